"""One region's settings, validated. Keys carry their unit; methods give seconds and instants."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, ValidationInfo, field_validator, model_validator

from careride import model, values
from careride.config_sections import (
    AddressesConfig,
    DispatchConfig,
    GpsConfig,
    HttpConfig,
    LimitsConfig,
    ListsConfig,
    MqttConfig,
    PatientsConfig,
    PlannerConfig,
    RulesConfig,
    StateConfig,
    TravelConfig,
)
from careride.config_types import (
    Clock,
    Dates,
    Id,
    Section,
    Weekly,
    Words,
)
from careride.geo import metres
from careride.hours import Holidays, Span, merged
from careride.model import Point
from careride.times import DAY, instant, midnight

FORMAT = 1
_WIDEST_REGION = 1_000_000


class BreakConfig(Section):
    """A rest of ``minutes`` that starts between ``earliest`` and ``latest``."""

    earliest: Clock
    latest: Clock
    minutes: float = Field(gt=0, le=24 * 60)

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.earliest > self.latest:
            raise ValueError("'earliest' is after 'latest'")
        return self


class Place(Section):
    id: Id
    name: str = ""
    address: str = ""
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)

    @cached_property
    def point(self) -> Point:
        return Point(round(self.lat, 6), round(self.lon, 6))


class VehicleConfig(Place):
    """A van. Its ``point`` is its depot. ``equipment`` holds the firm's own words for what patients may need."""

    seats: int = Field(ge=0, le=100)
    wheelchairs: int = Field(default=0, ge=0, le=100)
    equipment: Words = ()
    end_address: str = ""
    end_lat: float | None = Field(default=None, ge=-90, le=90)
    end_lon: float | None = Field(default=None, ge=-180, le=180)
    shift: Weekly
    breaks: tuple[BreakConfig, ...] = ()
    owntracks: str | None = Field(default=None, pattern=r"^[^/+#\s]+/[^/+#\s]+$")

    @model_validator(mode="after")
    def _carries_someone(self) -> Self:
        if not self.seats + self.wheelchairs:
            raise ValueError("has neither seats nor wheelchair places")
        return self

    @model_validator(mode="after")
    def _ends_somewhere(self) -> Self:
        if (self.end_lat is None) != (self.end_lon is None):
            raise ValueError("needs both 'end_lat' and 'end_lon', or neither")
        if (distance := metres(self.point, self.end_point)) > _WIDEST_REGION:
            raise ValueError(f"ends {distance / 1000:,.0f} km from its depot; are end_lat and end_lon swapped?")
        return self

    @cached_property
    def end_point(self) -> Point:
        """Where the shift ends: at the depot, unless the config names another place."""
        if self.end_lat is None or self.end_lon is None:
            return self.point
        return Point(round(self.end_lat, 6), round(self.end_lon, 6))

    @field_validator("breaks")
    @classmethod
    def _all_can_be_taken(cls, breaks: tuple[BreakConfig, ...]) -> tuple[BreakConfig, ...]:
        free = 0.0
        for rest in sorted(breaks, key=lambda rest: (rest.earliest, rest.latest)):
            if free > rest.latest:
                raise ValueError("overlap, so that not all of them can be taken")
            free = max(free, rest.earliest) + 60 * rest.minutes
        return breaks

    def shift_on(self, day: date, zone: ZoneInfo) -> Span | None:
        """From the first start to the last end on ``day``, or ``None`` on a day off."""
        spans = self.shift.on(day, zone)
        return (spans[0][0], spans[-1][1]) if spans else None

    def breaks_on(self, day: date, zone: ZoneInfo) -> list[tuple[int, int, int]]:
        """Each break's earliest start, latest start and seconds, in order.

        The gap in a split shift is a break too. A configured break applies where a part of the shift holds its
        whole window, so that a short Friday needs no lunch.
        """
        spans = self.shift.on(day, zone)
        breaks = [(end, end, start - end) for (_, end), (start, _) in pairwise(spans)]
        for rest in self.breaks:
            first, last = instant(day, rest.earliest, zone), instant(day, rest.latest, zone)
            seconds = round(60 * rest.minutes)
            if any(start <= first and last + seconds <= end for start, end in spans):
                breaks.append((first, last, seconds))
        return sorted(breaks)


