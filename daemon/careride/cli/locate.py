"""``careride locate``: where addresses are, and the pins that are remembered for them."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from careride.errors import InputError

if TYPE_CHECKING:
    from careride.addresses import Addresses, Candidate, Found

_FILE_MEGABYTES = 20


def locate(
    addresses: Annotated[list[str] | None, typer.Argument(help="Each in quotes.", show_default=False)] = None,
    file: Annotated[Path | None, typer.Option(help="A text file with an address on each line.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each address.")] = False,
    pin: Annotated[str | None, typer.Option(metavar="LAT,LON", help="Remember this point for the address.")] = None,
    forget: Annotated[bool, typer.Option("--forget", help="Remove the pins of the addresses.")] = False,
    pins: Annotated[bool, typer.Option("--pins", help="List all pins.")] = False,
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    state: Annotated[Path | None, typer.Option(help="The state folder, instead of the config's.")] = None,
) -> None:
    """Look addresses up on the map, or place a pin for one that the map lacks.

    "sure" means that a booking would use the first candidate without asking.

    Example: careride locate "12 High St, Alston"
    """
    from careride.addresses import NO_MAP, open_addresses
    from careride.formats.config import load_config
    from careride.formats.files import read_text

    lines = read_text(file, _FILE_MEGABYTES).split("\n") if file else []
    queries = [*(addresses or ()), *(line.strip() for line in lines if line.strip())]
    if (pin is not None) + forget + pins > 1:
        raise InputError("give only one of --pin, --forget and --pins")
    if pins == bool(addresses or file):
        raise InputError("--pins: takes no address" if pins else "give an address, or --file")
    if pin is not None and len(queries) != 1:
        raise InputError("--pin: takes exactly one address, in quotes")
    settings = load_config(config)
    finder = open_addresses(settings, state)
    if finder is None:
        raise InputError(f"{config}: {NO_MAP}")
    with finder:
        if pins:
            for placed in finder.pins.all():
                typer.echo(json.dumps(placed.to_json()) if as_json else _line(placed))
        if pin is not None:
            _place(finder, queries[0], pin)
        if forget and (unpinned := [query for query in queries if not finder.forget(query)]):
            raise InputError(f"there is no pin for {', '.join(map(repr, unpinned))}; --pins lists them")
        for query in queries:
            found = finder.search(query)
            typer.echo(json.dumps({"query": query, **found.to_json()}) if as_json else _describe(query, found))


def _place(finder: "Addresses", address: str, pin: str) -> None:
    from careride.model import Point

    try:
        lat, lon = map(float, pin.split(","))
    except ValueError:
        raise InputError(f"--pin: {pin!r} is not a point like 50.196,6.830") from None
    try:
        finder.remember(address, Point(lat, lon))
    except ValueError as error:
        raise InputError(str(error)) from None


def _describe(query: str, found: "Found") -> str:
    if found.sure:
        return f"{query!r} is sure:\n{_line(found.candidates[0])}"
    return "\n".join([f"{query!r} {found.doubt}{':' if found.candidates else ''}", *map(_line, found.candidates)])


def _line(candidate: "Candidate") -> str:
    return f"  {candidate.point.lat:.6f},{candidate.point.lon:.6f}  {candidate.kind:<7}  {candidate.address}"
