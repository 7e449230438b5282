import json
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from careride.errors import InputError
from careride.web.tokens import Role, TokenFile

FORMAT_1 = """{"format": 1, "tokens": [{"name": "phone", "role": "driver", "vehicle": "v1",
  "created": "2027-03-01T06:00:00Z", "sha256": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"}]}"""
FORMAT_2 = """{"format": 2, "tokens": [{"name": "surgery", "role": "practice", "practice": "gp1",
  "created": "2027-03-01T06:00:00Z", "sha256": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"}]}"""


@pytest.fixture
def tokens(tmp_path):
    return TokenFile(tmp_path / "state")


def test_the_file_is_private_and_does_not_hold_the_token(tokens):
    token = tokens.add("desk", Role.DISPATCHER)
    assert tokens.holder_of(token).name == "desk"
    assert token not in tokens.path.read_text()
    assert stat.S_IMODE(tokens.path.stat().st_mode) == 0o600
    assert stat.S_IMODE(tokens.path.parent.stat().st_mode) == 0o700


def test_the_stored_hash_is_not_a_token(tokens):
    tokens.add("desk", Role.DISPATCHER)
    assert tokens.holder_of(json.loads(tokens.path.read_text())["tokens"][0]["sha256"]) is None


def test_additions_at_the_same_time_are_all_kept(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        made = list(pool.map(lambda n: TokenFile(tmp_path).add(f"desk {n}", Role.DISPATCHER), range(16)))
    assert all(TokenFile(tmp_path).holder_of(token) for token in made)


def test_a_name_is_given_out_once(tokens):
    first = tokens.add("desk", Role.DISPATCHER)
    with pytest.raises(InputError, match="revoke it first"):
        tokens.add("desk", Role.MONITOR)
    assert tokens.holder_of(first).role is Role.DISPATCHER


def test_format_1_stays_readable(tmp_path):
    (tmp_path / "tokens.json").write_text(FORMAT_1)
    holder = TokenFile(tmp_path).holder_of("abc")
    assert (holder.name, holder.role, holder.vehicle) == ("phone", Role.DRIVER, "v1")


def test_format_2_stays_readable(tmp_path):
    (tmp_path / "tokens.json").write_text(FORMAT_2)
    holder = TokenFile(tmp_path).holder_of("abc")
    assert (holder.name, holder.role, holder.practice) == ("surgery", Role.PRACTICE, "gp1")


@pytest.mark.parametrize(("content", "cause"), [('{"format": 3}', "needs a newer careride"), ('{"form', "is damaged")])
def test_a_file_that_cannot_be_understood_is_reported_and_left_alone(tmp_path, content, cause):
    (tmp_path / "tokens.json").write_text(content)
    with pytest.raises(InputError, match=f"tokens.json.*{cause}"):
        TokenFile(tmp_path).add("desk", Role.DISPATCHER)
    assert (tmp_path / "tokens.json").read_text() == content
