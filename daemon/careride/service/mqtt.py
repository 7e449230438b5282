"""The link to the broker: it connects again and again, and acknowledges a message only when told to."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

import aiomqtt
import paho.mqtt.client as paho
import structlog

from careride.config import Config, MqttConfig
from careride.errors import InputError
from careride.formats.config import mqtt_password
from careride.service.topics import Topics
from careride.values import Address

KEEPALIVE_SECONDS = 20
ECHO_SECONDS = 10
FAREWELL_SECONDS = 2
RETRY_SECONDS = (0.1, 5.0)
READ_AHEAD = 500

log = structlog.get_logger()


def open_client(settings: MqttConfig, broker: Address, **options: Any) -> aiomqtt.Client:
    """A client with the configured TLS and credentials. Use each once: a reused one replays its old queue."""
    return aiomqtt.Client(
        broker.host,
        broker.port,
        username=settings.username,
        password=mqtt_password(settings),
        tls_context=_tls_context(settings) if broker.tls else None,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        **options,
    )


def check_settings(settings: MqttConfig, broker: Address) -> None:
    """Raise InputError for what no retry would mend."""
    mqtt_password(settings)
    if broker.tls:
        _tls_context(settings)
    elif settings.ca_file or settings.cert_file:
        raise InputError(f"[mqtt] names a certificate, but the broker has no TLS; write it as mqtts://{broker}")


def _tls_context(settings: MqttConfig) -> ssl.SSLContext:
    file = settings.ca_file
    try:
        context = ssl.create_default_context(cafile=file)
        if file := settings.cert_file:
            context.load_cert_chain(file, settings.key_file, password="")
    except OSError as error:
        raise InputError(f"{file}: cannot be used for TLS: {error.strerror}") from None
    return context


class Listener(Protocol):
    def connected(self) -> None:
        """Publishing works from now on."""

    def receive(self, topic: str, payload: bytes, retained: bool, acknowledge: Callable[[], object]) -> None:
        """Take a message. The broker sends it again after a reconnect unless it was acknowledged."""


class Link:
    """Keeps the daemon's session. ``problem`` says why it is down, and is ``None`` while it is up.

    aiomqtt has no manual acknowledgement, and its queue is either unbounded or drops messages unseen. So it does
    the connecting, while messages go straight through its paho client. This class is the only one to reach for that.
    """

    def __init__(self, config: Config, broker: Address) -> None:
        self.problem: str | None = f"not yet connected to the broker at {broker}"
        self._settings = config.mqtt
        self._identifier = config.mqtt.client_id or f"careride-{config.region}"
        self._broker = broker
        self._topics = Topics(config)
        self._status = self._topics.prefix + "status"
        self._wire: paho.Client | None = None
        self._statuses: asyncio.Queue[bytes] = asyncio.Queue(maxsize=10)
        self._packets = 0

    def publish(self, topic: str, payload: str, retain: bool = False) -> bool:
        """Queue a message below the region's prefix, without waiting. False if there is no connection."""
        if self._wire is None:
            return False
        return self._wire.publish(self._topics.prefix + topic, payload, 1, retain).rc == paho.MQTT_ERR_SUCCESS

    def flush(self) -> None:
        """Write what is queued now, not when the event loop next gets a turn."""
        if self._wire is not None:
            self._wire.loop_write()

    def read_ahead(self) -> None:
        """Take in what has arrived. Left to itself, paho reads as little as one packet per turn of the loop."""
        for _ in range(READ_AHEAD):
            before = self._packets
            if self._wire is None or self._wire.loop_read() or self._packets == before:
                return

    async def run(self, listener: Listener) -> None:
        pause = RETRY_SECONDS[0]
        while True:
            try:
                await self._session(listener)
            except (aiomqtt.MqttError, InputError, OSError) as error:
                problem = f"no link to the broker at {self._broker}: {error}"
                if problem != self.problem:
                    log.warning("broker_down", cause=problem)
                pause = RETRY_SECONDS[0] if self.problem is None else min(1.5 * pause, RETRY_SECONDS[1])
                self.problem = problem
            await asyncio.sleep(pause)

    async def _session(self, listener: Listener) -> None:
        client = open_client(
            self._settings,
            self._broker,
            identifier=self._identifier,
            clean_session=False,
            keepalive=KEEPALIVE_SECONDS,
            max_inflight_messages=0,
            will=aiomqtt.Will(self._status, "offline", qos=1, retain=True),
        )
        wire = client._client
        wire.manual_ack_set(True)
        wire.disable_logger()
        wire.on_message = partial(self._on_message, listener)
        wire.on_publish = self._on_publish
        try:
            async with client:
                self._take_over(wire)
                await self._stay(client, listener)
        finally:
            self._wire = None

    def _take_over(self, wire: paho.Client) -> None:
        """aiomqtt starts to watch a socket one turn after a publish. If it was flushed by then, the loop would spin."""
        if wire is self._wire:
            return
        loop = asyncio.get_running_loop()

        def watch() -> None:
            if wire.want_write() and (sock := wire.socket()):
                loop.add_writer(sock.fileno(), wire.loop_write)

        def watch_soon(*_: object) -> None:
            loop.call_soon(watch)

        self._wire, wire.on_socket_register_write = wire, watch_soon

    async def _stay(self, client: aiomqtt.Client, listener: Listener) -> None:
        """Return or raise only when the connection ends."""
        announcing = asyncio.create_task(self._announce(client, listener))
        closing = asyncio.ensure_future(anext(client.messages))  # No message gets there, so it ends with the socket.
        try:
            done, _ = await asyncio.wait([announcing, closing], return_when=asyncio.FIRST_EXCEPTION)
            await done.pop()
        finally:
            connected = not closing.done()
            for task in (announcing, closing):
                task.cancel()
            await asyncio.gather(announcing, closing, return_exceptions=True)
            if connected:  # A clean disconnect sends no will.
                with suppress(TimeoutError):
                    await self._set_status("offline", FAREWELL_SECONDS)

    async def _announce(self, client: aiomqtt.Client, listener: Listener) -> None:
        # At QoS 0 the status does not queue behind messages that are waiting for their acknowledgement.
        wanted = [*((topic, 1) for topic in self._topics.subscriptions()), (self._status, 0)]
        for (topic, _), code in zip(wanted, await client.subscribe(wanted), strict=True):
            if getattr(code, "is_failure", False):
                raise aiomqtt.MqttError(f"it refuses the subscription to {topic}; see `careride acl`")
        try:
            await self._set_status("online", ECHO_SECONDS)
        except TimeoutError:
            raise aiomqtt.MqttError(f"it does not pass on {self._status}; see `careride acl`") from None
        self.problem = None
        log.info("broker_up", broker=str(self._broker))
        listener.connected()

    async def _set_status(self, status: str, seconds: float) -> None:
        """Wait to hear it back, since a publish that the ACL refuses looks like any other."""
        while not self._statuses.empty():
            self._statuses.get_nowait()
        self.publish("status", status, retain=True)
        async with asyncio.timeout(seconds):
            while await self._statuses.get() != status.encode():
                continue

    def _on_message(self, listener: Listener, wire: paho.Client, _: object, message: paho.MQTTMessage) -> None:
        self._packets += 1
        self._take_over(wire)  # A session's backlog can arrive before connecting has returned.
        acknowledge = partial(self._acknowledge, wire, message.mid, message.qos)
        topic = self._topics.shorten(message.topic)
        if topic is not None and topic != "status":
            listener.receive(topic, bytes(message.payload), message.retain, acknowledge)
            return
        acknowledge()
        if topic and not message.retain and not self._statuses.full():
            self._statuses.put_nowait(bytes(message.payload))

    def _on_publish(self, *_: object) -> None:
        self._packets += 1

    def _acknowledge(self, wire: paho.Client, mid: int, qos: int) -> None:
        """A number from an earlier connection may by now stand for another message."""
        if wire is self._wire and wire.socket() is not None:
            wire.ack(mid, qos)
