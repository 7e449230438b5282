"""A report's rows, as CSV and as a workbook. Programs read them, so names and words are the same in every language."""

import datetime as dt
import io
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from careride.config import Config
from careride.formats.csv_text import csv_bytes
from careride.paperwork.wording import place_name
from careride.reports.figures import Figures
from careride.reports.report import Report
from careride.reports.trips import OPEN, WITHOUT_US, Trip

Cell = str | int | float | dt.date | dt.datetime | None

TRIP_COLUMNS = (
    *("date", "id", "leg", "outcome", "vehicle", "km", "direct_km", "km_source", "payer", "name", "from", "to"),
    *("appointment", "pickup_from", "pickup_until", "pickup", "pickup_evidence", "dropoff", "dropoff_evidence"),
    *("wheelchair", "companions", "needs", "shared", "earlier_vehicles", "attempt"),
)
REFUSAL_COLUMNS = "date", "id", "reason", "time", "payer", "name", "wheelchair"
_LEG_COUNTS = "done", "assumed", "no_show", "taxi", WITHOUT_US, "cancelled", OPEN


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def tables(report: Report, config: Config) -> dict[str, Table]:
    refusals = [
        (date, asked.id, reason.value, _time(asked.when, config), asked.payer, asked.name, _yes(asked.wheelchair))
        for date, asked, reason in report.refusals
    ]
    days = [(date, *_day(figures).values()) for date, figures in report.days.items()]
    return {
        "trips": Table(TRIP_COLUMNS, [_trip(trip, config) for trip in report.trips]),
        "refusals": Table(REFUSAL_COLUMNS, refusals),
        "days": Table(("date", *_day(Figures())), days),
    }


def _trip(trip: Trip, config: Config) -> tuple[Cell, ...]:
    request, promise = trip.request, trip.promise
    served: list[Cell] = []
    for moment in trip.pickup, trip.dropoff:
        served += [_time(moment.at, config), moment.evidence.value] if moment else [None, None]
    return (
        *(trip.date, request.id, trip.asked.key, trip.outcome, trip.vehicle),
        *(round(float(trip.occupied.km), 2), round(float(trip.direct.km), 2)),
        "estimate" if trip.occupied.estimated or trip.direct.estimated else "road",
        *(request.payer, request.name),
        *(place_name(trip.asked.origin, config), place_name(trip.asked.destination, config)),
        _time(trip.appointment, config),
        *(_time(edge, config) for edge in (promise[1:] if promise else (None, None))),
        *served,
        *(_yes(request.wheelchair), request.companions, " ".join(request.needs)),
        *(_yes(trip.shared), " ".join(trip.earlier_vehicles), trip.attempt),
    )


def _day(figures: Figures) -> dict[str, Cell]:
    return {
        **{word: figures.requests[word] for word in ("accepted", "cancelled", "refused")},
        **{f"legs_{word}": figures.legs[word] for word in _LEG_COUNTS},
        **{f"pickups_{word}": figures.pickups[word] for word in ("on_time", "early", "late", "assumed")},
        **{f"arrivals_{word}": figures.arrivals[word] for word in ("on_time", "late", "assumed")},
        **{f"hours_{word}": round(figures.seconds[word] / 3600, 2) for word in ("out", "with_riders")},
        **{f"km_{word}": round(figures.metres[word] / 1000, 2) for word in ("with_riders", "empty", "assumed")},
    }


def _time(when: int | None, config: Config) -> dt.datetime | None:
    return None if when is None else dt.datetime.fromtimestamp(when, config.zone)


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"


def as_csv(table: Table) -> bytes:
    def text(cell: Cell) -> str:
        return "" if cell is None else cell.isoformat() if isinstance(cell, dt.date) else str(cell)

    return csv_bytes([table.columns, *([text(cell) for cell in row] for row in table.rows)])


def as_workbook(sheets: Mapping[str, Table], date_format: str) -> bytes:
    """Dates and numbers are real ones. Text is stored as text, so nothing that a caller said can become a formula."""
    book = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number in range(1, len(table.columns) + 1):
            sheet.column_dimensions[get_column_letter(number)].width = 18
        header = [WriteOnlyCell(sheet, column) for column in table.columns]
        for cell in header:
            cell.font = Font(bold=True)
        sheet.append(header)
        for row in table.rows:
            sheet.append([_typed(sheet, value, date_format) for value in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _typed(sheet: object, value: Cell, date_format: str) -> object:
    if isinstance(value, dt.datetime):
        cell = WriteOnlyCell(sheet, value.replace(tzinfo=None))  # A workbook knows no time zones.
        cell.number_format = f"{date_format} hh:mm"
    elif isinstance(value, dt.date):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = date_format
    elif isinstance(value, str) and value:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"
    else:
        return None if value == "" else value
    return cell
