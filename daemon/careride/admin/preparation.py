"""Doing now what the first commands on a new map would otherwise have to wait for."""

from collections.abc import Iterator

import darpcf
from careride import streetmap
from careride.addresses import open_index
from careride.config import Config
from careride.progress import progress_bar
from careride.travel.extract import prepare_extract


def prepare_map(config: Config) -> Iterator[str]:
    """Prepare what the config's extracts are used for, and say of each part that it is ready.

    The addresses come first, as reading them finds a broken file soonest and says best what is wrong with it.
    """
    if index := open_index(config):
        houses = index.count_houses()
        index.close()
        yield f"{houses:,} addresses are ready in {index.path.parent}"
    if config.travel.source == "osm" and config.travel.extract:
        yield f"The roads are ready in {prepare_extract(config.travel.extract, config.travel).parent}"
    with progress_bar("Drawing the street map", waiting=True):
        drawn = streetmap.prepare(config)
    if drawn:
        yield f"The street map is ready in {drawn}"


def prepare_solver() -> str:
    with progress_bar("Compiling the solver, which takes a minute the first time", waiting=True):
        darpcf.warm_up(search=True)
    return "The solver is ready"
