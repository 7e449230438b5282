"""One connection to a broker. This is the only module that reaches for the paho client inside aiomqtt."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

import aiomqtt
import paho.mqtt.client as paho

from careride.config_sections import MqttConfig
from careride.errors import InputError
from careride.formats.config import mqtt_password
from careride.values import Address

MOST_FILTERS = 8
"""AWS IoT Core takes no more in one SUBSCRIBE or UNSUBSCRIBE."""
READ_AHEAD = 500


class Client(aiomqtt.Client):
    """A client that is closed when its ``async with`` block is left, however and whenever that happens.

    aiomqtt connects in a thread and does not clean up if it is cancelled meanwhile, or while it disconnects. The
    socket then outlives the event loop, and its callbacks fail with "Event loop is closed".
    """

    resumed = False
    """Whether the broker still had a session under this client id."""

    async def __aenter__(self) -> Self:
        self._dialling = self._loop.run_in_executor(None, super()._client_connect)
        try:
            await asyncio.shield(self._dialling)
            return await super().__aenter__()
        except BaseException as error:
            await self._close()
            if isinstance(error, OSError):
                raise aiomqtt.MqttError(str(error)) from None
            raise

    async def __aexit__(self, *error: Any) -> None:
        try:
            await super().__aexit__(*error)
        finally:
            await self._close()

    async def _close(self) -> None:
        while not self._dialling.done():
            with suppress(asyncio.CancelledError):  # The caller is leaving already, and a thread cannot be hurried.
                await asyncio.wait([self._dialling])
        self._client._sock_close()
        for future in (self._dialling, self._connected, self._disconnected):
            if future.done() and not future.cancelled():
                future.exception()  # Or asyncio would report it as never retrieved.

    def _client_connect(self) -> None:
        """``__aenter__`` has done this already, in a thread that it can wait for."""

    def _on_connect(self, client: paho.Client, userdata: Any, flags: paho.ConnectFlags, *rest: Any) -> None:
        self.resumed = flags.session_present
        super()._on_connect(client, userdata, flags, *rest)

    def _on_disconnect(self, *arguments: Any) -> None:
        """aiomqtt would wait out its timeout for a broker that hangs up instead of answering."""
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("it closed the connection"))
        elif not self._connected.cancelled():
            super()._on_disconnect(*arguments)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        """Watching starts a turn of the loop later. By then the socket may be flushed, or closed."""

        def watch() -> None:
            if client.want_write() and sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(watch)


class Session(Client):
    """A client that hands messages over as they arrive, and acknowledges one only when told to.

    aiomqtt has no manual acknowledgement, and its queue is either unbounded or drops messages unseen. So it does
    the connecting, while messages go straight through its paho client.
    """

    def listen(self, receive: Callable[[paho.MQTTMessage], None], confirm: Callable[[int], None]) -> None:
        """Call this before connecting. ``confirm`` gets the number of each sent message that the broker has taken."""

        def on_message(_: paho.Client, __: object, message: paho.MQTTMessage) -> None:
            self._packets += 1
            receive(message)

        def on_publish(_: paho.Client, __: object, number: int, *___: object) -> None:
            self._packets += 1
            confirm(number)

        self._packets = 0
        self._client.manual_ack_set(True)
        self._client.max_inflight_messages = 0
        self._client.disable_logger()
        self._client.on_message, self._client.on_publish = on_message, on_publish

    async def follow(self, topics: list[str], qos: int) -> None:
        for some in _in_portions(topics):
            for topic, code in zip(some, await self.subscribe([(topic, qos) for topic in some]), strict=True):
                if getattr(code, "is_failure", False):
                    raise aiomqtt.MqttError(f"it refuses the subscription to {topic}; see `careride acl`")

    async def unfollow(self, topics: list[str]) -> None:
        for some in _in_portions(topics):
            await self.unsubscribe(some)

    async def hold(self) -> None:
        """Raise MqttError when the connection ends."""
        await asyncio.wait([self._disconnected])
        raise aiomqtt.MqttError("the connection was lost")

    @property
    def open(self) -> bool:
        return self._client.socket() is not None

    def send(self, topic: str, payload: str, retain: bool) -> int:
        """Queue a message without waiting, and return its number."""
        return self._client.publish(topic, payload, 1, retain).mid

    def acknowledge(self, message: paho.MQTTMessage) -> None:
        """Once the connection is gone, the broker will send the message again instead."""
        if self.open:
            self._client.ack(message.mid, message.qos)

    def flush(self) -> None:
        """Write what is queued now, not when the event loop next gets a turn."""
        self._client.loop_write()

    def read_ahead(self) -> None:
        """Take in what has arrived. Left to itself, paho reads as little as one packet per turn of the loop."""
        for _ in range(READ_AHEAD):
            before = self._packets
            if self._client.loop_read() or self._packets == before:
                return


def open_client(settings: MqttConfig, broker: Address, **options: Any) -> Client:
    """A client with the configured TLS and credentials. Use each once: a reused one replays its old queue."""
    return Client(**_options(settings, broker), **options)


def open_session(settings: MqttConfig, broker: Address, **options: Any) -> Session:
    """The same, for a session that the broker keeps while the client is away."""
    return Session(**_options(settings, broker), clean_session=False, **options)


def check_settings(settings: MqttConfig, broker: Address) -> None:
    """Raise InputError for what no retry would mend."""
    mqtt_password(settings)
    if broker.tls:
        _tls_context(settings)
    elif settings.ca_file or settings.cert_file:
        raise InputError(f"[mqtt] names a certificate, but the broker has no TLS; write it as mqtts://{broker}")


def _options(settings: MqttConfig, broker: Address) -> dict[str, Any]:
    return {
        "hostname": broker.host,
        "port": broker.port,
        "username": settings.username,
        "password": mqtt_password(settings),
        "tls_context": _tls_context(settings) if broker.tls else None,
        "socket_options": [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    }


def _tls_context(settings: MqttConfig) -> ssl.SSLContext:
    file = settings.ca_file
    try:
        context = ssl.create_default_context(cafile=file)
        if file := settings.cert_file:
            context.load_cert_chain(file, settings.key_file, password="")
    except OSError as error:
        raise InputError(f"{file}: cannot be used for TLS: {error.strerror}") from None
    return context


def _in_portions(topics: list[str]) -> list[list[str]]:
    return [topics[start : start + MOST_FILTERS] for start in range(0, len(topics), MOST_FILTERS)]
