"""``careride book``: ask a running daemon for a ride."""

import json
import secrets
from typing import Annotated

import typer

from careride.cli.remote import DEFAULT_CONFIG, AsJson, ConfigFile, TokenFile, Url
from careride.errors import InputError


def book(
    lat: Annotated[float, typer.Option(help="Latitude of the patient's home.")],
    lon: Annotated[float, typer.Option(help="Longitude of the patient's home.")],
    practice: Annotated[str, typer.Option(help="The practice's id or name.")],
    appointment: Annotated[str | None, typer.Option(help="A time such as 10:30.")] = None,
    earliest: Annotated[str | None, typer.Option(help="With --latest: let careride pick the appointment.")] = None,
    latest: Annotated[str | None, typer.Option(help="The end of that range.")] = None,
    date: Annotated[str | None, typer.Option(help="today (the default), tomorrow, or like 2027-03-01.")] = None,
    request_id: Annotated[
        str | None, typer.Option("--id", help="Default: a new one. Repeating an id books nothing twice.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The patient's name, for the driver.")] = None,
    phone: Annotated[str | None, typer.Option(help="The patient's phone number.")] = None,
    address: Annotated[str | None, typer.Option(help="The address in words. Routing uses --lat and --lon.")] = None,
    note: Annotated[str | None, typer.Option(help="A note for the driver.")] = None,
    wheelchair: Annotated[bool, typer.Option("--wheelchair", help="The patient rides in a wheelchair.")] = False,
    companions: Annotated[int | None, typer.Option(help="How many people come along.")] = None,
    stay_minutes: Annotated[float | None, typer.Option(help="Time at the practice, if not the usual.")] = None,
    quote: Annotated[bool, typer.Option("--quote", help="Only ask whether it would fit.")] = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
    url: Url = None,
    token_file: TokenFile = None,
) -> None:
    """Book a round trip with the running daemon.

    Example: careride book --lat 50.25 --lon 6.65 --practice marbach --date tomorrow --appointment 10:30
    """
    from careride.admin.client import Client, NoAnswer
    from careride.admin.wording import describe_decision

    client = Client(url, config, token_file)
    day = f"{client.service_date(date)} " if date else ""
    times = {"appointment": appointment, "earliest": earliest, "latest": latest}
    request = {
        "id": request_id or f"r-{secrets.token_hex(4)}",
        "lat": lat,
        "lon": lon,
        "practice": practice,
        **{field: day + time for field, time in times.items() if time},
        "name": name,
        "phone": phone,
        "address": address,
        "note": note,
        "wheelchair": wheelchair,
        "companions": companions,
        "stay_minutes": stay_minutes,
    }
    try:
        decision = client.send("quotes" if quote else "requests", request)
    except NoAnswer as error:
        raise InputError(
            f"{error}; repeat the command with --id '{request['id']}', which books nothing twice"
        ) from None
    typer.echo(json.dumps(decision) if as_json else describe_decision(decision))
