import sqlite3
import stat
from contextlib import closing
from datetime import UTC, date, datetime

import pytest

from careride.dispatch.answers import Record
from careride.errors import InputError
from careride.store import Entry, Store, StoreError, back_up, file, reading

MONDAY, TUESDAY = date(2027, 3, 1), date(2027, 3, 2)
ANNA = Record(MONDAY, "request", "r1", '{"name": "Anna Beispiel"}')
BERT = Record(TUESDAY, "request", "r2", '{"name": "Bert Beispiel"}')
VERSION = Record(None, "version", "v1", "7")


@pytest.fixture
def folder(tmp_path):
    with Store(tmp_path / "state", "tiny") as store:
        store.commit([ANNA, BERT, VERSION], [Entry("r1", MONDAY, 0, "mqtt", "book", {"message": "for Anna"})])
    return tmp_path / "state"


def contents(folder):
    return b"".join(path.read_bytes() for path in folder.iterdir())


def test_records_are_there_after_reopening(folder):
    with Store(folder, "tiny") as store:
        assert store.records_since(TUESDAY) == (BERT, VERSION)


def test_a_record_is_replaced_or_deleted_by_its_key(folder):
    with Store(folder, "tiny") as store:
        store.commit([ANNA._replace(value="{}"), BERT._replace(value=None)])
        assert store.records_since(MONDAY) == (ANNA._replace(value="{}"), VERSION)


def test_a_commit_that_does_not_fit_leaves_nothing(folder):
    with Store(folder, "tiny") as store:
        store._db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(StoreError, match="full"):
            store.commit([ANNA._replace(value="{}"), BERT._replace(value="x" * 100_000)])
        assert store.records_since(MONDAY) == (ANNA, BERT, VERSION)


def test_every_commit_waits_for_the_disk(folder):
    with Store(folder, "tiny") as store:
        assert store._db.execute("PRAGMA synchronous").fetchone() == (2,)


def test_a_second_writer_is_refused(folder):
    with Store(folder, "tiny"), pytest.raises(InputError, match="another careride daemon"):
        Store(folder, "tiny")


def test_another_regions_state_is_refused(folder):
    with pytest.raises(InputError, match='belongs to the region "tiny"'):
        Store(folder, "other")


def test_only_the_owner_can_read_the_state(folder):
    (folder / "careride.db").chmod(0o644)
    with Store(folder, "tiny") as store:
        store.commit([VERSION._replace(value="8")])
        modes = {path.name: stat.S_IMODE(path.stat().st_mode) & 0o077 for path in [folder, *folder.iterdir()]}
    assert "careride.db-wal" in modes
    assert not any(modes.values())


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: b"not a database" + data[14:],
        lambda data: data[:4096] + b"\xa5" * 4096 + data[8192:],
        lambda data: data.replace(b"Anna B", b"Anne B"),
        lambda data: data.replace(b"Anna B", b"Ann\xff B"),
    ],
    ids=["emptied", "cut short", "header", "page", "letter", "encoding"],
)
def test_a_damaged_database_is_reported_and_left_untouched(folder, damage):
    path = folder / "careride.db"
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"is damaged .* left untouched") as refusal:
        Store(folder, "tiny")
    assert path.read_bytes() == damaged
    assert "Beispiel" not in str(refusal.value)


def test_a_newer_format_is_refused(folder):
    with closing(sqlite3.connect(folder / "careride.db")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="has format 99"):
        Store(folder, "tiny")


def test_an_older_format_is_migrated(folder, monkeypatch):
    monkeypatch.setattr(file, "MIGRATIONS", (*file.MIGRATIONS, "INSERT INTO notes VALUES ('migrated', 'true')"))
    for _ in range(2):
        with Store(folder, "tiny") as store:
            assert store.note("migrated")
            assert store.records_since(MONDAY) == (ANNA, BERT, VERSION)


def test_a_purge_leaves_no_trace_in_the_files(folder):
    with Store(folder, "tiny") as store:
        store.commit([ANNA._replace(value='{"name": "Anna Anders"}')])
        with reading(folder, "tiny"):
            store.purge(before=TUESDAY)
            assert not store.clear_log()
        assert store.clear_log()
        assert store.records_since(MONDAY) == (BERT, VERSION)
        assert b"Anna" not in contents(folder)
        assert b"Bert" in contents(folder)


def test_a_backup_beside_the_writer_holds_its_latest_commit(folder, tmp_path):
    with Store(folder, "tiny") as store:
        store.commit([newer := VERSION._replace(value="8")])
        back_up(folder, "tiny", tmp_path / "copy" / "careride.db")
    assert [(path.name, stat.S_IMODE(path.stat().st_mode)) for path in (tmp_path / "copy").iterdir()] == [
        ("careride.db", 0o600)
    ]
    with reading(tmp_path / "copy", "tiny") as copy:
        assert copy.records_since(MONDAY) == (ANNA, BERT, newer)


def test_a_backup_does_not_overwrite_the_live_database(folder):
    with pytest.raises(InputError, match="live database"):
        back_up(folder, "tiny", folder / "careride.db")


def day(number):
    return date(2027, 3, number)


def line(written, action, filed=None, status="accepted"):
    noon = datetime(2027, 3, written, 12, tzinfo=UTC).timestamp()
    return Entry("b", day(filed or written), int(noon), "mqtt", action, {"status": status})


@pytest.mark.parametrize(
    ("stored", "lines", "last_days"),
    [
        ([9], [line(1, "book", 9), line(2, "cancel", status="cancelled"), line(3, "alert")], [9, 9, 9]),
        ([9], [line(1, "book", status="rejected")], [9]),
        ([2], [line(1, "book", 2), line(3, "dropped_off")], [2, 2]),
        ([2, 9], [line(1, "book", 2), line(1, "pin", 2), line(2, "move", 9)], [9, 9, 9]),
        ([4, 9], [line(1, "book", 9), line(2, "move", status="rejected"), line(3, "move", 4)], [4, 4, 4]),
        ([2, 5, 9], [line(1, "book", 2), line(1, "move", 9), line(3, "move", 5)], [5, 5, 5]),
        ([2, 3, 9], [line(1, "nightly_plan", 2), line(2, "nightly_plan", 3), line(2, "move", 9)], [9, 3, 9]),
        ([2, 3], [line(1, "nightly_plan", 2), line(2, "no_show"), line(2, "nightly_plan", 3)], [2, 2, 3]),
        ([], [line(3, "cancel", status="invalid")], [3]),
    ],
    ids=["early", "refused", "late", "put off", "brought forward", "moved twice", "one of two moved", "daily", "none"],
)
def test_an_audit_line_is_purged_with_its_booking(tmp_path, stored, lines, last_days):
    with Store(tmp_path, "tiny") as store:
        store.commit([Record(day(number), "request", "b", "{}") for number in stored], lines)
        for first_kept in range(1, 11):
            store.purge(before=day(first_kept))
            expected = [
                (each.at, each.action) for each, last in zip(lines, last_days, strict=True) if last >= first_kept
            ]
            assert [(entry.at, entry.action) for entry in store.audit("b")] == expected, first_kept
