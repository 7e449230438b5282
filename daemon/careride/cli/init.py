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
    region: Annotated[str, typer.Option(help="A short name for your region.")] = "main",
) -> None:
    """Write a working config and sample request files, to edit into your own.

    Example: careride init my-site --region eifel
    """
    from careride.admin.starter import write_site
    from careride.values import parse_id

    try:
        region = parse_id(region)
    except ValueError as error:
        raise InputError(f"--region: {error}") from None
    for path in write_site(folder, region):
        typer.echo(f"Wrote {path}")
    change_folder = [] if folder == Path() else [f"cd {shlex.quote(str(folder))}"]
    typer.echo("\n  ".join(["\nThe places and patients are made up. Try them:", *change_folder, *_NEXT_STEPS]))
