"""A patient of the register: the fields of a request that are the same from one ride to the next."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

from careride.config import Config
from careride.errors import InputError
from careride.formats.consistency import DESTINATION, HOME
from careride.formats.fields import filled
from careride.formats.overlay import Fields, overlay
from careride.formats.places import Places
from careride.formats.request import parse_request, request_to_json
from careride.identity import same_name, same_person
from careride.model import Point, Request
from careride.values import quoted, suggestion

PERSONAL = ("name", "phone", "texts", *HOME, "wheelchair", "companions", "needs", "boarding_minutes", "note", "payer")
FIELDS = (*PERSONAL, "practice", "stay_minutes")


@dataclass(frozen=True)
class Patient:
    """``fields`` are as a caller would send them. ``version`` rises with each change.

    ``other_homes`` is never stored. It is what the desk says, for an erasure, of rides that have only the name.
    """

    id: str
    fields: Fields
    version: int = 1
    former_names: tuple[str, ...] = ()
    other_homes: tuple[Point, ...] = ()

    @property
    def personal(self) -> dict[str, Any]:
        """The fields that hold wherever the patient goes."""
        return {name: value for name, value in self.fields.items() if name in PERSONAL}

    def is_named_in(self, fields: Fields) -> bool:
        """``is_meant_by``, for the fields of a request or the terms of a standing order."""
        return self.is_meant_by(person_in(fields))

    def is_meant_by(self, request: Request) -> bool:
        """By the id or, for a request that has none, by the name together with the phone number or the home."""
        if request.patient:
            return request.patient == self.id
        return same_person(request, self._as_request) or (
            request.home in self.other_homes and self.is_namesake(request)
        )

    def is_namesake(self, request: Request) -> bool:
        """A former name counts too. It may have been a slip for someone else's, so it proves no more than that."""
        names = (self._as_request, *(replace(self._as_request, name=name) for name in self.former_names))
        return not request.patient and any(same_name(request, name) for name in names)

    @cached_property
    def _as_request(self) -> Request:
        return person_in(self.fields)


def person_in(fields: Fields) -> Request:
    """A request that says only who these fields are about."""
    name, phone, patient = (fields.get(key) or "" for key in ("name", "phone", "patient"))
    home = fields["legs"][0]["from"] if fields.get("lat") is None and fields.get("legs") else fields
    point, address = Point(home.get("lat") or 0, home.get("lon") or 0), home.get("address") or ""
    return Request("", point, name=name, phone=phone, address=address, patient=patient)


def parse_patient(fields: Fields, config: Config, today: date) -> dict[str, Any]:
    """Check a patient's fields as those of a request are checked, and return them in their usual form."""
    for name in fields:
        if name not in FIELDS:
            raise InputError(f"{quoted(name)} is not a field of a patient{suggestion(name, FIELDS)}")
    given = filled(fields)
    if "name" not in given:
        raise InputError("name: is missing")
    any_trip = {"id": "patient", "appointment": "12:00", "practice": config.practices[0].id}
    checked = request_to_json(parse_request(any_trip | given, config, today), config.zone)
    return {name: value for name, value in checked.items() if name in FIELDS and name in given}


def patient_in(request: Request, config: Config) -> Patient:
    """What a request says of its patient."""
    plain = replace(request, chain=(), appointment=request.when)
    return Patient(request.patient, {k: v for k, v in request_to_json(plain, config.zone).items() if k in FIELDS})


def supplied(fields: Fields, patient: Patient, config: Config) -> dict[str, Any]:
    """A request's fields, with those that it leaves out taken from its patient.

    The usual stay belongs to the usual practice: four hours of dialysis say nothing of a visit to the dentist.
    """
    given, usual = filled(fields), patient.fields.get("practice")
    try:
        elsewhere = "practice" in given and Places(config).practice(str(given["practice"])).practice != usual
    except ValueError:
        elsewhere = True
    elsewhere = elsewhere or not given.keys().isdisjoint((*DESTINATION, "legs"))
    return overlay(patient.personal if usual and elsewhere else patient.fields, fields)
