"""A leg, its states, and every way from one state to another. Nothing outside this file writes a leg's state.

========== ==================================================================================================
UNASSIGNED It needs a van and has none. The desk is alerted, and it is tried again each minute.
PLANNED    Both its stops are on one van's route.
HELD       It waits for the leg before it, which has no van or is overdue. It may keep room on a route.
ON_CALL    It waits for the patient to ring. Room is kept for it, but no driver sees that.
ABOARD     Its dropoff is on the route of the van that picked it up.
DONE       The patient has arrived.
NO_SHOW    The patient was not there.
CANCELLED  It will not be driven.
TAXI       Another firm drives it.
========== ==================================================================================================

``TRANSITIONS`` lists the steps. One more rule guards those that go back on a served stop: they need stronger
evidence about this very leg than the stop has, or the word of the desk. So a guess gives way to a fact, a repeated
or late message changes nothing, and no news about one patient undoes the ride of another.
"""

import datetime as dt
from enum import IntEnum, StrEnum, auto
from typing import NamedTuple

from careride.dispatch.answers import AlertKind
from careride.dispatch.changes.journal import Watched
from careride.itinerary import Bounds
from careride.model import INBOUND, Evidence, LegRequest, Point, Promise, StopKind, Timing


class LegState(StrEnum):
    UNASSIGNED = "unassigned"
    PLANNED = "planned"
    HELD = "held"
    ON_CALL = "on_call"
    ABOARD = "aboard"
    DONE = "done"
    NO_SHOW = "no_show"
    CANCELLED = "cancelled"
    TAXI = "taxi"


class Step(IntEnum):
    ASSIGN = auto()
    UNASSIGN = auto()
    HOLD = auto()
    PUT_ON_CALL = auto()
    PICK_UP = auto()
    DROP_OFF = auto()
    STILL_ABOARD = auto()
    STRAND = auto()
    REOPEN = auto()
    MISS = auto()
    CANCEL = auto()
    HAND_TO_TAXI = auto()


UNASSIGNED, PLANNED, HELD, ON_CALL, ABOARD, DONE, NO_SHOW, CANCELLED, TAXI = LegState
WAITING = frozenset({UNASSIGNED, PLANNED, HELD, ON_CALL})
RESERVING = frozenset({HELD, ON_CALL})
BEGUN = frozenset({ABOARD, DONE})
OVER = frozenset({DONE, NO_SHOW, CANCELLED, TAXI})
"""Over for our vans. A taxi's leg may still be to come."""
ANY = frozenset(LegState)

TRANSITIONS: dict[Step, tuple[frozenset[LegState], LegState]] = {
    # step: (the states that it may start from, the state that it leads to)
    Step.ASSIGN: (frozenset({UNASSIGNED, HELD}), PLANNED),  # a route has taken it
    Step.UNASSIGN: (frozenset({PLANNED, HELD}), UNASSIGNED),  # it has lost its place on a route
    Step.HOLD: (frozenset({PLANNED, UNASSIGNED}), HELD),  # the leg before it is in trouble
    Step.PUT_ON_CALL: (frozenset({PLANNED, UNASSIGNED}), ON_CALL),
    Step.PICK_UP: (ANY, ABOARD),
    Step.DROP_OFF: (BEGUN, DONE),
    Step.STILL_ABOARD: (frozenset({DONE}), ABOARD),  # the dropoff has not happened after all
    Step.STRAND: (frozenset({ABOARD}), UNASSIGNED),  # its van has broken down
    Step.REOPEN: (ANY, UNASSIGNED),  # the patient is waiting, whatever was thought
    Step.MISS: (ANY, NO_SHOW),
    Step.CANCEL: (ANY, CANCELLED),
    Step.HAND_TO_TAXI: (ANY, TAXI),
}

STRENGTH = {evidence: rank for rank, evidence in enumerate(Evidence)}

LAPSE = 3 * 3600
OF_A_BREAKDOWN = AlertKind.MAY_BE_ABOARD, AlertKind.MAY_HAVE_ARRIVED
"""Doubts about where a van that dropped out has left its patient. They stay until a person answers them: to GPS, a
call at an empty house looks like a pickup."""


LegName = tuple[dt.date, str, str]
"""A booking's date and id, and a leg's key."""


class IllegalStep(Exception):
    """A fault of the caller's: it did not ask ``Leg.may`` first."""


class Service(NamedTuple):
    """A served stop: by which van, when service began, and how that is known."""

    vehicle: str | None
    at: int
    evidence: Evidence


