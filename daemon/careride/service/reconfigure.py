"""The one job of the writer's that is not for the core: running on with another config."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from careride.config import Config
from careride.dispatch import Policy
from careride.errors import InputError
from careride.formats.amendments import Amendment, amended, check_amendment
from careride.values import quoted


@dataclass(frozen=True, slots=True)
class Reconfigure:
    """``add`` an amendment, ``remove`` the one with that id, or take a new ``base`` config with its ``policy``."""

    add: Amendment | None = None
    remove: str | None = None
    base: Config | None = None
    policy: Policy | None = None


def configured(
    change: Reconfigure, base: Config, amendments: Sequence[Amendment], today: dt.date
) -> tuple[Config, Amendment | None]:
    """The config after a change, and the amendment that it adds or removes. Raises InputError if it is refused."""
    subject, kept = change.add, list(amendments)
    if subject and subject not in kept:
        check_amendment(subject, base, kept, today)
        kept.append(subject)
    elif change.remove is not None:
        if (subject := next((entry for entry in kept if entry.id == change.remove), None)) is None:
            raise InputError(f"id: there is no amendment {quoted(change.remove)}")
        kept.remove(subject)
    return amended(change.base or base, kept), subject
