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
    """Each patient's latest failed text, the earliest pickup first. That a van is near is not worth a call."""
    contacts, links, now = Contacts(service.store), Links(service), service.now()
    found: dict[str, Unreached] = {}
    failed = dict.fromkeys(text for text in contacts.in_trouble(now) if text.kind is not TextKind.NEAR)
    for text in failed:
        contact = contacts.with_key(text.contact)
        journey = links.journey_of(contact) if contact else None
        if journey and (text.kind is TextKind.CANCELLED or legs_ahead(journey, now)):
            latest = next(each for each in reversed(contacts.texts_to(text.contact)) if each in failed)
            found[text.contact] = Unreached(latest, journey)
    return list(found.values())


def note_phoned(service: Service, text_id: str) -> bool:
    """The desk has told the patient how things stood at that text. Later news stays open. False if it is unknown."""
    contacts, now = Contacts(service.store), service.now()
    if (named := contacts.text(text_id)) is None:
        return False
    texts = contacts.texts_to(named.contact)
    told = [*texts[: texts.index(named) + 1], *(text for text in texts if text.kind is TextKind.NEAR)]
    failed = (text for text in contacts.in_trouble(now) if text in told)
    contacts.save(texts=[text._replace(state=TextState.PHONED, at=now) for text in failed])
    return True
