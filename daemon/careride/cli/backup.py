"""``careride backup``: a copy of the database, made while the daemon runs."""

from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError


def backup(
    out: Annotated[Path, typer.Option(help="The file to write.")],
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    state: Annotated[Path | None, typer.Option(help="The state folder, instead of the config's.")] = None,
) -> None:
    """Check the database and copy it, without stopping the daemon.

    To restore: stop the daemon, move careride.db* out of the state folder, and put the copy there as careride.db.
    Pins are copied beside it, as NAME.pins.db, and go back as pins.db.

    Example: careride backup --out backups/monday.db
    """
    from careride.addresses import Pins
    from careride.formats.config import load_config
    from careride.store import back_up

    settings = load_config(config)
    if out.exists() and not out.is_file():
        raise InputError(f"{out}: is not a file; name the file to write")
    pins = Pins(state or settings.state.directory)
    if out.resolve() == pins.path.resolve():
        raise InputError(f"{out}: holds the live pins; write the backup elsewhere")
    back_up(state or settings.state.directory, settings.region, out)
    if pins.copy_to(beside := out.with_suffix(".pins.db")):
        typer.echo(f"Wrote the pins to {beside}.")
    typer.echo(f"Wrote {out}. It holds patient data, and careride does not purge it.")
