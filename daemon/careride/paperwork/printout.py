"""Paperwork as a page of HTML that needs no other file and prints on A4 or Letter, each sheet on a page of its own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from careride.config import Config, PracticeConfig
from careride.errors import InputError
from careride.languages import Language
from careride.languages.templates import render
from careride.model import Plan
from careride.paperwork.lists import Rows, appointment_list, pickup_list
from careride.paperwork.run_sheet import RunSheet, run_sheet
from careride.times import format_clock, local_date
from careride.values import quoted

PARTS = "vans", "pickups", "practices"


class _List(NamedTuple):
    """Each cell has one or more lines."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Sequence[str]]]


def run_sheet_page(plan: Plan, config: Config, words: Language, vehicle: str) -> str:
    """One van's sheet of a nightly plan."""
    sheet = run_sheet(plan, config, words, vehicle)
    return _page(plan, config, words, words.t("Run sheet: {van}", van=sheet.title), [sheet], [], "")


def printout(
    plan: Plan,
    config: Config,
    words: Language,
    now: int,
    part: str = "",
    only: str = "",
    adjoining: Sequence[Plan] = (),
) -> str:
    """A day as it stands ``now``: all or one of ``PARTS``, for each van and practice with rides or ``only`` one."""
    if part and part not in PARTS:
        raise InputError(f"part: {quoted(part)} is not one of {', '.join(PARTS)}")
    sheets, lists = [], []
    if part in ("", "vans"):
        vans = dict.fromkeys([*config.vehicle_by_id, *(route.vehicle for route in plan.routes)])
        sheets = [run_sheet(plan, config, words, van, adjoining) for van in vans if only in ("", van)]
        sheets = [sheet for sheet in sheets if sheet.lines or only]
    if part in ("", "pickups") and not only:
        lists.append(_pickups(plan, config, words))
    if part in ("", "practices"):
        found = (_visits(plan, config, words, practice) for practice in config.practices if only in ("", practice.id))
        lists += [visits for visits in found if visits.rows or only]
    if not sheets and not lists:
        if only:
            raise InputError(f"id: {quoted(only)} is no van or practice of this part")
        lists = [_List(words.t("Paperwork"), (), ())]
    date, time = words.date(local_date(now, config.zone)), format_clock(now, config.zone)
    as_of = words.t("As it stood on {date} at {time}.", date=date, time=time)
    return _page(plan, config, words, words.t("Paperwork"), sheets, lists, as_of)


def _page(
    plan: Plan, config: Config, words: Language, title: str, sheets: list[RunSheet], lists: list[_List], as_of: str
) -> str:
    about = {"title": title, "day": words.full_date(plan.date), "region": config.region, "as_of": as_of}
    return render(__package__, "printout.html", words, sheets=sheets, lists=lists, **about)


def _pickups(plan: Plan, config: Config, words: Language) -> _List:
    t = words.t
    rows = [
        (
            (row["name"] or row["id"], row["phone"]),
            (row["address"], row["practice"]),
            (row["appointment"],),
            (_window(row, "pickup"),),
            (_window(row, "return"),),
            (t("No ride"), row["no_ride"], row["remark"]) if row["no_ride"] else (row["remark"],),
        )
        for row in _named(pickup_list(plan, config, words))
    ]
    columns = t("Patient"), t("Trip"), t("Appointment"), t("Pickup"), t("Return"), t("Remark")
    return _List(t("Pickup times"), columns, rows)


def _visits(plan: Plan, config: Config, words: Language, practice: PracticeConfig) -> _List:
    t = words.t
    rows = [
        (
            (row["appointment"], {t("yes"): t("chosen by us"), t("no"): ""}.get(row["new"], row["new"])),
            (row["name"] or row["id"], row["phone"]),
            (row["travel"], row["needs"]),
            (_window(row, "collected"),),
        )
        for row in _named(appointment_list(plan, config, practice, words))
    ]
    return _List(practice.name or practice.id, (t("Appointment"), t("Patient"), t("Trip"), t("Return")), rows)


def _named(rows: Rows) -> Iterator[dict[str, str]]:
    return (dict(zip(rows[0], row, strict=True)) for row in rows[1:])


def _window(row: dict[str, str], name: str) -> str:
    return "\u2060–\u2060".join(filter(None, (row[f"{name}_from"], row[f"{name}_until"])))  # never broken in two
