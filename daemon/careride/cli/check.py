"""``careride check``: hold a plan or a driven day against the rules."""

from pathlib import Path
from typing import Annotated

import typer


def check(
    plan: Annotated[Path, typer.Argument(help="A plan or a driven day, as JSON.")],
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    state: Annotated[
        Path | None,
        typer.Option(help="The daemon's state, for vans and practices by date.", show_default="from the config"),
    ] = None,
) -> None:
    """Check a plan or a driven day against the rules.

    Lists every violation, and exits with status 1 if there is one.

    Example: careride check plan.json --config careride.toml
    """
    from careride.errors import RoutingError
    from careride.formats.config import load_config
    from careride.formats.plan import read_plan
    from careride.planning.check import check_plan
    from careride.planning.report import counted, fault_line
    from careride.store.desk import read_desk
    from careride.travel import open_travel

    region = load_config(config)
    region = read_desk(region, state or region.state.directory).config
    day = read_plan(plan, region.zone)
    with open_travel(region) as travel:
        faults = check_plan(day, region, travel)
        if travel.degraded:
            raise RoutingError("the router did not answer, and a check on estimated travel times would say nothing")
    for fault in faults:
        typer.echo(fault_line(fault, region.zone))
    booked = counted(sum(not booking.cancelled for booking in day.bookings), "booking")
    typer.echo(f"{plan}: {counted(len(faults), 'violation') if faults else 'no violation'} in {booked} on {day.date}")
    raise typer.Exit(1 if faults else 0)
