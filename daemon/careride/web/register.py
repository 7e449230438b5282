"""The routes of the patient register, the standing orders and single bookings. Only a dispatcher's token opens them."""

import datetime as dt
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

from aiohttp import hdrs, web
from pydantic import BaseModel, ConfigDict, StrictInt

from careride.dispatch.answers import Invalid, Record
from careride.dispatch.bookings.booking import LiveBooking, RejectedRequest
from careride.dispatch.bookings.register import KeptOrder, KeptPatient
from careride.dispatch.storage.reading import stored_answers
from careride.errors import InputError
from careride.formats.order_import import list_side
from careride.formats.overlay import differences
from careride.formats.patient import Patient
from careride.formats.plan import promise_to_json
from careride.formats.request import request_to_json
from careride.model import Point, Request
from careride.service.erasure import Namesake, erase, namesakes, past_records, ride_names
from careride.service.service import Service
from careride.service.trail import entry_json
from careride.store.contacts import Contacts
from careride.times import format_instant
from careride.values import parse_date
from careride.web.api import CALLER, compressed, reply_response
from careride.web.limits import read_message, read_question
from careride.web.trips import Json, asked_json


class _Erasure(BaseModel):
    model_config = ConfigDict(extra="forbid")

    version: StrictInt
    other_homes: list[tuple[float, float]] | None = None


