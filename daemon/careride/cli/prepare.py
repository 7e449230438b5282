"""``careride prepare``: work through the map ahead of its first use."""

from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError


def prepare(
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
) -> None:
    """Prepare the roads, addresses and street map of the config's OpenStreetMap extract.

    Other commands do this on first use. Run it after a map update, so that the daemon need not wait.

    Example: careride prepare --config careride.toml
    """
    from careride.admin.preparation import prepare_map
    from careride.formats.config import load_config

    settings = load_config(config)
    if settings.addresses.extract is None and settings.travel.extract is None:
        raise InputError(f"{config}: names no extract under [travel] or [addresses], so there is nothing to prepare")
    for line in prepare_map(settings):
        typer.echo(line)
