"""English and German, for Python, templates and the pages.

The English text is the key. A language's catalogue is all the gettext files in its folder, one for each area.
Placeholders are written ``{name}``.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from babel.dates import format_date
from babel.messages.pofile import read_po
from babel.numbers import format_decimal

LOCALES = {"en": "en_GB", "de": "de_DE"}
CONTEXT = "\x04"
"""Stands between a context and its text in a key, as in gettext."""

Forms = tuple[str, ...]
"""A translation: one form, or singular and plural."""


def catalogue_files(code: str) -> list[Path]:
    return sorted((Path(__file__).parent / code).glob("*.po"))


def read_catalogue(path: Path) -> dict[str, Forms]:
    with path.open("rb") as file:
        messages = [message for message in read_po(file, abort_invalid=True) if message.id]
    entries = {}
    for message in messages:
        text = message.id if isinstance(message.id, str) else message.id[0]
        forms = (message.string,) if isinstance(message.string, str) else tuple(message.string or ())
        if forms and all(forms):
            entries[f"{message.context}{CONTEXT}{text}" if message.context else text] = forms
    return entries


@dataclass(frozen=True)
class Language:
    code: str
    catalogue: dict[str, Forms]

    def t(self, text: str, /, **values: object) -> str:
        return self.catalogue.get(text, (text,))[0].format(**values)

    def tc(self, context: str, text: str, /, **values: object) -> str:
        """For English that has several meanings."""
        return self.catalogue.get(f"{context}{CONTEXT}{text}", (text,))[0].format(**values)

    def tn(self, one: str, many: str, n: int, /, **values: object) -> str:
        return self.catalogue.get(one, (one, many))[0 if n == 1 else -1].format(n=n, **values)

    def term(self, name: str) -> str:
        """One of the daemon's names, such as the reason ``no_capacity``."""
        return self.tc("daemon", name).replace("_", " ") if self.catalogue else name.replace("_", " ").capitalize()

    def date(self, day: dt.date, pattern: str = "medium") -> str:
        """1 Mar 2027, or 01.03.2027."""
        return format_date(day, pattern, LOCALES[self.code])

    def full_date(self, day: dt.date) -> str:
        """Monday 1 March 2027, or Montag, 1. März 2027."""
        return self.date(day, self.t("EEEE d MMMM y"))

    def weekday(self, day: dt.date) -> str:
        return self.date(day, "EEEE")

    def number(self, value: float, decimals: int = 0) -> str:
        return format_decimal(value, "#,##0" + ("." + "0" * decimals if decimals else ""), LOCALES[self.code])


@cache
def language(code: str) -> Language:
    """One of ``LOCALES``."""
    return Language(code, {key: forms for path in catalogue_files(code) for key, forms in read_catalogue(path).items()})