class PracticeConfig(Place):
    hours: Weekly
    closed: Dates = frozenset()

    def open_on(self, day: date, zone: ZoneInfo) -> tuple[Span, ...]:
        """The (opening, closing) instants of ``day``. An appointment needs opening <= it < closing."""
        if day in self.closed:
            return ()
        start, end = midnight(day, zone), instant(day, DAY, zone)
        spans = self.hours.on(day - timedelta(days=1), zone) + self.hours.on(day, zone)
        return merged((max(opens, start), min(closes, end)) for opens, closes in spans if closes > start)


def check_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = values.suggestion(name, available_timezones())
        raise ValueError(f"{values.quoted(name)} is not a time zone like 'Europe/Berlin'{hint}") from None
    return name


class Config(Section):
    format: Literal[1] = 1
    region: Id
    timezone: str
    language: Literal["en", "de"] = "en"
    country: str | None = None
    subdivision: str | None = None
    travel: TravelConfig = TravelConfig()
    addresses: AddressesConfig = AddressesConfig()
    rules: RulesConfig = RulesConfig()
    planner: PlannerConfig = PlannerConfig()
    dispatch: DispatchConfig = DispatchConfig()
    gps: GpsConfig = GpsConfig()
    mqtt: MqttConfig = MqttConfig()
    http: HttpConfig = HttpConfig()
    patients: PatientsConfig = PatientsConfig()
    state: StateConfig = Field(default_factory=dict, validate_default=True)
    limits: LimitsConfig = LimitsConfig()
    lists: ListsConfig = ListsConfig()
    vehicles: tuple[VehicleConfig, ...]
    practices: tuple[PracticeConfig, ...]

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        return check_zone(name)

    @field_validator("vehicles", "practices")
    @classmethod
    def _ids_differ(cls, places: tuple[Place, ...]) -> tuple[Place, ...]:
        if not places:
            raise ValueError("at least one is needed")
        for name, count in Counter(place.id for place in places).items():
            if count > 1:
                raise ValueError(f"the id {name!r} is used {count} times")
        return places

    @field_validator("country", "subdivision")
    @classmethod
    def _has_known_holidays(cls, code: str | None, info: ValidationInfo) -> str | None:
        if code is None or (info.field_name == "subdivision" and "country" not in info.data):
            return code
        if info.field_name == "country":
            Holidays(code := code.upper()).check()
        elif info.data["country"] is None:
            raise ValueError("needs the key 'country'")
        else:
            Holidays(info.data["country"], code).check()
        return code

    @field_validator("vehicles", "practices")
    @classmethod
    def _know_the_holidays(cls, places: tuple[Place, ...], info: ValidationInfo) -> tuple[Place, ...]:
        key = "shift" if info.field_name == "vehicles" else "hours"

        def informed(place: Place) -> Place:
            hours = getattr(place, key)
            if hours.holiday_week is None or "country" not in info.data:  # A wrong country has its own error.
                return place
            if info.data["country"] is None:
                raise ValueError(f'{place.id!r} has PH in its {key}; say whose holidays at the top: country = "DE"')
            holidays = Holidays(info.data["country"], info.data.get("subdivision"))
            return place.model_copy(update={key: replace(hours, holidays=holidays)})

        return tuple(map(informed, places))

    @field_validator("patients")
    @classmethod
    def _links_lead_somewhere(cls, patients: PatientsConfig, info: ValidationInfo) -> PatientsConfig:
        if patients.links and "http" in info.data and not info.data["http"].public_url:
            raise ValueError("'links' needs the address that phones can reach, as public_url in [http]")
        return patients

    @model_validator(mode="after")
    def _is_one_region(self) -> Self:
        places = (*self.practices, *self.vehicles)
        for place in places:
            first = places[0]
            if (distance := metres(first.point, place.point)) > _WIDEST_REGION:
                raise ValueError(
                    f"{place.id!r} is {distance / 1000:,.0f} km from {first.id!r}; are lat and lon swapped?"
                )
        return self

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def vehicle_by_id(self) -> dict[str, VehicleConfig]:
        return {vehicle.id: vehicle for vehicle in self.vehicles}

    @cached_property
    def practice_by_id(self) -> dict[str, PracticeConfig]:
        return {practice.id: practice for practice in self.practices}

    def point_of(self, place: model.Place) -> Point:
        """Where one end of a leg is. Raises ``KeyError`` for a practice that the config does not have."""
        return place.point or self.practice_by_id[place.practice].point

    def replace(self, **changes: Any) -> Self:
        """A copy with other sections, unvalidated. Unlike ``model_copy``, it does not keep the cached look-ups."""
        return self.model_construct(**{name: getattr(self, name) for name in type(self).model_fields} | changes)
