"""The database file: its format, its lock, and how it is made, checked and copied.

An existing file is read through before it is opened for writing, so a damaged one stays exactly as it was found.
"""

import fcntl
import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from careride.errors import InputError
from careride.formats.files import make_private_folder, sync_folder

FILE_NAME = "careride.db"
APPLICATION_ID = int.from_bytes(b"ride")
LOCK_SECONDS = 3
"""How long a commit waits for another writer. Litestream is one, for a moment at each checkpoint."""

# Step n takes a file from format n to n + 1. Released steps never change.
MIGRATIONS = (
    """
    CREATE TABLE records (
        date TEXT NOT NULL,  -- the service date, or '' for what outlives a day
        kind TEXT NOT NULL,
        key TEXT NOT NULL,
        value TEXT NOT NULL,
        checksum INTEGER NOT NULL,
        PRIMARY KEY (key, kind, date)
    );
    CREATE TABLE audit (
        request TEXT NOT NULL,
        date TEXT NOT NULL,  -- the service date, by which the entry is purged
        at INTEGER NOT NULL,
        source TEXT NOT NULL,
        action TEXT NOT NULL,
        detail TEXT NOT NULL
    );
    CREATE INDEX audit_by_request ON audit (request);
    CREATE TABLE notes (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    """,
    # The records get a new shape, which the core gives them as it reads them.
    """
    CREATE TABLE contacts (
        key TEXT PRIMARY KEY,
        request TEXT NOT NULL,
        date TEXT NOT NULL,  -- the booking's service date, by which the contact and its texts are purged
        secret TEXT NOT NULL UNIQUE,
        told TEXT NOT NULL
    );
    CREATE INDEX contacts_by_date ON contacts (date, request);
    CREATE TABLE texts (
        id TEXT PRIMARY KEY,
        contact TEXT NOT NULL,
        kind TEXT NOT NULL,
        leg TEXT,
        pickup INTEGER NOT NULL,
        stale_at INTEGER NOT NULL,
        state TEXT NOT NULL,
        at INTEGER NOT NULL,
        attempts INTEGER NOT NULL
    );
    CREATE INDEX texts_by_contact ON texts (contact);
    CREATE INDEX texts_by_state ON texts (state, stale_at)
    """,
)


class StoreError(Exception):
    """The database could not be written or read just now. Nothing of the failed commit is in it."""


def back_up(folder: Path, region: str, target: Path) -> None:
    """Copy the database as of one moment, while a daemon may be writing. ``target`` appears whole or not at all."""
    source = folder / FILE_NAME
    if target.parent.resolve() == folder.resolve() and target.name.startswith(FILE_NAME):
        raise InputError(f"{target}: belongs to the live database; write the backup elsewhere")
    with open_for_reading(source, region) as connection:
        _verify(connection)
        with _new_database(target) as copy:
            connection.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")


def checksum(value: str) -> int:
    return zlib.crc32(value.encode())


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def lock(folder: Path) -> int:
    """The system frees the lock however the process ends, so none is ever stale."""
    try:
        make_private_folder(folder)
        descriptor = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as the state folder: {error.strerror}") from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise InputError(f"{folder}: another careride daemon is using this state folder") from None
    return descriptor


@contextmanager
def _new_database(path: Path) -> Iterator[sqlite3.Connection]:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        make_private_folder(path.parent)
        draft.unlink(missing_ok=True)
        draft.touch(mode=0o600, exist_ok=False)
        try:
            with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                yield connection
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(path.parent)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', error)}") from None


@contextmanager
def open_for_reading(path: Path, region: str) -> Iterator[sqlite3.Connection]:
    if not exists(path):
        raise InputError(f"{path}: does not exist; is --state the folder that the daemon uses?")
    if not path.stat().st_size:  # SQLite would take it for a new database, and delete its log.
        raise _damaged(path, "the file is empty")
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None)) as db:
            db.execute("BEGIN")
            _check_origin(db, path, region)
            yield db
    except (sqlite3.Error, StoreError) as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_IOERR")):
            raise InputError(f"{path}: cannot be read: {error}; check its owner and the free disk space") from None
        raise _damaged(path, str(error).partition(" with text ")[0]) from None


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path}: is damaged ({cause}) and was left untouched. "
        f"Move {FILE_NAME}* aside and put a copy from `careride backup` in its place"
    )


def _check_origin(db: sqlite3.Connection, path: Path, region: str) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path}: is not a careride database, and was left untouched")
    if (version := db.execute("PRAGMA user_version").fetchone()[0]) > len(MIGRATIONS):
        raise InputError(f"{path}: has format {version}, but this careride reads up to {len(MIGRATIONS)}; upgrade it")
    (owner,) = db.execute("SELECT max(value) FROM notes WHERE key = 'region'").fetchone()
    if owner != json.dumps(region):
        raise InputError(f"{path}: belongs to the region {owner}, not {region!r}; give each its own state folder")


def _verify(db: sqlite3.Connection) -> None:
    """SQLite checks its pages and indexes, but not what they hold: the checksums do that."""
    if (verdict := db.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
        raise StoreError(verdict.splitlines()[-1])
    for value, stored in db.execute("SELECT value, checksum FROM records"):
        if not isinstance(value, str) or checksum(value) != stored:
            raise StoreError("a record does not match its checksum")


def _migrate(db: sqlite3.Connection) -> None:
    version = db.execute("PRAGMA user_version").fetchone()[0]
    for number, script in enumerate(MIGRATIONS[version:], version + 1):
        db.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT")


def open_for_writing(path: Path, region: str) -> sqlite3.Connection:
    if not exists(path):
        if path.with_name(f"{path.name}-wal").exists():
            raise _damaged(path, "only its log is there")
        with _new_database(path) as db:
            db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            _migrate(db)
            db.execute("INSERT INTO notes VALUES ('region', ?)", (json.dumps(region),))
    with open_for_reading(path, region) as db:
        _verify(db)
    try:
        for file in path.parent.glob(f"{path.name}*"):
            file.chmod(0o600)
        db = sqlite3.connect(path, isolation_level=None, timeout=LOCK_SECONDS)
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON")
        _migrate(db)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', error)}") from None
    return db
