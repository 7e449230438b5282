"""A request list as a firm keeps it: one-off trips and standing orders, of which one date's are wanted."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import islice
from pathlib import Path

from careride.config import Config
from careride.errors import InputError
from careride.formats.lists import heading, repeats
from careride.formats.lists.columns import DESTINATIONS, HOMES, TIMES
from careride.formats.lists.listing import CANCELLED, Listing
from careride.formats.lists.settings import Settings
from careride.formats.lists.table import read_table
from careride.formats.lists.titles import TICKS, UNUSED, count_fields
from careride.formats.lists.trips import Trips
from careride.formats.order import Patients
from careride.formats.places import Locate
from careride.formats.sheets import Sheet, read_sheets
from careride.model import Request

MOST_ROWS = 50_000


def read_requests(
    path: Path,
    config: Config,
    day: date,
    *,
    walkins: bool = False,
    notice: Callable[[str], object] | None = None,
    locate: Locate | None = None,
) -> list[Request]:
    """The requests for ``day``, in the order of the file. With ``walkins``, each must say when it is released.

    Every row is checked, and one InputError lists all bad ones. ``notice`` is told of all that is left out.
    Each trip of a standing order has an id of its own: ``c1-2027-03-01``.
    """
    listing = read_list(path, config, day, walkins=walkins, locate=locate)
    listing.check(notice)
    return listing.requests


def read_list(
    path: Path,
    config: Config,
    day: date,
    *,
    walkins: bool = False,
    locate: Locate | None = None,
    patients: Patients | None = None,
    span: tuple[date, date] | None = None,
) -> Listing:
    """Like ``read_requests``, but the faults of columns and rows are in the result.

    Rows may name ``patients`` of the register. If a whole ``span`` of dates is being planned, it is enough that the
    list reaches into it.
    """
    listing = Listing(path, day, patients=patients or {})
    _read_tables(listing, config, ["released"] if walkins else [])
    if not listing.faults:
        trips = Trips(listing, config, walkins, locate)
        for table in listing.tables:
            trips.read(table)
        repeats.make_ids_unique(listing, config)
        repeats.check_mirrored(listing, config)
        repeats.check_halves(listing, config)
        _account_for_other_rows(listing, span)
    return listing


def _read_tables(listing: Listing, config: Config, needed: Sequence[str]) -> None:
    settings, path, room = Settings(config.lists, bool(listing.patients)), listing.path, MOST_ROWS

    def score(cells: Sequence[str]) -> int:
        return count_fields([settings.title(cell) for cell in cells if cell])

    sheets = read_sheets(path, score)
    chosen = _choose(sheets, settings, config.lists.sheets, path)
    if others := [repr(sheet.title) for sheet in sheets if sheet not in chosen and sheet.header.cells]:
        listing.notices.append(f"sheets that are not read: {', '.join(others[:20])}")
    for sheet in chosen:
        if not sheet.score:
            raise InputError(
                f"{path}: has no header; a row near the top must name columns such as address, practice and "
                "appointment, or the config must map yours under [lists] columns"
            )
        body = list(islice(sheet.rows, room + 1))
        if (room := room - len(body)) < 0:
            raise InputError(f"{path}: has more than the limit of {MOST_ROWS:,} rows")
        table = read_table(sheet.title if len(chosen) > 1 else "", sheet.header, body, settings, needed)
        table.other_day = heading.other_day(sheet, listing.day)
        table.struck = sheet.struck
        listing.tables.append(table)
        if headings := table.sections.headings:
            listing.notices.append(f"passed over as subheadings: {', '.join(map(table.place, headings[:10]))}")
        listing.faults += [f"{table.place(line)}: {fault}" for line, fault in heading.lost_rows(sheet, table.columns)]
        listing.faults += [f"{table.place(table.header_line)}: {fault}" for fault in table.faults]
        if unused := [str(column) for column in table.columns if column.field == UNUSED]:
            listing.notices.append(f"columns that are not used: {', '.join(unused)}")


def _choose(sheets: Sequence[Sheet], settings: Settings, named: Sequence[str], path: Path) -> list[Sheet]:
    """The sheets that are asked for, or else the only visible one that looks like a list of trips."""
    if named and sheets[0].title:
        titles = [sheet.title for sheet in sheets]
        if absent := [title for title in named if title not in titles]:
            raise InputError(f"{path}: has no sheet {absent[0]!r}; it has {', '.join(map(repr, titles[:20]))}")
        return [sheet for sheet in sheets if sheet.title in named]

    def lists_trips(sheet: Sheet) -> bool:
        fields = {title.field for cell in sheet.header.cells if (title := settings.title(cell))}
        return bool(fields.intersection((*TIMES, *TICKS)) and fields.intersection((*HOMES, *DESTINATIONS)))

    visible = [sheet for sheet in sheets if not sheet.hidden] or sheets
    if len(rivals := list(filter(lists_trips, visible))) > 1:
        raise InputError(
            f"{path}: the sheets {' and '.join(repr(sheet.title) for sheet in rivals[:7])} each look like the list; "
            "name those to read with --sheet or under [lists] sheets, or hide the others"
        )
    return rivals or [max(visible, key=lambda sheet: sheet.score)]


def _account_for_other_rows(listing: Listing, planned: tuple[date, date] | None) -> None:
    entries = listing.entries
    if cancelled := [entry.place for entry in entries if entry.left_out == CANCELLED]:
        more = f" and {len(cancelled) - 10:,} more" if len(cancelled) > 10 else ""
        listing.notices.append(f"left out as cancelled: {', '.join(cancelled[:10])}{more}")
    if not (others := [entry.other_day for entry in entries if entry.other_day]):
        return
    for entry in entries:
        if entry.undated and not entry.fault:
            entry.request, entry.fault = None, "has no date, though other rows are for other dates"
    first, last = min(others), max(others)
    span = str(first) if first == last else f"{first} to {last}"
    begins, ends = planned or (listing.day, listing.day)
    if len(others) == len(entries) and not (first <= ends and begins <= last):
        listing.faults.append(f"has no request for {listing.day}; its rows are for {span}")
    else:
        listing.notices.append(f"left out {len(others)} of {len(entries)} rows, which are for {span}")
