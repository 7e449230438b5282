"""Instances and solutions of the patient transportation problem, number 82 in CSPLib.

A patient goes to an appointment, comes back from it, or both. Each way must fit into ``maxWaitTime`` next to the
appointment. Times are written like ``07h45``, and the matrix holds minutes.
"""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic.alias_generators import to_camel

from careride.errors import InputError
from careride.formats.files import refuse
from darpcf.classic import tightened
from darpcf.model import Kind, Leg, Matrix, Problem, Solution, Span, Trip, Vehicle

MOST_PATIENTS = 1000
MOST_VEHICLES = 500
NOWHERE = -1
"""In place of a depot, or of the home of a patient who goes one way only."""


def _seconds(text: object) -> int:
    if not isinstance(text, str) or not (found := re.fullmatch(r"(\d{1,3})h([0-5]\d)", text.strip())):
        raise ValueError(f"must be a time like '07h45', not {str(text)[:20]!r}")
    return 3600 * int(found[1]) + 60 * int(found[2])


def _span(text: object) -> Span:
    if not isinstance(text, str) or text.count(":") != 1:
        raise ValueError(f"must be a span like '07h00:20h00', not {str(text)[:20]!r}")
    begin, end = map(_seconds, text.split(":"))
    if begin > end:
        raise ValueError(f"{text!r} ends before it starts")
    return begin, end


Seconds = Annotated[int, BeforeValidator(_seconds)]
Place = Annotated[int, Field(ge=NOWHERE)]


class _Entry(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, frozen=True)


class Van(_Entry):
    id: int
    can_take: list[int]
    start: Place
    end: Place
    capacity: int = Field(ge=0, le=1000)
    availability: list[Annotated[Span, BeforeValidator(_span)]]

    def shifts(self) -> list[Span]:
        """The spans in which it is available, in order, and joined where they overlap."""
        joined: list[Span] = []
        for begin, end in sorted(self.availability):
            if joined and begin < joined[-1][1]:
                joined[-1] = joined[-1][0], max(end, joined[-1][1])
            else:
                joined.append((begin, end))
        return joined


class Patient(_Entry):
    id: int
    category: int
    load: int = Field(ge=1, le=1000)
    start: Place
    destination: int = Field(ge=0)
    end: Place
    rdv_time: Seconds
    rdv_duration: Seconds
    srv_duration: Seconds

    @model_validator(mode="after")
    def _travels(self) -> Self:
        if self.start == self.end == NOWHERE:
            raise ValueError("has neither a start nor an end")
        return self


class Instance(_Entry):
    # The files spell it the first way, and the specification the second.
    same_vehicle_backward: bool = Field(
        False, validation_alias=AliasChoices("sameVehicleBackward", "sameVehicleBackWard")
    )
    max_wait_time: Seconds
    vehicles: list[Van] = Field(max_length=MOST_VEHICLES)
    patients: list[Patient] = Field(max_length=MOST_PATIENTS)
    dist_matrix: list[list[Annotated[int, Field(ge=0, le=100_000)]]]

    def problem(self) -> Problem:
        """The solver's view. Each span in which a van is available is a vehicle of its own, from depot to depot.

        The matrix gets one more place, no time away from any other, as the depot of a van that has none.
        """
        anywhere = len(self.dist_matrix)
        travel = np.pad(60 * np.array(self.dist_matrix, np.int32).reshape(anywhere, anywhere), (0, 1))
        vehicles = [
            Vehicle(
                anywhere if van.start == NOWHERE else van.start,
                shift,
                van.capacity,
                end=anywhere if van.end == NOWHERE else van.end,
                equipment=frozenset(map(str, van.can_take)),
            )
            for van in self.vehicles
            for shift in van.shifts()
        ]
        trips = [Trip(tuple(self._legs(each, travel)), needs=frozenset({str(each.category)})) for each in self.patients]
        return Problem(travel, vehicles, trips)

    def _legs(self, patient: Patient, travel: Matrix) -> Iterator[Leg]:
        wait, boarding = self.max_wait_time, patient.srv_duration
        begins, ends = patient.rdv_time, patient.rdv_time + patient.rdv_duration
        for origin, destination, window in (
            (patient.start, patient.destination, (begins - wait, begins - boarding)),
            (patient.destination, patient.end, (ends, ends + wait)),
        ):
            if NOWHERE not in (origin, destination):
                yield tightened(Leg(origin, destination, window, window, wait, boarding, patient.load), travel)

    def paths(self, solution: Solution) -> list[dict[str, Any]]:
        """Each van's steps. Operations 0 and 1 are the pickup and dropoff on the way there, 2 and 3 on the way back."""
        legs = [
            (patient.id, pickup)
            for patient in self.patients
            for pickup, home in ((0, patient.start), (2, patient.end))
            if home != NOWHERE
        ]
        steps: dict[int, list[dict[str, Any]]] = {van.id: [] for van in self.vehicles}
        vans = [van.id for van in self.vehicles for _ in van.shifts()]
        for van, route in zip(vans, solution.routes, strict=True):
            for kind, leg, place, at, _ in route[1:-1]:
                (patient, pickup), time = legs[leg], f"{at // 3600:02}h{at // 60 % 60:02}"
                operation = pickup + (kind == Kind.DROPOFF)
                steps[van].append({"patient": patient, "operation": operation, "place": place, "time": time})
        return [{"vehicle": van, "steps": its_steps} for van, its_steps in steps.items()]


def parse_instance(text: str, path: Path) -> Instance:
    try:
        instance = Instance.model_validate(json.loads(text))
    except ValidationError as error:
        faults = [
            f"{'.'.join(map(str, fault['loc'])) or 'the file'}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        ]
        raise refuse(path, faults) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    if faults := list(_faults(instance)):
        raise refuse(path, faults)
    return instance


def _faults(instance: Instance) -> Iterator[str]:
    size = len(instance.dist_matrix)
    if instance.same_vehicle_backward:
        yield "sameVehicleBackward: true is not supported; a patient's two legs may be in different vehicles"
    if (spans := sum(len(van.availability) for van in instance.vehicles)) > MOST_VEHICLES:
        yield f"vehicles: are available in {spans} spans in all, and {MOST_VEHICLES} are allowed"
    for number, row in enumerate(instance.dist_matrix):
        if len(row) != size:
            yield f"distMatrix.{number}: has {len(row)} entries, and there are {size} rows"
    lists: dict[str, Sequence[Van | Patient]] = {"vehicles": instance.vehicles, "patients": instance.patients}
    for name, entries in lists.items():
        ids = set()
        for number, entry in enumerate(entries):
            if entry.id in ids:
                yield f"{name}.{number}.id: {entry.id} is used twice"
            ids.add(entry.id)
            for field in ("start", "destination", "end"):
                if (place := getattr(entry, field, NOWHERE)) >= size:
                    yield f"{name}.{number}.{field}: there is no place {place} in distMatrix"