class Load(NamedTuple):
    """What a patient asks of a van. ``boarding`` is the seconds for each pickup and dropoff."""

    boarding: int
    seats: int
    wheelchairs: int
    needs: frozenset[str]


class Doubt(NamedTuple):
    """Something about a leg that only a person can clear up."""

    kind: AlertKind
    message: str
    vehicle: str | None
    at: int


class Beginning(NamedTuple):
    """Where and when a leg was to begin, before a breakdown changed that."""

    origin: Point
    wanted: Bounds
    promise: Promise
    stranded_by: str | None


class Leg(Watched):
    """One ride of one patient, known by its booking's ``date`` and ``id`` and by its own ``key``."""

    date: dt.date
    id: str
    asked: LegRequest
    load: Load
    previous: "Leg | None"
    origin: Point
    destination: Point
    promise: Promise
    wanted: Bounds
    """When it should be driven, by the rules."""
    postponed: int | None = None
    """The patient cannot be there before this, though ``wanted`` says so."""
    slip: int = 0
    """The seconds by which its windows were lengthened, because no van could come sooner."""
    told_ready: int | None = None
    """Someone has said that the patient is ready then, so the length of the stay is no longer a guide."""
    ready_in_vain: int | None = None
    """The patient was said to be ready then, and no van could come sooner than promised."""
    told_pickup: int | None = None
    """The desk has told the patient this time, since the promise could not be kept."""
    late: int = 0
    """By about so many seconds its van will miss these bounds."""
    pin: str | None = None
    doubt: Doubt | None = None
    arrival_unsure: bool = False
    """Its dropoff was reported so long after it was due that the report, not the van, was probably late."""
    missed_by: str | None = None
    """The van whose driver did not find the patient."""
    stranded_by: str | None = None
    """The van that broke down with this patient on board. ``origin`` is then where it stands."""
    before_stranding: Beginning | None = None
    stranding_unsure: bool = False
    """It is only assumed that the patient was on board that van."""
    settled_at: int = 0
    """When the desk, the patient or a breakdown last said how it stands. Taps made before then no longer count."""

    _state: LegState = UNASSIGNED
    _pickup: Service | None = None
    _dropoff: Service | None = None

    def __str__(self) -> str:
        return f"leg {self.key} of {self.id}" if self.key.isdigit() else f"the {self.key} leg of {self.id}"

    @property
    def key(self) -> str:
        return self.asked.key

    @property
    def name(self) -> LegName:
        return self.date, self.id, self.asked.key

    @property
    def state(self) -> LegState:
        return self._state

    @property
    def pickup(self) -> Service | None:
        return self._pickup

    @property
    def dropoff(self) -> Service | None:
        return self._dropoff

    def service(self, kind: StopKind) -> Service | None:
        return self._pickup if kind is StopKind.PICKUP else self._dropoff

    def point(self, kind: StopKind) -> Point:
        return self.origin if kind is StopKind.PICKUP else self.destination

    @property
    def appointment(self) -> int | None:
        return self.asked.time if self.asked.timing is Timing.ARRIVE_BY else None

    @property
    def brought_by(self) -> "Leg | None":
        """The last leg before it that is neither cancelled nor a taxi's."""
        before = self.previous
        return before.brought_by if before and before.state in (CANCELLED, TAXI) else before

    @property
    def away(self) -> bool:
        """Whether the patient waits for it away from home, and so must be fetched however late it gets."""
        leaves_home = self.previous is None and self.key != INBOUND and not self.asked.origin.practice
        return not leaves_home or self.stranded_by is not None

    @property
    def is_out(self) -> bool:
        """Whether the patient is away from home for it already, or on the way there."""
        return self.away and (self.previous is None or self.previous.state not in WAITING)

    @property
    def ready_at(self) -> int | None:
        """When the patient is ready, if anybody has said."""
        return self.ready_in_vain or self.told_ready

    @property
    def put_back(self) -> int | None:
        """``postponed``, where that tells when the patient can be fetched, and not just where room is kept."""
        return self.postponed if self._state in WAITING and self._state is not ON_CALL else None

    @property
    def bounds(self) -> Bounds:
        """The bounds that routes must keep. A rider who was picked up early need not wait on board."""
        bounds = self.bounds_from(self.postponed)
        if self.slip:
            bounds = bounds.lengthened(self.slip)
        if self._pickup and self._pickup.at < bounds.pickup[0]:
            return bounds._replace(dropoff=(min(self._pickup.at, bounds.dropoff[0]), bounds.dropoff[1]))
        return bounds

    @property
    def is_troubled(self) -> bool:
        """Whether it must be looked at again and again: it has no van, waits for something, or is later than wanted."""
        return self._state in WAITING and (self._state is not PLANNED or bool(self.slip or self.postponed))

    @property
    def may_be_aboard(self) -> bool:
        """Whether it is taken to be waiting, and the desk has been asked if its pickup only went unreported."""
        kind = self.doubt.kind if self.doubt and self._state in WAITING else None
        return kind is AlertKind.MAY_BE_ABOARD or (
            kind is AlertKind.UNCONFIRMED and self._state is PLANNED and not self.stranded_by
        )

    def is_to_come(self, now: int) -> bool:
        """Whether it waits for a van or a taxi. One that was ordered ahead for a return on call waits for the call."""
        if self._state is not TAXI:
            return self._state in WAITING
        opens = self.wanted.pickup[0]
        uncalled = self.asked.timing is Timing.ON_CALL and self.told_ready is None and self.settled_at < opens
        return now < opens or (uncalled and not self.has_lapsed(now))

    def has_lapsed(self, now: int) -> bool:
        """Whether it was due so long ago that no van is sent and no room is kept, until someone says how it stands."""
        postponed = 0 if self._state is ON_CALL else self.postponed or 0
        return now > max(self.wanted.pickup[1], postponed) + LAPSE

    @property
    def is_displaced(self) -> bool:
        """Whether its bounds are no longer those of its promise, so that keeping them may break it."""
        misses_appointment = self.told_ready and self.appointment
        return (
            bool(self.slip or self.postponed or self.stranded_by or misses_appointment)
            or self.wanted.pickup != self.promise[1:]
        )

    def bounds_from(self, earliest: int | None) -> Bounds:
        """What is left of the wanted window from ``earliest`` on or, if nothing is, a whole window from then."""
        opens, closes = self.wanted.pickup
        if earliest is None or earliest <= opens:
            return self.wanted
        if earliest <= closes:
            return self.wanted._replace(pickup=(earliest, closes))
        return self.wanted.shifted(earliest - opens)

    @property
    def evidence(self) -> Evidence | None:
        """The best evidence that the leg has begun."""
        known = [service.evidence for service in (self._pickup, self._dropoff) if service]
        return max(known, key=STRENGTH.__getitem__, default=None)

    def may(self, step: Step, evidence: Evidence = Evidence.ASSUMED) -> bool:
        if self._state not in TRANSITIONS[step][0]:
            return False
        if evidence is Evidence.DESK or step is Step.STRAND:
            return True
        if step in (Step.DROP_OFF, Step.STILL_ABOARD):
            return self._dropoff is None or STRENGTH[evidence] > STRENGTH[self._dropoff.evidence]
        if self._state in BEGUN:
            return STRENGTH[evidence] > STRENGTH[self.evidence or Evidence.ASSUMED]
        return self._state in WAITING or (self._state is NO_SHOW and evidence is Evidence.REPORTED)

    def take(self, step: Step, evidence: Evidence = Evidence.ASSUMED) -> None:
        """Take a step that serves no stop. It erases those that were thought to be served."""
        self._go(step, evidence)
        self._pickup = None
        self._dropoff = None

    def pick_up(self, service: Service) -> None:
        self._go(Step.PICK_UP, service.evidence)
        self._pickup = service
        self._dropoff = None

    def drop_off(self, service: Service) -> None:
        self._go(Step.DROP_OFF, service.evidence)
        self._dropoff = service

    def undo_dropoff(self, evidence: Evidence) -> None:
        self._go(Step.STILL_ABOARD, evidence)
        self._dropoff = None

    def confirm(self, kind: StopKind, evidence: Evidence) -> None:
        """Better evidence for a stop that was served, at the time that was thought."""
        if (service := self.service(kind)) and STRENGTH[evidence] > STRENGTH[service.evidence]:
            if kind is StopKind.PICKUP:
                self._pickup = service._replace(evidence=evidence)
            else:
                self._dropoff = service._replace(evidence=evidence)

    def restore(self, state: LegState, pickup: Service | None, dropoff: Service | None) -> None:
        """Be as the store has it."""
        self._state = state
        self._pickup = pickup
        self._dropoff = dropoff

    def _go(self, step: Step, evidence: Evidence) -> None:
        if not self.may(step, evidence):
            raise IllegalStep(f"{step.name} on {evidence} evidence, for a leg that is {self._state}")
        self._state = TRANSITIONS[step][1]
