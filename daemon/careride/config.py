"""One region's settings, validated. Keys carry their unit; methods give seconds and instants."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, ValidationInfo, field_validator, model_validator

from careride import model, values
from careride.config_types import (
    Broker,
    Clock,
    Count,
    Dates,
    File,
    HttpUrl,
    Id,
    Limit,
    Listen,
    Minutes,
    Positive,
    Section,
    Weekly,
    Words,
)
from careride.geo import metres
from careride.hours import Holidays, Span, merged
from careride.model import Point, Request
from careride.times import DAY, instant, midnight

FORMAT = 1
_WIDEST_REGION = 1_000_000


class RulesConfig(Section):
    window_minutes: Minutes = 20
    stay_minutes: Minutes = 30
    ride_factor: float = Field(default=1.5, ge=1, le=100)
    ride_extra_minutes: Minutes = 0
    boarding_minutes: Minutes = 0
    wheelchair_boarding_minutes: Minutes = 5
    appointment_step_minutes: int = Field(default=5, ge=1, le=60)
    congestion_patients: Limit = 6
    congestion_minutes: Minutes = 30
    lock_minutes: Minutes = 5
    grace_minutes: Minutes = 5

    def boarding(self, request: Request) -> int:
        """Seconds that each pickup and dropoff of this request takes."""
        if request.boarding is not None:
            return request.boarding
        minutes = self.boarding_minutes
        return round(60 * (max(minutes, self.wheelchair_boarding_minutes) if request.wheelchair else minutes))

    def stay(self, request: Request) -> int:
        """Seconds from the appointment until the patient is ready to go home."""
        return round(60 * self.stay_minutes) if request.stay is None else request.stay


class PlannerConfig(Section):
    seconds: float = Field(default=20, ge=0, le=86_400)
    stay_spread_minutes: Minutes = 10
    proximity: Positive = 1.5
    cluster_routes: Literal["enumeration", "milp"] = "enumeration"
    due: Clock = 19 * 3600
    slots: tuple[File, ...] = ()


class DispatchConfig(Section):
    repair_steps: Count = 200
    improve_steps: Count = 500
    min_gain_seconds: Count = 120
    change_cost_seconds: Count = 480
    next_stops_cost_seconds: Count = 120
    waiting: Literal["stay", "ahead", "standby"] = "stay"
    horizon_days: int = Field(default=60, ge=0, le=366)
    overtime_minutes: Minutes = 20
    late_alert_minutes: Minutes = 5
    on_call_reminder_minutes: Minutes = 30


class GpsConfig(Section):
    max_age_seconds: Positive = 120
    max_inaccuracy_metres: Positive = 100
    max_speed_kmh: Positive = 160
    arrival_metres: Positive = 100
    silent_minutes: Minutes = 10


class TravelConfig(Section):
    source: Literal["estimate", "table", "osrm", "osm"] = "estimate"
    table: File | None = None
    url: HttpUrl | None = None
    extract: File | None = None
    prepared: File | None = None
    max_extract_megabytes: Limit = 1000
    factor: float = Field(default=1, ge=0.1, le=10)
    detour: float = Field(default=1.4, ge=1, le=10)
    speed_kmh: float = Field(default=45, ge=1, le=200)
    max_snap_metres: float = Field(default=1000, ge=0, le=100_000)
    table_limit: int = Field(default=100, ge=2, le=10_000)
    timeout_seconds: float = Field(default=5, gt=0, le=600)
    fallback_factor: float = Field(default=1.5, ge=1, le=10)
    cache_places: int = Field(default=4000, ge=2, le=20_000)

    @model_validator(mode="after")
    def _has_what_the_source_needs(self) -> Self:
        needs = {"table": "table", "osrm": "url", "osm": "extract"}
        if self.source in needs and getattr(self, needs[self.source]) is None:
            raise ValueError(f"source {self.source!r} needs the key {needs[self.source]!r}")
        for source, key in needs.items():
            if "source" not in self.model_fields_set and getattr(self, key) is not None:
                raise ValueError(f'{key!r} would be ignored; add source = "{source}"')
        return self


class AddressesConfig(Section):
    """Where addresses are looked up. With none of the three, it is in the extract of ``[travel]``."""

    extract: File | None = None
    photon: HttpUrl | None = None
    nominatim: HttpUrl | None = None
    timeout_seconds: float = Field(default=5, gt=0, le=600)

    @model_validator(mode="after")
    def _has_one_server(self) -> Self:
        if self.photon and self.nominatim:
            raise ValueError("give 'photon' or 'nominatim', not both")
        return self


class MqttConfig(Section):
    broker: Broker | None = None
    client_id: str | None = None
    username: str | None = None
    password_env: str = "CARERIDE_MQTT_PASSWORD"
    password_file: File | None = None
    ca_file: File | None = None
    cert_file: File | None = None
    key_file: File | None = None


class HttpConfig(Section):
    listen: Listen = "127.0.0.1:8080"
    public_url: HttpUrl | None = None
    tiles: str = ""
    tiles_attribution: str = ""

    @field_validator("public_url")
    @classmethod
    def _is_only_a_host(cls, url: str | None) -> str | None:
        if url and any(mark in url.rstrip("/").partition("://")[2] for mark in "/?#"):
            raise ValueError("must be only a scheme and a host, such as 'https://dispatch.example.org'")
        return url and url.rstrip("/")


class PatientsConfig(Section):
    """Private links and text messages. Texts without a ``gateway_file`` are only published."""

    links: bool = False
    texts: bool = False
    gateway_file: File | None = None
    firm_name: str = Field(default="", max_length=60)
    desk_phone: str = Field(default="", max_length=40)
    reminder_time: Clock = Field(default="18:30", validate_default=True)
    quiet_from: Clock = Field(default="21:00", validate_default=True)
    quiet_until: Clock = Field(default="07:00", validate_default=True)
    near_minutes: int = Field(default=10, ge=0, le=60)

    @model_validator(mode="after")
    def _uses_its_gateway(self) -> Self:
        if self.gateway_file and "texts" not in self.model_fields_set:
            raise ValueError("'gateway_file' would be ignored; add texts = true")
        return self


class StateConfig(Section):
    directory: File = Field(default=Path("state"), validate_default=True)
    retention_days: int = Field(default=30, ge=1, le=36_500)
    patient_retention_days: int = Field(default=730, ge=1, le=36_500)
    export_warning_days: int = Field(default=7, ge=0, le=366)


class LimitsConfig(Section):
    message_bytes: Limit = 16_384
    requests_per_day: Limit = 50_000
    places_per_day: Limit = 12_000
    http_requests_per_second: Limit = 200


class ListsConfig(Section):
    """How to read a firm's own spreadsheets, where the usual headers and words are not enough."""

    columns: dict[str, str] = Field(default_factory=dict)
    values: dict[str, dict[str, str | int | float | bool]] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    date_order: Literal["dmy", "mdy"] | None = None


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
