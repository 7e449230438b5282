"""A made-up map around the tiny region, with addresses in the styles of several countries."""

from careride.model import Point
from tests.support import tiny
from tests.support.maps import Map

SETTINGS = '[addresses]\nextract = "town.osm"\n[travel]\nprepared = "prepared"'

HOUSES = {}
"""The point of each house, by "street number town"."""


def _street(county, name, numbers, start, town, postcode=None, tagged=True, **tags):
    lat, lon = start
    county.road(name, (lat, lon), (lat, lon + 0.001 * len(numbers)))
    for step, number in enumerate(numbers):
        HOUSES[f"{name} {number} {town}"] = point = Point(round(lat + 0.0002, 6), round(lon + 0.001 * step, 6))
        county.house(name, number, point, town if tagged else None, postcode, **tags)


def _draw():
    county = Map()
    for row, (name, numbers) in enumerate(
        [
            ("Hauptstraße", ["1", "2", "2a", "7", "14-18", "20;22"]),
            ("Mühlenweg", ["3", "4"]),
            ("Bodenweg", ["1", "5"]),
            ("Bödenweg", ["1", "6"]),
            ("Bergstraße", ["9"]),
            ("Sankt-Anna-Gasse", ["2"]),
            ("Dr.-Ida-Lang-Platz", ["4"]),
            ("Straße des 17. Juni", ["8"]),
            ("Lindenallee", ["5"]),
            ("Lindnerallee", ["5"]),
        ]
    ):
        _street(county, name, numbers, (50.21 + 0.002 * row, 6.66), "Marbach", "54570", addr_country="DE")
    _street(county, "Hauptstraße", ["1", "90"], (50.21, 6.72), "Neustadt an der Kyll", "54571")
    _street(county, "Burgstraße", ["9"], (50.212, 6.72), "Neustadt an der Kyll", "54571")
    county.house("Mühlenweg", "11", (50.2122, 6.664), "Marbach", "54570")
    county.house("Mühlenweg", "11", (50.2122, 6.668), "Marbach", "54570")
    county.house(None, "12", (50.24, 6.70), "Marbach", "54570", addr_place="Einödhof")
    county.square((50.2104, 6.6590), 0.0001, addr_street="Hauptstr.", addr_housenumber="30", building="yes")
    county.node((50.215, 6.662), place="village", name="Marbach")
    clinic = {"amenity": "hospital", "name": "Kreisklinik Marbach"}
    county.house("Bergstraße", "40", (50.2182, 6.663), "Marbach", "54570", **clinic)
    county.node((50.211, 6.721), amenity="doctors", name='Praxis "Am Tor"', opening_hours="Mo-Fr 08:00-12:00")
    county.node((50.2125, 6.7215), shop="bakery", name="Bäckerei")

    # One town, one street name, two villages.
    for village, lon in ("Rengen", 6.80), ("Boverath", 6.84):
        county.node((50.211, lon), place="village", name=village)
        county.house("Dorfstraße", "3", (50.21, lon), "Daun", "54550")
    for postcode, lon in ("54552", 6.800), ("54553", 6.804):
        county.house("Talweg", "3", (50.22, lon), "Daun", postcode)

    british = {"postcode": "CA9 3QN", "addr_country": "GB"}
    _street(county, "High Street", ["12", "12B", "14"], (50.17, 6.66), "Alston", **british)
    _street(county, "St John's Road", ["3"], (50.172, 6.66), "Alston", **british)
    _street(county, "Hill Road", ["5"], (50.174, 6.66), "Alston", **british)
    county.node((50.1745, 6.661), addr_housename="Rose Cottage", addr_street="Hill Road", addr_city="Alston")

    # Houses that name no town: one town has a boundary, the other only a point.
    county.boundary("Fairview", 8, (50.17, 6.72), 0.01)
    for row, name in enumerate(["North Main Street", "South Main Street", "Main Street", "5th Avenue", "15th Avenue"]):
        _street(county, name, ["1", "120"], (50.165 + 0.002 * row, 6.72), "Fairview", tagged=False)
    county.node((50.17, 6.78), place="village", name="Saint-Rémy")
    _street(county, "Rue de l'Église", ["4", "4 bis"], (50.171, 6.78), "Saint-Rémy", tagged=False)
    HOUSES["Avenue Foch 6 Saint-Rémy"] = Point(50.1732, 6.78)
    members = [("way", county.road("Avenue Foch", (50.173, 6.78), (50.173, 6.782)), "street")]
    members.append(("node", county.house(None, "6", (50.1732, 6.78)), "house"))
    county.relation(members, type="associatedStreet", name="Avenue Foch")

    for village, lon, numbers in ("Upton", 6.84, ["1", "2"]), ("Downton", 6.85, ["1", "30"]):
        county.node((50.17, lon), place="village", name=village)
        _street(county, "Church Lane", numbers, (50.17, lon), village, tagged=False)
    _street(county, "County Road 12", ["N1200"], (50.176, 6.72), "Fairview", tagged=False)

    _street(county, "Kerkstraat", ["10"], (50.25, 6.66), "Oudorp", "1829 AB")
    _street(county, "ulica Długa", ["7/9"], (50.25, 6.72), "Łąki", "05-870")
    _street(county, "Садовая улица", ["5"], (50.25, 6.78), "Озерки")
    return county


MAP = _draw()


def write_config(folder, extra=""):
    """The tiny region's config, with this map to search."""
    folder.mkdir(parents=True, exist_ok=True)
    MAP.write(folder)
    return tiny.write_config(folder, f"{SETTINGS}\n{extra}")
