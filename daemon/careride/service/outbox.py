"""What the daemon publishes."""

import json
from collections import deque
from collections.abc import Iterable
from typing import Any
from zoneinfo import ZoneInfo

from careride.dispatch import Dispatcher
from careride.dispatch.events import Alert
from careride.formats.replies import alert_json, route_json
from careride.service.mqtt import Link

MOST_HELD = 1000


class Outbox:
    """Publishes without waiting. While the broker is away it holds the latest answers; routes are sent anew later."""

    def __init__(self, link: Link, zone: ZoneInfo) -> None:
        self._link = link
        self._zone = zone
        self._held: deque[tuple[str, str]] = deque(maxlen=MOST_HELD)

    def send(self, topic: str, message: dict[str, Any]) -> None:
        payload = json.dumps(message)
        if not self._link.publish(topic, payload):
            self._held.append((topic, payload))

    def send_alerts(self, alerts: Iterable[Alert]) -> None:
        for alert in alerts:
            self._link.publish("alerts", json.dumps(alert_json(alert, self._zone)))

    def send_routes(self, dispatcher: Dispatcher, vehicles: Iterable[str]) -> None:
        for vehicle in vehicles:
            route = route_json(*dispatcher.route(vehicle), self._zone)
            self._link.publish(f"vehicles/{vehicle}/route", json.dumps(route), retain=True)

    def erase_routes(self, vehicles: Iterable[str]) -> None:
        for vehicle in vehicles:
            self._link.publish(f"vehicles/{vehicle}/route", "", retain=True)

    def send_held(self) -> None:
        while self._held and self._link.publish(*self._held[0]):
            self._held.popleft()
