import datetime as dt
import json
from contextlib import suppress
from pathlib import Path

import pytest
from fhirclient.models.bundle import Bundle
from hypothesis import given, settings
from hypothesis import strategies as st

from careride.errors import InputError
from careride.formats.config import load_config
from careride.formats.slots import fhir, read_slots
from careride.times import format_clock
from tests.support import tiny

HEADER = "practice,start\n"
LOCATION = {"resourceType": "Location", "id": "7", "name": "GP1"}
SCHEDULE = {"resourceType": "Schedule", "id": "gp2", "actor": [{"reference": "Location/7"}]}


def slot(id="s1", clock="08:07", schedule="Schedule/gp2", status="free", **more):
    times = {"start": f"{tiny.DATE}T{clock}:00.000Z", "end": f"{tiny.DATE}T{clock}:30.000Z"}
    return {"resourceType": "Slot", "id": id, "schedule": {"reference": schedule}, "status": status} | times | more


def bundle(*resources):
    entries = [{"fullUrl": f"urn:uuid:{each['id']}", "resource": each} for each in resources]
    document = {"resourceType": "Bundle", "type": "searchset", "entry": entries}
    return json.dumps(Bundle(document).as_json(), indent=1)


def lines(*resources):
    return "".join(json.dumps(each) + "\r\n" for each in resources)


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return load_config(tiny.write_config(tmp_path_factory.mktemp("site")))


@pytest.fixture
def read(region, tmp_path):
    def run(text=None, encoding="utf-8"):
        if text is not None:
            (tmp_path / "slots").write_text(text, encoding)
        path = tmp_path if text is None else tmp_path / "slots"
        found = read_slots([path], region, dt.date.fromisoformat(tiny.DATE), run.notices.append)
        return {id: [format_clock(each.start, region.zone) for each in slots] for id, slots in found.items()}

    run.notices = []
    return run


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "gp1,2027-03-01T10:00:00+01:00\nGP1,9:07\ngp1,2027-03-02 09:00\n", "utf-8-sig"),
        ("Freie Termine\n\nPraxis;Datum;Uhrzeit\ngp1;Mo, 01.03.2027;0907\ngp1;01.03.2027;10.00 Uhr\n", "cp1252"),
        ("Practice\tStart\ngp1\t3/1/2027 9:07 AM\ngp1\t3/1/2027 10:00 AM\ngp1\t3/15/2027 8:00 AM\n", "utf-16"),
        ("practice,start,status\ngp1,09:07,free\ngp1,09:30,busy\ngp1,10:00,\n", "utf-8"),
        ("practice,start,frei\ngp1,09:07,ja\ngp1,09:30,nein\ngp1,09:45,\ngp1,10:00,x\n", "utf-8"),
    ],
)
def test_a_table_is_read_as_people_save_it(read, text, encoding):
    assert (read(text, encoding), read.notices) == ({"gp1": ["09:07", "10:00"]}, [])


def test_two_slots_at_one_time_need_a_column_that_tells_them_apart(read):
    assert read("practice,start,doctor\ngp1,09:00,A\ngp1,09:00,B\ngp1,09:00,B\n") == {"gp1": ["09:00", "09:00"]}
    assert "not used: 'doctor'" in read.notices[0]
    assert "count once: 1, the first on line 4" in read.notices[1]


@pytest.mark.parametrize("text", [HEADER + "{},09:07", lines(slot(schedule="Schedule/{}"))])
def test_a_name_is_found_however_its_accents_and_spaces_are_encoded(region, tmp_path, text):
    named = region.replace(practices=(region.practices[0].model_copy(update={"name": "Praxis Süd"}),))
    (tmp_path / "slots").write_text(text.replace("{}", "Praxis\xa0Su\u0308d"), "utf-8")
    assert list(read_slots([tmp_path / "slots"], named, dt.date.fromisoformat(tiny.DATE), print)) == ["gp1"]


def test_slots_that_cannot_be_used_are_named(read):
    assert read(HEADER + "gp1,2027-03-02 09:00\ngp2,15:00\n") == {"gp1": [], "gp2": ["15:00"]}
    assert [notice[:24] for notice in read.notices] == ["gp1 has no free slot on ", "gp2 is closed at 1 of it"]


@pytest.mark.parametrize("form", [bundle, lines, lambda *resources: json.dumps(resources)])
def test_a_slot_names_its_practice_through_its_schedule_and_location(read, form):
    twice = slot("s2", "09:00", extension=[{"url": fhir.CAPACITY, "valueInteger": 2}])
    text = form(slot(), twice, slot("s3", "10:00", status="busy"), slot(), SCHEDULE, LOCATION)
    assert (read(text), read.notices) == ({"gp1": ["09:07", "10:00", "10:00"]}, [])


