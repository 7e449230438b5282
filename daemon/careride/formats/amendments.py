"""What the desk changes about vans and practices without touching the config: mostly for some dates only.

``amended`` folds them into a config, so that the core, the planner and the pages need to know nothing of them.
"""

import datetime as dt
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from careride.config import Config, PracticeConfig, VehicleConfig
from careride.config_types import Id, Section, Weekly
from careride.errors import InputError
from careride.formats.config import parse_section
from careride.formats.fields import request_id
from careride.formats.overlay import Fields
from careride.formats.places import Places
from careride.hours import Holidays, Hours, parse_hours
from careride.values import parse_date, quoted, suggestion

MOST_DAYS = 366
TYPES = ("shift", "extra_van", "closure", "hours", "practice")


class Amendment(NamedTuple):
    """A change of one ``type`` to the van or practice ``subject``, from ``first`` to ``last``, both included."""

    type: str
    subject: str
    first: dt.date
    last: dt.date
    fields: Fields

    @property
    def id(self) -> str:
        return f"{self.type}:{self.subject}" + f":{self.first}" * (self.type != "practice")

    @property
    def is_about_a_van(self) -> bool:
        return self.type in ("shift", "extra_van")

    @property
    def days(self) -> list[dt.date]:
        return [self.first + dt.timedelta(days=step) for step in range((self.last - self.first).days + 1)]

    def to_json(self) -> dict[str, Any]:
        """As it was sent."""
        dates = {} if self.type == "practice" else {"date": str(self.first), "until": str(self.last)}
        return {
            "type": self.type,
            "vehicle" if self.is_about_a_van else "practice": self.subject,
            **dates,
            **self.fields,
        }


_Date = Annotated[dt.date, BeforeValidator(lambda value: parse_date(str(value)))]


class _Span(Section):
    date: _Date
    until: _Date | None = None


class _Shift(Section):
    id: Id
    shift: Weekly


class _Closure(Section):
    id: Id


class _Hours(_Closure):
    hours: Weekly


_SHAPES: dict[str, type[Section]] = dict(
    zip(TYPES, (_Shift, VehicleConfig, _Closure, _Hours, PracticeConfig), strict=True)
)


def parse_amendment(message: Fields) -> Amendment:
    """Checks the form. Whether it fits the config is for ``check_amendment``."""
    fields = {name: value for name, value in message.items() if value not in (None, "")}
    if (kind := fields.pop("type", None)) not in TYPES:
        raise InputError(f"type: {quoted(kind)} is not one of {', '.join(TYPES)}")
    key = "vehicle" if kind in ("shift", "extra_van") else "practice"
    if key not in fields:
        raise InputError(f"{key}: is missing")
    subject, first, last = fields.pop(key), dt.date.min, dt.date.max
    if kind != "practice":
        span = parse_section(_Span, {name: fields.pop(name) for name in ("date", "until") if name in fields})
        first, last = span.date, span.until or span.date
        if not 0 <= (last - first).days < MOST_DAYS:
            raise InputError(f"until: must be from {first} to a year later; what lasts longer belongs in the config")
    for name in "id", "owntracks":
        if name in fields:
            raise InputError(f"{quoted(name)} is not a field of this message")
    try:
        subject = request_id(subject)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    parse_section(_SHAPES[kind], fields | {"id": subject})
    return Amendment(kind, subject, first, last, fields)


