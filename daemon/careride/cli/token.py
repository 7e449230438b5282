"""``careride token``: who may use the board, the driver page, a practice's page and the metrics."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from careride.errors import InputError

if TYPE_CHECKING:
    from careride.web.tokens import TokenFile

token = typer.Typer(
    no_args_is_help=True,
    help="Give out and revoke HTTP tokens. Once there is one, every caller needs one.\n\n"
    "Example: careride token add front-desk --config careride.toml",
)

Name = Annotated[str, typer.Argument(help="Whose token it is. The audit trail shows this name.")]
ConfigFile = Annotated[Path, typer.Option(help="The region's config, which names the state folder.")]
StateDir = Annotated[Path | None, typer.Option(help="The state folder, if the daemon was given one with --state.")]

DEFAULT_CONFIG = Path("careride.toml")


@token.command()
def add(
    name: Name,
    vehicle: Annotated[str | None, typer.Option(help="Make a driver's token, good for this vehicle only.")] = None,
    practice: Annotated[str | None, typer.Option(help="Make a token for this practice's own page only.")] = None,
    monitor: Annotated[bool, typer.Option("--monitor", help="Make a token that only reads /metrics.")] = False,
    config: ConfigFile = DEFAULT_CONFIG,
    state: StateDir = None,
) -> None:
    """Make a token, by default a dispatcher's, and print it. It can't be shown again.

    Example: careride token add van-3-phone --vehicle v03
    """
    from careride.formats.config import load_config
    from careride.store.desk import read_desk
    from careride.values import suggestion
    from careride.web.tokens import Role

    options = {Role.DRIVER: vehicle is not None, Role.PRACTICE: practice is not None, Role.MONITOR: monitor}
    role, *others = [role for role, given in options.items() if given] or [Role.DISPATCHER]
    if others:
        raise InputError("give only one of --vehicle, --practice and --monitor")
    if "" in (vehicle, practice):
        raise InputError("--vehicle and --practice need an id")
    if practice and state is None:
        region = load_config(config)
        if practice not in (known := read_desk(region, region.state.directory).config.practice_by_id):
            raise InputError(f"{config} has no practice {practice!r}{suggestion(practice, known)}")
    secret = _tokens(config, state).add(name, role, vehicle, practice)
    typer.echo(secret)
    if vehicle and state is None and vehicle not in load_config(config).vehicle_by_id:
        typer.echo(f"warning: {config} has no vehicle {vehicle!r}; the token works once one is added", err=True)
    if role is not Role.MONITOR:
        page = f"/driver/{quote(vehicle, safe='')}" if vehicle else "/"
        page = f"/practice/{quote(practice, safe='')}" if practice else page
        typer.echo(f"To sign in, open the service's address followed by {page}#token={secret}", err=True)


@token.command("list")
def list_tokens(config: ConfigFile = DEFAULT_CONFIG, state: StateDir = None) -> None:
    """List who holds a token.

    Example: careride token list
    """
    tokens = _tokens(config, state)
    holders = tokens.holders()
    if not holders:
        typer.echo(f"{tokens.path}: no tokens, so {'no one' if tokens.exists() else 'only this machine'} gets in")
    width = max((len(holder.name) for holder in holders), default=0)
    for holder in holders:
        role = f"driver of {holder.vehicle}" if holder.vehicle else holder.role
        role = f"practice {holder.practice}" if holder.practice else role
        typer.echo(f"{holder.name:{width}}  since {holder.created.date()}  {role}")


@token.command()
def revoke(name: Name, config: ConfigFile = DEFAULT_CONFIG, state: StateDir = None) -> None:
    """Revoke a token. A running daemon refuses it at once.

    Example: careride token revoke van-3-phone
    """
    _tokens(config, state).revoke(name)
    typer.echo(f"Revoked the token of {name}.")


def _tokens(config: Path, state: Path | None) -> "TokenFile":
    from careride.formats.config import load_config
    from careride.web.tokens import TokenFile

    return TokenFile(state or load_config(config).state.directory)
