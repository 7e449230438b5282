"""The daemon in a thread of the test's process. It starts in a moment, and its clock moves only when told to."""

import asyncio
import json
import threading
from contextlib import AsyncExitStack
from datetime import date

from careride.daemon import Options, running
from careride.dispatch.events import Tick
from careride.formats.config import load_config
from careride.formats.plan import plan_to_json
from careride.service.trail import entry_json
from careride.values import parse_instant
from tests.support.daemon import COMPILE_TIME
from tests.support.tiny import DATE

STANDING_STILL = 1e-9


class Rehearsal:
    """Keeps its state beside ``config``. Times are timestamps, or bare times on the tiny region's Monday."""

    def __init__(self, config, broker_url, clock="07:00", **options):
        self.config = load_config(config)
        self.daemon = None
        self.state = config.parent / "state"
        self.options = Options(
            state=self.state,
            broker=broker_url,
            http="127.0.0.1:0",
            clock=self.instant(clock),
            speed=STANDING_STILL,
            **{"dispatch": "gih"} | options,
        )

    def instant(self, text):
        return parse_instant(text, date.fromisoformat(DATE), self.config.zone)

    def run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(COMPILE_TIME)

    def call(self, function):
        """Call a function on the daemon's loop."""

        async def on_loop():
            return function()

        return self.run(on_loop())

    def handle(self, topic, message):
        """Send a message the way HTTP does, and return the reply."""
        return self.run(self.service.handle(topic, json.dumps(message).encode()))

    def set_clock(self, text):
        self.call(lambda: self.service.clock.set(self.instant(text)))
        self.run(self.service.submit(Tick()))

    def plan(self, day=None):
        day = day and date.fromisoformat(day)
        return self.call(lambda: plan_to_json(self.service.dispatcher.plan(day), self.config.zone))

    def booked(self, day=None):
        return [booking["id"] for booking in self.plan(day)["bookings"]]

    def audit(self, request):
        return [entry_json(entry, self.config.zone) for entry in self.call(lambda: self.service.store.audit(request))]

    def metric(self, name, **labels):
        return self.call(lambda: self.service.metrics._registry.get_sample_value(name, labels))

    def __enter__(self):
        if self.daemon:
            return self
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._stack = AsyncExitStack()
        try:
            self.daemon = self.run(self._stack.enter_async_context(running(self.config, self.options)))
        except BaseException:
            self.__exit__()
            raise
        self.service = self.daemon.service
        return self

    def __exit__(self, *error):
        if self._loop.is_closed():
            return
        self.run(self._stack.aclose())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    stop = __exit__
