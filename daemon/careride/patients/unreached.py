"""Whom the desk should ring, because a text did not get through."""

from typing import NamedTuple

from careride.dispatch.journeys import Journey
from careride.patients.links import Links
from careride.patients.news import legs_ahead
from careride.service.service import Service
from careride.store.contacts import Contacts, Text, TextKind, TextState


class Unreached(NamedTuple):
    text: Text
    journey: Journey


def unreached(service: Service) -> list[Unreached]:
    """The earliest pickup first. That a van is near is not worth a call."""
    contacts, links, now = Contacts(service.store), Links(service), service.now()
    found: dict[str, Unreached] = {}
    for text in contacts.in_trouble(now):
        contact = contacts.with_key(text.contact) if text.kind is not TextKind.NEAR else None
        journey = links.journey_of(contact) if contact else None
        if journey and (text.kind is TextKind.CANCELLED or legs_ahead(journey, now)):
            found.setdefault(text.contact, Unreached(text, journey))
    return list(found.values())


def note_phoned(service: Service, text_id: str) -> bool:
    """The desk has told the patient how things stand, so no failed text need be tried again. False if it is unknown."""
    contacts, now = Contacts(service.store), service.now()
    if (named := contacts.text(text_id)) is None:
        return False
    failed = (text for text in contacts.in_trouble(now) if text.contact == named.contact)
    contacts.save(texts=[text._replace(state=TextState.PHONED, at=now) for text in failed])
    return True
