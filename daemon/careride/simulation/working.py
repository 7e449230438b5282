"""Working days of a small firm in the made-up region: staggered shifts, dialysis, a morning peak, and stays that vary.

The shapes are assumptions. None was measured at a real firm.
"""

import math
from dataclasses import dataclass
from datetime import date
from random import Random

from careride.simulation.landscape import DEPOT, HOSPITAL, coordinates
from careride.simulation.region import TIMEZONE, Region, Row, clock

_SHIFTS = (  # hours, wheelchair places, and when the break may begin
    ("06:30-15:00", 1, ("10:30", "12:30")),
    ("06:30-15:00", 0, ("10:30", "12:30")),
    ("06:45-13:00", 0, None),
    ("07:30-13:15", 0, None),
    ("07:30-19:00", 1, ("12:00", "13:30")),
    ("08:00-19:00", 0, ("12:00", "13:30")),
    ("10:30-19:15", 1, ("12:30", "14:00")),
    ("12:30-19:15", 0, None),
)
_DIALYSIS_TIMES = "07:30", "07:45", "12:45", "13:00"
_DIALYSIS_STAY, _DIALYSIS_SPREAD = 255, 12
_VISIT_STAY, _VISIT_MEDIAN, _VISIT_SIGMA = 30, 26, 0.4
_PEAKS = (9 * 60 + 40, 45, 2), (15 * 60 + 30, 45, 1)
"""When callers have their appointments: the minute of the day, the spread and the weight of each peak."""


@dataclass(frozen=True, slots=True)
class WorkingFirm(Region):
    """Each day has the ``dialysis`` patients, and up to a fifth more or fewer than ``chronic`` and ``walkins``."""

    vehicles: int = len(_SHIFTS)
    chronic: int = 38
    walkins: int = 45
    dialysis: int = 12
    name: str = "working"

    def config(self) -> str:
        head = (
            f'format = 1\nregion = "{self.name}"\ntimezone = "{TIMEZONE}"\n\n'
            '[travel]\nsource = "estimate"\nfactor = 1.15\n\n'
            "[rules]\nboarding_minutes = 2\nride_extra_minutes = 10\nlock_minutes = 10\n"
        )
        lat, lon = coordinates(HOSPITAL.spot)
        unit = f'[[practices]]\nid = "dialysis"\nlat = {lat}\nlon = {lon}\nhours = "{self.days} 07:00-18:00"\n'
        return "\n".join([head, *self.vehicle_tables(), *self.practice_tables(), unit])

    def vehicle_tables(self) -> list[str]:
        lat, lon = coordinates(DEPOT)
        tables = []
        for index in range(self.vehicles):
            hours, wheelchairs, rest = _SHIFTS[index % len(_SHIFTS)]
            table = f'[[vehicles]]\nid = "van{index + 1}"\nlat = {lat}\nlon = {lon}\nshift = "{self.days} {hours}"\n'
            table += f"seats = {6 - 2 * wheelchairs}\nwheelchairs = {wheelchairs}\n"
            if rest:
                table += f'breaks = [{{ earliest = "{rest[0]}", latest = "{rest[1]}", minutes = 30 }}]\n'
            tables.append(table)
        return tables

    def chronic_rows(self, day: date) -> list[Row]:
        random, regulars = Random(f"{self.seed} {day} stays"), Random(f"{self.seed} dialysis")
        rows = []
        for number in range(self.dialysis):
            row = self._patient(f"d{day:%m%d}-{number + 1}", regulars)[0] | {"earliest": "", "latest": ""}
            row |= {"practice": "dialysis", "appointment": _DIALYSIS_TIMES[number % len(_DIALYSIS_TIMES)]}
            row |= {"wheelchair": "yes" * (number % 3 == 0)}
            rows.append(row | _stay(_DIALYSIS_STAY, random.gauss(_DIALYSIS_STAY, _DIALYSIS_SPREAD)))
        others = Region(chronic=_about(self.chronic, random), seed=self.seed).chronic_rows(day)
        return rows + [row | _visit(random) for row in others]

    def walkin_rows(self, day: date) -> list[Row]:
        random, rows = Random(f"{self.seed} {day} calls"), []
        for _ in range(_about(self.walkins, random)):
            middle, spread, _ = random.choices(_PEAKS, [weight for *_, weight in _PEAKS])[0]
            appointment = 5 * round(min(max(random.gauss(middle, spread), middle - 100), middle + 135) / 5)
            released = max(7 * 60, appointment - 30 - round(random.lognormvariate(math.log(60), 0.6)))
            times = {"appointment": clock(appointment), "released": clock(released)}
            rows.append(self._patient("", random)[0] | _visit(random) | times)
        rows.sort(key=lambda row: row["released"])
        return [row | {"id": f"w{day:%m%d}-{number}"} for number, row in enumerate(rows, 1)]


def _about(count: int, random: Random) -> int:
    return round(count * random.uniform(0.8, 1.2))


def _visit(random: Random) -> Row:
    return _stay(_VISIT_STAY, random.lognormvariate(math.log(_VISIT_MEDIAN), _VISIT_SIGMA))


def _stay(planned: int, actual: float) -> Row:
    return {"stay_minutes": str(planned), "actual_stay_minutes": str(round(actual))}
