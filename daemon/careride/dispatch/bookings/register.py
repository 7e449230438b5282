"""What the desk keeps from day to day: its patients and their standing orders."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from careride.dispatch.changes.journal import Journal, Watched
from careride.formats.order import Order
from careride.formats.patient import Patient
from careride.model import Reason


class KeptPatient(Watched):
    """``used`` is the last date on which the record was changed or has a ride."""

    id: str
    record: Patient
    used: dt.date


class Unmet(NamedTuple):
    """Why an order's ride is not as it asks. It has no ``reason`` if it could not even be asked for."""

    date: dt.date
    reason: Reason | None
    earlier_stands: bool = False
    before_the_list: bool = False
    """The date is before a list's terms begin, so the difference is the desk's to settle."""
    id_taken: bool = False

    @property
    def message(self) -> str:
        if self.before_the_list and self.earlier_stands:
            return "That date is before the list's last change, and its ride differs from the order; edit or cancel it."
        if self.before_the_list:
            return "That date is before the list's last change, and has no ride; book it, or set it back to waiting."
        if self.id_taken:
            return "Another row of the list has that date's ride; for a second ride, make a new order."
        why = self.reason.message if self.reason else "Its times or its practice do not exist on that day."
        if self.earlier_stands and not self.reason:
            why = "The change does not go with how that ride now stands."
        return why + " The earlier booking stands." * self.earlier_stands

    def to_json(self) -> dict[str, object]:
        return {"date": str(self.date), "reason": self.reason or "invalid", "message": self.message}


class KeptOrder(Watched):
    id: str
    record: Order
    unmet: tuple[Unmet, ...] = ()
    earlier: frozenset[dt.date] = frozenset()
    """The dates before ``record.since`` on which the earlier terms ride, unless the order is paused or ended."""
    missed: dict[dt.date, tuple[str, ...]]
    """For the dates before ``record.since``, the fields of the order whose changes their rides have missed."""

    def unmet_on(self, date: dt.date) -> Unmet | None:
        return next((entry for entry in self.unmet if entry.date == date), None)


class Register(Mapping[str, Patient]):
    """As a mapping, it gives the patients by their ids."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.patients: dict[str, KeptPatient] = {}
        self.orders: dict[str, KeptOrder] = {}
        self.unchecked: dict[dt.date, dict[str, None]] = {}
        """For each date, the orders whose ride has yet to be compared with what is booked. It is not stored."""
        self.listed_on = dt.date.min
        """The day on which all orders were last listed there."""
        self.erased_orders: list[tuple[str, str]] = []
        """The stem and suffix of each. A plan that was begun before may still have their rides. It is not stored."""

    def __getitem__(self, id: str) -> Patient:
        return self.patients[id].record

    def __iter__(self) -> Iterator[str]:
        return iter(self.patients)

    def __len__(self) -> int:
        return len(self.patients)

    def put_patient(self, patient: Patient, used: dt.date) -> None:
        if kept := self.patients.get(patient.id):
            kept.record = patient
            self.note_use(patient.id, used)
        else:
            self.patients[patient.id] = KeptPatient(self._journal, id=patient.id, record=patient, used=used)

    def note_use(self, id: str, date: dt.date) -> None:
        if kept := self.patients.get(id):
            kept.used = max(kept.used, date)

    def put_order(self, order: Order) -> KeptOrder:
        if order.id in self.orders:
            self.orders[order.id].record = order
        else:
            self.orders[order.id] = KeptOrder(self._journal, id=order.id, record=order, missed={})
        return self.orders[order.id]

    def remove(self, kept: KeptPatient | KeptOrder) -> None:
        del (self.patients if isinstance(kept, KeptPatient) else self.orders)[kept.id]
        self._journal.unsaved[kept] = None

    def check_again(self, orders: Iterable[str], dates: Iterable[dt.date]) -> None:
        ids = dict.fromkeys(orders)
        for date in dates if ids else ():
            self.unchecked.setdefault(date, {}).update(ids)
