"""A site that works as it is, for an operator to edit into their own."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from careride.errors import InputError
from careride.formats.files import write_private
from careride.simulation.region import FIRST_DAY, TIMEZONE, Region, Row, request_file

_CONFIG = """\
# {heading}, then run: careride doctor
format = 1
region = "{region}"  # names the MQTT topics and the database, so choose it once
timezone = "{timezone}"
{country}
[travel]
{travel}
factor = 1.15  # a safety margin on every driving time

[rules]
window_minutes = 20  # how long before the appointment a patient may arrive, and how long they may wait to go home
stay_minutes = 30  # from the appointment until the patient is ready to go home
ride_factor = 1.5  # a ride takes at most this many times the direct one ...
ride_extra_minutes = 10  # ... or this much longer, whichever allows more
boarding_minutes = 2
lock_minutes = 10  # stops due this soon keep their van and their order

[http]
listen = "127.0.0.1:8080"

# Without this section the daemon runs a broker of its own, for this machine only.
# [mqtt]
# broker = "mqtts://dispatch.example.org:8883"
# username = "careride-{region}"
# password_file = "secrets/careride-{region}.password"
# ca_file = "secrets/ca.crt"

# One section for each van. Its address or coordinates are its depot.
# Days can differ: "Mo-Fr 07:00-19:30; Sa 08:00-13:00".
{vehicles}
# One section for each practice. For holidays, add: closed = ["2027-12-24..2027-12-31"]
{practices}"""

_ESTIMATE = """\
source = "estimate"  # straight lines; for real roads, "osm" with extract = "FILE.osm.pbf", or "osrm" with url = "..."\
"""
_STANDING_ORDERS = "Mo,We,Fr", "Tu,Th", "Mo,Th"


def config_text(
    heading: str,
    region: str,
    timezone: str,
    travel: str,
    vehicles: Iterable[str],
    practices: Iterable[str],
    country: str = "",
) -> str:
    tables = {"vehicles": "\n".join(vehicles), "practices": "\n".join(practices)}
    holidays = f'country = "{country}"  # whose public holidays PH means; add your state as subdivision = "..."\n'
    return _CONFIG.format(
        country=holidays if country else "", heading=heading, region=region, timezone=timezone, travel=travel, **tables
    )


def made_up_site(region_name: str) -> dict[str, str]:
    """A config and a request file of each kind, by their names."""
    region = Region(vehicles=3, chronic=16, walkins=24, days="Mo-Su")
    chronic = _renumbered(region.chronic_rows(FIRST_DAY), "c")
    for index, row in enumerate(chronic):
        row["weekdays"] = _STANDING_ORDERS[index] if index < len(_STANDING_ORDERS) else ""
    heading = "A made-up region that works as it is. Put in your own time zone, vans and practices"
    config = config_text(heading, region_name, TIMEZONE, _ESTIMATE, region.vehicle_tables(), region.practice_tables())
    return {
        "careride.toml": config,
        "chronic.csv": request_file(chronic),
        "walkins.csv": request_file(_renumbered(region.walkin_rows(FIRST_DAY), "w")),
    }


def write_site(folder: Path, files: Mapping[str, str]) -> list[Path]:
    """No file that exists is touched."""
    refuse_existing(folder, files)
    for name, text in files.items():
        write_private(folder / name, text)
    return [folder / name for name in files]


def refuse_existing(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: exists already, so nothing was written; name another folder")


def _renumbered(rows: list[Row], letter: str) -> list[Row]:
    return [row | {"id": f"{letter}{number}"} for number, row in enumerate(rows, 1)]
