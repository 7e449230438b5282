from datetime import date

import pytest

from careride.addresses.on_demand import locator
from careride.addresses.spelling import respelt
from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from tests.support import county


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("Hauptstrase 7, Whg 4, Marbach", "Hauptstraße 7, Whg 4, Marbach"),
        ("Huaptstrasse 7 Marbach", "Hauptstraße 7 Marbach"),
        ("huaptstr.7 marbach", "Hauptstr.7 marbach"),
        ("Hauptstr. 7 Marbch", "Hauptstr. 7 Marbach"),
        ("c/o Marbuch, Hauptstr. 7 Marbach", "c/o Marbuch, Hauptstr. 7 Marbach"),
        ("c/o Marbuch, Hauptstr. 7 Marbch", "c/o Marbuch, Hauptstr. 7 Marbch"),
    ],
)
def test_only_the_slip_is_put_right(typed, shown):
    assert respelt(typed, "Hauptstraße 7, 54570 Marbach") == shown


def test_a_list_shows_the_maps_spelling_and_names_the_row(tmp_path):
    config, notices = load_config(county.write_config(tmp_path)), []
    (path := tmp_path / "list.csv").write_text(
        "Adresse;Ziel;Termin\nhauptstr. 7 marbach;gp1;9:00\nHuaptstr. 7, Marbach;Hauptstr. 1, Marbch;11:00"
    )
    with locator(config) as locate:
        plain, mended = read_requests(path, config, date(2027, 3, 1), notice=notices.append, locate=locate)
    assert (plain.address, mended.address) == ("hauptstr. 7 marbach", "Hauptstr. 7, Marbach")
    assert mended.destination.address == "Hauptstr. 1, Marbach"
    assert notices == [f"{path}: line 3 has a misspelt address, which was put right from the map"]
