"""A made-up rural region: a market town, villages and farms, with its config and days of requests.

Nothing here is real but the patch of map it is drawn on. The same seed always gives the same files.
"""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from random import Random

from careride.simulation import streets
from careride.simulation.landscape import DEPOT, PRACTICES, STREETS, VILLAGES, coordinates

TIMEZONE = "Europe/Berlin"
FIRST_DAY = date(2027, 3, 1)
"""A Monday."""
MAP_FILE = "region.osm"

_SESSIONS = (8 * 60, 12 * 60), (14 * 60, 18 * 60)
_FIRST_CALL = 6 * 60 + 30
_FARM_SHARE = 0.12
_WHEELCHAIR_SHARE = 0.06
_COMPANION_SHARE = 0.05

_GIVEN_NAMES = "Anna", "Bruno", "Clara", "Emil", "Frieda", "Georg", "Hanna", "Josef", "Lotte", "Otto", "Rosa", "Theo"
_FAMILY_NAMES = "Adler", "Brandt", "Conrad", "Dahl", "Engel", "Falk", "Graf", "Horn", "Jäger", "Kranz", "Lenz", "Moser"

Row = dict[str, str]
"""A request as a line of a request file has it."""


@dataclass(frozen=True, slots=True)
class Region:
    """The region's size. With the defaults the vans are busy, and a few callers have to be turned away."""

    vehicles: int = 6
    chronic: int = 50
    walkins: int = 90
    seed: int = 0
    name: str = "demo"
    days: str = "Mo-Fr"
    mixed: bool = True
    """Whether some patients use a wheelchair, bring a companion or have a fixed appointment, and drivers take breaks.
    The paper's setting has none of these."""
    mapped: bool = False
    """Whether the region comes with a map of its streets, in whose houses the patients live."""

    def config(self) -> str:
        """The text of the region's config file."""
        boarding = 1 if self.mixed else 0
        extract = f'extract = "{MAP_FILE}"\nprepared = "prepared"\n' if self.mapped else ""
        head = (
            f'format = 1\nregion = "{self.name}"\ntimezone = "{TIMEZONE}"\n\n'
            f'[travel]\nsource = "estimate"\n{extract}\n'
            f"[rules]\nboarding_minutes = {boarding}\nride_extra_minutes = {5 * boarding}\n"
        )
        return "\n".join([head, *self.vehicle_tables(), *self.practice_tables()])

    def vehicle_tables(self) -> list[str]:
        lat, lon = coordinates(DEPOT)
        tables = []
        for index in range(self.vehicles):
            table = f'[[vehicles]]\nid = "van{index + 1}"\nseats = 4\nlat = {lat}\nlon = {lon}\n'
            table += f'shift = "{self.days} 07:00-19:30"\n'
            if self.mixed:
                table += f"wheelchairs = {1 - index % 2}\n"
                table += 'breaks = [{ earliest = "12:00", latest = "13:30", minutes = 30 }]\n'
            tables.append(table)
        return tables

    def practice_tables(self) -> list[str]:
        hours = ",".join(f"{clock(opens)}-{clock(closes)}" for opens, closes in _SESSIONS)
        tables = []
        for practice, name, spot in PRACTICES:
            lat, lon = coordinates(spot)
            tables.append(
                f'[[practices]]\nid = "{practice}"\nname = "{name}"\n'
                f'lat = {lat}\nlon = {lon}\nhours = "{self.days} {hours}"\n'
            )
        return tables

    def chronic_rows(self, day: date) -> list[Row]:
        """Patients known the night before. Most leave the time to the planner, within the day or half of it."""
        random = Random(f"{self.seed} {day} chronic")
        whole_day = _SESSIONS[0][0], _SESSIONS[-1][1]
        rows = []
        for number in range(1, self.chronic + 1):
            row, appointment = self._patient(f"c{day:%m%d}-{number}", random)
            session = next(session for session in _SESSIONS if appointment < session[1])
            span = random.choice([whole_day, whole_day, session, None]) if self.mixed else whole_day
            earliest, latest = map(clock, span) if span else ("", "")
            rows.append(row | {"earliest": earliest, "latest": latest})
        return rows

    def walkin_rows(self, day: date) -> list[Row]:
        """Patients who call during the day, at least half an hour ahead, in the order of their calls."""
        random = Random(f"{self.seed} {day} walk-ins")
        rows = []
        for _ in range(self.walkins):
            row, appointment = self._patient("", random)
            notice = 30 + random.lognormvariate(math.log(60), 0.6)
            released = max(appointment - notice, _FIRST_CALL + random.uniform(0, 30))
            rows.append(row | {"released": f"{clock(int(released))}:{random.randrange(60):02}"})
        rows.sort(key=lambda row: row["released"])
        return [row | {"id": f"w{day:%m%d}-{number}"} for number, row in enumerate(rows, 1)]

    def write(self, folder: Path, days: Sequence[date] = (FIRST_DAY,)) -> Path:
        """Write ``careride.toml``, and ``chronic.csv`` and ``walkins.csv`` in ``days/<date>/``. Returns the config."""
        folder.mkdir(parents=True, exist_ok=True)
        for day in days:
            day_folder = folder / "days" / day.isoformat()
            day_folder.mkdir(parents=True, exist_ok=True)
            (day_folder / "chronic.csv").write_text(request_file(self.chronic_rows(day)), encoding="utf-8")
            (day_folder / "walkins.csv").write_text(request_file(self.walkin_rows(day)), encoding="utf-8")
        if self.mapped:
            streets.write_map(folder / MAP_FILE)
        config = folder / "careride.toml"
        config.write_text(self.config(), encoding="utf-8")
        return config

    def _patient(self, request_id: str, random: Random) -> tuple[Row, int]:
        """A request, and its appointment in minutes since midnight. Patients prefer practices near home."""
        village = random.choices(VILLAGES, [village.households for village in VILLAGES])[0]
        if house := random.choice(streets.houses(village)) if self.mapped else None:
            home = house.spot
        else:
            spread_km = 1.8 if random.random() < _FARM_SHARE else 0.5
            home = random.gauss(village.spot[0], spread_km), random.gauss(village.spot[1], spread_km)
        nearness = [math.exp(-math.dist(home, site.spot) / 5) for site in PRACTICES]
        appointment = random.randrange(*random.choice(_SESSIONS), 5)
        lat, lon = coordinates(home)
        return {
            "id": request_id,
            "name": f"{random.choice(_GIVEN_NAMES)} {random.choice(_FAMILY_NAMES)}",
            "address": house.address if house else f"{random.randint(1, 60)} {random.choice(STREETS)}, {village.name}",
            "lat": str(lat),
            "lon": str(lon),
            "practice": random.choices(PRACTICES, nearness)[0].id,
            "wheelchair": "yes" if self.mixed and random.random() < _WHEELCHAIR_SHARE else "",
            "companions": "1" if self.mixed and random.random() < _COMPANION_SHARE else "",
            "appointment": clock(appointment),
        }, appointment


def working_days(count: int, first: date = FIRST_DAY) -> list[date]:
    """The first ``count`` days from ``first`` on which the region's practices are open."""
    days = (first + timedelta(offset) for offset in range(2 * count + 2))
    return [day for day in days if day.weekday() < 5][:count]


def request_file(rows: Sequence[Row]) -> str:
    """The rows as CSV."""
    text = io.StringIO()
    columns = list(rows[0]) if rows else ["id", "lat", "lon", "practice", "appointment", "released"]
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"
