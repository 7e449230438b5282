"""What openpyxl's streaming reader does not tell: cells that only seem empty, and text that is struck through."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from openpyxl.utils.cell import column_index_from_string

UNSAVED = "(formula without a saved value)"

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_UNSAVED = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"(?: s="[0-9]+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_STYLED = re.compile(rb'<c r="[A-Z]{1,3}([0-9]{1,7})"(?: t="\w+")? s="([0-9]{1,7})"[^>/]{0,100}><(?!/c>)')


class Gaps:
    """A cell that is merged downwards counts in each of its rows. A formula that was never worked out says so."""

    def __init__(self, xml: bytes) -> None:
        self._merges: dict[int, dict[int, int]] = defaultdict(dict)
        for letters, first, last in _MERGED.findall(xml):
            self._merges[int(first)][_index(letters)] = int(last)
        self._unsaved: dict[int, list[int]] = defaultdict(list)
        for letters, line in _UNSAVED.findall(xml):
            self._unsaved[int(line)].append(_index(letters))

    def filled(self, rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        """``rows`` begin with the header, whose titles stay where they are. Empty rows stay empty."""
        held: dict[int, tuple[int, str]] = {}
        for number, (line, cells) in enumerate(rows):
            if number and any(cells):
                gaps = {column: text for column, (last, text) in held.items() if line <= last}
                gaps |= dict.fromkeys(self._unsaved.get(line, ()), UNSAVED)
                cells[:] = [cell or gaps.get(column, "") for column, cell in enumerate(cells)]
                starting = self._merges.get(line, {}).items()
                held |= {column: (last, cells[column]) for column, last in starting if column < len(cells)}
            yield line, cells


def struck_styles(book: Any) -> set[int]:
    fonts = {number for number, font in enumerate(book._fonts) if font.strike}
    return {number for number, style in enumerate(book._cell_styles) if style.fontId in fonts}


def struck_lines(xml: bytes, styles: set[int]) -> frozenset[int]:
    """The lines in which a filled cell has one of the ``styles``."""
    return frozenset(int(cell[1]) for cell in _STYLED.finditer(xml) if int(cell[2]) in styles)


def _index(letters: bytes) -> int:
    return int(column_index_from_string(letters.decode())) - 1
