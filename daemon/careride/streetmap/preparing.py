"""Makes the map of an extract, once. It gets its place only when it is whole, and no earlier one is touched."""

import asyncio
import sqlite3
import sys
from contextlib import suppress
from pathlib import Path

from careride.config import Config
from careride.errors import InputError
from careride.extracts import prepared_path, preparing
from careride.progress import Report
from careride.streetmap.file import FILE_NAME, FORMAT


def prepare(config: Config, progress: Report | None = None) -> Path | None:
    """The folder of the map, which is made unless it is there already. ``None`` if the config names no extract."""
    if (extract := _extract(config)) is None:
        return None
    if not (home := _home(extract, config)).exists():
        make(extract, home, progress or (lambda _: None))
    return home


async def prepare_in_background(config: Config) -> Path | None:
    """As ``prepare``, in a process of its own at low priority, so that no decision waits. Cancelling ends it."""
    if (extract := _extract(config)) is None:
        return None
    if not (home := await asyncio.to_thread(_home, extract, config)).exists():
        await _build_in_a_process(extract, home)
    return home


def make(extract: Path, home: Path, progress: Report) -> None:
    from careride.streetmap.build import build  # The daemon itself need not load osmium and shapely for this.

    with preparing(extract, home) as draft:
        try:
            build(extract, draft / FILE_NAME, progress)
        except sqlite3.OperationalError as error:
            raise InputError(f"{home.parent}: cannot be written: {error}; set [travel] prepared") from None


def _extract(config: Config) -> Path | None:
    return config.addresses.extract or config.travel.extract


def _home(extract: Path, config: Config) -> Path:
    return prepared_path(extract, config.travel, f"street map {FORMAT}")


async def _build_in_a_process(extract: Path, home: Path) -> None:
    builder = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "careride.streetmap", extract, home),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is for the daemon, which then ends the builder.
    )
    try:
        complaint, _ = await builder.communicate()
    finally:
        with suppress(ProcessLookupError):
            builder.terminate()
        await builder.wait()
    if builder.returncode:
        cause = f"{extract}: making its street map ended with status {builder.returncode}; run `careride prepare`"
        raise InputError(complaint.decode(errors="replace").strip() or cause)
