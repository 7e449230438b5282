"""The nightly plan: a date's requests in, bookings and routes out."""

import datetime
from collections.abc import Collection, Iterable, Sequence

from careride.config import Config, PlannerConfig
from careride.model import Plan, Request, Slots
from careride.planning.options import Method, OnProgress, Options
from careride.planning.task import Task
from careride.travel import Travel
from darpcf import Solution, gih, optimise

__all__ = ["Options", "make_plan"]


def make_plan(
    config: Config,
    travel: Travel,
    requests: Iterable[Request],
    date: datetime.date,
    options: Options | None = None,
    *,
    accepted: Plan | None = None,
    history: Sequence[Request] = (),
    out_of_service: Collection[str] = (),
    slots: Slots | None = None,
    progress: OnProgress | None = None,
) -> Plan:
    """Plan the requests of one date around what is ``accepted`` already. ``history`` holds past days' walk-ins.

    The vans whose ids are ``out_of_service`` get no route. ``slots`` are what the practices offer on that date.
    An accepted booking that fits nowhere any more is left out of the plan, never rejected: the daemon keeps it.
    """
    options = options or Options()
    method = Method(options.method)
    task = Task(
        config, travel, date, requests, accepted, history, out_of_service, slots, keep_appointments=method is Method.GIH
    )
    solution = _solve(task, method, options, config.planner, progress)
    if task.broken_promises(solution):
        solution = min(solution, task.extend_accepted_routes(), key=task.broken_promises)
    return task.plan(method, solution)


def _solve(
    task: Task, method: Method, options: Options, planner: PlannerConfig, progress: OnProgress | None
) -> Solution:
    if method is Method.GIH:
        return gih(task.problem)
    if method is Method.BEST:
        seconds = planner.seconds if options.seconds is None else options.seconds
        budget = seconds if options.steps is None else None
        return optimise(task.problem, budget, options.steps, options.seed, options.workers, task.expected, progress)
    from darpcf.paper import Settings, mclih, mcma  # scipy is slow to load

    settings = Settings(planner.proximity, planner.cluster_routes, options.seed)
    return (mclih if method is Method.MCLIH else mcma)(task.problem, settings)
