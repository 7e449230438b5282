"""The HTTP API of a running daemon, from the outside."""

import json
import os
import urllib.error
import urllib.request
from collections.abc import Mapping
from datetime import date, timedelta
from http.client import HTTPException
from pathlib import Path
from typing import Any

from careride.errors import InputError
from careride.formats.config import load_config
from careride.formats.files import read_text
from careride.values import Address, parse_address, parse_date, parse_listen

TOKEN_VARIABLE = "CARERIDE_TOKEN"
TIMEOUT_SECONDS = 60
_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}

Json = dict[str, Any]


class NoAnswer(InputError):
    """The message may have reached the daemon, so what became of it is unknown."""


class Client:
    """Finds the daemon at ``url``, or else where its config has it listen."""

    def __init__(self, url: str | None, config: Path, token_file: Path | None) -> None:
        address = _parse_url(url) if url else _listening_at(config)
        self.url = f"{'https' if address.tls else 'http'}://{address}"
        self._token = _read_token(token_file)
        proxies = urllib.request.ProxyHandler({} if address.loopback else None)
        self._opener = urllib.request.build_opener(proxies)

    def status(self) -> Json:
        return self._call("status", None, "region")

    def send(self, topic: str, fields: Mapping[str, object]) -> Json:
        """The decision on a message. Fields that are ``None`` are left out."""
        message = {name: value for name, value in fields.items() if value is not None}
        return self._call(topic, json.dumps(message).encode(), "status")

    def found_as(self, address: str) -> str | None:
        """The map's or a pin's name for an address, if the daemon is sure of it."""
        found = self._call("addresses/search", json.dumps({"query": address}).encode(), "sure")
        return str(found["candidates"][0]["address"]) if found["sure"] else None

    def service_date(self, text: str) -> date:
        """A date, or "today" or "tomorrow" by the daemon's clock."""
        if text in ("today", "tomorrow"):
            return date.fromisoformat(self.status()["date"]) + timedelta(days=text == "tomorrow")
        try:
            return parse_date(text)
        except ValueError as error:
            raise InputError(f"--date: {error}") from None

    def _call(self, path: str, body: bytes | None, expected_key: str) -> Json:
        request = urllib.request.Request(f"{self.url}/api/{path}", body, {"Content-Type": "application/json"})
        if self._token:
            request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        try:
            with self._opener.open(request, timeout=TIMEOUT_SECONDS) as answer:
                return self._read(answer.read(), expected_key)
        except urllib.error.HTTPError as refusal:
            with refusal:
                raise self._refused(refusal) from None
        except urllib.error.URLError as error:
            cause = getattr(error.reason, "strerror", None) or error.reason
            raise InputError(f"no daemon at {self.url} ({cause}); start `careride serve`, or give --url") from None
        except (OSError, HTTPException):
            raise NoAnswer(f"{self.url} did not answer") from None

    def _refused(self, refusal: urllib.error.HTTPError) -> InputError:
        if refusal.code in (502, 504):
            return NoAnswer(f"the proxy at {self.url} got no answer from the daemon")
        if refusal.code == 401 and not self._token:
            return InputError(f"{self.url} needs a dispatcher's token: set {TOKEN_VARIABLE}, or give --token-file")
        answer = self._read(refusal.read(), "message")
        candidates = (f"{option['field']}: {option['address']}" for option in answer.get("candidates", ()))
        return InputError("\n  ".join([answer["message"], *candidates]))

    def _read(self, body: bytes, expected_key: str) -> Json:
        try:
            fields = json.loads(body)
        except ValueError:
            fields = None
        if not isinstance(fields, dict) or expected_key not in fields:
            raise InputError(f"what answers at {self.url} is not careride; check --url")
        return fields


def _parse_url(url: str) -> Address:
    try:
        return parse_address(url, {"http": 80, "https": 443})
    except ValueError as error:
        raise InputError(f"--url: {error}") from None


def _listening_at(config: Path) -> Address:
    if not config.exists():
        raise InputError(f"{config}: does not exist; say where the daemon is with --config or --url")
    listen = parse_listen(load_config(config).http.listen)
    return Address(_WILDCARDS.get(listen.host, listen.host), listen.port)


def _read_token(token_file: Path | None) -> str:
    token = (read_text(token_file, 1) if token_file else os.environ.get(TOKEN_VARIABLE, "")).strip()
    if token and not (token.isascii() and token.isalnum()):
        raise InputError(f"{token_file or TOKEN_VARIABLE}: must hold only a token from `careride token add`")
    return token
