"""Whenever something is stopped, nothing of it is left to run on a closed event loop."""

import asyncio
import socket
import threading

import aiomqtt
import pytest

from careride.config_sections import MqttConfig
from careride.daemon import Tasks
from careride.service.broker import embedded_broker
from careride.service.mqtt import open_client
from careride.values import Address


async def test_a_client_that_is_cancelled_at_any_moment_closes_its_socket(mosquitto):
    async def visit(client):
        async with client:
            await client.publish("topic", qos=1)

    for turns in range(100_000):
        client = open_client(MqttConfig(), Address("127.0.0.1", mosquitto.port))
        task = asyncio.create_task(visit(client))
        for _ in range(turns):
            await asyncio.sleep(0)
        if task.done():
            break
        task.cancel()
        await asyncio.wait([task])
        await asyncio.sleep(0.002)  # A connecting thread that was left behind would open its socket now.
        assert client._client.socket() is None
    assert turns > 3


async def test_a_broker_that_hangs_up_is_noticed_without_a_timeout():
    server = await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", 0)
    async with server:
        with pytest.raises(aiomqtt.MqttError, match="closed the connection"):
            async with open_client(MqttConfig(), Address(*server.sockets[0].getsockname()), timeout=60):
                pass


async def test_guarded_work_has_cleaned_up_when_the_guard_is_left():
    started, cleaned = asyncio.Event(), []

    async def work():
        try:
            started.set()
            await asyncio.Event().wait()
        finally:
            await asyncio.sleep(0.05)
            cleaned.append(True)

    guard = asyncio.create_task(Tasks().guard(work()))
    await started.wait()
    guard.cancel()
    await asyncio.wait([guard])
    assert cleaned


async def test_the_embedded_broker_hangs_up_on_a_client_that_is_still_connecting():
    async with embedded_broker(Address("127.0.0.1", 0)) as address:
        early = socket.create_connection((address.host, address.port), timeout=60)
        async with open_client(MqttConfig(), address):
            pass
    with early:
        assert early.recv(1) == b""
    assert "broker" not in [thread.name for thread in threading.enumerate()]
