"""``careride doctor``: find what would stop the daemon from working."""

from pathlib import Path
from typing import Annotated

import typer

_COLOURS = {"ok": "green", "warning": "yellow", "FAULT": "red"}


def doctor(
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    state: Annotated[Path | None, typer.Option(help="The state folder, instead of the config's.")] = None,
) -> None:
    """Check the config, router, permissions and broker, and say what to fix. Exits with 1 on a fault.

    Run it as the daemon's user. It is safe beside a running daemon.

    Example: careride doctor --config careride.toml
    """
    from careride.admin.checkup import Grade, check_up
    from careride.formats.config import load_config

    settings = load_config(config)
    faults = 0
    for subject, (grade, text) in check_up(settings, state or settings.state.directory):
        typer.echo(f"{typer.style(f'{grade:8}', fg=_COLOURS[grade])} {subject:8} {text}")
        faults += grade is Grade.FAULT
    typer.echo(f"\n{faults} to fix." if faults else "\nNothing stops the daemon from working.")
    if faults:
        raise typer.Exit(1)
