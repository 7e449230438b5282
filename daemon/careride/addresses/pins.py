"""The pins that dispatchers have placed for addresses. They are patients' homes, so only their owner can read them.

They have a file of their own in the state folder, which commands can change while the daemon runs.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from careride.addresses.sites import Candidate, Kind
from careride.errors import InputError
from careride.model import Point

FILE_NAME = "pins.db"
FORMAT = 1
APPLICATION_ID = int.from_bytes(b"pins")

_SCHEMA = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS pins (address TEXT PRIMARY KEY, lat REAL NOT NULL, lon REAL NOT NULL);
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {FORMAT};
    COMMIT;
"""


class Pins:
    """The file is made with the first pin. What another process changes in it is seen at the next call."""

    def __init__(self, state: Path) -> None:
        self.path = state / FILE_NAME

    def all(self) -> list[Candidate]:
        if not self._exists():
            return []
        with self._open(self.path) as db:
            rows = db.execute("SELECT address, lat, lon FROM pins ORDER BY address")
            return [Candidate(address, Point(lat, lon), Kind.PIN) for address, lat, lon in rows]

    def change(self, remove: list[Candidate], add: Candidate | None = None) -> None:
        with self._open(self.path, writing=True) as db, db:
            db.executemany("DELETE FROM pins WHERE address = ?", [(pin.address,) for pin in remove])
            if add:
                db.execute("INSERT OR REPLACE INTO pins VALUES (?, ?, ?)", (add.address, *add.point))

    def copy_to(self, target: Path) -> bool:
        """Write the pins as of one moment to ``target``. False if no pin was ever placed."""
        if not self._exists():
            return False
        with self._open(self.path) as db, self._open(target, writing=True) as copy:
            db.backup(copy)
        return True

    def _exists(self) -> bool:
        """An empty file is one that another process is only just making."""
        try:
            return self.path.stat().st_size > 0
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None

    @contextmanager
    def _open(self, path: Path, writing: bool = False) -> Iterator[sqlite3.Connection]:
        try:
            if writing:
                path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                if not path.exists():
                    path.touch(mode=0o600)
            with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True)) as db:
                if writing and not db.execute("PRAGMA page_count").fetchone()[0]:
                    db.executescript(_SCHEMA)
                if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                    raise InputError(f"{path}: is not a file of careride's pins, and was left untouched")
                if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                    raise InputError(f"{path}: has format {version}, but this careride reads up to {FORMAT}")
                db.execute("PRAGMA secure_delete = ON")
                yield db
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{path}: cannot be used: {getattr(error, 'strerror', error)}") from None
