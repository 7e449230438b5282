"""The queue of text messages. ``watch`` fills it from the bookings, and ``send`` empties it; both are chores.

A text is queued in one commit with the note that it was told, and leaves the queue when the gateway has answered. So
only a kill between those two moments can send it again. One that may have arrived is never tried again.
"""

import asyncio
import datetime as dt
import secrets
from collections.abc import Iterator
from itertools import islice

import structlog

from careride.dispatch import Dispatcher
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import NO_SHOW, PLANNED, WAITING
from careride.dispatch.journeys import Journey
from careride.identity import surely_same_person
from careride.patients import wording
from careride.patients.gateway import Gateway, Result, mobile_number
from careride.patients.links import Links, contact_key, new_contact, number_check
from careride.patients.news import News, Told, news, not_before, reminders_due
from careride.service import logs
from careride.service.service import Service
from careride.service_date import ONE_DAY
from careride.store.contacts import Contact, Contacts, Text, TextKind, TextState

FAR_DAYS_EVERY = 20
"""The days after tomorrow are looked at in one of so many rounds."""
EARLY_VAN = 30 * 60
"""A van that keeps its bounds is watched from so long before it can be near."""
BATCH = 20
FIRST_RETRY, LONGEST_RETRY = 30, 600
LAST_ANSWER_SECONDS = 4
"""How long a stopping daemon waits to hear about the text that it is sending."""
_ABOUT_THE_VAN = (TextKind.NEAR, TextKind.LATE)
_ABOUT_A_CHANGE = (TextKind.CHANGED, TextKind.CANCELLED)
_UNHEARD = (TextState.WAITING, TextState.NO_NUMBER, TextState.STALE, TextState.UNSURE)

log = structlog.get_logger()


