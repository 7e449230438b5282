"""``careride demo``: a whole day, with nothing to set up."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from careride.errors import InputError

FASTEST = 3000


def demo(
    speed: Annotated[float, typer.Option(help="How many times faster the clock runs. Try 30 on the board.")] = 300,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives other patients.")] = 0,
    http: Annotated[str, typer.Option(help="HOST:PORT of the board. Port 0 is any free one.")] = "127.0.0.1:0",
) -> None:
    """Watch a day in a made-up region, with simulated callers and drivers. It takes about three minutes.

    Example: careride demo --speed 60
    """
    from tempfile import TemporaryDirectory

    from careride.demo.day import Stage
    from careride.demo.show import show_demo
    from careride.values import parse_listen

    if not 1 <= speed <= FASTEST:
        raise InputError(f"--speed: must be between 1 and {FASTEST}, not {speed:g}")
    try:
        if not parse_listen(http).loopback:
            raise ValueError("the demo has no tokens, so it listens on this machine only")
    except ValueError as error:
        raise InputError(f"--http: {error}") from None
    # asyncio turns Ctrl-C into an orderly cancellation, where a KeyboardInterrupt would strike in mid-statement.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
    with TemporaryDirectory(prefix="careride-demo-") as folder:
        show_demo(Stage(Path(folder), speed, http, seed=seed))
