"""Deciding which drivers need a new route, by comparing each route with what was last announced."""

from collections.abc import Iterable

from careride.dispatch.state import State
from careride.dispatch.upkeep.rescue import NOTICEABLE
from careride.model import Evidence


class Announcer:
    def __init__(self, state: State) -> None:
        self._state = state
        self._announced: dict[str, tuple[tuple[object, ...], int]] = {}

    def announce(self, vehicles: Iterable[str]) -> None:
        """Give a new version to each of these routes that has changed, or whose next stop has moved noticeably.

        A version keeps up with the clock, so that an older store cannot lower it.
        """
        state = self._state
        for vehicle in vehicles:
            outline, next_at = self._outline(vehicle)
            known = self._announced.get(vehicle)
            if known is None or known[0] != outline or abs(known[1] - next_at) >= NOTICEABLE:
                self._announced[vehicle] = outline, next_at
                van = state.van(vehicle)
                van.version = max(van.version + 1, state.now)
                state.journal.outcome.routes.append(vehicle)

    def _outline(self, vehicle: str) -> tuple[tuple[object, ...], int]:
        """Something that changes whenever the route does, and the time of its next stop."""
        state = self._state
        if (shift := state.shift_shown(vehicle)) is None:
            return (state.today,), 0
        following = state.routes.after(shift)
        the_one_after = following and state.routes.after(following)
        outline = (
            shift.date,
            shift.revision,
            following and (following.revision, len(following.log)),
            the_one_after and shift.date < state.today and (the_one_after.revision, len(the_one_after.log)),
            len(shift.log),
            shift.log[-1].kind,
            shift.taps and sum(stop.evidence is Evidence.ASSUMED for stop in shift.log),
            shift.at_depot,
            shift.last_logged_is_ahead,
            shift.in_service,
        )
        times_move = shift.taps or shift.trail.fix or shift.delay or shift.overdue_since
        stop = state.routes.of(shift).next_stop(shift)[1] if times_move else None
        return outline, stop.at if stop and stop.leg else 0
