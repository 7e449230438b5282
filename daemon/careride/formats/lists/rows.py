"""From the cells of a row to the fields of a request, with its date or its weekdays."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date

from careride.config import Config
from careride.errors import InputError
from careride.formats.fields import NO, ON_CALL, YES, companions, yes_or_no
from careride.formats.lists import cells
from careride.formats.lists.columns import ADDRESS_PARTS, HOMES, Column
from careride.formats.lists.titles import DURATIONS, FREE_TEXT, PICKUP, TICKS, read_title
from careride.formats.lists.words import EQUIPMENT, MOBILITY, PLACEHOLDERS, RETURNS, STATUS, TRIPS, WHEELCHAIRS, fold
from careride.values import date_readings, parse_clock, parse_words, quoted, split_date

Fields = dict[str, str]

PRACTICE_ADDRESS = "practice_address"
"""Where the row says that its practice is. It is only held against the config."""
PART_OF_ROUND = "part_of_round"
"""The row is one leg, and says that its trip is a round trip. So the list should have the other leg."""

_TIMES = ("appointment", "time", "earliest", "latest", "released", "pickup_time")
_JOINTS = {"phone": " / ", "note": "; ", "needs": ","}
_FIRST_LEG = re.compile("(leg|fahrt)?(a|0?1)|1of[12]|.*[0-9]a|out|first")
_SECOND_LEG = re.compile("(leg|fahrt)?(b|0?2)|2of2|.*[0-9]b|return|returntrip|returnleg|second")
_FURTHER_LEG = re.compile("(leg|fahrt)?([c-h]|0?[3-8])|[2-8]of[3-8]|.*[0-9][c-h]")
_IN_PART_OR_OPEN = re.compile(
    r"return|r(ü|ue)ck(?!spr)|\bhinf|^\w+ request|pending|prüf|\?|revers|withdr|aufgehoben"
    r"|\b(leg|only|nur|hin|ab|bis|from|until|till|starting|next)\b",
    re.IGNORECASE,
)
_FURTHER_PEOPLE = re.compile("|".join(map(fold, ("guest", "attendant", "carer", "pca"))))
_FOR_SOME_DAYS = re.compile(
    r"[0-9]|\b(zum|für|for|am|im|in|on|of|this|heute|morgen)\b|day|tag|week|woche", re.IGNORECASE
)


def is_later_leg(text: str) -> bool:
    return bool(_SECOND_LEG.fullmatch(fold(text)) or _FURTHER_LEG.fullmatch(fold(text)))


def cell_values(row: Sequence[str], columns: Sequence[Column]) -> list[tuple[Column, str]]:
    """The cells that say something, with the firm's own words replaced as the config says."""
    found = []
    for column in columns:
        text = row[column.index] if column.index < len(row) else ""
        if column.words:
            text = column.words.get(fold(text), text)
        if text.lower() in PLACEHOLDERS and column.field not in FREE_TEXT:
            text = "no" if column.field == "round_trip" else ""
        if text := text or column.blank:
            found.append((column, text))
    home = {text for column, text in found if not column.instead}
    if any(column.instead and column.field in HOMES for column, _ in found) and any(
        column.instead and text not in home for column, text in found
    ):
        return _without_the_home(found)
    return [(column, text) for column, text in found if not column.instead]


def _without_the_home(values: Sequence[tuple[Column, str]]) -> list[tuple[Column, str]]:
    """The home's town stays only for a pickup street that has no town of its own."""
    pickup = {column.field for column, _ in values if column.instead}
    kept = ("postcode", "town") if pickup <= {"street", "house_number"} else ()
    gone = {*ADDRESS_PARTS, "lat", "lon"}.difference(kept)
    return [(column, text) for column, text in values if column.instead or column.field not in gone]


