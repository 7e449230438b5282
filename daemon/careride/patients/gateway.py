"""Handing one text to the firm's SMS gateway, through Apprise. Sending blocks, so it belongs in a thread."""

import logging
import sys
import threading
from enum import Enum, auto
from pathlib import Path
from ssl import SSLCertVerificationError
from urllib.parse import quote

import apprise
import phonenumbers
from phonenumbers import PhoneNumberFormat, PhoneNumberType
from urllib3.exceptions import ConnectTimeoutError, NewConnectionError

from careride.errors import InputError

PLACEHOLDER = "{phone}"
_ANY_NUMBER = "+12025550123"
_TAKE_TEXTS = (PhoneNumberType.MOBILE, PhoneNumberType.FIXED_LINE_OR_MOBILE)
_NEVER_CONNECTED = (ConnectTimeoutError, NewConnectionError, ConnectionRefusedError, SSLCertVerificationError)


class Result(Enum):
    TAKEN = auto()
    REFUSED = auto()
    """The gateway said no, or was never reached. Trying again can't send the text twice."""
    UNKNOWN = auto()
    """The line broke, or the answer did not come, after the text may have arrived."""


def mobile_number(phone: str, country: str | None) -> str | None:
    """The first mobile number in a free text, as ``+4917139200…``. One without a country code needs ``country``."""
    numbers = (match.number for match in phonenumbers.PhoneNumberMatcher(phone, country))
    mobile = next((number for number in numbers if phonenumbers.number_type(number) in _TAKE_TEXTS), None)
    return phonenumbers.format_number(mobile, PhoneNumberFormat.E164) if mobile else None


class Gateway:
    """The file's URL holds the gateway's password, so no error quotes it."""

    def __init__(self, path: Path) -> None:
        logger = logging.getLogger("apprise")
        logger.addHandler(_FAULTS)
        logger.setLevel(logging.WARNING)
        logger.propagate = False  # Its records quote numbers and URLs.
        try:
            self._url = path.read_text(encoding="utf-8-sig", errors="replace").strip()
        except OSError as error:
            raise InputError(f"[patients] gateway_file: {path}: {error.strerror}") from None
        if PLACEHOLDER not in self._url or len(self._url.split()) > 1:
            raise InputError(f"{path}: must hold one Apprise URL, with {PLACEHOLDER} in place of the patient's number")
        if self._service(_ANY_NUMBER) is None:
            raise InputError(f"{path}: Apprise does not take this URL; check its scheme, and encode its password")

    def send(self, number: str, text: str) -> Result:
        if (service := self._service(number)) is None:
            return Result.REFUSED
        _FAULTS.take()
        if service.notify(body=text):
            return Result.TAKEN
        return Result.REFUSED if all(map(_never_connected, _FAULTS.take())) else Result.UNKNOWN

    def _service(self, number: str) -> apprise.NotifyBase | None:
        service: apprise.NotifyBase | None = apprise.Apprise.instantiate(self._url.replace(PLACEHOLDER, quote(number)))
        return service


class _Faults(logging.Handler):
    """Apprise answers only yes or no. But it logs while it handles a fault of the line, which shows us that fault."""

    def __init__(self) -> None:
        super().__init__()
        self._seen = threading.local()

    def emit(self, record: logging.LogRecord) -> None:
        if fault := sys.exception():
            self._seen.faults = [*self.take(), fault]

    def take(self) -> list[BaseException]:
        faults: list[BaseException] = vars(self._seen).pop("faults", [])
        return faults


_FAULTS = _Faults()


def _never_connected(fault: BaseException | None) -> bool:
    while fault and not isinstance(fault, _NEVER_CONNECTED):
        fault = fault.__cause__ or fault.__context__
    return fault is not None
