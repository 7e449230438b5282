"""Spreadsheets: each practice's appointments, and what to tell each patient."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from careride.config import Config, PracticeConfig
from careride.formats.csv_text import csv_bytes
from careride.identity import same_person
from careride.languages import Language
from careride.model import INBOUND, NO_PLAN, OUTBOUND, Booking, LegRequest, Plan, Request, Timing
from careride.paperwork.visits import Visit, visits
from careride.paperwork.wording import awaits_call, legs, needs, place_name, rides, told
from careride.times import format_clock

Rows = list[Sequence[str]]
"""The first has the columns' names."""


def appointment_list(plan: Plan, config: Config, practice: PracticeConfig, words: Language) -> Rows:
    """``new`` marks the times that the planner chose, which the practice has yet to enter in its diary."""
    header = "date", "appointment", "new", "id", "name", "phone", "needs", "collected_from", "collected_until", "travel"
    rows = [
        (
            _date(plan, words),
            _clock(visit.appointment, config),
            _new(visit, practice, plan, words),
            visit.request.id,
            visit.request.name,
            visit.request.phone,
            needs(visit.request, words),
            *told(visit.booking, visit.back, plan.date, config.zone, words),
            visit.travel(words),
        )
        for visit in visits(plan, practice)
    ]
    return [header, *rows]


def _new(visit: Visit, practice: PracticeConfig, plan: Plan, words: Language) -> str:
    booking = visit.booking
    if _is_provisional(booking, plan):
        return words.t("provisional")
    is_ours = booking.picked or booking.former_pick == (practice.id, visit.appointment)
    return words.t("yes") if is_ours else words.t("no")


def _is_provisional(booking: Booking, plan: Plan) -> bool:
    """A standing order's ride only holds a time until the date's first plan picks one."""
    return booking.picked and booking.follows_order and plan.method == NO_PLAN


def pickup_list(plan: Plan, config: Config, words: Language) -> Rows:
    """Everyone who asked for a ride. Those who get none come first, since they must be rung first."""
    times = "appointment", "pickup_from", "pickup_until", "return_from", "return_until"
    rows: Rows = [("date", "id", "name", "phone", "address", "practice", *times, "no_ride", "remark")]

    def add(request: Request, leg: LegRequest, *cells: str) -> None:
        away = leg.origin if leg.key == INBOUND else leg.destination
        home = place_name(leg.origin, config) if request.chain else request.address
        rows.append(
            (_date(plan, words), request.id, request.name, request.phone, home, place_name(away, config), *cells)
        )

    standing, routed = rides(plan), _routed(plan)
    for rejection in plan.rejected:
        request = plan.requests[rejection.id]
        remark = words.t("has another ride on this day") * any(same_person(request, other) for _, other in standing)
        add(request, request.legs()[0], *[""] * len(times), words.tc("daemon", rejection.reason.message), remark)
    for booking, request in standing:
        trip = {leg.key: leg for leg in legs(booking, request)}
        awaited = {leg.key for leg in trip.values() if not awaits_call(booking, leg)}
        no_van = awaited - {*routed[booking.id], *booking.by_taxi, *booking.no_shows, *booking.uncalled}
        if request.chain:
            after_call = False
            for leg in trip.values():
                due = _clock(leg.time if leg.timing is Timing.ARRIVE_BY else None, config)
                remark = words.t("leg {key} of {n}", key=leg.key, n=len(request.chain))
                remark += f", {words.t('by taxi')}" * (leg.key in booking.by_taxi)
                remark += f", {words.t('no-show')}" * (leg.key in booking.no_shows)
                remark += f", {words.t('no van yet')}" * (leg.key in no_van)
                remark += f", {words.t('only once the patient has rung')}" * after_call
                after_call = after_call or awaits_call(booking, leg)
                add(request, leg, due, *told(booking, leg, plan.date, config.zone, words), "", "", "", remark)
        elif trip:
            windows = [
                edge
                for key in (OUTBOUND, INBOUND)
                for edge in told(booking, trip.get(key), plan.date, config.zone, words)
            ]
            remarks = [words.t("provisional")] * _is_provisional(booking, plan) + [words.t("no van yet")] * bool(no_van)
            remarks += _remarks(booking, request, trip.keys(), config, words)
            add(request, request.legs()[0], _clock(booking.appointment, config), *windows, "", "; ".join(remarks))
    return rows


def _routed(plan: Plan) -> dict[str | None, set[str | None]]:
    """The keys of each booking's legs that are on a route."""
    found: dict[str | None, set[str | None]] = defaultdict(set)
    for route in plan.routes:
        for stop in (stop for stop in route.stops if (stop.date or route.date or plan.date) == plan.date):
            found[stop.request].add(stop.leg)
    return found


def _remarks(
    booking: Booking, request: Request, keys: Collection[str], config: Config, words: Language
) -> Iterator[str]:
    if len(keys) == 1:
        yield words.t("only there") if OUTBOUND in keys else words.t("only back")
    if request.return_to and INBOUND in keys:
        yield words.t("back to {place}", place=place_name(request.return_to, config))
    yield from (words.t("there by taxi") if key == OUTBOUND else words.t("back by taxi") for key in booking.by_taxi)
    for key in booking.no_shows:
        yield words.t("not at home") if key == OUTBOUND else words.t("not there for the return")


def _date(plan: Plan, words: Language) -> str:
    return words.date(plan.date, words.t("yyyy-MM-dd"))


def _clock(time: int | None, config: Config) -> str:
    return "" if time is None else format_clock(time, config.zone)


def spreadsheet(rows: Rows, words: Language) -> bytes:
    """With the separator that Excel expects where the language is spoken."""
    header = [words.tc("column", name) for name in rows[0]]
    return csv_bytes([header, *rows[1:]], words.tc("CSV separator", ","))
