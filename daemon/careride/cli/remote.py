"""What the commands that talk to a running daemon have in common."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Connection"

DEFAULT_CONFIG = Path("careride.toml")

ConfigFile = Annotated[
    Path, typer.Option(help="The config that says where the daemon listens.", rich_help_panel=_PANEL)
]
Url = Annotated[
    str | None,
    typer.Option(envvar="CARERIDE_URL", help="The daemon's address, instead of the config's.", rich_help_panel=_PANEL),
]
TokenFile = Annotated[
    Path | None, typer.Option(help="Holds a dispatcher's token. Default: $CARERIDE_TOKEN.", rich_help_panel=_PANEL)
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the daemon's answer as JSON.")]
