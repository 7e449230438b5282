"""A real Mosquitto, and a blocking client that remembers what it hears."""

import getpass
import json
import socket
import threading

import paho.mqtt.client as mqtt

from tests.support.system import PATIENCE, Server, free_port, listening, need, wait_until


class Mosquitto(Server):
    """Listens on a free loopback port. ``settings`` are lines of mosquitto.conf that follow the listener."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        config = folder / f"mosquitto-{self.port}.conf"
        # Started by root, Mosquitto would become another user, who cannot read the test's files.
        config.write_text(
            f"user {getpass.getuser()}\nset_tcp_nodelay true\nmax_queued_messages 100000\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )
        super().__init__([need("mosquitto"), "-c", config], config.with_suffix(".log"))

    def ready(self):
        return listening(self.port)


class Client:
    """Subscribes to everything under ``prefix``. Topics are given and kept without the prefix."""

    def __init__(self, port, prefix="careride/tiny/", username=None, password=None):
        self.prefix = prefix
        self.heard = []
        subscribed = threading.Event()
        self.paho = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.paho.username_pw_set(username, password)
        self.paho.reconnect_delay_set(1, 1)
        self.paho.on_socket_open = lambda _, __, sock: sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.paho.on_connect = lambda *_: self.paho.subscribe(f"{prefix}#", qos=1)
        self.paho.on_subscribe = lambda *_: subscribed.set()
        self.paho.on_message = lambda _, __, message: self.heard.append(
            (message.topic.removeprefix(prefix), _decode(message.payload))
        )
        self.paho.connect("127.0.0.1", port)
        self.paho.loop_start()
        if not subscribed.wait(PATIENCE):
            raise TimeoutError("the broker did not confirm the subscription")

    def publish(self, topic, payload, retain=False, qos=1):
        """Send text or bytes as they are, and anything else as JSON."""
        payload = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self.paho.publish(self.prefix + topic, payload, qos, retain).wait_for_publish(PATIENCE)

    def messages(self, topic, since=0):
        """The payloads heard on ``topic``, which may hold wildcards."""
        return [payload for name, payload in self.heard[since:] if mqtt.topic_matches_sub(topic, name)]

    def wait_for(self, topic, matches=lambda payload: True, since=0):
        """The latest payload on ``topic`` that ``matches``, as soon as there is one."""
        found = wait_until(lambda: list(filter(matches, self.messages(topic, since))), f"a message on {topic}")
        return found[-1]

    def ask(self, payload, topic="requests"):
        """Publish, and return the next decision about the payload's id."""
        since = len(self.heard)
        self.publish(topic, payload)
        return self.wait_for(f"decisions/{payload['id']}", since=since)

    def close(self):
        self.paho.disconnect()
        self.paho.loop_stop()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()


def _decode(payload):
    try:
        return json.loads(payload)
    except (ValueError, RecursionError):
        return payload.decode(errors="replace")
