"""Rebuilding the state from its records, exactly as it was. What the config has changed since is for ``reconcile``."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import Any

from careride.dispatch.answers import Record
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import ABOARD, PLANNED, Leg, Step
from careride.dispatch.routing.timetable import Planned
from careride.dispatch.state import Day, State
from careride.dispatch.storage import codec
from careride.dispatch.storage.codec import Json
from careride.dispatch.storage.reading import by_date, read_outages
from careride.dispatch.tracking.shift import Delay, Drive, Shift, Target, Terms, Turn
from careride.dispatch.upkeep import movement, ordering, stops
from careride.model import Point, StopKind


def reserve_places(state: State, records: Iterable[Record]) -> None:
    """Ask for every travel time that ``restore`` will need."""
    for date, values in by_date(records).items():
        if date is None:
            continue
        timetable = state.day(date).timetable
        for point in (point for shift in values["shift"].values() for point in _points(shift)):
            timetable.reserve(point)
        for legs in (request["legs"] for request in values["request"].values() if "legs" in request):
            last = max(legs[-1]["wanted"][1][1], legs[-1].get("postponed") or 0) + legs[-1].get("slip", 0)
            for day in state.days_for(date, legs[0]["wanted"][0][0], last):
                for leg in legs:
                    day.timetable.reserve(codec.point(leg["origin"]))
                    day.timetable.reserve(codec.point(leg["destination"]))


def _points(shift: Json) -> Iterator[Point]:
    yield from map(codec.point, (*shift["terms"][:2], shift["position"]))
    yield from (stop.point for stop in codec.read_stops(shift["log"][-1:] + shift["ahead"]))
    yield from (stop.point for stop in codec.read_stops(shift["log"]) if stop.request or stop.evidence)
    if shift["drive"] and (turn := shift["drive"][4]):
        yield codec.point(turn[0])


def restore(state: State, records: Iterable[Record]) -> None:
    dates = by_date(records)
    for date, values in dates.items():
        for vehicle, entry in values["fleet"].items():
            state.van(vehicle).version = entry["version"]
            state.van(vehicle).outages = read_outages(entry)
        for key, alert in values["alert"].items():
            state.alerts.restore(codec.read_alert(date, key, alert), alert["extent"], alert["dismissed_at"])
        if date is not None:
            _restore_requests(state, state.day(date), values["request"].values(), values["day"].get("", {}))
    for shift in (shift for day in state.days.values() for shift in day.timetable.shifts):
        shift.in_service = not state.van(shift.vehicle).is_out(shift.date)  # for those that have no record
        state.routes.of(shift).set_available(shift, shift.in_service)
    days = [(state.day(date), values) for date, values in dates.items() if date is not None]
    shifts = [
        (_shift(state, day, vehicle, value), value)
        for day, values in days
        for vehicle, value in values["shift"].items()
    ]
    for shift, value in shifts:
        _restore_route(state, shift, value)
    for day, values in days:
        for vehicle, trail in values["trail"].items():
            if vehicle in day.shifts:
                codec.fill(day.shifts[vehicle].trail, trail, codec.TRAIL)
    state.list_days()
    for shift, _ in shifts:
        _undo_the_future(state, shift)
    for day, _ in days:
        day.timetable.take_rearranged()
        for leg in (leg for booking in day.bookings.values() for leg in booking.legs):
            _check_leg(state, leg)


def _restore_requests(state: State, day: Day, requests: Iterable[Json], details: Json) -> None:
    codec.fill(day, details, codec.DAY)
    for value in requests:
        entry = codec.read_request(state.journal, day.date, value)
        if isinstance(entry, LiveBooking):
            day.bookings[entry.id] = entry
        else:
            day.rejected[entry.sent.id] = entry


def _shift(state: State, day: Day, vehicle: str, value: Json) -> Shift:
    """The shift as the config has it or, if the config has none, as it was stored."""
    shift, row = day.shifts.get(vehicle), value["terms"]
    if row[6] is None:  # format 1 did not store breaks
        row = [*row[:6], shift.terms.breaks if shift else (), shift.terms.runs_on if shift else False]
    terms = codec.read_terms(row)
    scheduled = shift is not None
    shift = shift or state.add_shift(day, vehicle, terms)
    codec.fill(shift, value, codec.SHIFT)
    shift.added = shift.added and not scheduled
    shift.planned_for = terms
    shift.in_service = value["in_service"]
    day.timetable.set_available(shift, shift.in_service and shift.stalled_until is None)
    return shift


def _restore_route(state: State, shift: Shift, value: Json) -> None:
    timetable, was, position = state.routes.of(shift), shift.planned_for, codec.point(value["position"])
    log, overdue_since = tuple(codec.read_stops(value["log"])), shift.overdue_since
    if len(log) > 1 or value["drive"] or position != was.depot:
        shift.log = log
        ends_of_old_gaps = (last + seconds for _, last, seconds in {*was.breaks} - {*shift.terms.breaks})
        was_held = was != shift.terms and value["ready"] in (shift.off_until, *ends_of_old_gaps)
        movement.stand(timetable, shift, position, state.now if was_held else value["ready"])
    elif value["ready"] > was.hours[0]:  # still at the depot, wherever and whenever the config now has it start
        held_up = value["ready"] if value.get("delay") else min(value["ready"], state.now)
        movement.stand(timetable, shift, shift.position, max(shift.ready, held_up))
    if was != shift.terms:
        off_duty_until = shift.terms.off_duty_until
        shift.off_until = off_duty_until(state.now) or off_duty_until(max(state.now, shift.ready))
    ahead = [
        Planned(stop.kind, leg, leg.point(stop.kind) if leg else stop.point, stop.at)
        for stop in codec.read_stops(value["ahead"][:-1])
        if (leg := state.leg_at(shift, stop)) or stop.request is None
    ]
    ordering.lay(state, shift, ahead, _breaks_left(shift, was, value, ahead))
    if value["drive"]:
        _restore_drive(state, shift, *value["drive"])
    shift.overdue_since = overdue_since
    shift.delay = Delay(*value["delay"]) if value.get("delay") else None
    if next_since := value.get("next_since"):
        shift.next_since = _target(state, next_since[0]), next_since[1]
    shift.shown = frozenset((dt.date.fromisoformat(date), id, key) for date, id, key in value.get("shown", ()))
    shift.late_legs = tuple(_legs(state, value.get("late", ())))


def _breaks_left(shift: Shift, was: Terms, value: Json, ahead: list[Planned]) -> list[int]:
    breaks = shift.terms.breaks
    if was.breaks == breaks and "breaks_left" in value:
        return list(value["breaks_left"])
    taken = [stop.at for stop in shift.log if stop.kind is StopKind.BREAK]
    if was.breaks == breaks:  # format 1
        left = range(len(taken), len(breaks))
        as_listed = len(left) == sum(stop.kind is StopKind.BREAK for stop in ahead)
        return [number for number in left if as_listed or breaks[number][1] >= shift.ready]
    done = was.breaks[: len(taken)]
    return [
        number
        for number, (first, last, _) in enumerate(breaks)
        if last >= max(shift.ready, shift.off_until or 0)
        and breaks[number] not in done
        and not any(first <= at <= last for at in taken)
    ]


def _restore_drive(
    state: State,
    shift: Shift,
    target: list[Any] | None,
    origin: list[float],
    left: int,
    arrival: int,
    turn: list[Any] | None,
) -> None:
    timetable = state.routes.of(shift)
    heading_for = _target(state, target) if target else timetable.next_stop(shift)[1].target
    drive = Drive(heading_for, codec.point(origin), left, arrival)
    movement.head_on(timetable, shift, drive)
    if turn:
        timetable.move_slot_to_place(shift, codec.point(turn[0]))
        timetable.time_from_slot(shift, heading_for.point, arrival - turn[1])
        shift.drive = drive._replace(turn=Turn(codec.point(turn[0]), turn[1], turn[2]))
        timetable.start_from_slot(shift, turn[1])
    movement.follow_route(state, shift)


def _undo_the_future(state: State, shift: Shift) -> None:
    """Take back what was assumed by a clock that was ahead of the present one."""
    position = stops.first_assumed(state, shift, state.now)
    if position is not None:
        stops.rewind(state, shift, position)
    if position is not None or (shift.drive and shift.drive.left > state.now):
        last = shift.log[-1]
        shift.amend(-1, last._replace(leave=last.at))
        leg = state.leg_at(shift, last)
        free = shift.terms.hours[0] if len(shift.log) == 1 else last.at + (leg.load.boarding if leg else 0)
        movement.stand(state.routes.of(shift), shift, last.point, max(free, state.now))


def _check_leg(state: State, leg: Leg) -> None:
    """A leg whose shift has left memory has no van any more. A doubt from the future is no doubt."""
    if leg.doubt and leg.doubt.at > state.now:
        leg.doubt = None
    if leg.state in (PLANNED, ABOARD) and state.routes.shift_of(leg) is None:
        leg.take(Step.STRAND if leg.state is ABOARD else Step.UNASSIGN)
    elif leg.is_troubled:
        state.troubled[leg] = None


def _legs(state: State, names: Iterable[list[str]]) -> Iterator[Leg]:
    for date, id, key in names:
        day = state.days.get(dt.date.fromisoformat(date))
        if day and id in day.bookings:
            yield from (leg for leg in day.bookings[id].legs if leg.key == key)


def _target(state: State, row: list[Any]) -> Target:
    return Target(StopKind(row[0]), next(_legs(state, [row[1]] if row[1] else []), None), codec.point(row[2]))
