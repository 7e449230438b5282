"""``careride solve``: the solver on a classic dial-a-ride instance."""

from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError


def solve(
    instance: Annotated[Path, typer.Argument(help="An instance in Cordeau's format.")],
    out: Annotated[Path, typer.Option(help="The solution to write, as JSON.")],
    seconds: Annotated[float, typer.Option(min=0, max=86_400, help="Search time, on all cores.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="Seed for the search.")] = 0,
) -> None:
    """Solve a Cordeau benchmark instance with the kernel and search that dispatch uses.

    Example: careride solve a2-16.txt --out solution.json --seconds 10
    """
    import json

    from rich.console import Console

    from careride.formats.cordeau import read_instance
    from careride.formats.files import write_private
    from darpcf.classic import route_legs

    problem = read_instance(instance)
    if out.exists() and out.samefile(instance):
        raise InputError(f"--out: {out} is the instance itself")
    with Console(stderr=True).status(f"Searching for {seconds:g} s"):
        visits = route_legs(*problem.in_whole_units(), seconds=seconds, seed=seed)
    routes = [[visit.place for visit in route[1:-1]] for route in visits if len(route) > 2]
    unserved = sorted(set(range(1, problem.requests + 1)).difference(*routes))
    solution = {"cost": round(problem.cost(routes), 2), "routes": routes}
    write_private(out, json.dumps(solution | ({"unserved": unserved} if unserved else {})) + "\n")
    typer.echo(f"Cost {solution['cost']}, with {len(routes)} of {problem.header.vehicles:g} vehicles. Wrote {out}")
    if unserved:
        typer.echo(f"No place was found for these requests: {', '.join(map(str, unserved))}")
