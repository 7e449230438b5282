"""The daemon's link to the broker. It connects again and again, and is up once it has heard its own status.

It keeps two sessions. A broker has only so many unacknowledged messages under way to one client, and a request is
acknowledged only once it is decided. In one session, a breakdown would wait at the broker behind a burst of requests.
So the vans' topics have a session of their own, and the main one has the rest and does all the publishing.
"""

import asyncio
import hashlib
import time
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

import aiomqtt
import structlog
from paho.mqtt.client import MQTTMessage

from careride.config import Config
from careride.errors import InputError
from careride.formats.config import mqtt_password
from careride.service.mqtt import Client, Session, open_client, open_session
from careride.service.outbox import Outbox
from careride.service.topics import Topics
from careride.values import Address

KEEPALIVE_SECONDS = 20
ECHO_SECONDS = 10
FAREWELL_SECONDS = 2
RETRY_SECONDS = (0.1, 5.0)
BACKLOG_SECONDS = 120
"""A backlog counts as over after this long even if its end was not seen, as a full queue drops the mark."""
TRIES_FOR_TWO_SESSIONS = 3

log = structlog.get_logger()


class Delivery(NamedTuple):
    """A message from the broker, which sends it again after a reconnect unless it was acknowledged."""

    topic: str
    payload: bytes
    retained: bool
    queued: bool
    """It was sent while the daemon was away."""
    acknowledge: Callable[[], object]


class Listener(Protocol):
    def connected(self) -> None:
        """The link is up, and the outbox is about to be sent."""

    def receive(self, delivery: Delivery) -> None: ...


def client_id(config: Config) -> str:
    """Any login that knows a client id can take that session over, whatever the ACL says.

    So where the broker has logins, the id ends in a digest of the daemon's password.
    """
    if config.mqtt.client_id:
        return config.mqtt.client_id
    if not (password := mqtt_password(config.mqtt)):
        return plain_client_id(config)
    digest = hashlib.pbkdf2_hmac("sha256", password.encode(), plain_client_id(config).encode(), 50_000)
    return f"{plain_client_id(config)}-{digest.hex()[:16]}"


def plain_client_id(config: Config) -> str:
    return f"careride-{config.region}"


