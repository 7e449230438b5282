"""The config's tables of plain settings, from ``[rules]`` to ``[lists]``. Keys carry their unit."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from careride.config_types import (
    Broker,
    Clock,
    Count,
    File,
    HttpUrl,
    Limit,
    Listen,
    Minutes,
    Positive,
    Section,
)
from careride.model import Request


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
