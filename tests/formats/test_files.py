import os
from pathlib import Path

import pytest

from careride.errors import InputError
from careride.formats.files import MEGABYTE, decode, read_bytes, refuse, write_private

TEXT = "name\n„Weiß“, René äöüß €\n"
PATH = Path("list.csv")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_give_the_same_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), PATH) == TEXT


@pytest.mark.parametrize("name", ["“I’m here”", "Ödön Süß", "éléphant à 5 €", "„Öl“", "Þór", "ÄÖ"])
def test_western_text_is_not_taken_for_another_script(name):
    assert decode(name.encode("cp1252"), PATH) == name


@pytest.mark.parametrize(
    "content",
    [
        "name\nJürg".encode() + "é".encode("cp1252"),
        "name\nШильц".encode("cp1251"),
        *(f"name\n{name}".encode("gbk") for name in ("王", "王伟", "李娜,张敏")),
        *(f"name\n{name}".encode("cp932") for name in ("山田", "田中 太郎", "さとう")),
        *(f"name\n{name}".encode("cp949") for name in ("김", "김민준", "박서연")),
    ],
)
def test_text_that_would_be_garbled_is_refused_with_its_line(content):
    with pytest.raises(InputError, match=r"list.csv, line 2: .*save it as UTF-8"):
        decode(content, PATH)


def test_a_binary_file_is_refused():
    with pytest.raises(InputError, match="not a text file"):
        decode(b"%PDF-1.7 some stream \0\1", PATH)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: cannot be read: No such file"):
        read_bytes(tmp_path / "gone.csv", 1)


def test_the_size_limit_is_inclusive(tmp_path):
    path = tmp_path / "big"
    path.write_bytes(bytes(MEGABYTE))
    assert len(read_bytes(path, 1)) == MEGABYTE
    os.truncate(path, MEGABYTE + 1)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_bytes(path, 1)


def test_an_endless_stream_is_cut_off_at_the_limit():
    with pytest.raises(InputError, match="limit of 2 MB"):
        read_bytes(Path("/dev/zero"), 2)


def test_a_flood_of_faults_is_counted():
    lines = str(refuse(PATH, [f"line {number}: wrong" for number in range(5000)])).splitlines()
    assert (lines[0], lines[-1]) == ("list.csv has 5,000 faults:", "  and 4,000 more")


def test_a_written_file_is_private_even_where_it_replaces_a_public_one(tmp_path):
    path = tmp_path / "plan.json"
    path.touch(0o644)
    write_private(path, "Jürg")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("Jürg".encode(), 0o600)


def test_missing_folders_are_made_private(tmp_path):
    write_private(tmp_path / "state/plans/plan.json", "")
    assert [(tmp_path / name).stat().st_mode & 0o777 for name in ("state", "state/plans")] == [0o700, 0o700]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        write_private(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_private(pipe, "plan")
    assert os.read(reader, 10) == b"plan"
    os.close(reader)
