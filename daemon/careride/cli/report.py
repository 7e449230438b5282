"""``careride report``: what was driven in a range of dates."""

from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError


def report(
    first: Annotated[str, typer.Option("--from", metavar="DATE", help="The first date, such as 2027-03-01.")],
    last: Annotated[str, typer.Option("--to", metavar="DATE", help="The last date, which is included.")],
    out: Annotated[Path, typer.Option(help="The folder to write to.")],
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    state: Annotated[Path | None, typer.Option(help="The state folder, instead of the config's.")] = None,
) -> None:
    """Write a row for each leg, for billing, and a summary with plots. The daemon may be running.

    Example: careride report --from 2027-03-01 --to 2027-03-31 --out reports/march
    """
    from careride.formats.config import load_config
    from careride.formats.files import write_private
    from careride.languages import language
    from careride.reports.distance import Odometer
    from careride.reports.exports import mark_exported
    from careride.reports.files import FILES
    from careride.reports.report import make_report, parse_range
    from careride.store.desk import read_desk
    from careride.travel import open_travel

    dates = parse_range(first, last, names=("--from", "--to"))
    settings = load_config(config)
    folder = state or settings.state.directory
    settings = read_desk(settings, folder).config  # with the practices that were added on the board
    with open_travel(settings) as travel:
        made = make_report(settings, folder, Odometer(settings, travel), *dates)
        if travel.degraded:
            typer.echo(f"warning: kilometres are estimates, since {travel.fault}", err=True)
    for name, write in FILES.items():
        write_private(out / name, write(made, settings, language(settings.language)))
    typer.echo(f"Wrote {len(made.trips):,} legs and {len(made.refusals):,} refusals to {out}: {', '.join(FILES)}")
    if made.purged:
        span = f"{made.purged[0]} to {made.purged[-1]}"
        typer.echo(f"warning: the rides from {span} have been purged; only the summary counts them", err=True)
    try:
        mark_exported(folder, made.fingerprints)
    except InputError as error:
        typer.echo(f"warning: the board will not know of this export: {error}", err=True)
