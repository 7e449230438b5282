"""Rows of text from a CSV file or an Excel workbook, from the header on."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from careride.errors import InputError
from careride.formats.files import MEGABYTE, decode, read_bytes

MEGABYTES = 20
UNPACKED_MEGABYTES = 40
MOST_COLUMNS = 500
MOST_SHEETS = 400
HEADER_WITHIN = 30
_MARGIN = 10  # Columns past the last title in which a workbook's values are still noticed.
_MOST_LINES = 1 << 20  # Excel's own limit: it saves formatted rows even when they are empty.
_MOST_TAGS = 300_000

_PARSED_PART = re.compile("sheet|styles|strings|workbook", re.IGNORECASE)
_RECORD = re.compile(rb"<(?:\w{1,9}:)?(?:row|si)\b")
_SEPARATORS = ",;\t|"
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?\W*\n', re.IGNORECASE)
_OLD_OR_ENCRYPTED_WORKBOOK = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(eq=False, slots=True)
class Sheet:
    """``rows`` are those below the header that are not empty, and are read only when they are asked for.

    ``above`` are those before the header, and ``struck`` the lines with text that is struck through.
    """

    title: str
    score: int
    header: Row
    rows: Iterator[Row]
    above: list[Row]
    hidden: bool = False
    struck: frozenset[int] = frozenset()


Score = Callable[[Sequence[str]], int]


def read_sheets(path: Path, score: Score) -> list[Sheet]:
    """The sheets of a workbook, or the one of a text file, which has no title.

    A header is the row near the top with the highest ``score``. That also settles the separator of a text file.
    """
    return parse_sheets(read_bytes(path, MEGABYTES), path, score)


def parse_sheets(content: bytes, path: Path, score: Score) -> list[Sheet]:
    """``read_sheets`` for a file that has been read already."""
    if content.startswith(_OLD_OR_ENCRYPTED_WORKBOOK):
        raise InputError(f"{path}: is an .xls file or has a password; save it as .xlsx without one, or as CSV")
    if content.startswith(b"PK\x03\x04"):
        return _workbook_sheets(content, path, score)
    return [_sheet("", *_text_rows(decode(content, path), path, score), path, score)]


def _sheet(title: str, above: list[Row], rows: Iterator[Row], path: Path, score: Score, hidden: bool = False) -> Sheet:
    filled = _filled(rows, path)
    header = next(filled, Row(1, []))
    return Sheet(title, score(header.cells), header, filled, list(_filled(iter(above), path)), hidden)


def _filled(rows: Iterator[Row], path: Path) -> Iterator[Row]:
    characters = 0
    for line, cells in rows:
        if (characters := characters + sum(map(len, cells))) > MEGABYTES * MEGABYTE:
            raise InputError(f"{path}: holds more than the limit of {MEGABYTES} MB of text")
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


def _text_rows(text: str, path: Path, score: Score) -> tuple[list[Row], Iterator[Row]]:
    """The rows above the header, and those from it on."""
    hint = _SEPARATOR_HINT.match(text)
    top = text[:100_000].split("\n")[:HEADER_WITHIN]
    headers = {}
    for separator in hint[1] if hint and hint[1] != '"' else _SEPARATORS:
        rows = (Row(line, next(_reader([row], separator), [])) for line, row in enumerate(top, 1))
        headers[separator] = _best_header(rows, score)
    separator = max(headers, key=lambda separator: headers[separator][0])
    first = headers[separator][1]
    above = [Row(line, next(_reader([row], separator), [])) for line, row in enumerate(top[: first - 1], 1)]
    return above, _csv_rows(islice(io.StringIO(text), first - 1, None), first, separator, path)


def _csv_rows(lines: Iterator[str], line: int, separator: str, path: Path) -> Iterator[Row]:
    record: list[str] = []

    def recorded() -> Iterator[str]:
        for text in lines:
            if len(text) > MEGABYTE:
                raise csv.Error
            record.append(text)
            yield text
        if record:  # The file ends inside a cell.
            raise csv.Error

    width = 0
    try:
        for cells in _reader(recorded(), separator):
            width = width or len(cells)
            if len(record) > 1 and _swallows_rows(record, cells, separator, width):
                raise csv.Error
            yield Row(line, cells)
            line += len(record)
            record.clear()
    except csv.Error:
        raise InputError(f"{path}, line {line}: a quote is never closed, or a cell is too long") from None


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _swallows_rows(record: list[str], cells: list[str], separator: str, width: int) -> bool:
    """Tell a cell with line breaks from a stray quote, which takes in all rows up to the next quote."""
    try:
        next(_reader(record, separator, strict=True))
    except csv.Error:
        return True
    return any(part.count(separator) >= width - 1 for cell in cells for part in cell.split("\n")[1:])


def _workbook_sheets(content: bytes, path: Path, score: Score) -> list[Sheet]:
    import openpyxl

    from careride.formats.sheet_gaps import struck_lines, struck_styles

    with _reading_workbook(path):
        _check_size(zipfile.ZipFile(io.BytesIO(content)), path)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        if not 0 < len(book.worksheets) <= MOST_SHEETS:
            raise InputError(f"{path}: must have between 1 and {MOST_SHEETS} sheets")
        sheets = [
            _sheet(sheet.title, *_split_at_header(sheet, path, score), path, score, sheet.sheet_state != "visible")
            for sheet in book.worksheets
        ]
        if styles := struck_styles(book):
            for sheet, worksheet in zip(sheets, book.worksheets, strict=True):
                sheet.struck = struck_lines(_xml(worksheet), styles)
        return sheets


def _xml(sheet: Any) -> bytes:
    with sheet._get_source() as source:
        return bytes(source.read())


def _split_at_header(sheet: Any, path: Path, score: Score) -> tuple[list[Row], Iterator[Row]]:
    with _reading_workbook(path):
        top = list(islice(_sheet_rows(sheet, 1, MOST_COLUMNS), HEADER_WITHIN))
        _, first = _best_header(top, score)
        header = next(_sheet_rows(sheet, first, MOST_COLUMNS), Row(first, [])).cells
    width = max((column for column, title in enumerate(header, 1) if title), default=1)
    return top[: first - 1], _in_batches(_whole_rows(sheet, first, min(width + _MARGIN, MOST_COLUMNS)), path)


def _whole_rows(sheet: Any, first: int, width: int) -> Iterator[Row]:
    from careride.formats.sheet_gaps import Gaps

    gaps = Gaps(_xml(sheet))
    yield from (Row(*row) for row in gaps.filled(_sheet_rows(sheet, first, width)))


def _in_batches(rows: Iterator[Row], path: Path) -> Iterator[Row]:
    while True:
        with _reading_workbook(path):
            batch = list(islice(rows, 100))
        if not batch:
            return
        yield from batch


@contextmanager
def _reading_workbook(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions that we don't read.
            yield
    except InputError:
        raise
    except Exception:  # A damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl.
        raise InputError(f"{path}: is damaged or not an Excel workbook; save it as .xlsx or CSV") from None


def _check_size(book: zipfile.ZipFile, path: Path) -> None:
    """openpyxl streams rows and texts, but holds all that lies between two of them at once, at 500 bytes a tag."""
    if sum(part.file_size for part in book.infolist()) > UNPACKED_MEGABYTES * MEGABYTE:
        raise InputError(f"{path}: unpacks to more than the limit of {UNPACKED_MEGABYTES} MB")
    for name in filter(_PARSED_PART.search, book.namelist()):
        xml = book.read(name)
        starts = chain([0], (record.start() for record in _RECORD.finditer(xml)), [len(xml)])
        if any(xml.count(b"<", start, end) > _MOST_TAGS for start, end in pairwise(starts)):
            raise InputError(f"{path}: has too many cells in a row or too many styles; save the list as CSV")


def _sheet_rows(sheet: Any, first: int, width: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # Other programs often state a sheet's size wrongly.
    for line, values in enumerate(sheet.iter_rows(min_row=first, max_col=width, values_only=True), first):
        yield Row(line, [_cell_text(value) for value in values] if values.count(None) < width else [])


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
        case float():
            return f"{value:.9f}".rstrip("0").removesuffix(".")
    return str(value)
