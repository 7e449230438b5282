"""The id of a row. It never depends on the row's place, so a list can be sorted and planned again."""

import hashlib
import re
from collections.abc import Mapping
from datetime import date
from zoneinfo import ZoneInfo

from careride.errors import InputError
from careride.formats.lists.words import fold
from careride.model import Request, TripKind
from careride.times import format_clock
from careride.values import LONGEST_ID


def stated_id(fields: Mapping[str, str]) -> str | None:
    """The row's id or its patient's. Signs that mean more in a topic or a URL become dashes: ``2027-0815``."""
    text = fields.get("id") or fields.get("patient_id")
    return text and re.sub(r"(?<=\w) *[/\\+#]+ *(?=\w)", "-", text)


def derived_id(request: Request, region: str, day: date, zone: ZoneInfo) -> str:
    """For a list without ids: from who goes where and when. Correcting a phone number or a note leaves it alone."""
    away = request.destination
    goal = (fold(away.address) or away.point) if away else request.practice
    facts = region, fold(request.name), fold(request.address) or request.home, goal, format_clock(request.when, zone)
    direction = " from" * (request.trip is TripKind.FROM)  # Both legs of a visit may state its appointment.
    return f"{hashlib.sha256((' '.join(map(str, facts)) + direction).encode()).hexdigest()[:8]}-{day}"


def with_suffix(id: str, suffix: object) -> str:
    room = LONGEST_ID - len(f"-{suffix}")
    if len(id) > room:
        raise InputError(f"id: has more than {room} characters, which leaves no room to add '-{suffix}'")
    return f"{id}-{suffix}"
