"""Running the study: each setting's nightly plan, then the walk-ins by plain insertion, then the check."""

import datetime
import multiprocessing
import signal
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import NamedTuple

from careride.config import Config
from careride.dispatch import Policy
from careride.errors import RoutingError
from careride.planning.check import check_plan
from careride.planning.nightly import make_plan
from careride.planning.options import Options
from careride.planning.report import driving
from careride.simulation.day import simulate
from careride.study.days import Day
from careride.study.design import Setting
from careride.travel import Travel, open_travel
from darpcf import warm_up


class Result(NamedTuple):
    """One day in one setting. ``carried_minutes`` sums the direct ride times of everyone served."""

    setting: Setting
    day: datetime.date
    afternoon: bool
    requests: int
    chronic: int
    served: int
    chronic_served: int
    carried_minutes: int
    driven_minutes: int
    violations: int
    plan_seconds: float


def run_study(
    config: Config, days: Sequence[Day], batches: Sequence[Sequence[Setting]], workers: int, seed: int
) -> Iterator[Result]:
    """Run each batch of settings on each day, and yield the results as they come. A batch opens the roads once."""
    warm_up(search=False)  # compiled here, the kernel is in the cache for all workers
    with open_travel(config):  # likewise a map's preparation, and a missing table is reported once
        pass
    work = [(day, batch) for day in sorted(days, key=lambda day: -len(day.chronic)) for batch in batches]
    context = multiprocessing.get_context("spawn")
    # Ctrl-C ends the workers without a traceback from each.
    pool = ProcessPoolExecutor(min(workers, len(work)), context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        for finished in as_completed([pool.submit(_run_batch, config, day, batch, seed) for day, batch in work]):
            yield from finished.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _run_batch(config: Config, day: Day, batch: Sequence[Setting], seed: int) -> list[Result]:
    warm_up(search=False)
    with open_travel(config) as travel:
        results = [run(config, travel, day, setting, seed) for setting in batch]
        if travel.degraded:
            raise RoutingError("the router did not answer, and a study on estimated travel times would mislead")
    return results


def run(config: Config, travel: Travel, day: Day, setting: Setting, seed: int) -> Result:
    config, began = setting.applied_to(config), time.perf_counter()
    plan = make_plan(config, travel, day.chronic, day.date, Options(setting.method, seed=seed))
    seconds = time.perf_counter() - began
    driven = simulate(config, travel, plan, day.walkins, Policy.of(config, "gih")).plan
    carried = 0
    for booking in driven.bookings:
        request = driven.requests[booking.id]
        ends = [request.home, config.practice_by_id[request.practice].point]
        carried += int(travel.seconds(ends, ends).sum())
    return Result(
        setting,
        day.date,
        day.afternoon,
        requests=len(day.chronic) + len(day.walkins),
        chronic=len(day.chronic),
        served=len(driven.bookings),
        chronic_served=len(plan.bookings),
        carried_minutes=round(carried / 60),
        driven_minutes=round(driving(driven, travel) / 60),
        violations=len(check_plan(driven, config, travel)),
        plan_seconds=round(seconds, 2),
    )
