"""``careride acl``: who may use which topic, for Mosquitto."""

from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError


def acl(
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    spare: Annotated[list[str] | None, typer.Option(help="The id of a van that may be added during a day.")] = None,
) -> None:
    """Print Mosquitto's ACL file: a driver reads only their own route and writes only their own position and events.

    The users are careride-REGION (the daemon), operator-REGION and REGION-VEHICLE. Join the output of several regions.

    Example: careride acl --config careride.toml > /etc/mosquitto/careride.acl
    """
    from careride.formats.config import load_config
    from careride.service.topics import mosquitto_acl
    from careride.values import parse_id

    try:
        spares = tuple(map(parse_id, spare or ()))
    except ValueError as error:
        raise InputError(f"--spare: {error}") from None
    typer.echo(mosquitto_acl(load_config(config), spares), nl=False)
