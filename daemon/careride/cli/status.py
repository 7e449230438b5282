"""``careride status``: the running daemon at a glance."""

import json

import typer

from careride.cli.remote import DEFAULT_CONFIG, AsJson, ConfigFile, TokenFile, Url


def status(
    as_json: AsJson = False, config: ConfigFile = DEFAULT_CONFIG, url: Url = None, token_file: TokenFile = None
) -> None:
    """Show today's bookings, the vans and the open alerts. Exits with 1 if the daemon is not ready.

    Example: careride status --url https://dispatch.example.org --token-file desk.token
    """
    from rich.console import Console

    from careride.admin.client import Client
    from careride.admin.wording import describe_status

    answer = Client(url, config, token_file).status()
    if as_json:
        typer.echo(json.dumps(answer))
    else:
        Console().print(describe_status(answer))
    if not answer["ready"]:
        raise typer.Exit(1)