class Texts:
    """Without a ``gateway``, texts are only published."""

    def __init__(self, service: Service, gateway: Gateway | None) -> None:
        self._service = service
        self._gateway = gateway
        self._contacts = Contacts(service.store)
        self._links = Links(service)
        self._rounds = 0
        self._seen: dict[dt.date, dict[str, object]] = {}
        self._sending = asyncio.Lock()
        self._unsaved: Text | None = None

    async def watch(self, everything: bool = False) -> None:
        """Queue what the bookings call for."""
        everything = everything or self._rounds % FAR_DAYS_EVERY == 0
        self._rounds += 1
        core = self._service.dispatcher
        self._seen = {day: seen for day, seen in self._seen.items() if day >= core.today - ONE_DAY}
        for day in core.dates():
            if everything or day <= core.today + ONE_DAY:
                await self._watch_day(core, day)

    async def _watch_day(self, core: Dispatcher, day: dt.date) -> None:
        """Look at what has changed since the last round, or has a van coming. It gives way to the writer often."""
        config, now = self._service.config, self._service.now()
        soon, reminders = now + 60 * config.patients.near_minutes + EARLY_VAN, now >= reminders_due(day, config)
        before, seen = self._seen.get(day, {}), dict[str, object]()

        def is_new(id: str, *facts: object) -> bool:
            seen[id] = facts
            return before.get(id) != facts

        def needs_a_look(booking: LiveBooking) -> bool:
            request = booking.booked
            may_have_had_texts = booking.version > 1 and (request.name or request.phone)
            if not (request.texts or may_have_had_texts):
                return False
            legs = [(leg.state, leg.promise, leg.late) for leg in booking.legs]
            return is_new(booking.id, booking.version, booking.booked, reminders, legs) or any(
                leg.state is PLANNED and (leg.promise.pickup_from <= soon or leg.late or leg.is_displaced)
                for leg in booking.legs
            )

        journeys = core.journeys(day, needs_a_look)
        while await self._committed() is core:
            if not (batch := list(islice(journeys, BATCH))):
                self._look_at(core.refusals(day, lambda entry: entry.sent.texts and is_new(entry.sent.id, entry.sent)))
                self._seen[day] = seen
                return
            self._look_at(batch)

    async def _committed(self) -> Dispatcher:
        """The core, at a moment when it holds nothing that a failed commit could take back."""
        await asyncio.sleep(0)
        while self._service.writer.busy:  # noqa: ASYNC110
            await asyncio.sleep(0.005)
        return self._service.dispatcher

    def _look_at(self, journeys: list[Journey]) -> None:
        service, contacts, texts = self._service, [], list[Text]()
        for journey in journeys:
            known = self._contacts.with_key(contact_key(journey))
            if (journey.refused or not journey.request.texts) and not self._was_reminded(journey, known):
                continue
            contact = known or new_contact(journey)
            found, told = news(journey, contact.told or self._told_before(journey), service.now(), service.config)
            if not journey.request.texts and not (found and found.kind in _ABOUT_A_CHANGE):
                continue
            if found and not contact.told:
                found = self._as_pressing_as_before(found, journey)
            if found and "moved_from" in contact.told:  # It names the day that the patient has last heard of.
                if self._has_yet_to_hear(contact):
                    told["moved_from"] = contact.told["moved_from"]
                elif told["date"] == contact.told["date"]:
                    del told["moved_from"]
            number = number_check(journey, service.config.country)
            told |= {"first": str(journey.first_date), "holder": journey.holder, "number": number}
            if (contact := contact._replace(date=journey.date, told=told)) != known:
                contacts.append(contact)
            if found and not (found.kind is TextKind.CANCELLED and self._was_rebooked(journey)):
                texts += self._queued(contact, found)
        if contacts:
            self._contacts.save(contacts, texts)

    def _as_pressing_as_before(self, found: News, journey: Journey) -> News:
        """A change that is told again under a new name or number still has to come before the pickup that it ends."""
        earlier, now = self._earlier_contact(journey), self._service.now()
        for old in self._contacts.texts_to(earlier.key) if earlier and found.kind in _ABOUT_A_CHANGE else ():
            if old.kind in _ABOUT_A_CHANGE and now <= old.stale_at:
                found = found._replace(pickup=min(found.pickup, old.pickup), stale_at=max(found.stale_at, old.stale_at))
        return found

    def _has_yet_to_hear(self, contact: Contact) -> bool:
        changes = (text for text in self._contacts.texts_to(contact.key) if text.kind in _ABOUT_A_CHANGE)
        return any(text.state in _UNHEARD for text in changes)

    def _was_rebooked(self, journey: Journey) -> bool:
        """The rest of a no-show has then made way for the new ride. Word of that would read as if that were off."""
        missed = any(leg.state is NO_SHOW for leg in journey.legs)
        return missed and any(other.legs[0].state in WAITING for other in self._links.other_rides(journey))

    def _was_reminded(self, journey: Journey, known: Contact | None) -> bool:
        contact = known or self._earlier_contact(journey)
        return contact is not None and ("reminded" in contact.told or bool(self._contacts.texts_to(contact.key)))

    def _told_before(self, journey: Journey) -> Told:
        """After a change of name or number, a change of the ride that was texted to the old one is told again."""
        earlier = self._earlier_contact(journey)
        if earlier is None:
            return {"legs": {}, "texted": True} if self._was_called_off(journey) else {}
        kept = "legs", "date", "day", "moved_from", "texted"
        told: Told = {key: earlier.told[key] for key in kept if key in earlier.told}
        texts = self._contacts.texts_to(earlier.key)
        if any(text.kind in _ABOUT_A_CHANGE for text in texts):
            told["legs"] = {}
        return told | {"new_link": True} if texts or "new_link" in earlier.told else told

    def _earlier_contact(self, journey: Journey) -> Contact | None:
        """The last that was told anything under another name or number. The ride may have been on another day then.

        It is the same patient's, or else has had texts at the same number: those need putting right in any case.
        """
        key, first = contact_key(journey), str(journey.first_date)
        others = (each for each in reversed(self._contacts.of([journey.id])) if each.key != key)
        number = number_check(journey, self._service.config.country)

        def counts(other: Contact) -> bool:
            was_texted_there = number and other.told.get("number") == number and self._contacts.texts_to(other.key)
            return bool(other.told.get("holder", 0) == journey.holder or was_texted_there)

        return next((each for each in others if each.told.get("first") == first and counts(each)), None)

    def _was_called_off(self, journey: Journey) -> bool:
        """Whether the patient was texted that another ride on that date is off, and so does not expect this one."""

        def is_the_old_ride(booking: LiveBooking) -> bool:
            return (
                booking.cancelled and booking.id != journey.id and surely_same_person(journey.request, booking.booked)
            )

        old = self._service.dispatcher.journeys(journey.date, is_the_old_ride)
        texts = (text for each in old for text in self._contacts.texts_to(contact_key(each)))
        return any(text.kind is TextKind.CANCELLED for text in texts)

    def _queued(self, contact: Contact, found: News) -> Iterator[Text]:
        """The new text, after those that it makes needless. It is as pressing, and lasts as long, as they."""
        now, (kind, leg, pickup, stale_at) = self._service.now(), found
        for old in self._contacts.texts_to(contact.key):
            unheard = old.state in _UNHEARD
            if unheard and (kind is TextKind.CANCELLED or (kind in _ABOUT_THE_VAN) == (old.kind in _ABOUT_THE_VAN)):
                if old.state is TextState.WAITING and old.kind not in _ABOUT_THE_VAN:
                    pickup, stale_at = min(pickup, old.pickup), max(stale_at, old.stale_at)
                yield old._replace(state=TextState.REPLACED, at=now)
        yield Text(secrets.token_hex(8), contact.key, kind, leg, pickup, stale_at, TextState.WAITING, now)

    async def send(self) -> None:
        """Try each text that is due, the most pressing first."""
        async with self._sending:
            self._save()
            while True:
                await self._committed()
                if (text := self._contacts.next_due(self._service.now())) is None:
                    return
                try:
                    await self._try(text)
                finally:
                    self._save()

    async def _try(self, text: Text) -> None:
        service, config, now = self._service, self._service.config, self._service.now()
        contact = self._contacts.with_key(text.contact)
        journey = self._links.journey_of(contact) if contact else None
        if contact is None or journey is None:
            return self._end(text, TextState.REPLACED)
        if not journey.request.texts:  # What an earlier text said no longer holds, so the desk has to ring.
            return self._end(text, TextState.NO_NUMBER if text.kind in _ABOUT_A_CHANGE else TextState.REPLACED)
        self._look_at([journey])  # The text is worded as the ride now stands, so any news must be noted as told first.
        if self._contacts.text(text.id) != text:
            return None
        if now > text.stale_at:
            return self._end(text, TextState.STALE)
        others, link = self._links.other_rides(journey), self._links.url(contact)
        shared = text.kind is TextKind.CANCELLED and not others and self._links.shares_its_number(journey)
        if (words := wording.text(text, journey, others, contact.told, link, now, config, shared)) is None:
            return self._end(text, TextState.REPLACED)
        number = mobile_number(journey.request.phone, config.country)
        if number and (later := not_before(text.pickup, now, config)) > now:
            self._unsaved = text._replace(at=later)
            return None
        if text.attempts == 0:
            about = {"id": text.id, "kind": text.kind, "request": journey.id, "date": str(journey.date)}
            service.outbox.put("texts", about | {"leg": text.leg, "phone": number, "text": words})
        if self._gateway is None or number is None:
            return self._end(text, TextState.PUBLISHED if number else TextState.NO_NUMBER)
        await self._hand_over(text, self._gateway, number, words)

    async def _hand_over(self, text: Text, gateway: Gateway, number: str, words: str) -> None:
        sending = asyncio.ensure_future(asyncio.to_thread(gateway.send, number, words))
        try:
            await asyncio.wait([sending])
        except asyncio.CancelledError:
            await asyncio.wait([sending], timeout=LAST_ANSWER_SECONDS)
            raise
        finally:
            self._note(text._replace(attempts=text.attempts + 1), _result(sending))

    def _note(self, text: Text, result: Result) -> None:
        if result is Result.REFUSED:
            self._service.metrics.texts.labels("refused").inc()
            wait = min(FIRST_RETRY << min(text.attempts - 1, 10), LONGEST_RETRY)
            self._unsaved = text._replace(at=min(self._service.now() + wait, text.stale_at + 1))
        else:
            self._end(text, TextState.SENT if result is Result.TAKEN else TextState.UNSURE)
        if result is not Result.TAKEN:
            log.warning("text_failed", result=result.name.lower(), attempts=text.attempts)

    def _end(self, text: Text, state: TextState) -> None:
        if state is not TextState.REPLACED:
            self._service.metrics.texts.labels(state).inc()
        self._unsaved = text._replace(state=state, at=self._service.now())

    def _save(self) -> None:
        """Nothing more is sent until this has worked, or a full disk would send one text again and again."""
        if text := self._unsaved:
            stored = self._contacts.text(text.id)  # While it was sent, it may have been replaced or phoned through.
            if stored and (stored.state is TextState.WAITING or text.state is TextState.SENT):
                self._contacts.save(texts=[text])
            self._unsaved = None


def _result(sending: "asyncio.Future[Result]") -> Result:
    if not sending.done():
        return Result.UNKNOWN
    if error := sending.exception():
        log.error("gateway_failed", **logs.describe(error))
        return Result.UNKNOWN
    return sending.result()
