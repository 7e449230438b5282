"""A plan that replaces another for its date keeps the rides that came from other lists.

Once the daemon has taken a plan, its rides are among the accepted bookings. Until then only the file has them.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from careride.config import Config
from careride.errors import InputError
from careride.formats.order import Order
from careride.identity import other_person
from careride.model import NO_PLAN, Booking, Plan, Reason, Rejection, Request
from careride.planning.jobs import unknown_practice
from careride.planning.report import counted, who
from careride.planning.standing import Wanted

UNKNOWN = ""
"""The list of a plan that names none, such as the first release's. The next list given is taken to be that one."""


class Replacement:
    """The ``old`` plan's part in a new one, which has the ``listed`` requests of the list ``source``, if of any."""

    def __init__(self, old: Plan, taken: bool, source: str | None, listed: Sequence[Request]) -> None:
        self._old, self._taken, self._source = old, taken, source
        sources = dict.fromkeys(old.requests, UNKNOWN) if old.sources is None else old.sources
        self._listed = {request.id: source or UNKNOWN for request in listed}
        self._own = {id: its for id, its in sources.items() if source and its in (source, UNKNOWN)}
        self._others = {id: its for id, its in sources.items() if id not in self._own and id in old.requests}
        self._kept: dict[str, Request] = {}
        self._asked: set[str] = set()
        for request in listed:
            if (other := self._others.pop(request.id, None)) and other_person(request, old.requests[request.id]):
                raise InputError(
                    f"{source}: {other} has the id {request.id!r} for another patient on {old.date}; "
                    "give each list ids of its own"
                )

    def keep_others(self, wanted: Wanted, orders: Iterable[Order], config: Config) -> Wanted:
        """Add what only the old file has. A ride of one of the ``orders`` stays only as that now asks."""
        old, held = self._old, wanted.accepted or Plan(self._old.date, NO_PLAN, {})
        self._asked = {request.id for request in wanted.requests}
        if self._taken:
            return wanted
        asked, booked = {request.id: request for request in wanted.requests}, {b.id: b for b in old.bookings}
        of_orders = {order.ride_id(old.date) for order in orders}
        of_orders |= {f"{row.stem}-{old.date}{row.suffix}" for listed in old.orders for row in listed.orders}
        dropped = {request.id: request for request in wanted.dropped}
        final = {booking.id for booking in held.bookings if not booking.follows_order}
        for id, source in self._others.items():
            request, refused_there = old.requests[id], id in held.requests and id not in booked
            if id in final or refused_there:
                continue
            if id in of_orders and asked.get(id) != request:
                dropped |= {} if id in asked else {id: request}
                continue
            if unknown_practice(request, config):
                raise InputError(
                    f"the plan for {old.date} has {id} from {source or 'an earlier list'}, whose practice the config "
                    "no longer has; plan that list again first, or remove the plan file"
                )
            self._kept[id] = request
        promised = {id: booked[id] for id in self._kept if id in booked}
        requests = list((self._kept | asked).values())
        return Wanted(requests, self._with(held, promised) if promised else wanted.accepted, list(dropped.values()))

    def _with(self, held: Plan, promised: Mapping[str, Booking]) -> Plan:
        old, routes = self._old, held.routes
        bookings = {booking.id: booking for booking in held.bookings} | dict(promised)
        if len(promised) * 2 > len(bookings):  # The routes that hold the most are the ones to fall back on.
            routes = tuple(
                replace(route, stops=tuple(stop for stop in route.stops if stop.request in (None, *promised)))
                for route in old.routes
            )
        requests = {**held.requests, **{id: old.requests[id] for id in promised}}
        slots = {**held.slots, **old.slots}
        return replace(held, requests=requests, bookings=tuple(bookings.values()), routes=routes, slots=slots)

    def complete(self, plan: Plan) -> Plan:
        """Say where each ride is from. A kept one that fits no route is refused, since no daemon holds it."""
        lost = {id: request for id, request in self._kept.items() if id not in plan.requests}
        requests = {**plan.requests, **lost}
        rejected = (*plan.rejected, *(Rejection(id, Reason.NO_CAPACITY) for id in lost))
        sources = {id: its for id, its in (self._others | self._listed).items() if id in requests}
        return replace(plan, requests=requests, rejected=rejected, sources=sources)

    def about(self, plan: Plan) -> Iterator[str]:
        if self._kept:
            lists = ", ".join(sorted({self._others[id] or "an earlier list" for id in self._kept}))
            yield f"Kept {counted(len(self._kept), 'request')} from {lists}, which the replaced plan had"
        live = {booking.id for booking in plan.bookings if not booking.cancelled}
        for booking in self._old.bookings:
            if (id := booking.id) not in self._own or id in self._listed or id in self._asked or booking.cancelled:
                continue
            gone = f"{who(id, self._old.requests[id].name)}: is no longer in {self._source}"
            if id not in plan.requests and not self._taken:
                yield f"{gone}, so this plan drops it"
            elif id in live and self._own[id] != UNKNOWN:
                yield f"{gone}, but the daemon has accepted it; cancel it there if it is off"
