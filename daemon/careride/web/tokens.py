"""Credentials for HTTP: random tokens, of which the state folder keeps only a hash."""

import fcntl
import hashlib
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from careride.errors import InputError
from careride.formats.files import write_private

FORMAT = 2
"""Format 2 adds practices. A file without one is still written as format 1, which an older release can read."""
FILE_NAME = "tokens.json"


class Role(StrEnum):
    DISPATCHER = "dispatcher"
    DRIVER = "driver"
    MONITOR = "monitor"
    PRACTICE = "practice"


class Holder(BaseModel):
    """Whom a token was given to, and what it opens."""

    model_config = ConfigDict(frozen=True)

    name: str
    role: Role
    vehicle: str | None = None
    practice: str | None = None
    created: datetime
    sha256: str


class _Header(BaseModel):
    format: int


class _Content(_Header):
    tokens: list[Holder]


class TokenFile:
    """The tokens of one state folder. Changes by another process count from the next look-up on."""

    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / FILE_NAME
        self._text: bytes | None = None
        self._holders: dict[str, Holder] = {}

    def exists(self) -> bool:
        return self.path.exists()

    def holders(self) -> list[Holder]:
        return list(self._load().values())

    def holder_of(self, token: str) -> Holder | None:
        return self._load().get(_digest(token))

    def add(
        self, name: str, role: Role, vehicle: str | None = None, practice: str | None = None, replace: bool = False
    ) -> str:
        """Return a new token, which can't be seen again. It may ``replace`` one of that name that opens the same."""
        if not re.fullmatch(r"\w[\w .@-]{0,63}", name):
            raise InputError(f"token name {name!r}: use up to 64 letters, digits, spaces and . @ - _")
        if (role is Role.DRIVER) != (vehicle is not None):
            raise InputError("a driver's token needs a vehicle, and no other token takes one")
        if (role is Role.PRACTICE) != (practice is not None):
            raise InputError("a practice's token needs a practice, and no other token takes one")
        token = secrets.token_hex(20)
        created = datetime.now(UTC).replace(microsecond=0)
        with self._editing() as holders:
            if replace:
                same = name, role, vehicle, practice
                holders[:] = [old for old in holders if (old.name, old.role, old.vehicle, old.practice) != same]
            if any(holder.name == name for holder in holders):
                raise InputError(f"{name!r} has a token already; revoke it first, or choose another name")
            holders.append(
                Holder(name=name, role=role, vehicle=vehicle, practice=practice, created=created, sha256=_digest(token))
            )
        return token

    def revoke(self, name: str) -> None:
        """The file stays when its last token goes, so that revoking never opens the service."""
        with self._editing() as holders:
            if all(holder.name != name for holder in holders):
                known = ", ".join(holder.name for holder in holders) or "none"
                raise InputError(f"{self.path}: no token is named {name!r} (there are: {known})")
            holders[:] = [holder for holder in holders if holder.name != name]

    @contextmanager
    def _editing(self) -> Iterator[list[Holder]]:
        """Lock the folder, so that an addition can't write back a token that is being revoked."""
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder = os.open(self.path.parent, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"{self.path.parent}: {error.strerror}") from None
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            holders = self.holders()
            yield holders
            version = FORMAT if any(holder.practice for holder in holders) else 1
            write_private(self.path, _Content(format=version, tokens=holders).model_dump_json(indent=1) + "\n")
        finally:
            os.close(folder)

    def _load(self) -> dict[str, Holder]:
        try:
            text = self.path.read_bytes()
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None
        if text != self._text:
            self._holders = {holder.sha256: holder for holder in self._parse(text)}
            self._text = text
        return self._holders

    def _parse(self, text: bytes) -> list[Holder]:
        try:
            version = _Header.model_validate_json(text).format
            if version > FORMAT:
                raise InputError(f"{self.path}: format {version} needs a newer careride; this one reads {FORMAT}")
            return _Content.model_validate_json(text).tokens
        except ValidationError as error:
            cause = error.errors()[0]["msg"]
            raise InputError(f"{self.path} is damaged ({cause}); restore it, or delete it and add tokens") from None


def _digest(token: str) -> str:
    """A fast hash is enough: 160 random bits can't be guessed."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
