"""Puts the daemon and the cast on one stage, and counts what came of it."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from careride.config import Config
from careride.daemon import Daemon, Options, running
from careride.demo.cast import Cast, Traffic
from careride.formats.plan import write_plan
from careride.model import Plan, Request, Timing
from careride.simulation.day import ON_TIME
from careride.travel import Travel
from careride.values import parse_broker

FRAME_SECONDS = 0.25
TRAFFIC_NOISE = 0.1


@dataclass(frozen=True, slots=True)
class Stage:
    """Where and how fast the day is played. ``folder`` takes the daemon's state."""

    folder: Path
    speed: float
    http: str = "127.0.0.1:0"
    broker: str = "embedded://127.0.0.1:0"
    seed: int = 0


@dataclass(frozen=True, slots=True)
class Result:
    """``legs``, ``completed`` and ``on_time`` count what the drivers did, not what the daemon believes.

    A trip is ``completed`` when all its legs were driven. ``on_time`` is out of the ``appointments`` driven to.
    """

    plan: Plan
    calls: int
    answered: int
    accepted: int
    legs: int
    completed: int
    appointments: int
    on_time: int
    pooled_legs: int
    fixes: int
    metrics: str


async def play_day(
    config: Config,
    travel: Travel,
    plan: Plan,
    walkins: Sequence[Request],
    stage: Stage,
    watch: Callable[[Daemon, Cast], object],
) -> Result:
    """Play the plan's date from the first shift's start to the last one's end. ``watch`` is called all along."""
    shifts = [shift for van in config.vehicles if (shift := van.shift_on(plan.date, config.zone))]
    opens, closes = min(start for start, _ in shifts), max(end for _, end in shifts)
    write_plan(stage.folder / "plan.json", plan, config.zone)
    options = Options(
        stage.folder / "state", stage.folder / "plan.json", "best", stage.broker, stage.http, opens, stage.speed
    )
    traffic = Traffic(config, {**plan.requests, **{call.id: call for call in walkins}}, TRAFFIC_NOISE, stage.seed)
    async with running(config, options) as daemon:
        cast = Cast(config, travel, traffic, parse_broker(daemon.broker_url), daemon.service.clock)

        async def keep_watching() -> None:
            while True:
                watch(daemon, cast)
                await asyncio.sleep(FRAME_SECONDS)

        daemon.tasks.start(keep_watching())
        await daemon.tasks.guard(cast.play(walkins, opens, closes))
        return _result(daemon, cast, plan)


def _result(daemon: Daemon, cast: Cast, nightly: Plan) -> Result:
    dispatcher, rules = daemon.service.dispatcher, daemon.service.config.rules
    plan = dispatcher.plan(nightly.date)
    legs = dispatcher.legs(plan.date)
    arrivals = {(tap.request, tap.leg): tap.time or 0 for tap in cast.reports if tap.type == "dropped_off"}
    unfinished = {leg.request for leg in legs if (leg.request, leg.leg) not in arrivals}
    delays = [
        arrivals[leg.request, leg.leg] - rules.boarding(plan.requests[leg.request]) - (leg.asked.time or 0)
        for leg in legs
        if leg.asked.timing is Timing.ARRIVE_BY and (leg.request, leg.leg) in arrivals
    ]
    return Result(
        plan=plan,
        calls=cast.sent["requests"],
        answered=len(cast.decisions),
        accepted=sum(decision["status"] == "accepted" for decision in cast.decisions.values()),
        legs=len(arrivals),
        completed=len(plan.bookings) - len(unfinished),
        appointments=len(delays),
        on_time=sum(delay <= ON_TIME for delay in delays),
        pooled_legs=sum(leg.pooled for leg in legs),
        fixes=cast.sent["position"],
        metrics=daemon.service.metrics.render().decode(),
    )
