"""What the core is told.

Instants are epoch seconds. An event that names a booking by ``id`` alone means the one under way, or else the first
from today on; ``date`` picks the day where several nightly plans use one id. A ``leg`` is a leg's key.
"""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from careride.dispatch.answers import Record
from careride.dispatch.routing.search import Search
from careride.formats.overlay import Fields
from careride.model import OrderList, Plan, Point, Request

# From the desk


@dataclass(frozen=True, slots=True)
class Book:
    """Book all the legs of a request or none, for today or a coming day. A ``hurried`` one gets plain insertion."""

    request: Request
    hurried: bool = False


@dataclass(frozen=True, slots=True)
class Quote:
    """Ask what ``Book`` would answer. Nothing is booked or remembered."""

    request: Request


@dataclass(frozen=True, slots=True)
class Cancel:
    """Cancel every leg of a booking that has not begun."""

    id: str
    date: dt.date | None = None


@dataclass(frozen=True, slots=True)
class Move:
    """Give a booking another first ``time``, perhaps on another day. Its other times move with that one.

    If the new time does not fit, the old one stands. So it does if the booking's first time is not the ``field`` named.
    """

    id: str
    time: int
    date: dt.date | None = None
    field: str | None = None


@dataclass(frozen=True, slots=True)
class Edit:
    """Change fields of a booking, named as in a request. With a ``version``, only if the booking still has that."""

    id: str
    changes: Fields
    date: dt.date | None = None
    version: int | None = None


@dataclass(frozen=True, slots=True)
class Ready:
    """The patient can go on from ``at`` (default: now). If no van can come sooner, the leg stands."""

    id: str
    at: int | None = None
    leg: str | None = None
    date: dt.date | None = None


@dataclass(frozen=True, slots=True)
class Delayed:
    """The patient is with the doctor until ``until``: by default 15 minutes past the stay's end, or past now."""

    id: str
    until: int | None = None
    leg: str | None = None
    date: dt.date | None = None


@dataclass(frozen=True, slots=True)
class Pin:
    """Put a leg on this vehicle and keep it there; ``None`` frees it again."""

    id: str
    leg: str
    vehicle: str | None
    date: dt.date | None = None


Truth = Literal["waiting", "aboard", "done", "no_show", "cancelled", "taxi"]


@dataclass(frozen=True, slots=True)
class Correct:
    """The desk says how things really stand with a leg: since ``time`` and on ``vehicle``, where it knows."""

    id: str
    leg: str
    state: Truth
    vehicle: str | None = None
    time: int | None = None
    date: dt.date | None = None


@dataclass(frozen=True, slots=True)
class AddVehicle:
    """An extra van for one shift."""

    vehicle: str
    depot: Point
    shift: tuple[int, int]
    seats: int
    wheelchairs: int = 0
    equipment: tuple[str, ...] = ()
    end: Point | None = None


@dataclass(frozen=True, slots=True)
class Dismiss:
    """The dispatcher has dealt with an alert."""

    alert: str


@dataclass(frozen=True, slots=True)
class LoadPlan:
    """Take a nightly plan, keeping what is already booked for its date. Loading a plan twice changes nothing."""

    plan: Plan


@dataclass(frozen=True, slots=True)
class TakeOrders:
    """Take the standing orders of a plan whose date was over before the plan was seen. They apply from today."""

    lists: tuple[OrderList, ...]


@dataclass(frozen=True, slots=True)
class SavePatient:
    """Enter a patient in the register, or change fields of the record that has this ``version``."""

    id: str
    changes: Fields
    version: int | None = None


@dataclass(frozen=True, slots=True)
class ErasePatient:
    """What has the patient's name and one of the ``other_homes`` is erased too."""

    id: str
    version: int | None = None
    other_homes: tuple[Point, ...] = ()


@dataclass(frozen=True, slots=True)
class SaveOrder:
    """Make a standing order, or change the one that has this ``version``. ``settle`` ends a dispute with its list."""

    id: str
    changes: Fields
    version: int | None = None
    settle: Literal["list", "board"] | None = None


# From drivers, or from the desk on their word


@dataclass(frozen=True, slots=True)
class Position:
    """A GPS fix, taken at ``time``; ``accuracy`` is in metres."""

    vehicle: str
    point: Point
    time: int
    accuracy: float | None = None


@dataclass(frozen=True, slots=True)
class Report:
    """A driver's tap on a stop, made at ``time`` (default: now) once the rider is in or out. Repeats are harmless.

    ``confirm`` insists on a tap that was questioned.
    """

    vehicle: str
    type: Literal["picked_up", "dropped_off", "no_show"]
    request: str
    leg: str
    time: int | None = None
    date: dt.date | None = None
    confirm: bool = False


@dataclass(frozen=True, slots=True)
class SignOn:
    """The driver will tap the stops of this shift, so each stays until it is tapped. A first ``Report`` implies it."""

    vehicle: str


@dataclass(frozen=True, slots=True)
class SignOff:
    """The driver can tap no more. GPS, or else the clock, takes over."""

    vehicle: str


@dataclass(frozen=True, slots=True)
class RunningLate:
    """The van will reach its next stop so many ``seconds`` late."""

    vehicle: str
    seconds: int


@dataclass(frozen=True, slots=True)
class OutOfService:
    """The van gets no work from ``date`` to ``until``, both included: by default from now until ``InService``."""

    vehicle: str
    date: dt.date | None = None
    until: dt.date | None = None


@dataclass(frozen=True, slots=True)
class InService:
    """The van works again from ``date``, by default from now: to ``until``, or else for the rest of that outage."""

    vehicle: str
    date: dt.date | None = None
    until: dt.date | None = None


# From the process that runs the core


@dataclass(frozen=True, slots=True)
class Tick:
    """Time has passed. Send one every few seconds: it finds late and silent vans, and starts the next day."""


@dataclass(frozen=True, slots=True)
class HoldPlaces:
    """Book some more rides of the standing orders. Send it for as long as ``Dispatcher.has_places_to_hold``."""


@dataclass(frozen=True, slots=True)
class ExpectPlans:
    """These dates should have their nightly plans by now."""

    dates: tuple[dt.date, ...]


@dataclass(frozen=True, slots=True)
class ForgetUnused:
    """Apply the register's retention time. Send it once a day, when the clock can be believed."""


@dataclass(frozen=True, slots=True)
class Adopt:
    """Take over the routes that a background search found, if they still hold."""

    search: Search


@dataclass(frozen=True, slots=True)
class Improve:
    """Do one round of that search here and now, as a simulation can afford to."""


@dataclass(frozen=True, slots=True)
class Restore:
    """The first event after a start: the stored records without a date, and those from yesterday on."""

    records: tuple[Record, ...]


Change = Cancel | Move | Edit | Ready | Delayed | Pin | Correct
Event = (
    Book | Quote | Change | AddVehicle | Dismiss | LoadPlan
    | Position | Report | SignOn | SignOff | RunningLate | OutOfService | InService
    | SavePatient | ErasePatient | SaveOrder | TakeOrders | HoldPlaces | ExpectPlans | ForgetUnused
    | Tick | Adopt | Improve | Restore
)  # fmt: skip