@pytest.mark.parametrize(
    "resources",
    [
        [slot(schedule="Schedule/gp1")],
        [slot(schedule="Location/7"), LOCATION],
        [slot(schedule="urn:uuid:gp2"), SCHEDULE, LOCATION],
        [slot(schedule="https://fhir.example.org/Schedule/gp2/_history/3"), SCHEDULE, LOCATION],
        [slot(schedule="#gp2", contained=[SCHEDULE]), LOCATION],
        [slot(), SCHEDULE | {"actor": [{"reference": "Practitioner/gp2"}, {"reference": "Location/gp1"}]}],
        [slot(), SCHEDULE | {"actor": [{"display": "gp1"}]}],
        [slot(), SCHEDULE, LOCATION | {"name": "Mill Surgery", "identifier": [{"value": "gp1"}]}],
    ],
)
def test_references_take_all_their_usual_forms(read, resources):
    assert read(bundle(*resources)) == {"gp1": ["09:07"]}


def test_a_published_folder_is_read_whole_and_its_other_places_are_named(read, tmp_path):
    (tmp_path / "manifest.json").write_text('{"transactionTime": "2027-02-28T00:00:00Z", "output": []}')
    (tmp_path / "locations.ndjson").write_text(lines(LOCATION))
    (tmp_path / "schedules.ndjson").write_text(lines(SCHEDULE))
    (tmp_path / "slots-1.ndjson").write_text(lines(slot(start="2027-03-01T03:07:00-05"), slot(schedule="Schedule/x")))
    (tmp_path / "slots-2.ndjson").write_text("")
    assert read() == {"gp1": ["09:07"]}
    assert read.notices == ["left out the slots of places that are not in the config: 'x'"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no header"),
        (HEADER, "lists no slot"),
        (HEADER + "gp11,09:00\ngp1,25:00\ngp1,\n", r"(?s)3 faults.*2: practice: 'gp11'.*3: start: '25:00'.*4: start"),
        (HEADER + "gp1,09:00,09:30\n", "line 2: has more cells"),
        ("practice,start,status\ngp1,09:00,perhaps\n", "line 2: status: 'perhaps'"),
        ("practice,date,start\ngp1,,09:00\n", "line 2: date: is missing"),
        ("practice,start,time\ngp1,09:00,10:00\n", "two columns give the start"),
        (lines(slot(), slot())[:-9], "line 2: is not JSON"),
        (lines(slot(), slot(start="09:00")), "line 2: start: '09:00' is not a time"),
        (json.dumps([slot(), slot(status=None)]), "entry 2: status: must be one of"),
        (lines(slot(schedule="Schedule/10")), "no Slot is for a practice of the config, but for '10'"),
        (lines(LOCATION), "holds no Slot"),
        ('{"date": "2027-03-01"}', "is not a FHIR resource"),
        pytest.param("[" * 100_000, "nested too deeply", id="nested"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


ODD = st.sampled_from([None, True, -1, 1.5, "", "#", "\ud800", [], [None], {}, [{}], {"reference": []}, [{"url": 1}]])


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 2), st.sampled_from([*slot(), "actor", "name", "identifier", "contained", "extension"]), ODD)
def test_any_value_in_any_field_is_read_or_refused(region, index, key, value):
    resources = [slot(), dict(SCHEDULE), dict(LOCATION)]
    resources[index][key] = value
    with suppress(InputError):
        assert all(
            entry.practice in ("gp1", "gp2") for entry in fhir.read({Path("f"): (0, lines(*resources))}, region, print)
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("practice,start,Tag\ngp1,08:30,Di", "look like weekdays"),
        ("practice,start,Am\ngp1,08:30,02.03.2027", "look like dates"),
        ("practice,start,Belegt\ngp1,08:30,x\ngp1,09:00,", "look like yes and no"),
        ("practice,start,State\ngp1,08:30,blocked\ngp1,09:00,free", "slots that are taken"),
        ("practice,start,Patient\ngp1,08:30,Probe\ngp1,09:00,", "slots that are taken"),
        ("Freie Termine am 24.12.2027\npractice,start\ngp1,08:30", "is for another day"),
    ],
)
def test_a_slot_that_may_be_taken_or_on_another_day_is_not_offered(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("texts", "free"),
    [
        ((HEADER + "gp1,09:00\ngp1,10:00", HEADER + "gp1,09:00"), ["09:00", "10:00"]),
        ((HEADER + "gp1,09:00\ngp1,10:00", "practice,start,status\ngp1,09:00,busy"), ["10:00"]),
        ((HEADER + "gp1,09:00", lines(slot(clock="08:00", schedule="gp1", status="busy"))), []),
        ((lines(slot(clock="08:00", schedule="gp1")), HEADER + "gp1,09:00"), ["09:00"]),
        ([lines(slot("", "08:00", "gp1"))] * 2, ["09:00"]),
        ([lines(slot(id, "08:00", "gp1")) for id in ("a", "b", "a")], ["09:00", "09:00"]),
        ((f"{HEADER}gp1,09:00\nGP1,{tiny.DATE}T09:00",), ["09:00"]),
        (("practice,start,status\ngp1,09:00,free\ngp1,09:00,busy",), []),
    ],
)
def test_a_slot_that_is_listed_again_counts_once(region, tmp_path, texts, free):
    paths = [tmp_path / str(number) for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    found = read_slots(paths, region, dt.date.fromisoformat(tiny.DATE), print)
    assert [format_clock(each.start, region.zone) for each in found["gp1"]] == free


def export(name, clock):
    """A server that counts its ids from 1."""
    schedule = SCHEDULE | {"id": "1", "actor": [{"reference": "Location/1"}]}
    return [slot("1", clock, "Schedule/1"), schedule, LOCATION | {"id": "1", "name": name}]


def served(host, *resources):
    entries = [{"fullUrl": host and f"https://{host}/{each['resourceType']}/1", "resource": each} for each in resources]
    return json.dumps({"resourceType": "Bundle", "entry": entries})


ONE, TWO = export("gp1", "08:07"), export("gp2", "09:22")


@pytest.fixture
def read_files(region, tmp_path, read):
    def run(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        paths = list(dict.fromkeys(tmp_path / Path(name).parts[0] for name in files))
        found = read_slots(paths, region, dt.date.fromisoformat(tiny.DATE), read.notices.append)
        return {id: [format_clock(each.start, region.zone) for each in slots] for id, slots in found.items()}

    return run


@pytest.mark.parametrize(
    "files",
    [
        {"a": served("a", *ONE), "b": served("b", *TWO)},
        {"a": served("localhost", *ONE), "b": served("localhost", *TWO)},
        {"a": lines(*ONE), "b": lines(*TWO)},
        {"a": lines(*ONE), "b": served("b", *TWO)},
        {"a": served("", *ONE) + served("", *TWO)},
        {"a": served("a", ONE[0]), "b": served("b", *TWO), "c": served("a", *ONE[1:])},
        {f"{name}/{n}.JSON": lines(each) for name, all in (("a", ONE), ("b", TWO)) for n, each in enumerate(all)},
    ],
)
def test_two_servers_with_the_same_ids_keep_their_own_slots(read_files, read, files):
    assert (read_files(files), read.notices) == ({"gp1": ["09:07"], "gp2": ["10:22"]}, [])


@pytest.mark.parametrize(
    "files",
    [
        {"a": lines(*ONE, *TWO)},
        {"a": lines(*ONE), "b": lines(*TWO), "c": lines(ONE[0])},
        {"a": lines(*ONE[:2]), "b": lines(ONE[2]), "c": lines(TWO[2] | {"name": "Elsewhere"})},
        {"a": lines(slot(), SCHEDULE | {"actor": [{"reference": "Location/gp1"}, {"reference": "Location/gp2"}]})},
    ],
)
def test_a_slot_that_may_be_of_two_practices_is_refused(read_files, files):
    with pytest.raises(InputError, match=r"may mean 'gp1' or|several practices"):
        read_files(files)


@pytest.mark.parametrize(
    ("files", "notice"),
    [
        ({"a": served("a", ONE[0]), "b": served("b", *TWO)}, "not in the config: '1'"),
        ({"a": lines(TWO[0]), "b": lines(*TWO)}, "check that both are from one server"),
        ({"a/b.json": lines(*TWO), "a/gp1.csv": HEADER + "gp1,09:00"}, "so not 'gp1.csv'"),
    ],
)
def test_slots_that_are_left_out_or_placed_by_another_export_are_named(read_files, read, files, notice):
    assert read_files(files) == {"gp2": ["10:22"]}
    assert notice in "".join(read.notices)


def test_a_servers_count_is_not_taken_for_a_practices_id(region, tmp_path):
    numbered = region.replace(practices=(region.practices[0].model_copy(update={"id": "1"}),))
    (tmp_path / "slots").write_text(lines(*export("Elsewhere", "08:07")))
    with pytest.raises(InputError, match="but for 'Elsewhere'"):
        read_slots([tmp_path / "slots"], numbered, dt.date.fromisoformat(tiny.DATE), print)


@pytest.mark.parametrize(
    ("more", "main_site", "times", "notice"),
    [
        ({}, [LOCATION], ["09:07"], "left out"),
        ({}, [SCHEDULE | {"id": "main", "actor": [{"type": "Location", "display": "gp1"}]}], ["09:07"], "left out"),
        ({}, [], ["09:07", "15:00"], "no other site"),
        ({"partOf": {"reference": "Location/7"}}, [LOCATION], ["09:07", "15:00"], None),
    ],
)
def test_a_doctors_slots_at_another_site_are_not_the_practices(read, more, main_site, times, notice):
    annex = LOCATION | {"id": "8", "name": "Annex"} | more
    there = SCHEDULE | {"actor": [{"reference": "Practitioner/w", "display": "gp1"}, {"reference": "Location/8"}]}
    assert read(lines(slot(schedule="Schedule/gp1"), slot("s2", "14:00"), there, annex, *main_site)) == {"gp1": times}
    assert [notice in each and "Annex" in each for each in read.notices] == [True] * bool(notice)