def is_cancelled(values: Sequence[tuple[Column, str]]) -> bool:
    """Raises InputError for a status that could mean either."""
    fields = {column.field for column, _ in values}
    weekly = "date" not in fields and not fields.isdisjoint(("weekdays", *TICKS))
    for column, text in values:
        if column.field not in ("status", "cancelled", "active"):
            continue
        status = STATUS.get(fold(text))
        unclear = _IN_PART_OR_OPEN.search(text) or (weekly and _FOR_SOME_DAYS.search(text))
        if not status and not unclear:  # "Cancelled by daughter", but not "Cancel return".
            status = STATUS.get(fold(re.split(r"[\s(,:]", text)[0]), "").replace("booked", "")
        if column.field != "status" and text.lower() in YES | NO:
            status = "cancelled" if yes_or_no(text) == (column.field == "cancelled") else "booked"
        elif column.field == "cancelled" and cells.is_date(text):
            if weekly:
                raise InputError(
                    f"cancelled: {quoted(text)} may be one day off or the end of the order; "
                    "put it in a column 'Except' or 'End date'"
                )
            status = "cancelled"
        if not status:
            raise InputError(f"{column.field}: {_unknown(text, 'booked or cancelled')}")
        if status == "cancelled":
            return True
    return False


def _unknown(text: str, choices: str) -> str:
    return f"{quoted(text)} is not known; under [lists] values in the config, say whether it means {choices}"