class Link:
    """``problem`` says why the link is down, and is ``None`` while it is up."""

    def __init__(self, config: Config, broker: Address, outbox: Outbox) -> None:
        self.problem: str | None = f"not yet connected to the broker at {broker}"
        self._config = config
        self._broker = broker
        self._outbox = outbox
        self._topics = Topics(config)
        self._status = self._topics.prefix + "status"
        self._statuses: asyncio.Queue[bytes] = asyncio.Queue(maxsize=10)
        self._sessions: list[Session] = []
        self._backlog_ends: dict[Session, float] = {}
        self._status_retained = False
        self._failed_pairs = 0
        self._plain_session_checked = False

    @property
    def caught_up(self) -> bool:
        """Whether the link is up and all that was sent while it was down has arrived."""
        return self.problem is None and not any(map(self._in_backlog, self._sessions))

    def flush(self) -> None:
        for session in self._sessions:
            session.flush()

    def read_ahead(self) -> None:
        for session in reversed(self._sessions):
            session.read_ahead()

    async def run(self, listener: Listener) -> None:
        pause = RETRY_SECONDS[0]
        while True:
            try:
                await self._connection(listener)
            except (aiomqtt.MqttError, InputError, OSError) as error:
                problem = f"no link to the broker at {self._broker}: {error}"
                if problem != self.problem:
                    log.warning("broker_down", cause=problem)
                pause = RETRY_SECONDS[0] if self.problem is None else min(1.5 * pause, RETRY_SECONDS[1])
                self.problem = problem
            await asyncio.sleep(pause)

    async def _connection(self, listener: Listener) -> None:
        """Raises when either session ends."""
        name = await asyncio.to_thread(client_id, self._config)
        async with AsyncExitStack() as stack:
            stack.callback(self._forget_connection)
            main = self._session(listener, name, aiomqtt.Will(self._status, "offline", qos=1, retain=True))
            self._sessions.append(await stack.enter_async_context(main))
            stack.push_async_callback(self._say_farewell, main)
            await _first_to_end([main], self._subscribe(stack, listener, main))
            await self._set_status(main, "online")
            self.problem, self._failed_pairs = None, 0
            log.info("broker_up", broker=str(self._broker))
            listener.connected()
            self._outbox.open(lambda topic, *rest: main.send(self._topics.prefix + topic, *rest))
            await _first_to_end(self._sessions)

    async def _subscribe(self, stack: AsyncExitStack, listener: Listener, main: Session) -> None:
        await main.follow(self._topics.from_operator(), qos=1)
        # At QoS 0 the status does not queue behind messages that are waiting for their acknowledgement.
        await main.follow([self._status], qos=0)
        if self._failed_pairs < TRIES_FOR_TWO_SESSIONS:
            await self._add_vans_session(stack, self._session(listener, f"{main.identifier}-vans"))
        else:
            log.warning("one_session", cause="the broker allows no second one, so vans wait behind requests")
            await main.follow(self._topics.from_vans(), qos=1)
        await self._take_over_plain_session(listener, main)
        for session in self._sessions:
            if session.resumed:
                await self._mark_end_of_backlog(session)

    def _session(self, listener: Listener, name: str, will: aiomqtt.Will | None = None) -> Session:
        session = open_session(self._config.mqtt, self._broker, identifier=name, keepalive=KEEPALIVE_SECONDS, will=will)
        session.listen(partial(self._on_message, listener, session), self._outbox.confirm)
        self._backlog_ends[session] = time.monotonic() + BACKLOG_SECONDS
        return session

    def _forget_connection(self) -> None:
        self._outbox.close()
        self._sessions.clear()
        self._backlog_ends.clear()
        self._status_retained = False

    async def _add_vans_session(self, stack: AsyncExitStack, vans: Session) -> None:
        """A broker that gives each login one client id refuses this session, or drops the main one for it."""
        main = self._sessions[0]
        self._failed_pairs += 1
        self._sessions.append(await stack.enter_async_context(vans))
        await vans.follow(self._topics.from_vans(), qos=1)
        await main.unfollow(self._topics.from_vans())
        self._failed_pairs = 0

    async def _take_over_plain_session(self, listener: Listener, main: Session) -> None:
        """Before it had a password, and in release 0.1, the daemon used its plain id. Messages may wait under it."""
        name = plain_client_id(self._config)
        if main.resumed or main.identifier == name or self._config.mqtt.client_id or self._plain_session_checked:
            return
        self._plain_session_checked = True
        settings, broker = self._config.mqtt, self._broker
        async with open_client(settings, broker, identifier=name, clean_session=False) as plain:
            if plain.resumed:
                log.info("session_taken_over", client_id=name)
                with suppress(TimeoutError):
                    async with asyncio.timeout(ECHO_SECONDS):
                        await self._read_backlog(listener, plain)
        async with open_client(settings, broker, identifier=name, clean_session=True):
            pass  # This ends the session, which would otherwise go on collecting requests.

    async def _read_backlog(self, listener: Listener, client: Client) -> None:
        await client.subscribe(self._status, qos=1)
        async for message in client.messages:
            topic = self._topics.shorten(message.topic.value)
            if topic == "status" and message.retain:
                return
            if topic and topic != "status":
                listener.receive(Delivery(topic, message.payload, message.retain, True, lambda: None))

    async def _mark_end_of_backlog(self, session: Session) -> None:
        """Subscribing at QoS 1 makes the broker queue the retained status, behind all that it has kept for us."""
        if not self._status_retained:
            await self._set_status(self._sessions[0], "offline")
        await session.follow([self._status], qos=1)
        await session.follow([self._status], qos=0)

    def _in_backlog(self, session: Session) -> bool:
        return session.resumed and time.monotonic() < self._backlog_ends.get(session, 0)

    async def _set_status(self, main: Session, status: str, seconds: float | None = None) -> None:
        """Wait to hear it back, since a publish that the ACL refuses looks like any other."""
        while not self._statuses.empty():
            self._statuses.get_nowait()
        main.send(self._status, status, retain=True)
        try:
            async with asyncio.timeout(seconds or ECHO_SECONDS):
                await _first_to_end([main], self._hear(status))
        except TimeoutError:
            raise aiomqtt.MqttError(f"it does not pass on {self._status}; see `careride acl`") from None

    async def _hear(self, status: str) -> None:
        while await self._statuses.get() != status.encode():
            continue

    async def _say_farewell(self, main: Session) -> None:
        """A clean disconnect sends no will. What was decided goes out first."""
        if self.problem is None:
            with suppress(TimeoutError, aiomqtt.MqttError):
                async with asyncio.timeout(FAREWELL_SECONDS):
                    await _first_to_end([main], self._outbox.emptied())
        self._outbox.close()
        with suppress(aiomqtt.MqttError):
            await self._set_status(main, "offline", FAREWELL_SECONDS)

    def _on_message(self, listener: Listener, session: Session, message: MQTTMessage) -> None:
        acknowledge = partial(session.acknowledge, message)
        topic = self._topics.shorten(message.topic)
        if topic is None or topic == "status":
            acknowledge()
            if topic:
                self._on_status(session, message)
            return
        if session not in self._sessions[1:]:
            for vans in self._sessions[1:]:
                vans.read_ahead()  # What a van said before this request was sent should count for it.
        queued = self._in_backlog(session)
        listener.receive(Delivery(topic, bytes(message.payload), message.retain, queued, acknowledge))

    def _on_status(self, session: Session, message: MQTTMessage) -> None:
        self._status_retained |= bool(message.retain)
        if message.retain and message.qos == 1:
            self._backlog_ends.pop(session, None)
        elif not message.retain and session in self._sessions[:1] and not self._statuses.full():
            self._statuses.put_nowait(bytes(message.payload))


async def _first_to_end(sessions: list[Session], *work: Coroutine[Any, Any, None]) -> None:
    """Wait for ``work``, and raise MqttError if a session ends before it does."""
    tasks = [asyncio.create_task(each) for each in (*work, *(session.hold() for session in sessions))]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        next(task for task in tasks if task.done()).result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
