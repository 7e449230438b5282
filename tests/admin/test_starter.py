import json
from pathlib import Path

import pytest

from careride.formats.config import load_config
from tests.support.maps import Map
from tests.support.osrm import need_osrm, write_map


def test_the_sample_site_passes_the_doctor_and_runs_a_day(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "--region", "eifel").status == 0
    assert cli("plan", "chronic.csv", "--out", "state/plans", "--paperwork", "paperwork", "--seconds", 0).status == 0
    assert cli("doctor").status == 0
    assert cli("plan", "chronic.csv", "--date", "2027-03-07", "--out", "plan.json", "--seconds", 0.2).status == 0
    assert json.loads((tmp_path / "plan.json").read_text())["rejected"] == []
    assert cli("simulate", "walkins.csv", "--plan", "plan.json", "--out", "day.json", "--dispatch", "gih").status == 0
    assert cli("check", "day.json").status == 0


def test_nothing_is_written_if_any_file_exists(cli, tmp_path):
    (tmp_path / "chronic.csv").write_text("mine")
    status, _, err = cli("init", tmp_path)
    assert (status, "chronic.csv: exists already" in err) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"chronic.csv": "mine"}


def test_a_region_that_cannot_be_a_topic_is_refused(cli, tmp_path):
    status, _, err = cli("init", tmp_path, "--region", "north/south")
    assert (status, "--region" in err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.fixture
def town(tmp_path, monkeypatch):
    need_osrm()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    town = Map()
    for row, street in enumerate(["High Street", "Mill Lane", "Church Road", "Station Road"]):
        town.road(street, (54.8 + row / 500, -2.44), (54.8 + row / 500, -2.43))
        town.house(street, "12", (54.8002 + row / 500, -2.435), "Alston", addr_country="GB")
    town.road(None, *((54.8 + row / 500, -2.44) for row in range(4)))
    town.node((54.8003, -2.431), amenity="doctors", name='The "Old" Surgery', opening_hours="Mo-Fr 09:00-17:00")
    town.node((54.8061, -2.431), amenity="hospital", name="Cottage Hospital", opening_hours="when it suits")
    town.node((54.9, -2.431), amenity="hospital", name="Beyond the Edge")
    return town.write(tmp_path)


def test_a_site_on_a_map_has_its_practices_and_plans_without_a_coordinate_typed(cli, town, tmp_path, monkeypatch):
    made = cli("init", "site", "--extract", town.name, "--depot", "12 Mill Ln")
    assert (made.status, "2 of the map's 3 practices" in made.out) == (0, True)
    monkeypatch.chdir(tmp_path / "site")
    config = load_config(Path("careride.toml"))
    assert (config.timezone, config.vehicles[0].point) == ("Europe/London", (54.8022, -2.435))
    offered = [(practice.name, str(practice.hours)) for practice in config.practices]
    assert offered == [("Cottage Hospital", "24/7"), ('The "Old" Surgery', "Mo-Fr 09:00-17:00")]
    assert cli("plan", "chronic.csv", "--out", "state/plans", "--seconds", 0).status == 0
    (plan,) = Path("state/plans").iterdir()
    assert len(json.loads(plan.read_text())["bookings"]) == 3
    assert cli("doctor").status == 0


def test_a_map_of_bare_roads_still_makes_a_site(cli, town, tmp_path):
    assert cli("init", "site", "--extract", write_map(tmp_path), "--timezone", "Europe/Berlin").status == 0
    assert [practice.name for practice in load_config(Path("site/careride.toml")).practices] == ["Example practice"]


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (["--extract", "town.osm", "--depot", "13 Mill Ln"], "--depot: '13 Mill Ln' has a house number that is not"),
        (["--extract", "town.osm", "--timezone", "Europe/Londn"], "did you mean 'Europe/London'?"),
        (["--extract", "none.osm"], "none.osm: cannot be read"),
        (["--depot", "12 Mill Ln"], "--depot: needs --extract"),
    ],
)
def test_a_site_that_cannot_be_made_is_not_begun(cli, town, options, fault):
    status, _, err = cli("init", "site", *options)
    assert (status, fault in err, Path("site").exists()) == (2, True, False)
