import json
import re
from pathlib import Path

import pytest

from careride.errors import InputError
from careride.formats.ptp import parse_instance
from darpcf.most import serve_most
from tests.formats.test_fuzz import damaged, survivors

PATH = Path("clinic.json")
CLINIC, DEPOT, NEAR, FAR = range(4)
VAN = {"id": 10, "canTake": [0], "start": DEPOT, "end": DEPOT, "capacity": 2, "availability": ["07h00:20h00"]}


def patient(id, **changes):
    times = {"rdvTime": "09h00", "rdvDuration": "01h00", "srvDuration": "00h02"}
    return {"id": id, "category": 0, "load": 1, "start": NEAR, "destination": CLINIC, "end": NEAR} | times | changes


def instance(*patients, van=VAN, **changes):
    matrix = [[0, 5, 10, 26], [5, 0, 7, 25], [10, 7, 0, 30], [26, 25, 30, 0]]
    fields = {"maxWaitTime": "00h30", "distMatrix": matrix}
    return json.dumps(fields | {"vehicles": [van], "patients": patients} | changes)


@pytest.fixture
def solve(cli, tmp_path):
    def run(text):
        (tmp_path / "in.json").write_text(text)
        assert cli("solve", tmp_path / "in.json", "--out", tmp_path / "out.json", "--seconds", "0.1").status == 0
        return json.loads((tmp_path / "out.json").read_text())

    return run


def steps(solution):
    return [(step["operation"], step["place"], step["time"]) for step in solution["paths"][0]["steps"]]


def test_the_way_there_ends_with_time_to_get_out_and_the_way_back_follows_the_appointment(solve):
    solution = solve(instance(patient(1, start=FAR, end=NEAR)))
    assert steps(solution) == [(0, FAR, "08h30"), (1, CLINIC, "08h58"), (2, CLINIC, "10h00"), (3, NEAR, "10h12")]
    assert solve(instance(patient(1, start=FAR, srvDuration="00h03")))["unserved"] == [1]


@pytest.mark.parametrize(("missing", "operations"), [("start", [2, 3]), ("end", [0, 1])])
def test_a_patient_may_go_one_way(solve, missing, operations):
    assert [step[0] for step in steps(solve(instance(patient(1, **{missing: -1}))))] == operations


def test_one_patient_gives_way_to_two(solve):
    solution = solve(instance(patient(1, start=FAR), patient(2), patient(3)))
    assert (solution["served"], solution["unserved"]) == (2, [1])


def test_a_van_takes_only_its_categories(solve):
    assert solve(instance(patient(1, category=1), patient(2)))["unserved"] == [1]


@pytest.mark.parametrize(
    ("changes", "served"),
    [
        ({"availability": ["07h00:09h00", "10h10:11h00"]}, 1),
        ({"availability": ["07h00:09h00", "10h14:11h00"]}, 0),
        ({"availability": ["07h00:09h00", "10h14:11h00"], "start": -1}, 1),
        ({"availability": ["07h00:08h40", "08h30:11h00"]}, 1),
        ({"availability": []}, 0),
    ],
)
def test_a_van_leaves_its_depot_anew_in_each_span(solve, changes, served):
    assert solve(instance(patient(1), van=VAN | changes))["served"] == served


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance(patient(1, rdvTime="9:00")), "patients.0.rdvTime: must be a time like '07h45', not '9:00'"),
        (instance(patient(1, end=4)), "patients.0.end: there is no place 4"),
        (instance(patient(1, start=-1, end=-1)), "patients.0: has neither a start nor an end"),
        (instance(patient(1), patient(1)), "patients.1.id: 1 is used twice"),
        (instance(van=VAN | {"availability": ["09h00:08h00"]}), "ends before it starts"),
        (instance(distMatrix=[[0, 1], [1]]), "distMatrix.1: has 1 entries"),
        (instance(sameVehicleBackward=True), "sameVehicleBackward: true is not supported"),
        (instance(sameVehicleBackWard=True), "sameVehicleBackward: true is not supported"),
        (instance()[:-1], "is not valid JSON"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_instance(text, PATH)


def test_a_damaged_file_is_refused_or_can_be_searched():
    texts = damaged(instance(patient(1), patient(2, start=-1)), rounds=600)
    for survivor in survivors(lambda text: parse_instance(text, PATH), texts, InputError):
        solution = serve_most(survivor.problem(), steps=20, workers=1)
        served = {step["patient"] for path in survivor.paths(solution) for step in path["steps"]}
        assert len(served) == len(solution.appointments)
