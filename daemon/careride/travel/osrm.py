"""OSRM's HTTP interface. Its coordinates are lon,lat. No error from here names a place."""

import http.client
import json
import re
from collections.abc import Sequence
from contextlib import closing
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np
from numpy.typing import NDArray

from careride.errors import RoutingError
from careride.model import Point

_LONGEST_ANSWER = 32 << 20
_MALFORMED = (KeyError, IndexError, TypeError, ValueError)


class TooBigError(RoutingError):
    """The server's table limit is lower than ours."""


class _UnknownOptionError(RoutingError):
    """The server's profile does not have what was asked for."""


class Tile(NamedTuple):
    """Seconds, with NaN where no road leads, and the metres from each point to the road that stands for it."""

    seconds: NDArray[np.float64]
    origin_gaps: NDArray[np.float64]
    destination_gaps: NDArray[np.float64]


class Router:
    """A server that takes at most ``limit`` coordinates in one table."""

    def __init__(self, url: str, timeout: float, limit: int) -> None:
        self.limit = limit
        self._url = urlsplit(url)
        self._timeout = timeout
        # The options with which points are put on a road to stop on, and on any road, under OSRM's own car profile.
        self._to_stop = "&exclude=motorway"
        self._to_any_road = ""

    def stops(self, points: Sequence[Point]) -> list[tuple[Point, float]]:
        """For each point, the nearest place to stop that is joined to the others, and the metres to it."""
        answer = self._ask_for_stops("table", [*points, points[0]][: max(2, len(points))], "destinations=0")
        if answer["code"] != "Ok":
            return [(point, 0) for point in points]
        try:
            ends = (answer["sources"][index] for index in range(len(points)))
            return [(Point(*map(float, end["location"][::-1])), float(end["distance"])) for end in ends]
        except _MALFORMED:
            raise self._fault("sent a table that makes no sense") from None

    def gap_to_any_stop(self, point: Point) -> float:
        """The metres to the nearest road to stop on, even if it leads nowhere."""
        try:
            return float(self._ask_for_stops("nearest", [point], "number=1")["waypoints"][0]["distance"])
        except _MALFORMED:
            raise self._fault("sent a nearest road that makes no sense") from None

    def table(self, origins: Sequence[Point], destinations: Sequence[Point], any_road: bool = False) -> Tile:
        numbers = [str(number) for number in range(len(origins) + len(destinations))]
        sides = f"sources={';'.join(numbers[: len(origins)])}&destinations={';'.join(numbers[len(origins) :])}"
        answer = self._ask("table", [*origins, *destinations], sides + self._to_any_road * any_road)
        shape = len(origins), len(destinations)
        if answer["code"] != "Ok":
            return Tile(np.full(shape, np.nan), np.zeros(shape[0]), np.zeros(shape[1]))
        try:
            gaps = (np.array([end["distance"] for end in answer[side]], float) for side in ("sources", "destinations"))
            tile = Tile(np.array(answer["durations"], float).clip(min=0), *gaps)
            if tile.seconds.shape == shape == tile.origin_gaps.shape + tile.destination_gaps.shape:
                return tile
        except _MALFORMED:
            pass
        raise self._fault("sent a table that makes no sense")

    def route(self, origin: Point, destination: Point, any_road: bool = False) -> list[Point]:
        """The points along the fastest road, or none if there is no road."""
        options = "overview=full&geometries=geojson" + self._to_any_road * any_road
        answer = self._ask("route", [origin, destination], options)
        if answer["code"] != "Ok":
            return []
        try:
            return [Point(float(lat), float(lon)) for lon, lat in answer["routes"][0]["geometry"]["coordinates"]]
        except _MALFORMED:
            raise self._fault("sent a route that makes no sense") from None

    def metres(self, points: Sequence[Point], any_road: bool = False) -> list[float]:
        """From each point to the next, or none at all if one of them has no road."""
        answer = self._ask("route", points, "overview=false&continue_straight=false" + self._to_any_road * any_road)
        if answer["code"] != "Ok":
            return []
        try:
            return [float(answer["routes"][0]["legs"][index]["distance"]) for index in range(len(points) - 1)]
        except _MALFORMED:
            raise self._fault("sent a route that makes no sense") from None

    def close(self) -> None:
        return

    def _ask_for_stops(self, service: str, points: Sequence[Point], options: str) -> dict[str, Any]:
        try:
            return self._ask(service, points, options + self._to_stop)
        except _UnknownOptionError:
            answer = self._ask(service, points, options)
            self._to_stop = ""
            return answer

    def _ask(self, service: str, points: Sequence[Point], options: str) -> dict[str, Any]:
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)
        # A server's own snapping radius would fail the whole table for one remote point. We judge each gap instead.
        options += f"&generate_hints=false&radiuses={';'.join(['unlimited'] * len(points))}"
        status, body = self._get(f"{self._url.path.rstrip('/')}/{service}/v1/driving/{coordinates}?{options}")
        try:
            answer: dict[str, Any] = json.loads(body)
            code = answer["code"]
        except (*_MALFORMED, RecursionError):
            code = None
        if code in ("Ok", "NoRoute", "NoTable"):
            return answer
        if code == "TooBig" or status in (414, 431):
            raise TooBigError(f"the router at {self._url.netloc} refuses a table of {len(points)} places")
        if code == "InvalidValue":
            raise _UnknownOptionError(f"the router at {self._url.netloc} answered InvalidValue")
        named = isinstance(code, str) and re.fullmatch("[A-Za-z]{1,30}", code)
        raise self._fault(f"answered {code}" if named else f"answered with HTTP status {status}, and not as OSRM does")

    def _get(self, target: str) -> tuple[int, bytes]:
        """Straight to the server, with no proxy and no redirect: the coordinates are patients' homes."""
        connect = http.client.HTTPSConnection if self._url.scheme == "https" else http.client.HTTPConnection
        try:
            with closing(connect(self._url.netloc, timeout=self._timeout)) as connection:
                connection.request("GET", target, headers={"User-Agent": "careride"})
                with connection.getresponse() as response:
                    return response.status, response.read(_LONGEST_ANSWER)
        except TimeoutError:
            raise self._fault(f"did not answer within {self._timeout:g} s") from None
        except OSError as error:
            raise self._fault(f"cannot be reached: {error.strerror or type(error).__name__}") from None
        except (http.client.HTTPException, UnicodeError) as error:
            raise self._fault(f"cannot be talked to: {type(error).__name__}") from None

    def _fault(self, what: str) -> RoutingError:
        return RoutingError(f"the router at {self._url.netloc} {what}")
