"""The broker that the daemon embeds when none is configured. It has no authentication, so it stays on loopback."""

import ipaddress
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from careride.errors import InputError
from careride.values import Address


class _Broker(Broker):  # type: ignore[misc]
    async def _publish_retained_messages_for_subscription(self, subscription: tuple[str, int], session: Any) -> None:
        """amqtt sends a new client the retained messages of everyone's subscriptions. Send only its own."""
        if any(known.client_id == session.client_id for known, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


@asynccontextmanager
async def embedded_broker(wanted: Address) -> AsyncIterator[Address]:
    """Run a broker, on any free port if the wanted one is 0, and yield where it listens."""
    address = _loopback(wanted.host)
    port = wanted.port or _free_port(address)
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
    try:
        yield Address(address, port)
    finally:
        await broker.shutdown()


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
