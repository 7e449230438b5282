"""The service's idea of now."""

import time


class Clock:
    """The system clock, or a rehearsal clock that stands at ``origin`` until started and then runs at ``speed``."""

    def __init__(self, origin: int | None = None, speed: float = 1.0) -> None:
        self.speed = speed
        self._origin = origin
        self._started: float | None = None

    def start(self) -> None:
        self._started = time.monotonic()

    def set(self, now: int) -> None:
        """Stop at ``now``, for a rehearsal that moves time itself."""
        self._origin, self._started = now, None

    def now(self) -> int:
        """Epoch seconds."""
        if self._origin is None:
            return int(time.time())
        if self._started is None:
            return self._origin
        return self._origin + int((time.monotonic() - self._started) * self.speed)
