"""From an address as people write it to a point, without guessing, and without the address leaving the firm.

Preparing goes ``osm`` → ``streets`` and ``surroundings`` → ``build``, once for each extract.
Searching goes ``query`` → ``index`` (or ``geocoder``) → ``reading`` → ``verdict``, and ``finder`` adds the ``pins``.
"""

from pathlib import Path

from careride.addresses.finder import Addresses, Source, UnsureAddress
from careride.addresses.geocoder import Geocoder
from careride.addresses.index import FORMAT, Index
from careride.addresses.pins import Pins
from careride.addresses.sites import Candidate, Found
from careride.config import Config
from careride.config_sections import TravelConfig
from careride.extracts import prepared_path, preparing
from careride.model import Point
from careride.progress import progress_bar

__all__ = [
    "NO_MAP",
    "Addresses",
    "Candidate",
    "Found",
    "Pins",
    "UnsureAddress",
    "open_addresses",
    "open_index",
    "prepare_index",
]

NO_MAP = "there is no map to look addresses up in; name an extract under [travel] or [addresses]"


def open_addresses(config: Config, state: Path | None = None) -> Addresses | None:
    """The configured address search, or ``None`` if there is no map. An extract is prepared on first use.

    The pins are those of the ``state`` folder, which is the config's by default.
    """
    settings, centre = config.addresses, _centre(config)
    source: Source | None
    if settings.photon:
        source = Geocoder("photon", settings.photon, settings.timeout_seconds, centre)
    elif settings.nominatim:
        source = Geocoder("nominatim", settings.nominatim, settings.timeout_seconds, centre)
    else:
        source = open_index(config)
    return Addresses(source, Pins(state or config.state.directory), centre) if source else None


def open_index(config: Config) -> Index | None:
    extract = config.addresses.extract or config.travel.extract
    return Index(prepare_index(extract, config.travel), _centre(config)) if extract else None


def prepare_index(extract: Path, settings: TravelConfig) -> Path:
    """The index of ``extract``, which is built unless it is there already."""
    home = prepared_path(extract, settings, f"addresses {FORMAT}")
    if not home.exists():
        from careride.addresses.build import build_index  # Searching needs neither osmium nor shapely.

        with preparing(extract, home) as draft, progress_bar(f"Reading the addresses of {extract.name}") as report:
            build_index(extract, draft / "addresses.db", report)
    return home / "addresses.db"


def _centre(config: Config) -> Point | None:
    return config.vehicles[0].point if config.vehicles else None
