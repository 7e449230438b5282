"""What patients and standing orders share: a version, so that nobody overwrites a colleague, and an audit trail."""

from careride.dispatch.answers import Conflict, Note
from careride.dispatch.state import State
from careride.formats.order import Order
from careride.formats.patient import Patient


def check_version(what: str, id: str, known: Patient | Order | None, version: int | None) -> None:
    if known is None and version:
        raise Conflict(f"version: there is no {what} {id} any more")
    if known is not None and version is None:
        raise Conflict(f"version: is missing; the {what} {id} exists already, in version {known.version}")
    if known is not None and version != known.version:
        raise Conflict(f"version: the {what} {id} has been changed by someone else meanwhile; look at it again")


def note_change(state: State, subject: str, action: str, **detail: object) -> None:
    state.journal.outcome.notes.append(Note(subject, state.today, action, detail))
