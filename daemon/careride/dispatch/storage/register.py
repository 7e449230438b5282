"""The records of the kinds ``patient`` and ``order``, which have no date, and taking a patient out of the others."""

import datetime as dt
import json
from collections.abc import Iterable
from dataclasses import replace

from careride.dispatch.answers import Record
from careride.dispatch.bookings.booking import nameless
from careride.dispatch.bookings.register import KeptOrder, KeptPatient, Register, Unmet
from careride.dispatch.changes.journal import Journal
from careride.dispatch.storage.codec import FORMAT, REQUEST, Json, encode, pack, unpack
from careride.formats.order import Order
from careride.formats.patient import Patient
from careride.model import Reason, Request

_REQUESTS = "sent", "booked", "request"
"""Format 1 has the last in place of the second."""
_ORDER = "terms", "stem", "version", "suffix", "source", "listed", "disputed"


def kept_json(kept: KeptPatient | KeptOrder, register: Register) -> Json | None:
    """``None`` for one that has been removed."""
    if isinstance(kept, KeptPatient):
        patient = register.patients.get(kept.id)
        if patient is None:
            return None
        return {
            "format": FORMAT,
            "fields": patient.record.fields,
            "version": patient.record.version,
            "former_names": patient.record.former_names,
            "used": patient.used,
        }
    if (order := register.orders.get(kept.id)) is None:
        return None
    details = {name: getattr(order.record, name) for name in _ORDER}
    dates = {"since": order.record.since, "disputed_since": order.record.disputed_since, "unmet": order.unmet}
    earlier = {"earlier_dates": sorted(order.earlier), "missed": list(order.missed.items())}
    return {"format": FORMAT, **details, **dates, **earlier}


def restore_register(register: Register, records: Iterable[Record]) -> None:
    for _, kind, key, text in records:
        if text and kind == "patient":
            value = json.loads(text)
            patient = Patient(key, value["fields"], value["version"], tuple(value.get("former_names", ())))
            register.put_patient(patient, dt.date.fromisoformat(value["used"]))
        elif text and kind == "order":
            value = json.loads(text)
            order = Order(key, since=dt.date.fromisoformat(value["since"]), **{name: value[name] for name in _ORDER})
            if since := value.get("disputed_since"):
                order = replace(order, disputed_since=dt.date.fromisoformat(since))
            kept = register.put_order(order)
            kept.earlier = frozenset(map(dt.date.fromisoformat, value.get("earlier_dates", ())))
            kept.missed = {dt.date.fromisoformat(day): tuple(names) for day, names in value.get("missed", ())}
            kept.unmet = tuple(
                Unmet(dt.date.fromisoformat(day), why and Reason(why), *flags) for day, why, *flags in value["unmet"]
            )


def stored_register(records: Iterable[Record]) -> Register:
    """The register of some records, without a running core."""
    restore_register(register := Register(Journal()), records)
    return register


def requests_in(record: Record) -> list[Request]:
    """The request of a ``request`` record of any format: as it was sent and then, if that differs, as it was booked."""
    value = json.loads(record.value or "")
    return [Request(**unpack(value[key], REQUEST)) for key in _REQUESTS if value.get(key)]


def nameless_record(record: Record, patient: Patient) -> Record:
    """A ``request`` record of any format, without any text about a patient. It may be someone else's ride by now."""
    value, is_theirs = json.loads(record.value or ""), patient.is_meant_by(requests_in(record)[-1])
    for key in filter(value.get, _REQUESTS if is_theirs else ("sent",)):
        value[key] = pack(nameless(Request(**unpack(value[key], REQUEST))), REQUEST)
    return record._replace(value=encode(value))