class RowReader:
    """Knows the config's practices, and the words in which its vans' equipment is written."""

    def __init__(self, config: Config, day: date) -> None:
        self._day = day
        self._practices: dict[str, set[str]] = {}
        for site in config.practices:
            for name in filter(None, (site.id, site.name, site.address)):
                self._practices.setdefault(fold(name), set()).add(site.id)
        self._ids = config.practice_by_id.keys()
        words = sorted({word for van in config.vehicles for word in van.equipment})
        self._equipment = {MOBILITY.get(fold(word), fold(word)): word for word in words}

    def fields(self, values: Sequence[tuple[Column, str]]) -> Fields:
        """Raises an InputError that names each cell which cannot be read."""
        fields: Fields = {}
        faults = []
        for column, text in values:
            try:
                for name, value in self._read(column, text).items():
                    _put(fields, name, value)
            except ValueError as error:
                faults.append(f"{column.field}: {error}")
        if faults:
            raise InputError("; ".join(faults))
        _count_companions(fields, values)
        _join_name(fields)
        _join_address(fields, "")
        self._place_destination(fields)
        self._settle_direction(fields, [column for column, _ in values])
        self._settle_times(fields)
        return fields

    def _read(self, column: Column, text: str) -> Mapping[str, str]:
        name = column.field
        if name in _TIMES:
            dated, rest = split_date(text)
            if dated and date_readings(rest) and not rest.endswith(".00"):
                raise ValueError(f"{quoted(text)} may be two dates; write a time like 08:05")
            return {name: cells.tidy_time(text)}
        if name in DURATIONS:
            least = 0 if name == "boarding_minutes" else 5 if fold(column.title) == "stay" else 10
            return {name: str(cells.minutes(text, column.unit, least))}
        if name in TICKS:
            return {name: cells.tidy_time(text)} if cells.is_time(text) else {name: ""} if yes_or_no(text) else {}
        if name in EQUIPMENT:
            return {"needs": self._equipment.get(name, name.replace("_", " "))} if yes_or_no(text) else {}
        match name:
            case "date":
                return {name: cells.tidy_date(cells.with_year(text, self._day))}
            case "first_date" | "last_date":
                return {name: cells.tidy_date(text)}
            case "status" | "cancelled" | "active":
                return {}
            case "trip":
                if fold(text) not in TRIPS:
                    raise ValueError(_unknown(text, "round, to or from"))
                return {name: TRIPS[fold(text)]}
            case "round_trip":
                return {"trip": TRIPS.get(fold(text)) or ("round" if yes_or_no(text) else "to")}
            case "leg" if TRIPS.get(fold(text)) == "round" and not _SECOND_LEG.fullmatch(fold(text)):
                return {"trip": "round"}
            case "leg":
                return {name: text}
            case "apartment":
                return {"note": f"{column.title}: {text}"}
            case "one_way":
                return {"trip": "to"} if yes_or_no(text) else {}
            case "texts":
                return {name: "yes" if yes_or_no(text) else "no"}
            case "on_call":
                return {"return_time": ON_CALL} if yes_or_no(text) else {}
            case "return_time":
                return _return(text)
            case "wheelchair" if fold(text) in WHEELCHAIRS:
                return {name: "yes"}
            case "wheelchair" if fold(text) not in MOBILITY:
                return {name: "yes"} if yes_or_no(text) else {}
            case "wheelchair" | "mobility" | "needs":
                return self._mobility(text, any_word=name == "needs")
            case "companions":
                seats(text)  # They are counted once all columns are known to be readable.
                return {}
        return {name: text}

    def _mobility(self, text: str, any_word: bool) -> Fields:
        """A wheelchair needs a place, and a stretcher needs a van that has one, whatever the firm calls it."""
        found: Fields = {}
        for word in (text.casefold(),) if fold(text) in MOBILITY else parse_words(text):
            meaning = MOBILITY.get(fold(word), fold(word))
            if meaning == "wheelchair":
                found["wheelchair"] = "yes"
            elif meaning in self._equipment:
                _put(found, "needs", self._equipment[meaning])
            elif meaning == "walking_aid" and not any_word:
                _put(found, "note", word)
            elif meaning != "walks" and word not in NO:
                if not (any_word or meaning in EQUIPMENT):
                    raise ValueError(_unknown(word, "walks, wheelchair or some equipment of your vans"))
                _put(found, "needs", word)
        return found

    def _practice(self, text: str) -> str | None:
        if text in self._ids:
            return text
        ids = self._practices.get(fold(text), ())
        return next(iter(ids)) if len(ids) == 1 else None

    def _place_destination(self, fields: Fields) -> None:
        """A destination is a practice if the config has one of that name, and otherwise an address."""
        name = fields.pop("destination", "")
        if name and "practice" in fields:
            _put(fields, "note", name)
        if practice := self._practice(fields.get("practice") or name):
            fields["practice"] = practice
            if name and not fields.keys().isdisjoint(("to_address", "to_street")):
                stated = dict(fields)
                _join_address(stated, "to_")
                fields[PRACTICE_ADDRESS] = stated["to_address"]
            for part in (*ADDRESS_PARTS, "lat", "lon") if name else ADDRESS_PARTS[1:]:
                fields.pop(f"to_{part}", None)
        elif name and "practice" not in fields:
            if "to_address" in fields or "to_street" in fields:
                _put(fields, "note", name)
            else:
                fields["to_address"] = name
        _join_address(fields, "to_")

    def _settle_direction(self, fields: Fields, columns: Sequence[Column]) -> None:
        """A list with a row for each leg names where the leg begins and ends, and not the home and the destination."""
        by_ends = any(column.field in HOMES and PICKUP.match(fold(column.title)) for column in columns)
        if leg := fold(written := fields.pop("leg", "")):
            back = bool(_SECOND_LEG.fullmatch(leg))
            if not (by_ends or back or leg in TRIPS or _FIRST_LEG.fullmatch(leg)):
                raise InputError(f"leg: {_unknown(written, 'A, the way there, or B, the way back')}")
            if back and by_ends and "practice" in fields and not self._practice(fields.get("address", "")):
                raise InputError(
                    "leg: is a second leg, but leads to a practice; if it is the way home, swap its places"
                )
            only_time = "time" in fields and fields.keys().isdisjoint(("practice", "pickup_time", "appointment"))
            if back and by_ends and only_time and not self._practice(fields.get("address", "")):
                fields["pickup_time"] = fields.pop("time")
            if fields.get("trip") == "round":
                fields[PART_OF_ROUND] = "yes"
            back = back and not by_ends
            fields["trip"] = "from" if back or "from" in (fields.get("trip"), TRIPS.get(leg)) else "to"
        if fields.get("trip") == "from" and any(column.instead for column in columns):
            raise InputError("trip: only goes home, so it begins at its destination; leave its pickup address empty")
        practice = self._practice(fields.get("address", ""))
        says_return = any(column.field in ("return_time", "stay_minutes") for column in columns)
        if practice and by_ends and not says_return and fields.keys().isdisjoint(("trip", "return_time", "lat")):
            raise InputError(
                "begins at a practice, so it may not come back; add a column 'Trip type' with 'one way' or 'round'"
            )
        between_practices = practice and fields.get("trip") == "from"
        if fields.get("trip", "round") == "round" or ("practice" in fields and not between_practices):
            return
        if practice and "practice" not in fields and "to_address" in fields and not fields.keys() & {"lat", "to_lat"}:
            if fields["trip"] == "from" or "appointment" not in fields:
                fields |= {"trip": "from", "practice": practice, "address": fields.pop("to_address")}
        elif fields["trip"] == "from":
            for column in columns:
                if column.field in HOMES and PICKUP.match(fold(column.title)):
                    raise InputError(
                        f"trip: is a return, so {column} may be the home or where the patient is fetched; "
                        "if it begins there, call the trip one way and its time 'Pickup time', "
                        "or call that column 'address' if it is the home"
                    )

    def _settle_times(self, fields: Fields) -> None:
        if ticked := {name: fields.pop(name) for name in TICKS if name in fields}:
            fields["weekdays"] = ",".join([*ticked, *filter(None, [fields.get("weekdays")])])
            if time := ticked.get(TICKS[self._day.weekday()], max(ticked.values())):
                fields["appointment"] = time
        if "time" in fields:  # For someone who only goes home, "the time" is when to fetch them.
            fetched = fields.get("trip") == "from" and not fields.keys() & {"return_time", "stay_minutes"}
            fields.setdefault("pickup_time" if fetched else "appointment", fields.pop("time"))
        if fields.keys() >= {"appointment", "stay_minutes", "return_time"}:
            with suppress(ValueError):  # A stay that ends at the return time only repeats it.
                away = parse_clock(fields["return_time"]) - parse_clock(fields["appointment"])
                if away % 86_400 == round(60 * float(fields["stay_minutes"])):
                    del fields["stay_minutes"]


