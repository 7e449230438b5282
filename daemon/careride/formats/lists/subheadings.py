"""Rows with a single cell, which part a list into sections."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from careride.formats.fields import NO
from careride.formats.lists.titles import UNUSED
from careride.formats.sheets import Row
from careride.values import quoted

_EARLY = re.compile(r"(mornings?|a\.?m\.?|early|vormittags?|morgens|früh(schicht)?|mittags?|midday)", re.IGNORECASE)
_LATE = re.compile(r"(afternoons?|evenings?|p\.?m\.?|nachmittags?|abends?|spät(schicht)?)", re.IGNORECASE)
_GROUP = re.compile(r"(tour|route|run|van|bus|vehicle|wagen|fahrzeug|shift|schicht) ?([0-9]{1,2}|\b[a-z])", re.I)
_TRIMMINGS = re.compile(r"^\W+|( (runs?|trips|rides|shift))?\W*$", re.IGNORECASE)


@dataclass(slots=True)
class Sections:
    """The ``trips``, the ``headings`` that were passed over, and the trips that stand under one for ``later`` hours."""

    trips: list[Row] = field(default_factory=list)
    headings: list[int] = field(default_factory=list)
    later: set[int] = field(default_factory=set)
    faults: dict[int, str] = field(default_factory=dict)


def split_sections(rows: Sequence[Row], fields: Sequence[str]) -> Sections:
    """Only a heading that cannot change a ride is passed over. "Tuesday" or "Cancelled" does, and a name may be one."""
    sections, late = Sections(), False
    for row in rows:
        if all(cell.lower() in NO for cell in row.cells if cell):
            continue  # A form's row with nothing but boxes that are not ticked.
        if len(row.cells) - row.cells.count("") > 1:
            sections.trips.append(row)
            if late:
                sections.later.add(row.line)
            continue
        text = max(row.cells)
        index, words = row.cells.index(text), _TRIMMINGS.sub("", text[:100])
        if text.removesuffix(".").isdecimal() and fields[index : index + 1] == [UNUSED]:
            continue  # A form's row that was numbered in advance.
        if _GROUP.fullmatch(words):
            sections.headings.append(row.line)
        elif _EARLY.fullmatch(words) or _LATE.fullmatch(words):
            sections.headings.append(row.line)
            late = bool(_LATE.fullmatch(words))
        else:
            sections.faults[row.line] = (
                f"has nothing but {quoted(text)}; if it is a trip, fill it in; if it is a heading, "
                "put any date or status that it gives into a column of the rows below, and begin it with #"
            )
    return sections
