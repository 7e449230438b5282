"""What the daemon publishes."""

import json
from collections import deque
from typing import Any
from zoneinfo import ZoneInfo

from careride.dispatch.events import Alert
from careride.dispatch.views import RouteAhead
from careride.service.mqtt import Link
from careride.service.replies import alert_json, route_json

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

    def send_alert(self, alert: Alert) -> None:
        self._link.publish("alerts", json.dumps(alert_json(alert, self._zone)))

    def send_route(self, route: RouteAhead) -> None:
        payload = json.dumps(route_json(*route, self._zone))
        self._link.publish(f"vehicles/{route.vehicle}/route", payload, retain=True)

    def send_held(self) -> None:
        while self._held and self._link.publish(*self._held[0]):
            self._held.popleft()
