"""Cells of a workbook that openpyxl's streaming reader gives as empty, though they are not."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from openpyxl.utils.cell import column_index_from_string

UNSAVED = "(formula without a saved value)"

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_UNSAVED = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"(?: s="[0-9]+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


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


def _index(letters: bytes) -> int:
    return int(column_index_from_string(letters.decode())) - 1
