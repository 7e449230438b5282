"""``careride simulate``: a day's walk-ins through the dispatch core, without a broker."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from careride.errors import InputError

if TYPE_CHECKING:
    from careride.model import Plan
    from careride.simulation.day import Run


class Dispatch(StrEnum):
    BEST = "best"
    GIH = "gih"


def _trouble(text: str, most: float | None = 1) -> Any:
    return typer.Option(min=0, max=most, help=text, rich_help_panel="Disturbances")


def simulate(
    walkins: Annotated[Path, typer.Argument(help="The walk-in requests, each with the time it is released.")],
    plan: Annotated[Path, typer.Option(help="The nightly plan, which also gives the date.")],
    out: Annotated[Path, typer.Option(help="The driven day to write.")],
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    dispatch: Annotated[Dispatch, typer.Option(help="gih is plain insertion; best also rearranges.")] = Dispatch.BEST,
    seed: Annotated[int, typer.Option(min=0, help="Seed for the search and the disturbances.")] = 0,
    noise: Annotated[float, _trouble("The σ of a lognormal factor on each drive.")] = 0,
    overruns: Annotated[float, _trouble("The share of appointments that overrun.")] = 0,
    overrun_minutes: Annotated[int, _trouble("By how much they do.", 12 * 60)] = 15,
    cancellations: Annotated[float, _trouble("The share of bookings that are cancelled.")] = 0,
    no_shows: Annotated[float, _trouble("The share of patients who are not at home.")] = 0,
    breakdowns: Annotated[int, _trouble("How many vans break down.", None)] = 0,
    replan: Annotated[
        bool, typer.Option(help="Move the legs of late and broken vans.", rich_help_panel="Disturbances")
    ] = True,
) -> None:
    """Drive a planned day while the walk-ins call, and write what happened.

    The same inputs and seed give the same day.

    Example: careride simulate walkins.csv --plan plan.json --out day.json --noise 0.15 --breakdowns 1
    """
    from dataclasses import replace

    from rich.console import Console
    from rich.progress import Progress

    from careride.addresses.on_demand import locator
    from careride.dispatch import Policy, events
    from careride.dispatch.answers import AlertKind
    from careride.formats.config import load_config
    from careride.formats.plan import read_plan, write_plan
    from careride.formats.request_list import read_requests
    from careride.simulation import day
    from careride.simulation.disturbances import Disturbances
    from careride.travel import open_travel

    disturbances = Disturbances(noise, overruns, 60 * overrun_minutes, cancellations, no_shows, breakdowns)
    if out.exists() and any(given.exists() and out.samefile(given) for given in (walkins, plan, config)):
        raise InputError(f"--out: {out} is one of the input files")
    region = load_config(config)
    planned = read_plan(plan, region.zone)
    with locator(region) as locate:
        calls = read_requests(walkins, region, planned.date, walkins=True, notice=_note, locate=locate)
    policy = replace(Policy.of(region, dispatch, seed), replan=replan)
    console = Console(stderr=True)
    with (
        open_travel(region) as travel,
        Progress(console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        task = bar.add_task("Answering calls", total=len(calls))

        def observe(_: object, event: events.Event, __: object) -> None:
            if isinstance(event, events.Book):
                bar.advance(task)

        run = day.simulate(region, travel, planned, calls, policy, disturbances, observe)
    if run.alerts[AlertKind.ROUTER_DOWN]:
        _note("the router did not answer, so some travel times are cautious estimates")
    write_plan(out, run.plan, region.zone)
    typer.echo("\n".join([*_summary(run, planned), f"Wrote {out}"]))


def _note(text: str) -> None:
    typer.echo(f"note: {text}", err=True)


def _summary(run: "Run", planned: "Plan") -> Iterator[str]:
    day, chronic = run.plan, len(planned.bookings)
    calls = len(day.requests) - len(planned.requests)
    booked = len(day.bookings)
    yield f"{day.date}: {booked} booked, {chronic} in the plan and {booked - chronic} of {calls} walk-ins"
    refused: dict[str, list[str]] = {}
    for rejection in day.rejected:
        if rejection.id not in planned.requests:
            refused.setdefault(rejection.reason, []).append(rejection.id)
    for reason, ids in refused.items():
        more = f" and {len(ids) - 10} more in the file" if len(ids) > 10 else ""
        yield f"Rejected as {reason}: {', '.join(ids[:10])}{more}"
    if run.driven:
        yield f"{len(day.bookings) - run.served} cancelled or not at home; {len(run.expected)} expected a ride"
        yield f"{run.on_time} arrived at most 5 min after their appointment, {len(run.arrived) - run.on_time} later"
        yield f"{len(run.expected - run.arrived.keys())} never reached the practice; {run.stranded} were not taken home"
        if waits := sorted(round(wait / 60) for wait in run.waited.values()):
            long = sum(wait > 30 * 60 for wait in run.waited.values())
            yield f"Waits for the van: median {waits[len(waits) // 2]} min, longest {waits[-1]} min; {long} over 30 min"
    if run.alerts:
        yield "Alerts: " + ", ".join(f"{count} {kind}" for kind, count in run.alerts.most_common())
