"""The broker that the daemon embeds when none is configured. It has no authentication, so it stays on loopback."""

import asyncio
import ipaddress
import socket
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, closing, suppress
from typing import Any

import structlog
from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.errors import BrokerError

from careride.errors import InputError
from careride.values import Address

MQTT_3_1_1 = b"\x00\x04MQTT\x04"
"""How the body of a CONNECT packet begins: the protocol's name and level."""
UNSUPPORTED_VERSION = b"\x20\x02\x00\x01"
"""The CONNACK that clients of every version understand."""

log = structlog.get_logger()


class _Replay(StreamReaderAdapter):  # type: ignore[misc]
    """Gives back what has been read already, and then the rest of the stream."""

    def __init__(self, start: bytes, reader: asyncio.StreamReader) -> None:
        super().__init__(reader)
        self._start = start

    async def read(self, n: int = -1) -> bytes:
        cut = len(self._start) if n < 0 else n
        known, self._start = self._start[:cut], self._start[cut:]
        return known + bytes(await super().read(n if n < 0 else n - len(known)))


class _Broker(Broker):  # type: ignore[misc]
    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        """amqtt reads any CONNECT as one of MQTT 3.1.1, and leaves a client of another version hanging."""
        with suppress(asyncio.IncompleteReadError, ConnectionError, asyncio.CancelledError), closing(writer):
            header = await reader.readexactly(2)
            while header[-1] & 0x80 and len(header) < 5:  # The length takes up to four bytes.
                header += await reader.readexactly(1)
            if (version := await reader.readexactly(len(MQTT_3_1_1))) == MQTT_3_1_1:
                replay = _Replay(header + version, reader)
                await self.external_connected(replay, StreamWriterAdapter(writer), listener_name)
            else:
                log.warning("client_refused", cause="the embedded broker speaks MQTT 3.1.1 only")
                writer.write(UNSUPPORTED_VERSION)

    async def _publish_retained_messages_for_subscription(self, subscription: tuple[str, int], session: Any) -> None:
        """amqtt sends a new client the retained messages of everyone's subscriptions. Send only its own."""
        if any(known.client_id == session.client_id for known, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


@asynccontextmanager
async def embedded_broker(wanted: Address) -> AsyncIterator[Address]:
    """Run a broker, on any free port if the wanted one is 0, and yield where it listens."""
    address = _loopback(wanted.host)
    port = wanted.port or _free_port(address)
    async with _own_loop() as run:
        broker = await run(_start(address, port))
        try:
            yield Address(address, port)
        finally:
            await run(broker.shutdown())


@asynccontextmanager
async def _own_loop() -> AsyncIterator[Callable[[Coroutine[Any, Any, Any]], Awaitable[Any]]]:
    """amqtt needs several turns of its loop for each packet, and would fall far behind on the writer's."""
    loop = asyncio.new_event_loop()

    def run() -> None:
        with asyncio.Runner(loop_factory=lambda: loop):  # On leaving, it ends every task and then closes the loop.
            loop.run_forever()

    thread = threading.Thread(target=run, name="broker", daemon=True)
    thread.start()
    try:
        yield lambda work: asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, loop))
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


async def _start(address: str, port: int) -> _Broker:
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"{address}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        "session_expiry_interval": 3600,
    }
    broker = _Broker(settings)
    try:
        await broker.start()
    except BrokerError as error:
        raise InputError(
            f"the embedded broker cannot listen on {address}:{port}. If a broker runs there, use it with "
            f"--broker mqtt://{address}:{port}; or pick another port with --broker embedded://{address}:1884"
        ) from error
    return broker


def _loopback(host: str) -> str:
    try:
        address = ipaddress.IPv4Address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        address = None
    if address is None or not address.is_loopback:
        raise InputError(
            f"the embedded broker has no authentication and listens on IPv4 loopback only, not on {host!r}. "
            "To reach other machines, run Mosquitto and set [mqtt] broker"
        )
    return str(address)


def _free_port(address: str) -> int:
    with socket.socket() as probe:
        probe.bind((address, 0))
        return int(probe.getsockname()[1])
