"""The files of a report, by name."""

import json
from collections.abc import Callable
from functools import partial

from careride.config import Config
from careride.languages import Language
from careride.reports.figures import total
from careride.reports.report import Report
from careride.reports.summary import summary_page
from careride.reports.tables import as_csv, as_workbook, tables


def _csv(table: str, report: Report, config: Config, words: Language) -> bytes:
    return as_csv(tables(report, config)[table])


def _workbook(report: Report, config: Config, words: Language) -> bytes:
    return as_workbook(tables(report, config), words.t("yyyy-mm-dd"))


def _summary(report: Report, config: Config, words: Language) -> bytes:
    return summary_page(report, config, words).encode()


def _figures(report: Report, config: Config, words: Language) -> bytes:
    figures = {
        "from": str(report.first),
        "to": str(report.last),
        "purged": list(map(str, report.purged)),
        "total": total(report.days.values()).to_json(),
        "days": {str(date): day.to_json() for date, day in report.days.items()},
    }
    return json.dumps(figures, indent=1).encode()


FILES: dict[str, Callable[[Report, Config, Language], bytes]] = {
    "trips.csv": partial(_csv, "trips"),
    "trips.xlsx": _workbook,
    "refusals.csv": partial(_csv, "refusals"),
    "days.csv": partial(_csv, "days"),
    "summary.html": _summary,
    "summary.json": _figures,
}
EXPORTS = "trips.csv", "trips.xlsx"
"""Whoever has one of these has the rides."""
WITH_PATIENTS = *EXPORTS, "refusals.csv"
