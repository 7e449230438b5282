"""A small firm on one straight road, and the edits that it makes to its config."""

from dataclasses import dataclass, field

from careride.formats.config import parse_config
from careride.travel.estimate import Estimate
from tests.support.desk import km, road, van

DAY_SHIFTS = "06:00-19:00", "07:00-13:00", "09:00-20:00", "06:00-11:00,12:30-19:00"
NIGHT_SHIFTS = "00:00-24:00", "18:00-04:00", "22:00-06:00", "14:00-23:30", "01:00-09:00"


def kilometre_of(point):
    return (point.lon - 6) / 0.014


@dataclass
class Vehicle:
    id: str
    depot: int
    end: int
    shift: str
    seats: int
    wheelchairs: int
    stretcher: bool
    rest: str | None

    def toml(self):
        more = [f"wheelchairs = {self.wheelchairs}"]
        if self.end != self.depot:
            more.append(f"end_lat = 50\nend_lon = {km(self.end).lon}")
        if self.stretcher:
            more.append('equipment = ["stretcher"]')
        if self.rest:
            more.append(f"breaks = [{{ {self.rest}, minutes = 20 }}]")
        return van(self.id, self.depot, self.seats, f"Mo-Su {self.shift}", "\n".join(more))


@dataclass
class Firm:
    """``vehicles`` holds every van, also one that the config has ``forgotten``."""

    rng: object
    at_night: bool
    vehicles: dict = field(default_factory=dict)
    forgotten: set = field(default_factory=set)

    def __post_init__(self):
        rng = self.rng
        self.practices = {"gp": 20, "clinic": rng.choice([8, 31])}
        self.boarding, self.lock = rng.choice([0, 1, 2]), rng.choice([0, 5, 5, 10])
        self.on_a_table = rng.random() < 0.5
        for id in "abc":
            depot = rng.randint(10, 30)
            self.vehicles[id] = Vehicle(
                id, depot, rng.choice([depot, depot, 18]), "", rng.choice([2, 4]), rng.choice([0, 1]), id == "a", None
            )
            self._draw_shift(self.vehicles[id])

    def _draw_shift(self, vehicle):
        vehicle.shift = self.rng.choice(NIGHT_SHIFTS if self.at_night else DAY_SHIFTS)
        rests = {
            "06:00-19:00": ("09:30", "11:00"),
            "18:00-04:00": ("22:00", "23:30"),
            "00:00-24:00": ("02:00", "03:30"),
        }
        window = rests.get(vehicle.shift) if self.rng.random() < 0.6 else None
        vehicle.rest = window and 'earliest = "{}", latest = "{}"'.format(*window)

    def edit(self):
        rng, vehicle = self.rng, self.vehicles[self.rng.choice("abc")]
        match rng.randrange(5):
            case 0:
                self.practices["clinic"] = rng.randint(8, 32)
            case 1:
                self._draw_shift(vehicle)
            case 2:
                vehicle.seats, vehicle.wheelchairs = rng.choice([2, 4]), rng.choice([0, 1])
            case 3:
                vehicle.depot = vehicle.end = rng.randint(10, 30)
            case _:
                self.forgotten = set() if self.forgotten else {vehicle.id}

    def config(self):
        text = 'region = "road"\ntimezone = "Europe/Berlin"\n'
        text += f"[rules]\nboarding_minutes = {self.boarding}\nlock_minutes = {self.lock}\n"
        text += "".join(vehicle.toml() for id, vehicle in self.vehicles.items() if id not in self.forgotten)
        for id, place in self.practices.items():
            text += f'[[practices]]\nid = "{id}"\nlat = 50\nlon = {km(place).lon}\nhours = "24/7"\n'
        return parse_config(text)

    def travel(self, config):
        return road(config) if self.on_a_table else Estimate(seconds_per_metre=0.06)
