import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from careride.errors import InputError
from careride.model import Point
from tests.support.county import HOUSES

GATE = Point(50.2101, 6.6701)
YARD = Point(50.2105, 6.6705)


def test_a_pin_is_found_however_its_address_is_written_later(addresses):
    addresses.remember("Hauptstraße 99, Marbach", GATE)
    for typed in "hauptstr. 99 marbach", "Marbach, Hauptstrasse 99", "99 Hauptstr, 54570", "Huaptstr 99 Marbach":
        assert addresses.locate(typed) == GATE


@pytest.mark.parametrize(
    "typed", ["Hauptstraße 99", "Hauptstraße 99, Neustadt", "Hauptstraße 99a, Marbach", "Hauptstraße 9, Marbach"]
)
def test_a_pin_is_not_taken_for_another_house(addresses, typed):
    addresses.remember("Hauptstraße 99, Marbach", GATE)
    assert not addresses.search(typed).sure


def test_a_street_that_the_map_lacks_can_have_a_pin_which_is_offered_while_typing(addresses):
    addresses.remember("Neubaustraße 3, Marbach", GATE)
    assert addresses.locate("NEUBAUSTR. 3 MARBACH") == GATE
    found = addresses.search("neubau")
    assert (found.sure, found.candidates[0].point, found.candidates[0].kind) == (False, GATE, "pin")


def test_a_pin_corrects_the_map_moves_and_is_forgotten_without_a_trace(addresses):
    addresses.remember("Mühlenweg 3, Marbach", GATE)
    addresses.remember("Muehlenweg 3, 54570", YARD)
    assert (addresses.locate("Mühlenweg 3, Marbach"), len(addresses.pins.all())) == (YARD, 1)
    assert (addresses.forget("Mühlenweg 3"), addresses.forget("Mühlenweg 3")) == (True, False)
    assert addresses.locate("Mühlenweg 3, Marbach") == HOUSES["Mühlenweg 3 Marbach"]
    assert b"hlenweg" not in b"".join(file.read_bytes() for file in addresses.pins.path.parent.iterdir())


@pytest.mark.parametrize(
    ("address", "point", "fault"),
    [
        ("Hauptstraße 99", GATE, "add the town"),
        ("Hauptstraße, Marbach", GATE, "a whole street or village"),
        ("Oma", GATE, "names a house and its town"),
        ("Hauptstraße 99, Marbach", Point(*GATE[::-1]), "swapped"),
        ("Hauptstraße 99, Marbach", Point(float("nan"), 6), "between -90 and 90"),
    ],
)
def test_a_pin_that_would_mislead_is_refused(addresses, address, point, fault):
    with pytest.raises(ValueError, match=fault):
        addresses.remember(address, point)
    assert not addresses.pins.path.exists()


def test_only_the_owner_can_read_the_pins(addresses):
    addresses.remember("Hauptstraße 99, Marbach", GATE)
    assert [path.stat().st_mode & 0o777 for path in (addresses.pins.path, addresses.pins.path.parent)] == [0o600, 0o700]


def test_the_first_format_opens_and_a_later_one_is_refused(addresses):
    addresses.pins.path.parent.mkdir()
    with closing(sqlite3.connect(addresses.pins.path)) as db:
        db.executescript(Path(__file__).with_name("pins-1.sql").read_text(encoding="utf-8"))
        assert addresses.locate("Hauptstr. 99, Marbach") == GATE
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="has format 2, but this careride reads up to 1"):
        addresses.search("Hauptstr. 99, Marbach")


def test_the_command_looks_up_places_lists_and_forgets(cli, county_config, tmp_path):
    def locate(*arguments):
        return cli("locate", "--config", county_config, "--state", tmp_path, *arguments)

    (queries := tmp_path / "queries.txt").write_bytes(
        "Hauptstraße 1\r\n\r\nHauptstraße 99, Marbach\r\n".encode("cp1252")
    )
    assert locate("Hauptstr. 99 Marbach", "--pin", "50.2101, 6.6701").status == 0
    several, pinned = map(json.loads, locate("--file", queries, "--json").out.splitlines())
    assert (several["query"], several["sure"], len(several["candidates"])) == ("Hauptstraße 1", False, 2)
    pin = {"address": "Hauptstr. 99 Marbach", "lat": 50.2101, "lon": 6.6701, "kind": "pin"}
    assert pinned == {"query": "Hauptstraße 99, Marbach", "sure": True, "candidates": [pin]}
    assert locate("--pins").out == "  50.210100,6.670100  pin      Hauptstr. 99 Marbach\n"
    assert "is not on the map" in locate("Hauptstraße 99, Marbach", "--forget").out
    assert locate("Hauptstraße 99, Marbach", "--forget").status == 2


def test_the_command_needs_a_map(cli, tiny_config):
    status, _, err = cli("locate", "--config", tiny_config, "12 High St")
    assert (status, "there is no map" in err) == (2, True)
