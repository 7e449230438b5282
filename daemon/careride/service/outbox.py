"""The one way out to the broker.

Messages leave in the order in which they were put in, and each is kept until the broker has confirmed it and all
before it. After a lost connection the unconfirmed ones go first, again in order. So a subscriber may hear the last
few twice, but the last that it hears about a booking is the last that was decided.

The acknowledgement of a received message queues here too, behind the answer. If the answer never reaches the broker,
neither does the acknowledgement, and the broker delivers the message again.
"""

import asyncio
import json
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

MOST_UNCONFIRMED = 1000
MOST_WAITING = 50_000
MOST_WAITING_BYTES = 16 << 20


@dataclass(slots=True, eq=False)
class Message:
    """``key`` is equal for messages that say the same thing, or that replace each other."""

    key: Hashable
    topic: str
    payload: str
    retain: bool = False
    confirmed: bool = False


Acknowledgement = Callable[[], object]
Send = Callable[[str, str, bool], int]
"""Takes a topic, a payload and whether to retain it, and returns the number that the broker will confirm."""


class Outbox:
    """Never waits. When it is full the oldest message gives way, and ``on_drop`` is called."""

    def __init__(self, on_drop: Callable[[], object]) -> None:
        self._on_drop = on_drop
        self._waiting: OrderedDict[Hashable, Message | Acknowledgement] = OrderedDict()
        self._waiting_bytes = 0
        self._sent: OrderedDict[int, Message] = OrderedDict()
        self._send: Send | None = None
        self._empty = asyncio.Event()

    def __len__(self) -> int:
        return len(self._waiting) + len(self._sent)

    def put(self, topic: str, fields: dict[str, Any]) -> None:
        self._append(Message(object(), topic, json.dumps(fields)))

    def put_once(self, topic: str, fields: dict[str, Any]) -> None:
        """Put a message in unless the very same one is still waiting."""
        payload = json.dumps(fields)
        if (topic, payload) not in self._waiting:
            self._append(Message((topic, payload), topic, payload))

    def put_retained(self, topic: str, fields: dict[str, Any]) -> None:
        """Only the latest state matters, so an earlier one that is still waiting is withdrawn."""
        if topic in self._waiting:
            self._remove(topic)
        self._append(Message(topic, topic, json.dumps(fields), retain=True))

    def put_acknowledgement(self, acknowledge: Acknowledgement) -> None:
        self._waiting[object()] = acknowledge
        self._move_on()

    def open(self, send: Send) -> None:
        """There is a connection."""
        self._send = send
        self._move_on()

    def confirm(self, number: int) -> None:
        if number in self._sent:
            self._sent[number].confirmed = True
        while self._sent and next(iter(self._sent.values())).confirmed:
            self._sent.popitem(last=False)
        self._move_on()

    def close(self) -> None:
        """The connection is gone. What it had not confirmed returns to the head of the queue."""
        self._send = None
        while self._sent:
            _, message = self._sent.popitem()
            if message.key not in self._waiting:
                message.confirmed = False
                self._waiting[message.key] = message
                self._waiting.move_to_end(message.key, last=False)
                self._waiting_bytes += len(message.payload)

    async def emptied(self) -> None:
        while self:
            self._empty.clear()
            await self._empty.wait()

    def _append(self, message: Message) -> None:
        self._waiting[message.key] = message
        self._waiting_bytes += len(message.payload)
        self._move_on()

    def _remove(self, key: Hashable) -> Message | Acknowledgement:
        item = self._waiting.pop(key)
        if isinstance(item, Message):
            self._waiting_bytes -= len(item.payload)
        return item

    def _move_on(self) -> None:
        while self._waiting and self._send and len(self._sent) < MOST_UNCONFIRMED:
            item = self._remove(next(iter(self._waiting)))
            if isinstance(item, Message):
                self._sent[self._send(item.topic, item.payload, item.retain)] = item
            else:
                item()
        self._make_room()
        if not self:
            self._empty.set()

    def _make_room(self) -> None:
        """Retained messages stay: there is only one for each topic."""
        while len(self._waiting) > MOST_WAITING or self._waiting_bytes > MOST_WAITING_BYTES:
            spare = (key for key, item in self._waiting.items() if not (isinstance(item, Message) and item.retain))
            if (oldest := next(spare, None)) is None:
                return
            if isinstance(item := self._remove(oldest), Message):
                self._on_drop()
            else:
                item()
