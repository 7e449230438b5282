"""``careride study``: the paper's computational study."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError


def study(
    out: Annotated[Path, typer.Option(help="The folder for results.csv and the plots.")],
    config: Annotated[Path | None, typer.Option(help="The region's config.", show_default="careride.toml")] = None,
    days: Annotated[
        Path | None, typer.Option(help="Holds DATE/chronic.csv and DATE/walkins.csv.", show_default="generated days")
    ] = None,
    sweeps: Annotated[bool, typer.Option(help="Also vary seats, ride factor and proximity.")] = True,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes to use.", show_default="all cores")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed for MCLIH's ants.")] = 0,
) -> None:
    """Compare the paper's methods: GIH, MCLIH and MCMA, each followed by the day's walk-ins.

    Without --days it generates a region and a week of requests. Exits with status 1 if a run breaks a rule.

    Example: careride study --config careride.toml --days days --out study
    """
    from rich.console import Console
    from rich.progress import track

    from careride.formats.config import load_config
    from careride.formats.files import write_private
    from careride.study.days import generate_region, read_days
    from careride.study.design import METHODS, settings
    from careride.study.runs import run_study
    from careride.study.tables import as_csv, main_result
    from darpcf.budget import cores

    if out.exists() and not out.is_dir():
        raise InputError(f"--out: {out} is not a folder")
    if days is None:
        if config is not None:
            raise InputError("--config needs --days; leave out both to study a generated region")
        config, days = generate_region(out / "region")
    region = load_config(config or Path("careride.toml"))
    instances = read_days(days, region)
    batches = [settings(region, method, swept=sweeps) for method in METHODS]
    total, console = len(instances) * sum(map(len, batches)), Console(stderr=True)
    runs = run_study(region, instances, batches, workers or cores(), seed)
    results = list(track(runs, f"{total} runs", total, console=console, transient=True))

    write_private(out / "results.csv", as_csv(results))
    if find_spec("matplotlib"):
        from careride.study.figures import figures

        for name, picture in figures(results, region, swept=sweeps):
            write_private(out / name, picture)
    else:
        typer.echo("note: no plots were drawn; they need: pip install 'careride[plots]'", err=True)
    typer.echo("\n".join([*main_result(results, region), f"Wrote the results of {total} runs to {out}"]))
    if broken := sum(result.violations > 0 for result in results):
        typer.echo(f"{broken} of the runs broke a rule; see the column violations", err=True)
        raise typer.Exit(1)
