"""``careride book``: ask a running daemon for a ride."""

import json
import secrets
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

import typer

from careride.cli.remote import DEFAULT_CONFIG, AsJson, ConfigFile, TokenFile, Url
from careride.errors import InputError


def _other(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Other kinds of trip")


def book(
    address: Annotated[
        str | None, typer.Option(help="The patient's home. Beside --lat and --lon, it is only a label.")
    ] = None,
    lat: Annotated[float | None, typer.Option(help="Latitude of the home, instead of looking it up.")] = None,
    lon: Annotated[float | None, typer.Option(help="Longitude of the home.")] = None,
    practice: Annotated[str | None, typer.Option(help="The practice's id or name.")] = None,
    appointment: Annotated[str | None, typer.Option(help="A time such as 10:30.")] = None,
    earliest: Annotated[str | None, typer.Option(help="With --latest: let careride pick the appointment.")] = None,
    latest: Annotated[str | None, typer.Option(help="The end of that range.")] = None,
    date: Annotated[str | None, typer.Option(help="today (the default), tomorrow, or like 2027-03-01.")] = None,
    request_id: Annotated[
        str | None, typer.Option("--id", help="Default: a new one. Repeating an id books nothing twice.")
    ] = None,
    patient: Annotated[
        str | None, typer.Option(help="An id in the patient register, which supplies what is left out here.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The patient's name, for the driver.")] = None,
    phone: Annotated[str | None, typer.Option(help="The patient's phone number.")] = None,
    texts: Annotated[bool, typer.Option("--texts", help="The patient has agreed to text messages.")] = False,
    note: Annotated[str | None, typer.Option(help="A note for the driver.")] = None,
    wheelchair: Annotated[bool, typer.Option("--wheelchair", help="The patient rides in a wheelchair.")] = False,
    companions: Annotated[int | None, typer.Option(help="How many people come along.")] = None,
    stay_minutes: Annotated[float | None, typer.Option(help="Time at the practice, if not the usual.")] = None,
    needs: Annotated[
        list[str] | None, typer.Option(help="Equipment that the van must have, such as stretcher. Repeatable.")
    ] = None,
    boarding_minutes: Annotated[float | None, typer.Option(help="This patient's time to get in or out.")] = None,
    payer: Annotated[str | None, typer.Option(help="Who pays for the ride.")] = None,
    trip: Annotated[str | None, _other("round (the default); to: only there; from: only home.")] = None,
    to_address: Annotated[str | None, _other("A destination instead of --practice.")] = None,
    to_lat: Annotated[float | None, _other("Its latitude, instead of looking it up.")] = None,
    to_lon: Annotated[float | None, _other("Its longitude.")] = None,
    pickup_time: Annotated[str | None, _other("When to fetch the patient, instead of --appointment.")] = None,
    return_time: Annotated[str | None, _other("When the patient is ready to go back, or on_call.")] = None,
    return_address: Annotated[str | None, _other("Where the return goes, if not home.")] = None,
    return_lat: Annotated[float | None, _other("Its latitude, instead of looking it up.")] = None,
    return_lon: Annotated[float | None, _other("Its longitude.")] = None,
    legs: Annotated[str | None, _other("A chain instead of all places and times, as a JSON list of legs.")] = None,
    quote: Annotated[bool, typer.Option("--quote", help="Only ask whether it would fit.")] = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
    url: Url = None,
    token_file: TokenFile = None,
) -> None:
    """Book a ride with the running daemon.

    Example: careride book --address "Mill Lane 4" --practice marbach --date tomorrow --appointment 10:30

    A discharge: careride book --address "Mill Lane 4" --practice hospital --trip from --pickup-time 14:00
    """
    from careride.admin.client import Client, NoAnswer
    from careride.admin.wording import describe_decision

    client = Client(url, config, token_file)
    request: dict[str, Any] = {
        "id": request_id or f"r-{secrets.token_hex(4)}",
        "lat": lat,
        "lon": lon,
        "practice": practice,
        "appointment": appointment,
        "earliest": earliest,
        "latest": latest,
        "patient": patient,
        "name": name,
        "phone": phone,
        "texts": texts or None,
        "address": address,
        "note": note,
        "wheelchair": wheelchair or None,
        "companions": companions,
        "stay_minutes": stay_minutes,
        "needs": needs or None,
        "boarding_minutes": boarding_minutes,
        "payer": payer,
        "trip": trip,
        "to_address": to_address,
        "to_lat": to_lat,
        "to_lon": to_lon,
        "pickup_time": pickup_time,
        "return_time": return_time,
        "return_address": return_address,
        "return_lat": return_lat,
        "return_lon": return_lon,
        "legs": _chain(legs) if legs else None,
    }
    if date:
        _put_on(str(client.service_date(date)), request["legs"][0] if legs else request)
    try:
        decision = client.send("quotes" if quote else "requests", request)
    except NoAnswer as error:
        raise InputError(
            f"{error}; repeat the command with --id '{request['id']}', which books nothing twice"
        ) from None
    typer.echo(json.dumps(decision) if as_json else describe_decision(decision, request))
    with suppress(InputError):  # The decision stands, whatever becomes of this question.
        for typed in () if as_json else dict.fromkeys(_looked_up(request)):
            if found := client.found_as(typed):
                typer.echo(f"{typed!r} is on the map as {found}")


def _looked_up(request: dict[str, Any]) -> Iterator[str]:
    """The addresses that were sent without coordinates."""
    ends = (leg.get(end) for leg in request["legs"] or () for end in ("from", "to"))
    places = [(request, ""), (request, "to_"), (request, "return_"), *((end, "") for end in ends)]
    for place, prefix in places:
        if isinstance(place, dict) and place.get(f"{prefix}address") and place.get(f"{prefix}lat") is None:
            yield place[f"{prefix}address"]


def _chain(text: str) -> list[dict[str, Any]]:
    try:
        legs = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"--legs: is not JSON: {error}") from None
    if not (isinstance(legs, list) and legs and all(isinstance(leg, dict) for leg in legs)):
        raise InputError("--legs: must be a JSON list with an object for each leg")
    return legs


def _put_on(day: str, fields: dict[str, Any]) -> None:
    """Date the times that a trip begins with. The daemon lets the later ones follow them, also past midnight."""
    from careride.formats.fields import is_on_call

    first = [name for name in ("appointment", "earliest", "latest", "pickup_time") if fields.get(name)]
    for name in first or ["return_time"]:
        if fields.get(name) and not is_on_call(fields[name]):
            fields[name] = f"{day} {fields[name]}"
