"""Which column of a request list holds which field."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from careride.formats.request import REQUIRED
from careride.values import quoted

# A field's own name first, then what else people call it. Where a header has several, the first of them counts.
_NAMES = {
    "id": "id requestid bookingid tripid rideid patientid",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "practice": "practice practiceid",
    "appointment": "appointment appointmenttime appt appttime time",
    "earliest": "earliest earliesttime earliestappointment",
    "latest": "latest latesttime latestappointment",
    "released": "released releasedat releasetime",
    "date": "date appointmentdate",
    "weekdays": "weekdays weekday days",
    "first_date": "firstdate startdate validfrom",
    "last_date": "lastdate enddate validuntil",
    "except_dates": "exceptdates except",
    "wheelchair": "wheelchair wheelchairs wheelchairuser",
    "companions": "companions companion escorts escort",
    "stay_minutes": "stayminutes staymin staymins stay",
    "name": "name patientname fullname patient",
    "phone": "phone phonenumber telephone tel mobile",
    "address": "address homeaddress pickupaddress",
    "note": "note notes comment comments remarks",
}
_SPELLINGS = {spelling: (field, rank) for field, names in _NAMES.items() for rank, spelling in enumerate(names.split())}
_REMARK = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def _spelling(title: str) -> str:
    """``Stay (minutes)`` and ``stay`` are one title, as are ``Practice ID`` and ``practice_id``."""
    return "".join(filter(str.isalnum, _REMARK.sub("", title[:100]).lower()))


def header_score(cells: Sequence[str]) -> int:
    """How many fields a row would name, were it the header."""
    return len({_SPELLINGS[spelling][0] for cell in cells if (spelling := _spelling(cell)) in _SPELLINGS})


def find_columns(header: Sequence[str], needed: Sequence[str] = ()) -> dict[str, int]:
    """Each field's column. Other columns are ignored, unless they look like a field that is mistyped."""
    ranked: dict[str, dict[int, int]] = {}
    faults = []
    for column, title in enumerate(header):
        if _spelling(title) in _SPELLINGS:
            field, rank = _SPELLINGS[_spelling(title)]
            if (other := ranked.setdefault(field, {}).setdefault(rank, column)) != column:
                faults.append(f"columns {other + 1} and {column + 1} are both {field!r}")
            if field == "stay_minutes" and re.search(r"\b(h|hrs?|hours?|s|secs?|seconds)\b", title.lower()):
                faults.append(f"the column {quoted(title)} must be in minutes")
    columns = {field: by_rank[min(by_rank)] for field, by_rank in ranked.items()}
    missing = [field for field in (*REQUIRED, *needed) if field not in columns]
    if ("earliest" in columns) != ("latest" in columns):
        missing.append("latest" if "earliest" in columns else "earliest")
    elif "earliest" not in columns and "appointment" not in columns:
        missing.append("appointment")
    for title, field in _mistyped(header, [field for field in _NAMES if field not in columns]):
        faults.append(f"the column {quoted(title)} is not known; did you mean {field!r}?")
        missing = [name for name in missing if name != field]
    if missing:
        titles = ", ".join(quoted(title) for title in header[:12] if title)
        faults.append(f"the header has no column {', '.join(map(repr, missing))}; it has {titles}")
    if faults:
        raise ValueError("; ".join(faults).replace("?; ", "? "))
    return columns


def _mistyped(header: Sequence[str], absent: Sequence[str]) -> list[tuple[str, str]]:
    """Ignoring ``wheelchiar`` would send a van without a ramp. Short names have too many innocent neighbours."""
    fields = {_spelling(field): field for field in absent if len(field) > len("address") and "date" not in field}
    fields.pop("released", None)
    return [
        (title, fields[close])
        for title in header
        if _spelling(title) not in _SPELLINGS
        for close in get_close_matches(_spelling(title), fields, n=1, cutoff=0.85)
    ]
