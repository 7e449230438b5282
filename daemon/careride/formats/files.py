"""Reading files whatever saved them, and writing them whole or not at all."""

import codecs
import os
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from careride.errors import InputError

MEGABYTE = 1 << 20
MOST_FAULTS = 1000

_PARTLY_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]|(?:[\xc2-\xef][\x80-\xbf]{1,2}){2}")
_ACCENTS_ONLY = re.compile(rb"[\xc0-\xff]{4,}")  # How a word in another alphabet's code page looks.
_WESTERN_LETTERS = "äöüßéèêàçñåæøÄÖÜÉÈÀÇÑÅÆØ".encode("cp1252")
_EAST_ASIAN_WORD = re.compile(  # Characters of two bytes each, where a word begins.
    rb"(?<![A-Za-z\x80-\xff])(?![\x84\x91\x93][A-Za-z]\x92[a-z])"
    rb"(?:(?:[\x81-\x9f][\x40-\x7e\x80-\xfc]){2}|(?:[\xb0-\xfe][\xa1-\xfe])+(?![A-Za-z]))"
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The file's content, of which no more than the limit is ever read. It may be a pipe."""
    content = bytearray()
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > megabytes * MEGABYTE
            while not too_large and (chunk := file.read(MEGABYTE)):
                content += chunk
                too_large = len(content) > megabytes * MEGABYTE
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large:
        raise InputError(f"{path}: is larger than the limit of {megabytes} MB")
    return bytes(content)


def read_text(path: Path, megabytes: int) -> str:
    return decode(read_bytes(path, megabytes), path)


def decode(content: bytes, path: Path) -> str:
    """UTF-8, UTF-16, UTF-32 or else Windows-1252, as text with plain line ends and no byte-order mark."""
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding or "latin-1", "replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: its encoding is unknown or mixed; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_unmarked(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        foreign = any(word[0].translate(None, _WESTERN_LETTERS) for word in _ACCENTS_ONLY.finditer(content))
        if foreign or _PARTLY_UTF8.search(content) or _is_east_asian(content):  # Windows-1252 would garble these.
            raise
        return content.decode("cp1252")


def _is_east_asian(content: bytes) -> bool:
    if any(word[0].translate(None, _WESTERN_LETTERS) for word in _EAST_ASIAN_WORD.finditer(content)):
        for encoding in ("gbk", "cp932", "cp949"):
            with suppress(UnicodeDecodeError):
                return bool(content.decode(encoding))
    return False


def refuse(path: Path, faults: Sequence[str]) -> InputError:
    """One error for all that is wrong with a file. A fault starts with its place, such as ``line 3: ``."""
    if len(faults) == 1:
        return InputError(f"{path}{',' if faults[0].startswith('line ') else ':'} {faults[0]}")
    more = [f"and {len(faults) - MOST_FAULTS:,} more"] if len(faults) > MOST_FAULTS else []
    return InputError("\n  ".join([f"{path} has {len(faults):,} faults:", *faults[:MOST_FAULTS], *more]))


def write_private(path: Path, content: str | bytes) -> None:
    """Replace ``path`` in one step, durably, by a file that only its owner can read. Missing folders are made."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # A pipe or /dev/stdout is written to, never replaced.
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def make_private_folder(path: Path) -> None:
    """``mkdir(parents=True)`` would leave all but the last folder open to others."""
    for folder in [*reversed(path.parents), path]:
        if not folder.is_dir():
            folder.mkdir(mode=0o700, exist_ok=True)


def _replace(path: Path, data: bytes) -> None:
    make_private_folder(path.parent)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".part")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    """Make a rename durable."""
    with suppress(OSError):  # Not every file system can sync a folder.
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
