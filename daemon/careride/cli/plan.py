"""``careride plan``: the nightly plan."""

import datetime as dt
import math
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from careride.errors import InputError
from careride.planning.options import Method, Options


def plan(
    requests: Annotated[Path, typer.Argument(help="The list of trips and standing orders, as CSV or .xlsx.")],
    out: Annotated[Path | None, typer.Option(help="The plan file to write, or a folder for DATE.json.")] = None,
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    date: Annotated[str, typer.Option(help="The service date: 2027-03-01, today or tomorrow.")] = "tomorrow",
    method: Annotated[Method, typer.Option(help="gih keeps given appointments; the others pick them.")] = Method.BEST,
    seconds: Annotated[
        float | None, typer.Option(min=0, max=86_400, help="Search time for best.", show_default="from the config")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed for the random choices of best and mclih.")] = 0,
    history: Annotated[
        list[Path] | None, typer.Option(help="Past walk-ins for best: a request list, a driven day or a folder.")
    ] = None,
    state: Annotated[
        Path | None, typer.Option(help="The daemon's state, whose bookings are kept.", show_default="from the config")
    ] = None,
    paperwork: Annotated[
        Path | None, typer.Option(help="A folder for appointment lists, pickup windows and run sheets.")
    ] = None,
    slots: Annotated[
        list[Path] | None,
        typer.Option(help="The practices' free slots: CSV, FHIR R4 or a folder of FHIR files. Repeatable."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show how the list's columns and first rows are understood.")
    ] = False,
    ignore_column: Annotated[
        list[str] | None, typer.Option(help="The header of a column that does not matter. Repeatable.")
    ] = None,
    sheet: Annotated[list[str] | None, typer.Option(help="A sheet of the workbook to read. Repeatable.")] = None,
) -> None:
    """Plan a day's routes and pick the flexible appointments.

    Everyone who cannot be placed is listed with the reason. What the daemon has accepted for the date is kept,
    and vans that it has out of service are not used.

    Example: careride plan chronic.csv --date 2027-03-01 --out plan.json
    """
    from careride.addresses.on_demand import locator
    from careride.formats.config import load_config
    from careride.formats.lists.explain import explain
    from careride.formats.plan import write_plan
    from careride.formats.request_list import read_list
    from careride.formats.slots import read_slots
    from careride.paperwork import write_paperwork
    from careride.planning.history import read_history
    from careride.planning.nightly import make_plan
    from careride.planning.report import search_progress, summary
    from careride.store import accepted_plan, out_of_service
    from careride.travel import open_travel

    if seconds is not None and math.isnan(seconds):
        raise InputError("--seconds: must be a number")
    region = load_config(config)
    day = _service_date(date, region.zone)
    target = None if dry_run else _plan_file(out, day, inputs=(requests, config, *(slots or ())))
    lists = {"ignore": (*region.lists.ignore, *(ignore_column or ())), "sheets": tuple(sheet or region.lists.sheets)}
    with locator(region, state) as locate:
        listing = read_list(requests, region.replace(lists=region.lists.model_copy(update=lists)), day, locate=locate)
    if dry_run:
        typer.echo("\n".join(explain(listing, region, day)))
    listing.check(_note)
    offered = read_slots(slots or (), region, day, _note)
    if target is None:
        return
    wanted = listing.requests
    past = read_history(history or (), region, day)
    folder = state or region.state.directory
    accepted, idle = accepted_plan(region, folder, day), out_of_service(region, folder, day)
    with open_travel(region) as travel, search_progress(len(wanted)) as progress:
        options = Options(method, seconds, seed=seed)
        made = make_plan(
            region,
            travel,
            wanted,
            day,
            options,
            accepted=accepted,
            history=past,
            out_of_service=idle,
            slots=offered,
            progress=progress,
        )
        if travel.degraded:
            _note("the router did not answer, so some travel times are cautious estimates")
        lines = list(summary(made, region, travel, wanted, accepted, idle))
    write_plan(target, made, region.zone)
    typer.echo("\n".join([*lines, f"Wrote {target}"]))
    if paperwork:
        typer.echo(
            f"Wrote {len(write_paperwork(made, region, paperwork))} files of paperwork to {paperwork / str(day)}"
        )


def _plan_file(out: Path | None, day: dt.date, inputs: tuple[Path, ...]) -> Path:
    if out is None:
        raise InputError("--out: is missing; name the plan file to write, or give --dry-run")
    out = out / f"{day}.json" if out.is_dir() or not (out.suffix or out.exists()) else out
    if out.exists() and any(given.exists() and out.samefile(given) for given in inputs):
        raise InputError(f"--out: {out} is one of the input files")
    return out


def _note(text: str) -> None:
    typer.echo(f"note: {text}", err=True)


def _service_date(text: str, zone: ZoneInfo) -> dt.date:
    from careride.values import parse_date

    if (days := {"today": 0, "tomorrow": 1}.get(text.lower())) is not None:
        return dt.datetime.now(zone).date() + dt.timedelta(days=days)
    try:
        return parse_date(text)
    except ValueError as error:
        raise InputError(f"--date: {error}") from None
