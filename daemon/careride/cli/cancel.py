"""``careride cancel``: cancel a booking with a running daemon."""

import json
from typing import Annotated

import typer

from careride.cli.remote import DEFAULT_CONFIG, AsJson, ConfigFile, TokenFile, Url


def cancel(
    request_id: Annotated[str, typer.Argument(metavar="ID", help="The booking's id.")],
    date: Annotated[str | None, typer.Option(help="Which day, if the id is booked on several.")] = None,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
    url: Url = None,
    token_file: TokenFile = None,
) -> None:
    """Cancel a booking with the running daemon.

    Example: careride cancel r-5f3a09c1
    """
    from careride.admin.client import Client
    from careride.admin.wording import describe_decision

    client = Client(url, config, token_file)
    decision = client.send("cancellations", {"id": request_id, "date": date and str(client.service_date(date))})
    typer.echo(json.dumps(decision) if as_json else describe_decision(decision))
