"""What the desk keeps in the store beside the bookings: amendments to the config, and what the planner must know."""

import datetime as dt
import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from careride.config import Config
from careride.dispatch.answers import Record
from careride.dispatch.storage.codec import FORMAT, read_terms
from careride.dispatch.tracking.shift import Terms
from careride.formats.amendments import Amendment, amended, parse_amendment
from careride.formats.order import Order
from careride.formats.patient import Patient
from careride.store.file import FILE_NAME, exists
from careride.store.tables import Reader, reading
from careride.times import format_clock


def stored_amendments(reader: Reader) -> list[Amendment]:
    return [parse_amendment(json.loads(record.value or "")["sent"]) for record in reader.records_of("amendment")]


def amendment_record(amendment: Amendment, removed: bool = False) -> Record:
    value = None if removed else json.dumps({"format": FORMAT, "sent": amendment.to_json()})
    return Record(None, "amendment", amendment.id, value)


class Desk(NamedTuple):
    """The ``config`` with all that the desk has changed about vans and practices, and the register."""

    config: Config
    orders: Mapping[str, Order]
    patients: Mapping[str, Patient]


def read_desk(base: Config, folder: Path) -> Desk:
    """Safe beside a running daemon. Where none has ever run, the config is all there is."""
    if not exists(folder / FILE_NAME):
        return Desk(base, {}, {})
    with reading(folder, base.region) as reader:
        register, amendments = reader.register(), stored_amendments(reader)
        for date, _, vehicle, value in reader.added_shifts():
            if date and value:
                amendments.append(_extra_van(base, vehicle, date, read_terms(json.loads(value)["terms"])))
    return Desk(amended(base, amendments), {id: kept.record for id, kept in register.orders.items()}, register)


def _extra_van(config: Config, vehicle: str, date: dt.date, terms: Terms) -> Amendment:
    """A van that the message ``add_vehicle`` gave one shift, which only the core's record of that shift knows."""
    start, end = (format_clock(edge, config.zone) for edge in terms.hours)
    fields = {"seats": terms.seats, "wheelchairs": terms.wheelchairs, "equipment": sorted(terms.equipment)}
    places = {**terms.depot._asdict(), "end_lat": terms.end.lat, "end_lon": terms.end.lon}
    hours = f"{start}-{end}" if start != end else f"{start}-{24 + int(end[:2])}{end[2:]}"
    return Amendment("extra_van", vehicle, date, date, fields | places | {"shift": hours})
