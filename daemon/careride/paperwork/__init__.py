"""What a nightly plan means for practices, patients and drivers, as files to send and print."""

from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from careride.config import Config
from careride.formats.files import read_bytes, write_private
from careride.languages import language
from careride.model import Plan
from careride.paperwork.calendars import appointment_calendar
from careride.paperwork.fhir import appointment_bundle
from careride.paperwork.lists import appointment_list, pickup_list, spreadsheet
from careride.paperwork.printout import run_sheet_page


def write_paperwork(plan: Plan, config: Config, folder: Path, accepted: Plan | None = None) -> list[Path]:
    """Write the paperwork into ``folder/<date>/`` and return the files.

    Every practice and vehicle gets its files, even empty ones, so that planning a day again leaves nothing stale.
    What is ``accepted`` stands, also if the plan has found no van for it.
    """
    if accepted:
        left_out = [booking for booking in accepted.bookings if booking.id not in plan.requests]
        plan = replace(plan, requests={**accepted.requests, **plan.requests}, bookings=(*plan.bookings, *left_out))
    day, words = folder / plan.date.isoformat(), language(config.language)
    documents: dict[str, str | bytes] = {"pickups.csv": spreadsheet(pickup_list(plan, config, words), words)}
    for practice in config.practices:
        stem = f"practices/{_file_name(practice.id)}"
        documents[f"{stem}.csv"] = spreadsheet(appointment_list(plan, config, practice, words), words)
        documents[f"{stem}.ics"] = appointment_calendar(plan, config, practice, _earlier(day / f"{stem}.ics"))
        bundle = f"{stem}.fhir.json"
        documents[bundle] = appointment_bundle(plan, config, practice, _earlier(day / bundle))
    had_a_sheet = sorted(path.stem.replace(quote(":"), ":") for path in day.glob("run-sheets/*.html"))
    for vehicle in dict.fromkeys([*config.vehicle_by_id, *had_a_sheet]):
        documents[f"run-sheets/{_file_name(vehicle)}.html"] = run_sheet_page(plan, config, words, vehicle)

    paths = [day / name for name in documents]
    for path, content in zip(paths, documents.values(), strict=True):
        write_private(path, content)
    return paths


def _earlier(path: Path) -> bytes:
    return read_bytes(path, megabytes=64) if path.is_file() else b""


def _file_name(place_id: str) -> str:
    """An id may hold a colon, which the practice's computer may not allow in a file name."""
    return place_id.replace(":", quote(":"))
