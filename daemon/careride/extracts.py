"""OpenStreetMap extracts: which files are taken, and where what is prepared from them is kept."""

import bz2
import gzip
import hashlib
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from careride.config_sections import TravelConfig
from careride.errors import InputError

SUFFIXES = (".osm.pbf", ".osm.bz2", ".osm.gz", ".osm", ".pbf")
MEGABYTE = 1 << 20
MOST_GROWTH = 100
"""How many times its size a packed extract may have once unpacked. Maps grow about 10 to 30 times."""


def suffix_of(extract: Path) -> str:
    for suffix in SUFFIXES:
        if extract.name.lower().endswith(suffix):
            return suffix
    raise InputError(f"{extract}: is not named like an OpenStreetMap extract ({', '.join(SUFFIXES)})")


def prepared_path(extract: Path, settings: TravelConfig, product: str) -> Path:
    """The folder for one ``product`` of this extract. Another map or product never gets the same folder."""
    stem = extract.name[: -len(suffix_of(extract))]
    try:
        status = extract.stat()
        if not extract.is_file():
            raise InputError(f"{extract}: is not a file")
        if status.st_size > settings.max_extract_megabytes * MEGABYTE:
            raise InputError(
                f"{extract}: has {status.st_size / MEGABYTE:,.0f} MB, and the limit is "
                f"{settings.max_extract_megabytes:,} MB. Take an extract of your own region, "
                "or raise [travel] max_extract_megabytes if this machine has the memory"
            )
        content = _digest(extract.resolve(), status.st_size, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"{extract}: cannot be read: {error.strerror}") from None
    folder = settings.prepared or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "careride"
    return folder / f"{stem}-{hashlib.sha256(content + product.encode()).hexdigest()[:12]}"


@contextmanager
def preparing(extract: Path, home: Path) -> Iterator[Path]:
    """An empty folder to work in. It becomes ``home`` if all goes well, and otherwise nothing is left of it."""
    _check_packing(extract)
    try:
        home.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home.parent, prefix=".preparing-") as scratch:
            draft = Path(scratch) / "draft"
            draft.mkdir()
            yield draft
            draft.rename(home)
    except OSError as error:
        if not home.exists():  # Otherwise another process has just prepared the same extract.
            raise InputError(f"{home.parent}: cannot be written: {error.strerror}; set [travel] prepared") from None


@lru_cache(maxsize=8)
def _digest(path: Path, size: int, changed: int) -> bytes:
    """``size`` and ``changed`` are only there so that a file that was replaced is read again."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _check_packing(extract: Path) -> None:
    """A small packed file can hold any amount, so the limit on its size says nothing until this is checked."""
    packer = {".osm.gz": gzip, ".osm.bz2": bz2}.get(suffix_of(extract))
    if packer is None:
        return
    try:
        room = MOST_GROWTH * extract.stat().st_size + MEGABYTE
        with packer.open(extract) as file:
            while room >= 0 and (chunk := file.read(MEGABYTE)):
                room -= len(chunk)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{extract}: cannot be unpacked: {error}; download it again") from None
    if room < 0:
        raise InputError(f"{extract}: unpacks to more than {MOST_GROWTH} times its size, which no map does")
