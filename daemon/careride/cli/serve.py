"""``careride serve``: the daemon."""

from pathlib import Path
from typing import Annotated

import typer

from careride.cli.simulate import Dispatch
from careride.errors import InputError


def serve(
    config: Annotated[Path, typer.Option(help="The region's config.")] = Path("careride.toml"),
    plan: Annotated[Path | None, typer.Option(help="A nightly plan. Later ones go into STATE/plans.")] = None,
    state: Annotated[Path | None, typer.Option(help="The state folder, instead of the config's.")] = None,
    dispatch: Annotated[Dispatch, typer.Option(help="gih is plain insertion, without search.")] = Dispatch.BEST,
    broker: Annotated[
        str | None, typer.Option(help="mqtt://HOST:PORT, mqtts://HOST:PORT, or embedded://127.0.0.1:PORT.")
    ] = None,
    http: Annotated[str | None, typer.Option(help="HOST:PORT of the board, the API and the metrics.")] = None,
    clock: Annotated[str | None, typer.Option(help="Rehearse from this time, like 2027-03-01T06:30:00.")] = None,
    speed: Annotated[float, typer.Option(help="How many times faster the rehearsal clock runs.")] = 1.0,
) -> None:
    """Answer requests, follow the vans and publish their routes, until stopped.

    With no broker in the config or on the command line, it embeds one on 127.0.0.1:1883.

    Example: careride serve --config careride.toml --plan plan.json
    """
    import asyncio
    import time

    from careride.formats.config import load_config
    from careride.times import local_date
    from careride.values import parse_instant

    settings = load_config(config)
    if not 0 < speed <= 100_000:
        raise InputError(f"--speed: must be above 0 and at most 100000, not {speed:g}")
    if speed != 1 and clock is None:
        raise InputError("--speed: is for rehearsals, and needs --clock")
    try:
        start = parse_instant(clock, local_date(time.time(), settings.zone), settings.zone) if clock else None
    except ValueError as error:
        raise InputError(f"--clock: {error}") from None

    from careride import daemon
    from careride.service import logs

    logs.configure()
    options = daemon.Options(state, plan, dispatch, broker, http, start, speed, config_file=config)
    if not asyncio.run(daemon.serve(settings, options)):
        raise typer.Exit(daemon.BROKE_DOWN)
