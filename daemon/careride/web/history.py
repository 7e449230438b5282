"""Days that are over. They have left the core's memory, so they are read from the store, off the event loop."""

import asyncio
from datetime import date, timedelta

from careride.model import Plan, Point, Request
from careride.service.service import Service
from careride.store import accepted_plan

REMEMBERED_DAYS = 90


class History:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._lock = asyncio.Lock()
        self._erasures = 0
        self._read: set[date] = set()
        self._patients: dict[tuple[str, Point], tuple[date, Request]] = {}

    async def plan(self, day: date) -> Plan:
        """Any date: past, present or coming."""
        service = self._service
        if day < service.dispatcher.today:
            stored = await asyncio.to_thread(accepted_plan, service.config, service.state_dir, day)
            if stored is not None:
                return stored
        return service.dispatcher.plan(day)

    async def patients(self) -> list[Request]:
        """The latest request of each name and home. Each past day is read once, and forgotten when it is purged."""
        today = self._service.dispatcher.today
        oldest = min(self._service.config.state.retention_days, REMEMBERED_DAYS)
        days = [today - timedelta(days=back) for back in range(oldest, 0, -1)]
        async with self._lock:
            if self._erasures != self._service.erasures:
                self._erasures, self._read, self._patients = self._service.erasures, set(), {}
            for day in days:
                if day not in self._read:
                    plan = await self.plan(day)
                    requests = {**plan.requests, **{b.id: b.booked for b in plan.bookings if b.booked}}.values()
                    self._patients.update(((r.name, r.home), (day, r)) for r in requests if r.name)
            self._read = set(days)
            self._patients = {key: seen for key, seen in self._patients.items() if seen[0] >= days[0]}
        latest = {key: request for key, (_, request) in self._patients.items()}
        latest.update(((r.name, r.home), r) for r in self._service.dispatcher.patients() if r.name)
        return list(latest.values())
