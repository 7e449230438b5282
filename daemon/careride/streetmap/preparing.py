"""Keeps the map's file in step with the extract. A new map takes the old one's place only once it is whole."""

import asyncio
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from sqlite3 import OperationalError
from tempfile import TemporaryDirectory

from careride.config import Config
from careride.errors import InputError
from careride.streetmap.file import StreetMap


def _extract(config: Config) -> Path | None:
    return config.travel.extract


def map_path(config: Config) -> Path | None:
    """Where the map is kept, or ``None`` if the config names no extract. It stays the same when the extract changes."""
    if (extract := _extract(config)) is None:
        return None
    if config.travel.prepared:
        return config.travel.prepared / f"streetmap-{config.region}.sqlite"
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "careride"
    site = hashlib.sha256(os.fsencode(extract.absolute().parent)).hexdigest()[:8]
    return cache / f"streetmap-{config.region}-{site}.sqlite"


def prepare(config: Config, progress: Callable[[float], object] | None = None) -> Path | None:
    """Make the map unless it is up to date, and return ``map_path``. ``progress`` is told the share that is done."""
    from careride.streetmap.build import build  # The daemon itself never needs osmium's and shapely's memory.

    extract, path = _extract(config), map_path(config)
    if extract and path and (fingerprint := _fingerprint(extract)) != StreetMap(path).fingerprint():
        with _draft_of(path) as draft:
            build(extract, fingerprint, draft, progress or (lambda _: None))
    return path


async def prepare_in_background(config: Config) -> None:
    """As ``prepare``, in a process of its own at low priority, so that no decision waits. Cancelling ends it."""
    extract, path = _extract(config), map_path(config)
    if not extract or not path:
        return
    fingerprint = await asyncio.to_thread(_fingerprint, extract)
    if fingerprint == StreetMap(path).fingerprint():
        return
    with _draft_of(path) as draft:
        builder = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "careride.streetmap", extract, fingerprint, draft),
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the daemon, which then ends the builder.
        )
        try:
            complaint, _ = await builder.communicate()
        finally:
            with suppress(ProcessLookupError):
                builder.kill()
            await builder.wait()
        if builder.returncode:
            cause = f"{extract}: preparing its street map ended with status {builder.returncode}"
            raise InputError(complaint.decode(errors="replace").strip() or cause)


def _fingerprint(extract: Path) -> str:
    try:
        with extract.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{extract}: cannot be read: {error.strerror}") from None


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=path.parent, prefix=".preparing-") as scratch:
            draft = Path(scratch) / path.name
            yield draft
            draft.replace(path)
    except (OSError, OperationalError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{path.parent}: cannot be written: {cause}; set [travel] prepared") from None