def _put(fields: Fields, name: str, value: str) -> None:
    if name in fields and name in _JOINTS:
        fields[name] += _JOINTS[name] + value
    elif fields.setdefault(name, value) != value:
        raise ValueError(f"says that {name} is {quoted(value)}, but another column says {quoted(fields[name])}")


def seats(text: str) -> int:
    """What a cell of a column for companions asks for. Raises ValueError."""
    if text.lower() in YES or text.lower() in NO or fold(text) in ("none", "keine"):
        return int(text.lower() in YES)
    return companions(text)


def _count_companions(fields: Fields, values: Sequence[tuple[Column, str]]) -> None:
    """An escort and a companion are two words for one person. Guests and carers come as well."""
    groups: dict[str, int] = {}
    for column, text in values:
        if column.field == "companions":
            known = read_title(column.title) is not None
            match = _FURTHER_PEOPLE.search(fold(column.title))
            group = match[0] if match else "" if known else column.title
            groups[group] = max(groups.get(group, 0), seats(text))
    if groups:
        fields["companions"] = str(sum(groups.values()))


def _return(text: str) -> Fields:
    word = RETURNS.get(fold(text))
    if word == "none" or (text.lower() in NO and text != "0"):
        return {"trip": "to"}
    if word == "after_stay" or (text.lower() in YES and text != "1"):
        return {}
    return {"return_time": word or cells.tidy_time(text)}


def _join_name(fields: Fields) -> None:
    if "first_name" in fields or "last_name" in fields:
        first, name, last = (fields.pop(part, "") for part in ("first_name", "name", "last_name"))
        first, last = (part if f" {part} " not in f" {name} ".replace(",", " ") else "" for part in (first, last))
        fields["name"] = " ".join(filter(None, (first, name, last)))


def _join_address(fields: Fields, prefix: str) -> None:
    """The house number stands before or after the street as its column does."""
    names = [name for name in fields if name.startswith(prefix) and name.removeprefix(prefix) in ADDRESS_PARTS]
    parts = {name.removeprefix(prefix): fields.pop(name) for name in names}
    line = "street" if "street" in parts else "address"
    street = " ".join(parts.pop(part) for part in list(parts) if part in (line, "house_number"))
    town = " ".join(parts[part] for part in ("postcode", "town") if part in parts)
    village = "" if parts.get("village") == parts.get("town") else parts.get("village")
    named = ", ".join(filter(None, (parts.get("address"), street, village)))
    if town and named.endswith((f", {town}", f" {town}")):
        town = ""
    if address := ", ".join(filter(None, (named, town))):
        fields[f"{prefix}address"] = address