class RegisterRoutes:
    def __init__(self, service: Service) -> None:
        self._service = service

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/patients", self._patients),
            web.post("/api/patients", self._save),
            web.get("/api/patients/{id}", self._patient),
            web.get("/api/patients/{id}/export", self._export),
            web.post("/api/patients/{id}/erase", self._erase),
            web.get("/api/orders", self._orders),
            web.post("/api/orders", self._save),
            web.get("/api/bookings/{id}", self._booking),
        ]

    async def _save(self, request: web.Request) -> web.Response:
        topic, source = request.path.removeprefix("/api/"), f"http:{request[CALLER]}"
        return reply_response(await self._service.handle(topic, await read_message(request), source))

    async def _patients(self, request: web.Request) -> web.Response:
        return compressed(list(map(_patient_json, self._service.dispatcher.register.patients.values())))

    async def _patient(self, request: web.Request) -> web.Response:
        past = await past_records(self._service, (kept := self._known(request)).record)
        others = list(map(_namesake_json, namesakes(self._service, kept.record, past)))
        return compressed(self._all_about(kept, past) | {"namesakes": others})

    async def _export(self, request: web.Request) -> web.Response:
        """Everything that the store has of one patient. That it was handed out goes into the audit trail."""
        service, kept = self._service, self._known(request)
        service.audit(f"patient:{kept.id}", "exported", f"http:{request[CALLER]}")
        past = await past_records(service, kept.record)
        everything = self._all_about(kept, past) | {"texts": self._texts(ride_names(service, kept.record, past))}
        orders = (f"order:{order['id']}" for order in everything["orders"])
        subjects = dict.fromkeys((f"patient:{kept.id}", *orders, *(ride["id"] for ride in everything["rides"])))
        own = {(ride["id"], ride["date"]) for ride in everything["rides"]}
        ids = {id for id, _ in own}
        # Lists may give one id to other patients on other days.
        everything["audit"] = [
            {"about": subject, **entry_json(entry, service.config.zone)}
            for subject in subjects
            for entry in service.store.audit(subject)
            if subject not in ids or (subject, str(entry.date)) in own
        ]
        response = compressed(everything)
        response.headers[hdrs.CONTENT_DISPOSITION] = 'attachment; filename="patient.json"'
        return response

    async def _erase(self, request: web.Request) -> web.Response:
        id, asked = self._known(request).id, await read_question(request, _Erasure)
        homes = None if asked.other_homes is None else [Point(*home) for home in asked.other_homes]
        return reply_response(await erase(self._service, id, asked.version, homes, f"http:{request[CALLER]}"))

    async def _orders(self, request: web.Request) -> web.Response:
        return compressed(list(map(self._order_json, self._service.dispatcher.register.orders.values())))

    async def _booking(self, request: web.Request) -> web.Response:
        """A booking or a refused request, with the fields that an edit or a new request would start from."""
        core, id = self._service.dispatcher, request.match_info["id"]
        try:
            date = parse_date(request.query["date"]) if "date" in request.query else None
        except ValueError as error:
            raise InputError(f"date: {error}") from None
        try:
            return web.json_response(self._ride_json(core.booking(id, date)))
        except Invalid as error:
            for entry in core.answered():
                if isinstance(entry, RejectedRequest) and entry.sent.id == id and date in (None, entry.date):
                    return web.json_response(self._ride_json(entry))
            raise web.HTTPNotFound(text=str(error)) from None

    def _known(self, request: web.Request) -> KeptPatient:
        if (kept := self._service.dispatcher.register.patients.get(request.match_info["id"])) is None:
            raise web.HTTPNotFound(text=f"there is no patient {request.match_info['id'][:64]!r}")
        return kept

    def _texts(self, rides: set[tuple[dt.date, str]]) -> list[Json]:
        """Also those to an earlier number. Their words are not stored."""
        contacts, zone = Contacts(self._service.store), self._service.config.zone
        own = (each for each in contacts.of({id for _, id in rides}) if (each.date, each.request) in rides)
        texts = [(contact, text) for contact in own for text in contacts.texts_to(contact.key)]
        return [
            {"request": contact.request, "date": str(contact.date), "kind": text.kind, "leg": text.leg}
            | {"state": text.state, "attempts": text.attempts, "at": format_instant(text.at, zone)}
            for contact, text in sorted(texts, key=lambda pair: pair[1].at)
        ]

    def _all_about(self, kept: KeptPatient, records: list[Record]) -> Json:
        past, core = stored_answers(records), self._service.dispatcher
        rides = [self._ride_json(entry) for entry in _rides_of(kept.record, [*past, *core.answered()])]
        orders = list(map(self._order_json, core.orders_of(kept.record)))
        rides.sort(key=lambda ride: str(ride["when"]))
        return _patient_json(kept) | {"former_names": kept.record.former_names, "orders": orders, "rides": rides}

    def _order_json(self, kept: KeptOrder) -> Json:
        order, register = kept.record, self._service.dispatcher.register
        return {
            "id": order.id,
            "version": order.version,
            "fields": order.trip(register) | order.dates,
            "source": order.source or None,
            "disputed": order.disputed and differences(order.terms, list_side(order, self._service.config, register)),
            "unmet": [entry.to_json() | {"ride": order.ride_id(entry.date)} for entry in kept.unmet],
        }

    def _ride_json(self, entry: LiveBooking | RejectedRequest) -> Json:
        config, zone = self._service.config, self._service.config.zone
        request = entry.request if isinstance(entry, LiveBooking) else entry.sent
        ride: Json = {
            "id": request.id,
            "date": str(entry.date),
            "status": entry.decision.status,
            "fields": _fields(request, zone),
        }
        if isinstance(entry, RejectedRequest):
            legs = [asked_json(leg, request, config) for leg in request.legs()]
            return ride | {
                "when": format_instant(request.when, zone),
                "reason": entry.decision.reason,
                "order": self._order_of(entry.sent.id, entry.date),
                "legs": legs,
            }
        return ride | {
            "when": format_instant(entry.appointment or request.when, zone),
            **({"as_booked": _fields(entry.booked, zone)} if entry.booked != request else {}),
            "version": entry.version,
            "order": entry.order or None,
            "legs": [
                asked_json(leg.asked, request, config)
                | promise_to_json(leg.promise, zone)
                | {
                    "state": leg.state,
                    "pickup_evidence": leg.pickup and leg.pickup.evidence,
                    "dropoff_evidence": leg.dropoff and leg.dropoff.evidence,
                }
                for leg in entry.legs
            ],
        }

    def _order_of(self, id: str, date: dt.date) -> str | None:
        orders = (kept.record for kept in self._service.dispatcher.register.orders.values())
        return next((order.id for order in orders if order.ride_id(date) == id and order.applies_on(date)), None)


def _fields(request: Request, zone: ZoneInfo) -> Json:
    return {name: value for name, value in request_to_json(request, zone).items() if name != "id"}


def _patient_json(kept: KeptPatient) -> dict[str, Any]:
    return {"id": kept.id, "version": kept.record.version, "fields": kept.record.fields, "used": str(kept.used)}


def _namesake_json(namesake: Namesake) -> Json:
    person = namesake.person
    details = {"address": person.address, "phone": person.phone, "orders": namesake.orders}
    return person.home._asdict() | details | {"rides": len(namesake.rides)}


def _rides_of(
    patient: Patient, entries: list[LiveBooking | RejectedRequest]
) -> Iterator[LiveBooking | RejectedRequest]:
    for entry in entries:
        if isinstance(entry, RejectedRequest):
            if patient.is_meant_by(entry.sent):
                yield entry
        elif not entry.moved and patient.is_meant_by(entry.booked):
            yield entry
