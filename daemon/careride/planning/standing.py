"""The standing orders in a nightly plan: which rides they ask for, and what becomes of the places that they hold."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from careride.config import Config
from careride.errors import InputError
from careride.formats.order import Order, Patients, with_edits
from careride.formats.order_import import Imported
from careride.identity import handed_on, other_person
from careride.model import NO_PLAN, Booking, Plan, Request
from careride.planning.jobs import unknown_practice
from careride.planning.report import counted, who


class Wanted(NamedTuple):
    """What is to be planned, and what stays ``accepted``. The rides in ``dropped`` have lost their orders."""

    requests: list[Request]
    accepted: Plan | None
    dropped: list[Request]


def with_orders(
    listed: Sequence[tuple[Request, bool]],
    accepted: Plan | None,
    orders: Iterable[Order],
    patients: Patients,
    config: Config,
    day: dt.date,
    slotted: Collection[str] = (),
) -> Wanted:
    """``listed`` holds a list's requests for the day, each with whether it is a standing order's.

    The orders have the last word on their rides. A ride that is held as its order asks keeps its place, and until the
    date has had a plan, a flexible one gets its appointment picked anew. At a ``slotted`` practice, only a free
    slot can give it a place. An order whose terms begin later leaves the date as it is.
    """
    rides: dict[str, Request] = {}
    orders, held_as = list(orders), [booking.sent for booking in accepted.bookings] if accepted else []
    not_yet = {order.ride_id(day) for order in orders if day < order.since}
    for order in (order for order in orders if order.applies_on(day) and order.since <= day):
        with suppress(InputError):  # The daemon has an alert for these.
            ride = order.ride_on(day, patients, config.zone)
            has_the_id = ride.id not in rides or ride in held_as  # Of two orders with one id, the holder keeps it.
            if has_the_id and not unknown_practice(ride, config):
                rides[ride.id] = ride
    in_order = {request.id: request for request, standing in listed if not standing or request.id in rides}
    if accepted is None:
        return Wanted(list((in_order | rides).values()), None, [])
    _refuse_taken_ids((request for id, request in in_order.items() if id not in rides), accepted)
    for paused in (booking for booking in accepted.bookings if booking.cancelled and booking.follows_order):
        if (id := paused.id) in rides and paused.sent:
            with suppress(InputError):
                rides[id] = with_edits(rides[id], paused.sent, accepted.requests[id], config.zone)
    ordered = {order.ride_id(day) for order in orders if order.since <= day}
    accepted, gone = _passed_on(accepted, rides, ordered, config)
    held = accepted.requests
    edited = {booking.id: held[booking.id] for booking in accepted.bookings if _is_edited(booking)}
    requests = [edited.get(id, request) for id, request in (in_order | rides).items()]

    def is_outdated(booking: Booking) -> bool:
        if booking.id in not_yet and booking.id not in rides:
            return False
        needs_a_slot = booking.picked and accepted.method == NO_PLAN and held[booking.id].practice in slotted
        return booking.cancelled or needs_a_slot or rides.get(booking.id) != held[booking.id]

    def keeps_its_time(booking: Booking) -> bool:
        """An appointment that a plan has picked was told to the practice, and outlasts a change to other fields."""
        was_told = booking.picked and not booking.cancelled and accepted.method != NO_PLAN
        return was_told and booking.id in rides and _asked_of(rides[booking.id]) == _asked_of(held[booking.id])

    outdated = [booking for booking in accepted.bookings if booking.follows_order and is_outdated(booking)]
    changed = [replace(booking, promises=(), follows_order=False) for booking in outdated if keeps_its_time(booking)]
    kept = tuple(
        booking if accepted.method == NO_PLAN else replace(booking, follows_order=False)
        for booking in accepted.bookings
        if booking not in outdated
    )
    dropped = [held[booking.id] for booking in outdated if booking.id not in rides and not booking.cancelled]
    now_held = {**held, **{booking.id: rides[booking.id] for booking in changed}}
    return Wanted(requests, replace(accepted, requests=now_held, bookings=(*kept, *changed)), [*dropped, *gone])


def _refuse_taken_ids(listed: Iterable[Request], accepted: Plan) -> None:
    """The accepted booking would stand, and the list's patient would get neither a ride nor a refusal."""
    booked = {booking.id: booking for booking in accepted.bookings}
    for request in (request for request in listed if request.id in booked):
        versions = filter(None, (accepted.requests[request.id], booked[request.id].sent))
        if all(other_person(request, version) for version in versions):
            raise InputError(
                f"the daemon has the id {request.id!r} for another patient on {accepted.date}; give the row another id"
            )


def _is_edited(booking: Booking) -> bool:
    return booking.takes_orders and not booking.follows_order


def _passed_on(
    accepted: Plan, rides: Mapping[str, Request], ordered: Collection[str], config: Config
) -> tuple[Plan, list[Request]]:
    """The orders' rides that the desk has worked on, as the daemon will have them, and those that it will cancel."""
    requests, bookings, gone = dict(accepted.requests), [], []
    for booking in accepted.bookings:
        id, is_due = booking.id, booking.id in ordered and _is_edited(booking)
        if is_due and id not in rides:
            gone.append(requests[id])
            continue
        if is_due and booking.sent and rides[id] != booking.sent and not handed_on(booking.sent, rides[id]):
            with suppress(InputError):  # The ride will stand as it is, with an alert.
                new = with_edits(rides[id], booking.sent, requests[id], config.zone)
                if not new.flexible:
                    booking = replace(booking, appointment=new.appointment, picked=False, promises=())
                    requests[id] = new
                elif _asked_of(new) == _asked_of(requests[id]):
                    booking, requests[id] = replace(booking, promises=()), new
        bookings.append(booking)
    return replace(accepted, requests=requests, bookings=tuple(bookings)), gone


def _asked_of(ride: Request) -> tuple[object, ...]:
    return ride.practice, ride.destination, ride.earliest, ride.latest


def about_import(results: Sequence[Imported], others: Iterable[Order], patients: Patients) -> Iterator[str]:
    """What the daemon will make of a list's standing orders once it takes the plan."""
    if not results:
        return
    outcomes = [result.outcome for result in results]
    counts = ", ".join(f"{outcomes.count(word)} {word}" for word in ("new", "changed", "ended") if word in outcomes)
    yield f"{counted(len(results), 'standing order')} for the daemon: {counts or 'none changed'}"
    for order, outcome, fields in results:
        named, listed = who(order.id, order.trip(patients).get("name", "")), ", ".join(fields)
        if outcome == "changed":
            yield f"  {named}: the list changes {listed or 'its ids'}"
            if {"name", "patient"} & set(fields):
                yield "    If that is another patient, no text tells the former one that their rides are off"
        elif outcome == "ended":
            yield f"  {named}: is no longer in the list, so it ends; earlier dates that have a plan keep its rides"
        elif outcome == "edited":
            yield f"  {named}: keeps what was changed on the board: {listed}"
        elif outcome == "disputed":
            yield f"  {named}: the list and the board disagree on {listed}; the board's stands until you choose there"
    if sources := sorted({order.source for order in others if order.source}):
        yield f"  The standing orders from {', '.join(sources)} also stay; end them on the board if they are over"


def about_dropped(rides: Iterable[Request]) -> Iterator[str]:
    for ride in rides:
        yield f"{who(ride.id, ride.name)}: its standing order no longer asks for it, so this plan cancels it"
