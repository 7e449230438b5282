"""``careride plan``: the nightly plan."""

import datetime as dt
import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from careride.errors import InputError
from careride.model import Request
from careride.planning.options import Method, Options

MOST_DAYS = 366


def plan(
    requests: Annotated[
        Path | None,
        typer.Argument(help="The list of trips and standing orders, as CSV or .xlsx.", show_default="the daemon's own"),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The plan file to write, or a folder for DATE.json.")] = None,
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    date: Annotated[str, typer.Option(help="The service date: 2027-03-01, today or tomorrow.")] = "tomorrow",
    until: Annotated[str | None, typer.Option(help="Plan each date from --date to this one.")] = None,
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
        typer.Option(
            help="The practices' free slots: CSV, FHIR R4 or a folder of FHIR files. Repeatable.",
            show_default="from the config",
        ),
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
    and so is what the replaced plan has from other lists. The daemon's standing orders and its changes to vans and
    practices count.

    Example: careride plan chronic.csv --date 2027-03-01 --out plan.json
    """
    from careride.addresses.on_demand import locator
    from careride.formats.config import load_config
    from careride.formats.lists.explain import explain
    from careride.formats.order_import import import_orders, refuse_taken_ids, with_lists
    from careride.formats.request_list import read_list
    from careride.formats.slots import read_slots
    from careride.paperwork import write_paperwork
    from careride.planning.history import read_history
    from careride.planning.nightly import make_plan
    from careride.planning.replacing import Replacement
    from careride.planning.report import search_progress, summary
    from careride.planning.standing import about_dropped, about_import, with_orders
    from careride.store import accepted_plan, out_of_service
    from careride.store.desk import read_desk
    from careride.store.plans import PlanFiles, newest
    from careride.store.stays import past_stays
    from careride.travel import open_travel

    if seconds is not None and math.isnan(seconds):
        raise InputError("--seconds: must be a number")
    if dry_run and requests is None:
        raise InputError("--dry-run: shows how a list is understood, so name one")
    region = load_config(config)
    folder = state or region.state.directory
    days = _service_dates(date, until, region.zone)
    slots = slots or list(region.planner.slots)
    inputs = tuple(filter(None, (requests, config, *slots)))
    targets = {} if dry_run else {day: _plan_file(out, day, inputs) for day in days}
    if len(set(targets.values())) < len(targets):
        raise InputError("--out: must be a folder, since --until writes a plan for each date")
    files = PlanFiles(region, folder, targets)  # before the store, so that a plan that is taken meanwhile is in one
    region, known_orders, patients = read_desk(region, folder)
    lists = {"ignore": (*region.lists.ignore, *(ignore_column or ())), "sheets": tuple(sheet or region.lists.sheets)}
    listed: dict[dt.date, list[tuple[Request, bool]]] = {day: [] for day in days}
    source, brought = None, []
    if requests:
        files.start_afresh()
        source = " / ".join((requests.name, *lists["sheets"]))
        with locator(region, state) as locate:
            reading = region.replace(lists=region.lists.model_copy(update=lists))
            for day in days[:1] if dry_run else days:  # All are read first, so that a fault leaves no plan behind.
                listing = read_list(requests, reading, day, locate=locate, patients=patients, span=(days[0], days[-1]))
                if dry_run:
                    typer.echo("\n".join(explain(listing, region, day)))
                listing.check(_note if day == days[0] else None)
                listed[day] = [(entry.request, entry.standing) for entry in listing.entries if entry.request]
        if listing.orders is not None:
            given = listing.orders._replace(source=source)
            orders = with_lists(known_orders, files.waiting_orders(dt.date.max), days[0], region, patients)
            refuse_taken_ids(orders, given, days[0], patients)
            results = list(import_orders(orders, given, days[0], region, patients))
            orders |= {result.order.id: result.order for result in results}
            others = (o for o in orders.values() if o.source != source and not o.has_ended(days[0]))
            for line in about_import(results, others, patients):
                typer.echo(line)
            brought = [given] if results else []
    offered = {day: read_slots(slots, region, day, _note) for day in days}
    if dry_run:
        return
    replacements = {day: Replacement(*files.replaced(day), source, [row for row, _ in listed[day]]) for day in days}
    stays = past_stays(region, folder, days[0])
    with open_travel(region) as travel:
        for day, target in targets.items():
            held, idle = accepted_plan(region, folder, day), out_of_service(region, folder, day)
            order_lists, replacement = newest([*files.waiting_orders(day), *brought]), replacements[day]
            orders = with_lists(known_orders, order_lists, days[0], region, patients)
            asked = with_orders(listed[day], held, orders.values(), patients, region, day, offered[day])
            wanted, accepted, dropped = replacement.keep_others(asked, orders.values(), region)
            past = read_history(history or (), region, day)
            with search_progress(len(wanted)) as progress:
                made = make_plan(
                    region,
                    travel,
                    wanted,
                    day,
                    Options(method, seconds, seed=seed),
                    accepted=accepted,
                    history=past,
                    stays=stays,
                    out_of_service=idle,
                    slots=offered[day],
                    progress=progress,
                )
            if travel.degraded:
                _note("the router did not answer, so some travel times are cautious estimates")
            made = replace(replacement.complete(made), orders=tuple(order_lists))
            lines = [*summary(made, region, travel, wanted, asked.accepted, idle), *about_dropped(dropped)]
            lines += replacement.about(made)
            files.write(made)
            typer.echo("\n".join([*lines, f"Wrote {target}"]))
            if paperwork:
                count = len(write_paperwork(made, region, paperwork, accepted))
                typer.echo(f"Wrote {count} files of paperwork to {paperwork / str(day)}")


def _plan_file(out: Path | None, day: dt.date, inputs: tuple[Path, ...]) -> Path:
    if out is None:
        raise InputError("--out: is missing; name the plan file to write, or give --dry-run")
    out = out / f"{day}.json" if out.is_dir() or not (out.suffix or out.exists()) else out
    if out.exists() and any(given.exists() and out.samefile(given) for given in inputs):
        raise InputError(f"--out: {out} is one of the input files")
    return out


def _note(text: str) -> None:
    typer.echo(f"note: {text}", err=True)


def _service_dates(date: str, until: str | None, zone: ZoneInfo) -> list[dt.date]:
    first = _service_date(date, "--date", zone)
    days = (_service_date(until, "--until", zone) - first).days + 1 if until else 1
    if not 0 < days <= MOST_DAYS:
        raise InputError(f"--until: must be from {first} to at most {MOST_DAYS - 1} days later")
    return [first + dt.timedelta(days=step) for step in range(days)]


def _service_date(text: str, flag: str, zone: ZoneInfo) -> dt.date:
    from careride.values import parse_date

    if (days := {"today": 0, "tomorrow": 1}.get(text.lower())) is not None:
        return dt.datetime.now(zone).date() + dt.timedelta(days=days)
    try:
        return parse_date(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
