"""Addresses that have a likely but wrong house on the map."""

import pytest

from careride.addresses import Addresses, Pins
from careride.addresses.build import build_index
from careride.addresses.index import Index
from careride.model import Point
from tests.support.maps import Map


def _draw():
    town = Map()
    # Two villages of one municipality, 900 m apart. The first street's houses name their village, the second's do not.
    for village, lon, numbers in ("Rengen", 6.6, (1, 2, 3)), ("Boverath", 6.6125, (1, 2, 5)):
        town.node((50.2, lon), place="village", name=village)
        for number in numbers:
            spot = 50.2 + number / 2000, lon
            town.house("Dorfstraße", str(number), spot, "Daun", "54550", addr_suburb=village)
            town.house("Kirchweg", str(number), (spot[0], lon + 0.001), "Daun", "54550")
    town.house("Am See", "12", (50.21, 6.6), "Daun", "54550")
    town.house("Am See", "12a", (50.212, 6.6), "Daun", "54550")
    town.node((50.22, 6.6), railway="station", name="Daun", addr_city="Daun", addr_postcode="54550")

    # The town's own Church Lane has no houses on the map, and a hamlet's has the town in its postal address.
    town.boundary("Alston Moor", 8, (50.3, 6.7), 0.04)
    town.node((50.3, 6.7), place="town", name="Alston")
    town.road("Church Lane", (50.3, 6.7), (50.301, 6.7))
    town.node((50.33, 6.7), place="hamlet", name="Nenthall")
    town.house("Church Lane", "1", (50.33, 6.7), "Alston")

    for number, lat in ("4", 50.4), ("1100", 50.404):
        town.house("Main Street", number, (lat, 6.8), "Fairview")
    town.house("Oak Plaza", "7", (50.42, 6.8), "Fairview")
    town.node((50.43, 6.8), building="yes", name="Elm Court", addr_city="Fairview")

    for village, lon in ("Saint-Rémy", 6.9), ("Saint-Rémy-sur-Avre", 6.95), ("Sainte-Marie", 7.0):
        town.house("Rue de la Gare", "4", (50.5, lon), village)
    town.house("Rue de la Gare", "4 bis", (50.502, 6.9), "Saint-Rémy")
    town.house("Rue du 8 Mai 1945", "3", (50.51, 6.9), "Saint-Rémy")
    town.house("Rue du 8 Mai 1945", "8", (50.512, 6.9), "Saint-Rémy")
    return town


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traps")
    build_index(_draw().write(folder), folder / "index.db", lambda share: None)
    with Addresses(Index(folder / "index.db"), Pins(folder), None) as addresses:
        yield addresses.search


@pytest.mark.parametrize(
    ("typed", "spot"),
    [
        ("Dorfstr. 1, Rengen", (50.2005, 6.6)),
        ("Dorfstr. 1, 54550 Daun-Boverath", (50.2005, 6.6125)),
        ("Kirchweg 5, Boverath", (50.2025, 6.6135)),
        ("Kirchweg 2, Rengen, Daun", (50.201, 6.601)),
        ("Am See 12 a - 54550 Daun", (50.212, 6.6)),
        ("12, Am See - 54550 Daun", (50.21, 6.6)),
        ("Am See 12, D-54550 Daun", (50.21, 6.6)),
        ("Am See 12, D - 54550 Daun", (50.21, 6.6)),
        ("1 Church Lane, Nenthall, Alston", (50.33, 6.7)),
        ("1100 Main St #4, Fairview, OR 97024", (50.404, 6.8)),
        ("4 Main St, Fairview, OR 97024, USA", (50.4, 6.8)),
        ("4 Main St, 97024 Fairvew", (50.4, 6.8)),
        ("Flat 2 4 Main St, Fairview", (50.4, 6.8)),
        ("4 Main St, 97024 Fairview", (50.4, 6.8)),
        ("4 rue de la Gare, 28380 St-Rémy-sur-Avre", (50.5, 6.95)),
        ("4 bis rue de la Gare - 12200 Saint-Rémy", (50.502, 6.9)),
        ("3 rue du 8 mai 1945, Saint-Rémy", (50.51, 6.9)),
    ],
)
def test_is_sure_of_the_right_house(search, typed, spot):
    found = search(typed)
    assert found.sure
    assert found.candidates[0].point == Point(*spot)


@pytest.mark.parametrize(
    "typed",
    [
        "Dorfstr. 5, Rengen",
        "Dorfstr. 5, Daun",
        "Kirchweg 3, Boverath",
        "Kirchweg 5, Rengen",
        "Am See 12 b - 54550 Daun",
        "Am See 12 d - 54550 Daun",
        "54550 Daun",
        "Daun, Daun",
        "1 Church Lane, Alston",
        "1200 Main St #4, Fairview",
        "1200 Main St, No. 4, Fairview",
        "4 - 1200 Main St, Fairview",
        "Fairview, 1200 Main St 4",
        "Main St 1200 #4, Fairview",
        "1200, Main St 4, Fairview",
        "Am See 12 b-54550 Daun",
        "Am See 12 c/o Lang Neustadt",
        "1200 Elm Court, Fairview",
        "1200 Oak Plaza #7, Fairview, OR 97024",
        "4 ter rue de la Gare, Saint-Rémy",
        "4 B rue de la Gare, Saint-Rémy",
        "4 rue de la Gare, Saint-Marie-sur-Avre",
        "rue du 8 mai 1945, Saint-Rémy",
    ],
)
def test_asks(search, typed):
    assert not search(typed).sure
