"""``careride solve``: the solver on a public benchmark instance."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError

Answer = tuple[Mapping[str, object], list[str]]
"""The solution to write, and the lines that sum it up."""


def solve(
    instance: Annotated[Path, typer.Argument(help="An instance in Cordeau's format, or CSPLib's in JSON.")],
    out: Annotated[Path, typer.Option(help="The solution to write, as JSON.")],
    seconds: Annotated[float, typer.Option(min=0, max=86_400, help="Search time, on all cores.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="Seed for the search.")] = 0,
) -> None:
    """Solve a dial-a-ride or patient transportation benchmark instance with the kernel that dispatch uses.

    Example: careride solve a2-16.txt --out solution.json --seconds 10
    """
    from rich.console import Console

    from careride.formats.files import read_text, write_private

    if math.isnan(seconds):
        raise InputError("--seconds: must be a number")
    text = read_text(instance, megabytes=30)
    if out.exists() and out.samefile(instance):
        raise InputError(f"--out: {out} is the instance itself")
    is_json = instance.suffix.lower() == ".json" or text.lstrip().startswith("{")
    with Console(stderr=True).status(f"Searching for {seconds:g} s"):
        solution, (headline, *more) = (_most_patients if is_json else _least_driving)(text, instance, seconds, seed)
    write_private(out, json.dumps(solution) + "\n")
    typer.echo("\n".join([f"{headline} Wrote {out}", *more]))


def _least_driving(text: str, path: Path, seconds: float, seed: int) -> Answer:
    from careride.formats.cordeau import parse_instance
    from darpcf.classic import route_legs

    instance = parse_instance(text, path)
    visits = route_legs(*instance.in_whole_units(), seconds=seconds, seed=seed)
    routes = [[visit.place for visit in route[1:-1]] for route in visits if len(route) > 2]
    solution = {"cost": round(instance.cost(routes), 2), "routes": routes}
    lines = [f"Cost {solution['cost']}, with {len(routes)} of {instance.header.vehicles:g} vehicles."]
    if unserved := sorted(set(range(1, instance.requests + 1)).difference(*routes)):
        solution["unserved"] = unserved
        lines.append(f"No place was found for these requests: {', '.join(map(str, unserved))}")
    return solution, lines


def _most_patients(text: str, path: Path, seconds: float, seed: int) -> Answer:
    from careride.formats.ptp import parse_instance
    from darpcf.most import serve_most

    instance = parse_instance(text, path)
    found = serve_most(instance.problem(), seconds=seconds, seed=seed)
    served = len(found.appointments)
    unserved = [patient.id for number, patient in enumerate(instance.patients) if number not in found.appointments]
    solution = {"served": served, "unserved": unserved, "paths": instance.paths(found)}
    return solution, [f"Served {served} of {len(instance.patients)} patients."]
