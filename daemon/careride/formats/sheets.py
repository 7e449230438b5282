"""Rows of text from a CSV file or an Excel workbook, from the header on."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from careride.errors import InputError
from careride.formats.files import MEGABYTE, decode, read_bytes

MEGABYTES = 20
UNPACKED_MEGABYTES = 60
MOST_COLUMNS = 500
HEADER_WITHIN = 30
_MOST_LINES = 1 << 20  # Excel's own limit: it saves formatted rows even when they are empty.

_SEPARATORS = ",;\t|"
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?\W*\n', re.IGNORECASE)
_OLD_OR_ENCRYPTED_WORKBOOK = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    line: int
    cells: list[str]


Score = Callable[[Sequence[str]], int]


def read_rows(path: Path, score: Score) -> Iterator[Row]:
    """The header, then each row below it that is not empty.

    The header is the row near the top with the highest ``score``. That choice also settles the separator of a
    text file, and the sheet of a workbook.
    """
    content = read_bytes(path, MEGABYTES)
    if content.startswith(_OLD_OR_ENCRYPTED_WORKBOOK):
        raise InputError(f"{path}: is an .xls file or has a password; save it as .xlsx without one, or as CSV")
    if content.startswith(b"PK\x03\x04"):
        rows = _workbook_rows(content, path, score)
    else:
        rows = _text_rows(decode(content, path), path, score)
    for line, cells in rows:
        if line > _MOST_LINES:
            raise InputError(f"{path}: has more than the limit of {_MOST_LINES:,} lines")
        if len(cells) > MOST_COLUMNS and any(cells[MOST_COLUMNS:]):
            raise InputError(f"{path}, line {line}: has more than the limit of {MOST_COLUMNS} columns")
        if "".join(cells).strip():
            yield Row(line, [cell.strip() for cell in cells[:MOST_COLUMNS]])


def _best_header(rows: Iterable[Row], score: Score) -> tuple[int, int]:
    """The score and the line of the likeliest header."""
    scores = [(score(cells[:MOST_COLUMNS]), line) for line, cells in islice(rows, HEADER_WITHIN)]
    return max(scores, key=lambda scored: scored[0], default=(0, 1))


def _text_rows(text: str, path: Path, score: Score) -> Iterator[Row]:
    hint = _SEPARATOR_HINT.match(text)
    top = text[:100_000].split("\n")[:HEADER_WITHIN]
    headers = {}
    for separator in hint[1] if hint and hint[1] != '"' else _SEPARATORS:
        rows = (Row(line, next(_reader([row], separator), [])) for line, row in enumerate(top, 1))
        headers[separator] = _best_header(rows, score)
    separator = max(headers, key=lambda separator: headers[separator][0])
    first = headers[separator][1]
    records = _Records(islice(io.StringIO(text), first - 1, None), first)
    try:
        for cells in _reader(records, separator):
            if records.exhausted:
                raise csv.Error
            line, record = records.take()
            if len(record) > 1 and not _ends_with_its_quotes(record, separator):
                raise csv.Error
            yield Row(line, cells)
    except csv.Error:
        raise InputError(f"{path}, line {records.start}: a quote is never closed, or a cell is too long") from None


class _Records:
    """Hands lines to the CSV reader, and remembers which of them made up its last row."""

    def __init__(self, lines: Iterator[str], start: int) -> None:
        self._lines = lines
        self._record: list[str] = []
        self.start = start
        self.exhausted = False

    def __iter__(self) -> Iterator[str]:
        for line in self._lines:
            if len(line) > MEGABYTE:
                raise csv.Error
            self._record.append(line)
            yield line
        self.exhausted = True

    def take(self) -> tuple[int, list[str]]:
        line, record = self.start, self._record
        self.start, self._record = line + len(record), []
        return line, record


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _ends_with_its_quotes(record: list[str], separator: str) -> bool:
    """Tell a cell with line breaks from a stray quote, which would swallow the rows up to the next one."""
    try:
        return len(list(_reader(record, separator, strict=True))) == 1
    except csv.Error:
        return False


def _workbook_rows(content: bytes, path: Path, score: Score) -> Iterator[Row]:
    import openpyxl

    def rows_of(sheet: "openpyxl.worksheet.worksheet.Worksheet") -> Iterator[Row]:
        sheet.reset_dimensions()  # Other programs often state a sheet's size wrongly.
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield Row(line, [_cell_text(value) for value in values[:MOST_COLUMNS]])

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > UNPACKED_MEGABYTES * MEGABYTE
        ):
            raise InputError(f"{path}: unpacks to more than the limit of {UNPACKED_MEGABYTES} MB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions that we don't read.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            headers = [_best_header(rows_of(sheet), score) for sheet in sheets]
            best, first = max(headers, key=lambda header: header[0])
            rivals = [sheet for sheet, (points, _) in zip(sheets, headers, strict=True) if points == best]
            if best and len(rivals) > 1:
                titles = " and ".join(repr(sheet.title) for sheet in rivals[:7])
                raise InputError(f"{path}: the sheets {titles} each look like the list; hide all but one")
            yield from islice(rows_of(rivals[0]), first - 1, None)
    except InputError:
        raise
    except Exception:  # A damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl.
        raise InputError(f"{path}: is damaged or not an Excel workbook; save it as .xlsx or CSV") from None


def _cell_text(value: object) -> str:
    """Excel stores a time as a fraction of a day, so 08:05 may come back as 08:04:59.999."""
    match value:
        case None:
            return ""
        case datetime() if value.year < 1905:
            return _cell_text(value.time())
        case datetime():
            return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds").removesuffix("T00:00:00")
        case time():
            return _cell_text(timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour))
        case timedelta():
            seconds = round(value.total_seconds())
            return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        case float() if value.is_integer():
            return str(int(value))
        case float():
            return f"{value:.9f}"
    return str(value)
