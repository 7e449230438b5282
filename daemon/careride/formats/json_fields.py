"""Reading values out of parsed JSON, with errors that say where the fault is."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any, TypeVar

from careride.errors import InputError
from careride.values import parse_date, parse_id, quoted

Json = dict[str, Any]
T = TypeVar("T")
U = TypeVar("U")


def field(fields: Any, name: str, read: Callable[[Any], T]) -> T:
    """Read one value. A fault gains its place on the way out: ``routes: entry 2: stops: entry 5: at: ...``."""
    if name not in as_object(fields):
        raise InputError(f"{name}: is missing")
    try:
        return read(fields[name])
    except (InputError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def optional(fields: Any, name: str, read: Callable[[Any], T], default: U) -> T | U:
    return default if as_object(fields).get(name) is None else field(fields, name, read)


def each(read: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    def read_all(entries: Any) -> tuple[T, ...]:
        if not isinstance(entries, list):
            raise ValueError("must be a list")
        items: list[T] = []
        try:
            items.extend(map(read, entries))
        except (InputError, ValueError) as error:
            raise InputError(f"entry {len(items) + 1}: {error}") from None
        return tuple(items)

    return read_all


def as_object(value: object) -> Json:
    if not isinstance(value, dict):
        raise InputError("must be a JSON object")
    return value


def as_text(value: object) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise ValueError(f"must be text, not {quoted(value)}")
    return value


def as_flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"must be true or false, not {quoted(value)}")
    return value


def one_of(value: object, choices: list[str]) -> str:
    if value not in choices:
        raise ValueError(f"{quoted(value)} is not one of {', '.join(choices)}")
    return as_text(value)


def as_id(value: object) -> str:
    return parse_id(as_text(value))


def as_date(value: object) -> date:
    return parse_date(as_text(value))


def as_instant(value: object) -> int:
    try:
        moment = datetime.fromisoformat(as_text(value))
        if moment.tzinfo and 1970 < moment.year < 2200:
            return int(moment.timestamp())
    except ValueError:
        pass
    raise ValueError(f"{quoted(value)} is not a time like 2027-03-01T08:05:00+01:00")