def check_amendment(new: Amendment, base: Config, others: Iterable[Amendment], today: dt.date) -> None:
    """Refuse one that is over, names nothing, or would silently overrule another."""
    others = list(others)
    config, name = amended(base, others), new.subject
    key, known = ("vehicle", config.vehicle_by_id) if new.is_about_a_van else ("practice", config.practice_by_id)
    if new.first < today and new.type != "practice":
        raise InputError(f"date: {new.first} is over")
    if new.type in ("extra_van", "practice"):
        if name in (base.vehicle_by_id if new.is_about_a_van else known):
            raise InputError(f"{key}: {name} exists already")
        for prefix in ("", "end_") if "end_lat" in new.fields else ("",):
            try:
                Places(config).point(
                    {prefix + axis: float(new.fields[prefix + axis]) for axis in ("lat", "lon")}, prefix
                )
            except ValueError as error:
                raise InputError(str(error)) from None
    elif name not in known:
        raise InputError(f"{key}: there is no {quoted(name)}{suggestion(name, known)}")
    if base.country is None and parse_hours(str(new.fields.get("shift", new.fields.get("hours", "off")))).holiday_week:
        raise InputError('PH needs to know whose holidays are meant; say so in the config: country = "DE"')
    if day := _day_off_taken_in(new, config):
        raise InputError(
            f"until: {day} is usually a day off; name the weekdays, as in Mo-Fr 09:00-14:00, "
            "or change the days before and after it separately"
        )
    for other in others:
        if (other.is_about_a_van, other.subject) == (new.is_about_a_van, name) and other.type != "practice":
            if other.first <= new.last and new.first <= other.last:
                raise InputError(f"date: {name} has been changed for {other.first} to {other.last}; remove that first")
            if other.type == new.type == "extra_van" and _van(other) != _van(new):
                raise InputError(
                    f"vehicle: {name} has other seats or another depot on {other.first}; give this one its own id"
                )


def _day_off_taken_in(new: Amendment, config: Config) -> dt.date | None:
    """A weekend or holiday that lies among working days, and would get hours only for that. Nobody would be there.

    For an extra van, those are the days on which no van works.
    """
    if new.type in ("closure", "practice"):
        return None
    text, zone = str(new.fields["shift" if new.is_about_a_van else "hours"]).strip(), config.zone
    if new.is_about_a_van:
        usual = [van.shift for van in config.vehicles if new.type == "extra_van" or van.id == new.subject]
        closed: Collection[dt.date] = ()
    else:
        usual, closed = [config.practice_by_id[new.subject].hours], config.practice_by_id[new.subject].closed
    days_off = [day for day in new.days if day in closed or not any(hours.on(day, zone) for hours in usual)]
    if days_off == new.days:
        return None
    if not text[0].isdigit():  # It names its weekdays.
        days_off = [day for day in days_off if any(hours.week[day.weekday()] for hours in usual)]
    given = _hours(text, config)
    return next((day for day in days_off if given.on(day, zone)), None)


def _hours(text: object, config: Config) -> Hours:
    holidays = Holidays(config.country, config.subdivision) if config.country else None
    return replace(parse_hours(str(text)), holidays=holidays)


def amended(base: Config, amendments: Iterable[Amendment]) -> Config:
    """What the config has itself wins over a van or practice that was added. What it has lost is passed over."""
    vans, practices = dict(base.vehicle_by_id), dict(base.practice_by_id)

    def with_dated(usual: Hours, change: Amendment, key: str) -> dict[str, Any]:
        dated = change.first, change.last, _hours(change.fields[key], base)
        return {key: replace(usual, dated=(*usual.dated, dated))}

    for change in sorted(amendments, key=lambda change: change.type not in ("extra_van", "practice")):
        name = change.subject
        if change.type == "practice":
            added = parse_section(PracticeConfig, {**change.fields, "id": name})
            practices.setdefault(name, added.model_copy(update={"hours": _hours(added.hours, base)}))
        elif change.is_about_a_van:
            if change.type == "extra_van":
                vans.setdefault(name, _van(change))
            if name in vans:
                vans[name] = vans[name].model_copy(update=with_dated(vans[name].shift, change, "shift"))
        elif practice := practices.get(name):
            days = set(change.days)
            update: dict[str, Any] = {"closed": practice.closed | days}
            if change.type == "hours":
                update = {"closed": practice.closed - days} | with_dated(practice.hours, change, "hours")
            practices[name] = practice.model_copy(update=update)
    return base.replace(vehicles=tuple(vans.values()), practices=tuple(practices.values()))


def _van(change: Amendment) -> VehicleConfig:
    """An extra van as it is on all other dates: off duty."""
    return parse_section(VehicleConfig, {**change.fields, "id": change.subject, "shift": "off"})
