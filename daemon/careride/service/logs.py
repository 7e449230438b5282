"""Logging that holds no patient data.

The daemon's own entries name vehicles and counts only. The text of an exception or of a library's log record may
quote a payload or a router URL with coordinates, so only its type and place in the code are kept.
"""

import logging
import sys
import traceback
from pathlib import Path

import structlog


def configure() -> None:
    """Log to standard error: readable lines on a terminal, JSON lines elsewhere."""
    render = structlog.dev.ConsoleRenderer() if sys.stderr.isatty() else structlog.processors.JSONRenderer()
    structlog.configure(
        processors=[structlog.processors.add_log_level, structlog.processors.TimeStamper(fmt="iso"), render],
        wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        logger_factory=lambda: _Stderr(),
    )
    logging.basicConfig(handlers=[_LibraryRecords()], level=logging.ERROR, force=True)


def describe(error: BaseException) -> dict[str, object]:
    """The log fields of an unexpected exception: its type and stack, without its text."""
    frames = traceback.extract_tb(error.__traceback__)
    return {"error": type(error).__name__, "frames": [f"{Path(f.filename).name}:{f.lineno} {f.name}" for f in frames]}


class _Stderr:
    """A logger that outlives a full disk or a closed pipe."""

    def info(self, line: str) -> None:
        try:
            print(line, file=sys.stderr, flush=True)
        except OSError:
            return

    warning = error = info


class _LibraryRecords(logging.Handler):
    """Passes on one record a minute from each place in a library's code."""

    def __init__(self) -> None:
        super().__init__()
        self._minutes: dict[str, float] = {}

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        place = f"{record.name}:{record.filename}:{record.lineno}"
        if self._minutes.get(place) != (minute := record.created // 60):
            self._minutes[place] = minute
            structlog.get_logger().error("library_error", place=place, **(describe(error) if error else {}))
