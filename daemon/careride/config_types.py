"""The kinds of value that a config key can have."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    field_validator,
)

from careride import values
from careride.hours import Hours, parse_hours

_MOST_DATES = 1000


def _text(value: object) -> str:
    if not isinstance(value, str | int | date | time) or isinstance(value, bool):
        raise ValueError(f"must be text in quotes, not {values.quoted(value)}")
    return str(value).strip()


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    if "\0" in str(path):
        raise ValueError("is not a file name")
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / (Path.home() / path.relative_to("~") if path.parts[:1] == ("~",) else path)


def _dates(entries: Any) -> frozenset[date]:
    """Dates, and inclusive ranges written ``"2027-07-19..2027-07-30"``."""
    days: set[date] = set()
    listed = 0
    for entry in entries if isinstance(entries, list | tuple | set | frozenset) else [entries]:
        first, _, last = _text(entry.date() if isinstance(entry, datetime) else entry).partition("..")
        start, end = values.parse_date(first), values.parse_date(last or first)
        if end < start:
            raise ValueError(f"{values.quoted(entry)} ends before it starts")
        if (listed := listed + (end - start).days + 1) > _MOST_DATES:
            raise ValueError(f"lists more than {_MOST_DATES:,} days")
        days.update(start + timedelta(days=step) for step in range((end - start).days + 1))
    return frozenset(days)


def _clock_text(clock: int) -> str:
    return f"{clock // 3600:02}:{clock // 60 % 60:02}:{clock % 60:02}"


def _parse_http_url(url: str) -> values.Address:
    parts = urlsplit(url)
    return values.parse_address(f"{parts.scheme}://{parts.netloc}", {"http": 80, "https": 443})


def _accepted_by(parse: Callable[[str], object]) -> AfterValidator:
    """Check a text, and keep it as it is: the same setting may come from the command line."""

    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


Id = Annotated[str, BeforeValidator(_text), AfterValidator(values.parse_id)]
File = Annotated[Path, AfterValidator(_beside_config)]
Weekly = Annotated[Hours, PlainValidator(lambda value: parse_hours(_text(value))), PlainSerializer(str)]
Clock = Annotated[int, PlainValidator(lambda value: values.parse_clock(_text(value))), PlainSerializer(_clock_text)]
Dates = Annotated[frozenset[date], BeforeValidator(_dates)]
Words = Annotated[tuple[str, ...], BeforeValidator(values.parse_words)]
Broker = Annotated[str, _accepted_by(values.parse_broker)]
HttpUrl = Annotated[str, _accepted_by(_parse_http_url)]
Listen = Annotated[str, _accepted_by(values.parse_listen)]
Minutes = Annotated[float, Field(ge=0, le=24 * 60)]
Positive = Annotated[float, Field(gt=0, le=10**9)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Limit = Annotated[int, Field(ge=1, le=10**9)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_one(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool) and cls.model_fields[info.field_name or ""].annotation is not bool:
            raise ValueError("cannot be true or false")
        return value
