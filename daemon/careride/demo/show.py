"""``careride demo`` on the terminal."""

import asyncio
import json
import logging
from collections.abc import Sequence

import structlog
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from careride.admin.wording import Json, describe_decision, describe_status
from careride.config import Config
from careride.daemon import Daemon
from careride.demo.cast import Cast
from careride.demo.day import Result, Stage, play_day
from careride.demo.variety import with_other_trips
from careride.errors import InputError
from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from careride.model import Plan, Request
from careride.planning.nightly import make_plan
from careride.planning.options import Options
from careride.planning.report import summary
from careride.service import logs
from careride.simulation.region import FIRST_DAY, Region
from careride.travel import Travel, open_travel
from careride.travel.extract import osrm_home
from careride.values import parse_broker
from careride.web.status import status
from darpcf import warm_up

PLANNING_SECONDS = 2
MARGIN = 1.15
LOCK_MINUTES = 10
RECENT_CALLS = 5
FASTEST_ON_ROADS = 600


def show_demo(stage: Stage) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    logs.configure()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    config, chronic, walkins = _generate(stage)
    console.print(
        f"A made-up region: {len(config.vehicles)} vans, {len(config.practices)} practices, "
        f"{len(chronic)} chronic patients and {len(walkins)} callers."
    )
    with open_travel(config) as travel:
        plan = _plan(console, config, travel, chronic, stage.seed)
        with Live(console=console, auto_refresh=False, transient=True) as live:
            result = asyncio.run(play_day(config, travel, plan, walkins, stage, _Screen(live, walkins[0]).update))
    console.print(_closing_words(result, plan), soft_wrap=True)


def _generate(stage: Stage) -> tuple[Config, list[Request], list[Request]]:
    config = load_config(Region(seed=stage.seed, mapped=True).write(stage.folder))
    config = config.replace(
        travel=config.travel.model_copy(update={"factor": MARGIN, "source": _travel_source(stage)}),
        rules=config.rules.model_copy(update={"lock_minutes": LOCK_MINUTES}),
    )
    day = stage.folder / "days" / FIRST_DAY.isoformat()
    chronic = read_requests(day / "chronic.csv", config, FIRST_DAY)
    return config, chronic, with_other_trips(read_requests(day / "walkins.csv", config, FIRST_DAY, walkins=True))


def _travel_source(stage: Stage) -> str:
    """Vans keep to the roads if OSRM is installed, and the clock is not so fast that it would wait for it."""
    try:
        osrm_home()
    except InputError:
        return "estimate"
    return "osm" if stage.speed <= FASTEST_ON_ROADS else "estimate"


def _plan(console: Console, config: Config, travel: Travel, chronic: Sequence[Request], seed: int) -> Plan:
    console.print("Planning the night before. A first run also compiles, for about a minute.")
    with console.status("Planning"):
        warm_up()
        plan = make_plan(config, travel, chronic, FIRST_DAY, Options(seconds=PLANNING_SECONDS, seed=seed))
    console.print("\n".join(summary(plan, config, travel, chronic, None)), soft_wrap=True)
    return plan


class _Screen:
    """A live view on a terminal, and a line each hour elsewhere."""

    def __init__(self, live: Live, neighbour: Request) -> None:
        self._live, self._neighbour = live, neighbour
        self._hour = ""

    def update(self, daemon: Daemon, cast: Cast) -> None:
        console, state = self._live.console, status(daemon.service)
        if not self._hour:
            console.print(self._invitation(daemon), soft_wrap=True)
        if console.is_terminal:
            recent = [_call_line(decision) for decision in list(cast.decisions.values())[-RECENT_CALLS:]]
            calls = Text("\n".join(["", "Latest calls:", *recent]), no_wrap=True, overflow="ellipsis")
            self._live.update(Group(describe_status(state), calls), refresh=True)
        elif state["now"][:13] != self._hour:
            aboard = sum(van["aboard"] for van in state["vehicles"])
            console.print(
                f"{state['now'][11:16]}  {state['accepted']} booked, {state['rejected']} refused, {aboard} on board"
            )
        self._hour = state["now"][:13]

    def _invitation(self, daemon: Daemon) -> str:
        broker, config = parse_broker(daemon.broker_url), daemon.service.config
        request = {"id": "mine", **self._neighbour.home._asdict(), "practice": self._neighbour.practice}
        payload = json.dumps(request | {"earliest": "08:00", "latest": "18:00"}, separators=(",", ":"))
        return (
            f"\nDispatcher's board  {daemon.http_url}/\n"
            f"A driver's phone    {daemon.http_url}/driver/{config.vehicles[0].id}\n"
            f"Metrics             {daemon.http_url}/metrics\n"
            "Book a ride yourself, on the board or with:\n"
            f"  mosquitto_pub -h {broker.host} -p {broker.port} -q 1 "
            f"-t careride/{config.region}/requests -m '{payload}'\n"
        )


def _call_line(decision: Json) -> str:
    words = describe_decision(decision).splitlines()[0] if decision["status"] != "invalid" else decision["message"]
    return words if decision["id"] in words else f"{decision['id']}: {words}"


def _closing_words(result: Result, nightly: Plan) -> str:
    return (
        "\nThe day is over.\n"
        f"  Booked   {len(nightly.bookings)} of {len(nightly.requests)} the night before, "
        f"and {result.accepted} of {result.answered} callers\n"
        f"  Driven   {result.completed} whole trips, in {result.legs} legs, of which {result.pooled_legs} were shared\n"
        f"  Arrived  at most 5 min late for {result.on_time} of {result.appointments} appointments\n"
        f"  Tracked  {result.fixes:,} GPS fixes\n"
        "To start on your own region, run: careride init"
    )
