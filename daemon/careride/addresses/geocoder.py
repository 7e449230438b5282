"""A Photon or Nominatim server of the firm's own, in place of the index.

Such a server answers with the best it has, however poor. So its results are read and judged like the index's sites.
"""

import http.client
import json
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import urlencode, urlsplit

from careride.addresses.query import LONGEST_TEXT, Query, Span
from careride.addresses.sites import House, Kind, Role, Site, area_keys, street_line
from careride.addresses.words import number_key
from careride.errors import RoutingError
from careride.model import Point

_RESULTS = 15
_LONGEST_ANSWER = 4 << 20

# Both servers answer in GeocodeJSON or nearly so, with these properties.
_ROLES = {
    "city": Role.TOWN,
    "postcode": Role.POSTCODE,
    "district": Role.AROUND,
    "locality": Role.AROUND,
    "county": Role.REGION,
    "state": Role.REGION,
    "country": Role.REGION,
}
_KINDS = {"house": Kind.PLACE, "street": Kind.STREET}


@dataclass(slots=True)
class Results:
    """One answer of the server. Houses of one street in one town share a site."""

    _sites: dict[tuple[object, ...], Site] = field(default_factory=dict)
    _houses: dict[tuple[int, str], list[House]] = field(default_factory=dict)

    def sites(self, query: Query, loosely: bool) -> list[Site]:
        return list(self._sites.values())

    def houses(self, site: Site, number: str) -> list[House]:
        return self._houses.get((site.id, number), [])

    def neighbours(self, site: Site, number: str) -> list[House]:
        return [houses[0] for (street, _), houses in self._houses.items() if street == site.id]

    def may_exist(self, span: Span) -> bool:
        """A few results do not show what else the map has, so no typo is trusted."""
        return True

    def add(self, point: Point, said: Mapping[str, str]) -> None:
        name, street, number = (said.get(key, "") for key in ("name", "street", "housenumber"))
        if street and number:
            site = self._site(Kind.STREET, street, point, said)
            house = House(number, point, said.get("postcode", ""))
            self._houses.setdefault((site.id, number_key(number)), []).append(house)
        if name:
            self._site(_KINDS.get(said.get("type", ""), Kind.VILLAGE), name, point, said)

    def _site(self, kind: Kind, name: str, point: Point, said: Mapping[str, str]) -> Site:
        town, postcode = said.get("city", ""), said.get("postcode", "")
        identity = kind, name, town, postcode, said.get("district"), point if kind is Kind.PLACE else None
        if identity not in self._sites:
            country = (said.get("countrycode") or said.get("country_code", "")).upper()
            named = [(said.get(key, ""), role) for key, role in _ROLES.items()]
            street, number = (said.get(key, "") if kind is Kind.PLACE else "" for key in ("street", "housenumber"))
            areas = area_keys([*named, (street, Role.DETAIL), (number, Role.DETAIL)])
            line = street_line(street, number, country)
            self._sites[identity] = Site(len(self._sites), kind, (name,), point, areas, town, postcode, country, line)
        return self._sites[identity]


class Geocoder:
    """No error from here names an address."""

    def __init__(self, dialect: Literal["photon", "nominatim"], url: str, timeout: float, centre: Point | None) -> None:
        self._dialect = dialect
        self._url = urlsplit(url)
        self._timeout = timeout
        self._centre = centre

    def close(self) -> None:
        return

    def about(self, address: str) -> Results:
        results = Results()
        if address.strip():
            body = self._get(self._target(address[:LONGEST_TEXT]))
            try:
                for point, said in _features(json.loads(body)):
                    results.add(point, said)
            except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
                raise self._fault(f"did not answer as {self._dialect.title()} does") from None
        return results

    def _target(self, address: str) -> str:
        options: dict[str, object] = {"q": address.encode(errors="replace"), "limit": _RESULTS}
        if self._dialect == "photon":
            path = "api"
            options |= self._centre._asdict() if self._centre else {}
        else:
            path = "search"
            options |= {"format": "geocodejson", "addressdetails": 1}
        return f"{self._url.path.rstrip('/')}/{path}?{urlencode(options)}"

    def _get(self, target: str) -> bytes:
        """Straight to the server, with no proxy and no redirect: the address is a patient's home."""
        connect = http.client.HTTPSConnection if self._url.scheme == "https" else http.client.HTTPConnection
        try:
            with closing(connect(self._url.netloc, timeout=self._timeout)) as connection:
                connection.request("GET", target, headers={"User-Agent": "careride"})
                with connection.getresponse() as response:
                    if response.status != 200:
                        raise self._fault(f"answered with HTTP status {response.status}")
                    return response.read(_LONGEST_ANSWER)
        except TimeoutError:
            raise self._fault(f"did not answer within {self._timeout:g} s") from None
        except OSError as error:
            raise self._fault(f"cannot be reached: {error.strerror or type(error).__name__}") from None
        except (http.client.HTTPException, UnicodeError) as error:
            raise self._fault(f"cannot be talked to: {type(error).__name__}") from None

    def _fault(self, what: str) -> RoutingError:
        return RoutingError(f"the address server at {self._url.netloc} {what}")


def _features(answer: Any) -> Iterator[tuple[Point, dict[str, str]]]:
    for feature in answer["features"][:_RESULTS]:
        lon, lat = map(float, feature["geometry"]["coordinates"])
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            raise ValueError("not on the globe")
        properties = feature["properties"].get("geocoding", feature["properties"])
        said = {key: text[:200] for key, text in properties.items() if isinstance(text, str) and text.isprintable()}
        yield Point(round(lat, 6), round(lon, 6)), said
