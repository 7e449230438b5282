"""Finding all that is kept about one patient, and erasing it.

The record itself goes last. So if anything fails on the way, the patient is still listed, and can be erased again.
"""

import asyncio
import datetime as dt
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from careride.dispatch.answers import Conflict, Invalid, Record
from careride.dispatch.bookings.booking import LiveBooking, nameless
from careride.dispatch.events import ErasePatient
from careride.dispatch.storage.register import nameless_record, requests_in
from careride.errors import InputError
from careride.formats.patient import Patient, person_in
from careride.formats.plan import read_plan, write_plan
from careride.model import Point, Request
from careride.service.inbox import Reply
from careride.service.service import Service
from careride.service_date import ONE_DAY
from careride.store import reading


class Namesake(NamedTuple):
    """Orders and rides with a former name, or the name but another home and number. Only a person can place them."""

    person: Request
    orders: list[str]
    rides: set[tuple[dt.date, str]]


async def past_records(service: Service, patient: Patient) -> list[Record]:
    """The requests of the patient and of any namesake on the days before yesterday, which only the store has."""
    before = service.dispatcher.today - ONE_DAY

    def read() -> list[Record]:
        with reading(service.state_dir, service.config.region) as reader:
            records = reader.requests_before(before)
        return [record for record in records if any(map(may_be_theirs, requests_in(record)))]

    def may_be_theirs(request: Request) -> bool:
        return patient.is_meant_by(request) or patient.is_namesake(request)

    return await asyncio.to_thread(read)


def namesakes(service: Service, patient: Patient, past: Sequence[Record]) -> list[Namesake]:
    """One for each home. What belongs to anyone in the register is not among them."""
    core, found = service.dispatcher, dict[Point, Namesake]()
    known = [other for other in core.register.values() if patient.is_namesake(person_in(other.fields))]

    def entry(person: Request) -> Namesake | None:
        if not patient.is_namesake(person) or any(other.is_meant_by(person) for other in known):
            return None
        return found.setdefault(person.home, Namesake(person, [], set()))

    for order in (kept.record for kept in core.register.orders.values()):
        if namesake := entry(person_in(order.terms)):
            namesake.orders.append(order.id)
    for date, request in *_in_records(past), *_in_memory(service):
        if namesake := entry(request):
            namesake.rides.add((date, request.id))
    return list(found.values())


def _check_namesakes(found: Sequence[Namesake], homes: Sequence[Point] | None) -> None:
    if found and homes is None:
        ids = [id for each in found for id in each.orders or sorted({id for _, id in each.rides})[:3]]
        raise Invalid(
            f"other_homes: is missing; {', '.join(ids)} have a former name, or this name with another home; "
            "list the homes of those that are this patient's, or send an empty list"
        )
    if set(homes or ()) - {each.person.home for each in found}:
        raise Invalid("other_homes: has a home that is not among the patient's namesakes")


async def erase(service: Service, id: str, version: int | None, homes: Sequence[Point] | None, source: str) -> Reply:
    """``homes`` are those of the namesakes who are this patient too. The reply says what stays, and until when."""
    async with service.erasing:
        return await _erase(service, id, version, homes, source)


async def _erase(service: Service, id: str, version: int | None, homes: Sequence[Point] | None, source: str) -> Reply:
    try:
        past = await past_records(service, patient := service.dispatcher.erasable(id, version))
        _check_namesakes(namesakes(service, patient, past), homes)
        patient = service.dispatcher.erasable(id, version, tuple(homes or ()))
    except Invalid as error:
        return {"status": "invalid", "message": str(error)} | (
            {"conflict": True} if isinstance(error, Conflict) else {}
        )
    past = [record for record in past if any(map(patient.is_meant_by, requests_in(record)))]
    rides = rides_of(service, patient, past)
    orders = [kept.record for kept in service.dispatcher.orders_of(patient)]
    unreadable = await asyncio.to_thread(_scrub_plans, service.state_dir / "plans", patient, service.config.zone)
    if service.addresses:
        for address in _own_addresses(service, patient, [request for _, request in rides]):
            await asyncio.to_thread(service.addresses.forget, address)
    service.store.commit(nameless_record(record, patient) for record in past)
    trails = [f"patient:{id}", *(f"order:{order.id}" for order in orders)]
    named = ride_names(service, patient, past)
    service.store.erase(named, trails)
    reply = await service.submit(ErasePatient(id, version, patient.other_homes), source)
    if reply["status"] != "ok":
        return reply
    service.erasures += 1
    service.store.erase(named, ())  # A text may have been queued while the erasure waited for its turn.
    last = max((date for date, _ in rides), default=None)
    until = last and str(last + dt.timedelta(days=service.config.state.retention_days))
    kept = {"coordinates_kept_until": until, "unreadable_plan_files": unreadable}
    return reply | kept | {"log_cleared": service.store.clear_log(), "lists": sorted({o.source for o in orders} - {""})}


def rides_of(service: Service, patient: Patient, past: Sequence[Record]) -> list[tuple[dt.date, Request]]:
    return [ride for ride in (*_in_records(past), *_in_memory(service)) if patient.is_meant_by(ride[1])]


def ride_names(service: Service, patient: Patient, past: Sequence[Record]) -> set[tuple[dt.date, str]]:
    """Each ride's date and id. One that its order has dropped leaves no booking, but it may leave a link and texts."""
    config, today = service.config, service.dispatcher.today
    orders = [kept.record for kept in service.dispatcher.orders_of(patient)]
    steps = range(-config.state.retention_days, config.dispatch.horizon_days + 1)
    held = {(date := today + step * ONE_DAY, order.ride_id(date)) for step in steps for order in orders}
    as_booked = {(date, request.id): request for date, request in (*_in_records(past), *_in_memory(service))}
    own = {name for name, request in as_booked.items() if patient.is_meant_by(request)}
    return own | (held - as_booked.keys())


def _in_records(past: Sequence[Record]) -> Iterator[tuple[dt.date, Request]]:
    return ((record.date, request) for record in past if record.date for request in requests_in(record))


def _in_memory(service: Service) -> Iterator[tuple[dt.date, Request]]:
    for entry in service.dispatcher.answered():
        requests = (entry.sent, entry.booked) if isinstance(entry, LiveBooking) else (entry.sent,)
        yield from ((entry.date, request) for request in requests)


def _own_addresses(service: Service, patient: Patient, requests: list[Request]) -> set[str]:
    """The patient's homes, less those where someone else in the register lives."""
    others = (other for other in service.dispatcher.register.values() if other.id != patient.id)
    own = {patient.fields.get("address", ""), *(request.address for request in requests)}
    return own - {"", *(other.fields.get("address") for other in others)}


def _scrub_plans(folder: Path, patient: Patient, zone: ZoneInfo) -> list[str]:
    """Returns the names of the files that could not be read.

    A file that changes is taken again. It loses its standing orders, which the daemon has by now, so that an old list
    does not overrule a newer one. It keeps its age, which decides the order in which plans are taken.
    """
    unreadable = []
    for path in sorted(folder.glob("*.json*")):
        try:
            plan, status = read_plan(path, zone), path.stat()
        except (InputError, OSError):
            unreadable.append(path.name)
            continue
        requests = {id: nameless(r) if patient.is_meant_by(r) else r for id, r in plan.requests.items()}
        terms = (order.terms or {} for listed in plan.orders for order in listed.orders)
        if requests != plan.requests or any(map(patient.is_named_in, terms)):
            write_plan(path, replace(plan, requests=requests, orders=()), zone)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    return unreadable
