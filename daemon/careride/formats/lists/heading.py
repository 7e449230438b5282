"""What stands above a table's header: a title that may name its day, or rows that would be lost."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from careride.formats.lists import cells
from careride.formats.lists.columns import DESTINATIONS, HOMES, TIMES, Column
from careride.formats.lists.titles import TICKS, count_fields, read_title
from careride.formats.sheets import Row, Sheet
from careride.values import date_readings, quoted

_DATE = re.compile(
    r"\b\d{1,4}([./-])\d\d?\1\d{2,4}\b|\b\d\d?\w{0,2}\.? \w{3,9} \d{4}\b|\b\w{3,9} \d\d?\w{0,2}, \d{4}"
    r"|\b\d\d\.\d\d\.(?!\d)"
)
_STAMP = re.compile(
    r"\b(stand|as of|print|export|run\b|creat|generat|updat|made\b|saved|edited|changed|erstellt|geändert|gedruckt"
    r"|druck).*?\d[\d./-]*(.{0,12}\d{4})?"
    r"|\d[\d./-]{5,},? \d\d?:\d\d",
    re.IGNORECASE,
)
"""When a list was made, which says nothing of the day that it is for."""
_SEVERAL_DAYS = re.compile(r"\b((ab|from|since|seit|bis|until) (\w+\.?,? )?\d|week|woche|kw)", re.IGNORECASE)
_COMMENT = re.compile(r"#(?! ?[0-9]+$)")
_FIELDS_OF_A_HEADER = 3


def lost_rows(sheet: Sheet, columns: Sequence[Column]) -> Iterator[tuple[int, str]]:
    """Trips above the header, as when a second table below has more columns, and a header of two rows."""
    headed = False
    for row in sheet.above:
        if _COMMENT.match(row.cells[0]):
            continue
        if _fits(row, columns) or (headed and any(map(cells.is_time, row.cells))):
            yield row.line, f"looks like a trip, but stands above the header on line {sheet.header.line}"
        headed = headed or count_fields([read_title(cell) for cell in row.cells]) >= _FIELDS_OF_A_HEADER
    for row in sheet.above[-1:]:
        for column in columns:
            # A cell that is merged over several columns has its text in the first.
            group = next(filter(None, reversed(row.cells[: column.index + 1])), "")
            whole = read_title(f"{group} {column.title}")
            if column.field == "time" and whole and whole.field not in ("time", "appointment"):
                yield row.line, f"{column} has {quoted(group)} above it; write both in one cell of the header"


def other_day(sheet: Sheet, day: date) -> str | None:
    """The sheet's name or title, if they name a single day and that is not ``day``."""
    texts = [text for text in (sheet.title, *(" ".join(filter(None, row.cells)) for row in sheet.above)) if text]
    verdicts = {text: _is_for(_STAMP.sub("", text[:300]), day) for text in texts if not _SEVERAL_DAYS.search(text)}
    if any(verdicts.values()):
        return None
    return next((text for text, verdict in verdicts.items() if verdict is False), None)


def _fits(row: Row, columns: Sequence[Column]) -> bool:
    """Whether it has a time, and a place that other rows have, in the columns for them."""
    filled = [(column, row.cells[column.index]) for column in columns if column.index < len(row.cells)]
    timed = any(column.field in (*TIMES, *TICKS) and cells.is_time(text) for column, text in filled)
    return timed and any(column.field in (*HOMES, *DESTINATIONS) and text in column.values for column, text in filled)


def _is_for(text: str, day: date) -> bool | None:
    """``None`` if the text names no day, or several."""
    found = [date_readings(cells.tidy_date(cells.with_year(match[0], day))) for match in _DATE.finditer(text)]
    if dates := list(filter(None, found)):
        return day in dates[0].values() if len(dates) == 1 else None
    words = re.findall(r"[^\W\d]+", text)
    titles = (read_title(word) for word in words if len(word) > 3 or len(words) == 1)
    named = {title.field for title in titles if title and title.field in TICKS}
    return TICKS[day.weekday()] in named if len(named) == 1 else None
