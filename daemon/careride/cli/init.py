"""``careride init``: a config and sample files to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError

_NEXT_STEPS = (
    "careride doctor",
    "careride plan chronic.csv --date tomorrow --out state/plans --paperwork paperwork",
    "careride serve",
)


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write. It is made if need be.")] = Path(),
    extract: Annotated[Path | None, typer.Option(help="An OpenStreetMap extract of your region.")] = None,
    depot: Annotated[str | None, typer.Option(help="With --extract: the address where the vans start.")] = None,
    timezone: Annotated[str | None, typer.Option(help="With --extract.", show_default="guessed from the map")] = None,
    region: Annotated[str, typer.Option(help="A short name for your region.")] = "main",
) -> None:
    """Write a working config and a sample request list, to edit into your own.

    With --extract the site is on that map, has its practices and hospitals, and is prepared for use. Without, the
    region is made up.

    Example: careride init my-site --extract rheinland-pfalz-latest.osm.pbf
    """
    from careride.admin.starter import made_up_site, write_site
    from careride.values import parse_id

    try:
        region = parse_id(region)
    except ValueError as error:
        raise InputError(f"--region: {error}") from None
    if extract:
        files, made_up = _prepare_site(folder, region, extract, timezone, depot), "vans"
    elif depot or timezone:
        raise InputError(f"{'--depot' if depot else '--timezone'}: needs --extract")
    else:
        files, made_up = made_up_site(region), "places"
    for path in write_site(folder, files):
        typer.echo(f"Wrote {path}")
    change_folder = [] if folder == Path() else [f"cd {shlex.quote(str(folder))}"]
    typer.echo("\n  ".join([f"\nThe {made_up} and patients are made up. Try them:", *change_folder, *_NEXT_STEPS]))


def _prepare_site(folder: Path, region: str, extract: Path, timezone: str | None, depot: str | None) -> dict[str, str]:
    """All that can fail comes before any file of the site is written, so that the command can be run again."""
    from careride.admin.mapped_site import site_on_map
    from careride.admin.preparation import prepare_map, prepare_solver
    from careride.admin.starter import refuse_existing
    from careride.config import check_zone
    from careride.formats.config import parse_config
    from careride.travel.extract import osrm_home

    try:
        timezone = timezone and check_zone(timezone)
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    refuse_existing(folder, ["careride.toml", "chronic.csv"])
    osrm_home()
    site = site_on_map(folder, region, extract, timezone, depot)
    for line in prepare_map(parse_config(site.files["careride.toml"], folder / "careride.toml")):
        typer.echo(line)
    typer.echo("\n".join([prepare_solver(), "", *site.notes, ""]))
    return site.files
