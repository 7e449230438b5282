"""``careride audit``: the history of one request."""

from pathlib import Path
from typing import Annotated, Any

import typer

from careride.errors import InputError


def audit(
    request: Annotated[str, typer.Argument(metavar="ID", help="The request's id.")],
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    state: Annotated[Path | None, typer.Option(help="The state folder, instead of the config's.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
) -> None:
    """Show what was decided about a request, when, on whose word and why. The daemon may be running.

    Example: careride audit w17
    """
    import json

    from careride.formats.config import load_config
    from careride.service.trail import entry_json
    from careride.store import reading
    from careride.values import parse_id

    settings = load_config(config)
    try:
        request = parse_id(request)
    except ValueError as error:
        raise InputError(str(error)) from None
    with reading(state or settings.state.directory, settings.region) as reader:
        entries = [entry_json(entry, settings.zone) for entry in reader.audit(request)]
    if not entries:
        raise InputError(f"nothing is on record for {request!r}; records are kept {settings.state.retention_days} days")
    for entry in entries:
        typer.echo(json.dumps(entry) if as_json else _lines(**entry))


def _lines(at: str, source: str, action: str, **detail: Any) -> str:
    facts = (f"\n    {name}: {_words(value)}" for name, value in detail.items() if value)
    return f"{at}  {action} ({source}){''.join(facts)}"


def _words(value: Any) -> str:
    if isinstance(value, list):
        return ("; " if any(isinstance(each, dict) for each in value) else ", ").join(map(_words, value))
    if not isinstance(value, dict):
        return str(value)
    leg = f"leg {value['leg']}: " if "leg" in value else ""
    if "state" in value:
        return f"{leg}{value['state']}"
    if value.keys() >= {"vehicle", "pickup_from", "pickup_until"}:
        vehicle = "on call" if value.get("on_call") else value["vehicle"] or "no vehicle"
        return f"{leg}{vehicle}, pickup from {value['pickup_from']} until {value['pickup_until']}"
    return str(value.get("message") or ", ".join(f"{name} {_words(each)}" for name, each in value.items()))
