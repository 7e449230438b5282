"""``careride prepare``: build the routing graph ahead of its first use."""

from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError


def prepare(
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
) -> None:
    """Prepare the config's OpenStreetMap extract for routing.

    Other commands do this on first use. Run it after a map update, so that the daemon need not wait.

    Example: careride prepare --config careride.toml
    """
    from careride.formats.config import load_config
    from careride.travel.extract import prepare_extract

    travel = load_config(config).travel
    if travel.source != "osm" or travel.extract is None:
        raise InputError(f"{config}: the travel source is {travel.source!r}; only 'osm' has an extract to prepare")
    typer.echo(f"The roads are ready in {prepare_extract(travel.extract, travel.prepared).parent}")
