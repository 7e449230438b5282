"""The nightly plan: a date's requests in, bookings and routes out."""

import datetime
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from careride.config import Config
from careride.config_sections import PlannerConfig
from careride.model import Plan, Request, Slots
from careride.planning.options import Method, OnProgress, Options
from careride.planning.stays import Spreads, Stay, replayed_stays
from careride.planning.task import Task
from careride.travel import Travel
from darpcf import Problem, Solution, gih, optimise

__all__ = ["Options", "make_plan"]

TRIAL = 0.1
"""The share of the search that finds out how many requests the vans can carry."""
HARDLY_ANY_LEFT_OUT = 0.9
"""If the trial serves a smaller share of the requests, the vans are too full for slack."""


def make_plan(
    config: Config,
    travel: Travel,
    requests: Iterable[Request],
    date: datetime.date,
    options: Options | None = None,
    *,
    accepted: Plan | None = None,
    history: Sequence[Request] = (),
    stays: Iterable[Stay] = (),
    out_of_service: Collection[str] = (),
    slots: Slots | None = None,
    progress: OnProgress | None = None,
) -> Plan:
    """Plan the requests of one date around what is ``accepted`` already. ``history`` holds past days' walk-ins.

    ``stays`` are those of past days, and say how much slack a return needs, as do any in the ``history``.
    The vans whose ids are ``out_of_service`` get no route. ``slots`` are what the practices offer on that date.
    An accepted booking that fits nowhere any more is left out of the plan, never rejected: the daemon keeps it.
    """
    options = options or Options()
    method = Method(options.method)
    task = Task(
        config, travel, date, requests, accepted, history, out_of_service, slots, keep_appointments=method is Method.GIH
    )
    spreads = Spreads(config, [*stays, *replayed_stays(history, config)])
    solution = _solve(task, method, options, config.planner, spreads, progress)
    if task.broken_promises(solution):
        solution = min(solution, task.extend_accepted_routes(), key=task.broken_promises)
    return task.plan(method, solution)


def _solve(
    task: Task, method: Method, options: Options, planner: PlannerConfig, spreads: Spreads, progress: OnProgress | None
) -> Solution:
    if method is Method.GIH:
        return gih(task.problem)
    if method is Method.BEST:
        seconds = planner.seconds if options.seconds is None else options.seconds
        return _search(task, replace(options, seconds=seconds), spreads, progress)
    from darpcf.paper import Settings, mclih, mcma  # scipy is slow to load

    settings = Settings(planner.proximity, planner.cluster_routes, options.seed)
    return (mclih if method is Method.MCLIH else mcma)(task.problem, settings)


def _search(task: Task, options: Options, spreads: Spreads, progress: OnProgress | None) -> Solution:
    """Leave slack for stays that vary, unless a short trial without it shows that the vans have none to spare."""

    def run(problem: Problem, done: float, share: float) -> Solution:
        steps = None if options.steps is None else round(share * options.steps)
        seconds = share * (options.seconds or 0) if steps is None else None
        report = progress and (lambda part, served: progress(done + share * part, served))
        return optimise(problem, seconds, steps, options.seed, options.workers, task.expected, report)

    if (roomy := task.with_slack(spreads)) is None:
        return run(task.problem, 0, 1)
    trial = run(task.problem, 0, TRIAL)
    if len(trial.appointments) < HARDLY_ANY_LEFT_OUT * len(task.problem.requests):
        found = run(task.problem, TRIAL, 1 - TRIAL)
    else:
        found = task.completed(run(roomy, TRIAL, 1 - TRIAL))
    return min(found, trial, key=lambda solution: (task.broken_promises(solution), -len(solution.appointments)))
