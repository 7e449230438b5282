"""A TCP relay between the daemon and its broker, which reads along and can be cut."""

import socket
import threading
from contextlib import suppress

PUBLISH = 3


class Relay:
    """``inspect(topic, payload)`` sees each message of the daemon. If it returns False, the line is cut before it."""

    def __init__(self, broker_port, inspect=lambda topic, payload: True):
        self._broker_port = broker_port
        self._inspect = inspect
        self._server = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"

    def cut(self):
        sockets, self._sockets = self._sockets, []
        _close(*sockets)

    def _accept(self):
        with suppress(OSError):
            while True:
                daemon, broker = self._server.accept()[0], socket.socket()
                if broker.connect_ex(("127.0.0.1", self._broker_port)):
                    _close(daemon, broker)
                    continue
                self._sockets += [daemon, broker]
                for pump in (self._upstream, self._downstream):
                    threading.Thread(target=self._pump, args=(pump, daemon, broker), daemon=True).start()

    def _pump(self, pump, daemon, broker):
        with suppress(OSError, IndexError):
            for end in (daemon, broker):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            pump(daemon, broker)
        _close(daemon, broker)

    def _downstream(self, daemon, broker):
        while data := broker.recv(65536):
            daemon.sendall(data)

    def _upstream(self, daemon, broker):
        with daemon.makefile("rb") as stream:
            while header := stream.read(2):
                while header[-1] & 0x80:
                    header += bytes([stream.read(1)[0]])
                length = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[1:]))
                if len(body := stream.read(length)) < length:
                    return
                if header[0] >> 4 == PUBLISH:
                    topic_end = 2 + int.from_bytes(body[:2])
                    if not self._inspect(body[2:topic_end].decode(), body[topic_end + 2 :]):
                        return
                broker.sendall(header + body)

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        _close(self._server)
        self.cut()


def _close(*sockets):
    for end in sockets:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()
