"""Each booking's private link: 128 random bits, which lead to that booking until shortly after its last ride."""

import hashlib
import json
import re
import secrets
from collections.abc import Collection
from contextlib import suppress

from careride.dispatch.answers import Decision
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import OVER
from careride.dispatch.events import Edit, LoadPlan
from careride.dispatch.journeys import Journey
from careride.identity import surely_same_person
from careride.patients.gateway import mobile_number
from careride.service.service import Service
from careride.service.step import Step
from careride.service_date import ONE_DAY
from careride.store import StoreError
from careride.store.contacts import Contact, Contacts
from careride.times import DAY

PATH = "/r"
OUTLIVES_THE_RIDE = 3 * 3600
_SECRET = re.compile(r"[0-9a-f]{32}")


def contact_key(journey: Journey) -> str:
    """It stays the same across a move. With another name or number the link and the texts start afresh."""
    request = journey.request
    return hashlib.sha256(
        json.dumps([request.id, str(journey.first_date), request.name, request.phone]).encode()
    ).hexdigest()


def number_check(journey: Journey, country: str | None) -> str | None:
    number = mobile_number(journey.request.phone, country)
    return number and hashlib.sha256(f"{journey.id} {number}".encode()).hexdigest()[:3]


def new_contact(journey: Journey) -> Contact:
    return Contact(contact_key(journey), journey.id, journey.date, _new_secret(), {})


def _new_secret() -> str:
    """Hexadecimal, because phones cut a link short at a closing ``-`` or ``_``."""
    return secrets.token_hex(16)


def expires(journey: Journey) -> int:
    """A patient who is overdue, or has yet to ring, keeps the link for up to a day."""
    end = max(leg.dropoff or leg.due for leg in journey.legs)
    return end + (OUTLIVES_THE_RIDE if all(leg.state in OVER for leg in journey.legs) else DAY)


class Links:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._contacts = Contacts(service.store)

    def url(self, contact: Contact) -> str | None:
        config = self._service.config
        return f"{config.http.public_url}{PATH}/{contact.secret}" if config.patients.links else None

    def contact(self, journey: Journey, renew: bool = False) -> Contact:
        """The booking's contact, made on first use. ``renew`` ends the link that was given out before."""
        known = self._contacts.with_key(contact_key(journey))
        contact = (known or new_contact(journey))._replace(date=journey.date)
        if renew:
            contact = contact._replace(secret=_new_secret())
        if contact != known:
            self._contacts.save([contact])
        return contact

    def follow_edits(self, steps: list[Step]) -> None:
        """End a link as soon as its booking has another name or number, since that may be changed back."""
        ids = {note.subject for step in steps for note in step.outcome.notes if isinstance(note.detail, Decision)}
        for event in (step.event for step in steps):
            if isinstance(event, Edit):
                ids.add(event.id)
            elif isinstance(event, LoadPlan):
                ids.update(event.plan.requests)
        with suppress(StoreError):  # `follow_moves` makes up for it.
            self._end_outdated(ids)

    def _end_outdated(self, ids: Collection[str]) -> None:
        if not ids:
            return
        core = self._service.dispatcher
        recent = (each for each in self._contacts.of(ids) if each.date >= core.today - ONE_DAY)
        self._contacts.end(each for each in recent if core.knows(each.request) and self.journey_of(each) is None)

    async def follow_moves(self) -> None:
        """File the contact of a booking that was moved under its new date, by which it will be purged."""
        dispatcher = self._service.dispatcher
        bookings = [entry for entry in dispatcher.answered() if isinstance(entry, LiveBooking)]
        self._end_outdated({booking.id for booking in bookings if booking.version > 1})
        for id in {booking.id for booking in bookings if booking.moved}:
            for journey in dispatcher.journeys_of(id):
                if self._contacts.with_key(contact_key(journey)):
                    self.contact(journey)

    def journey_of(self, contact: Contact) -> Journey | None:
        dispatcher, id = self._service.dispatcher, contact.request
        journeys = dispatcher.journeys_of(id) + dispatcher.refusals(contact.date, lambda entry: entry.sent.id == id)
        return next((journey for journey in journeys if contact_key(journey) == contact.key), None)

    def other_rides(self, journey: Journey) -> list[Journey]:
        """Those of the same patient on its date."""

        def is_theirs(booking: LiveBooking) -> bool:
            return booking.id != journey.id and surely_same_person(journey.request, booking.booked)

        return list(self._service.dispatcher.journeys(journey.date, is_theirs))

    def shares_its_number(self, journey: Journey) -> bool:
        """Whether any other ride that stands on its date has its mobile number."""
        country = self._service.config.country
        number = mobile_number(journey.request.phone, country)

        def has_it(booking: LiveBooking) -> bool:
            stands = booking.id != journey.id and not booking.cancelled
            return stands and mobile_number(booking.booked.phone, country) == number

        return number is not None and any(self._service.dispatcher.journeys(journey.date, has_it))

    def open(self, secret: str) -> Journey | None:
        """The booking that a link leads to, if it is one of ours and has not expired."""
        if not self._service.config.patients.links or not _SECRET.fullmatch(secret):
            return None
        contact = self._contacts.with_secret(secret)
        journey = self.journey_of(contact) if contact else None
        return journey if journey and self._service.now() <= expires(journey) else None
