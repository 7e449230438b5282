"""An SMS gateway on loopback, which Apprise reaches as a ``json://`` service."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.system import PATIENCE, free_port

PHONE, NUMBER = "0171 3920042", "+491713920042"
"""From the range that the German regulator keeps for films, and gives to nobody."""


class SmsGateway:
    """``mode`` is ``take``, ``refuse``, ``hang_up`` or ``hold``; the last two take the text without saying so."""

    def __init__(self):
        self.port = free_port()
        self.mode = "take"
        self.taken = []
        self.on_text = lambda number, text: None
        self.released = threading.Event()
        self._server = None

    def settings(self, folder, public_url="https://dispatch.example.org"):
        """The TOML that turns links and texts on, for the tiny region."""
        (folder / "gateway.url").write_text(f"json://127.0.0.1:{self.port}/sms?rto={PATIENCE}&:to={{phone}}\n")
        return (
            f'country = "DE"\n[http]\npublic_url = "{public_url}"\n'
            '[patients]\nlinks = true\ntexts = true\ngateway_file = "gateway.url"\n'
            'firm_name = "Valley Rides"\ndesk_phone = "030 23125 000"\n'
        )

    @property
    def texts(self):
        return [text for _, text in self.taken]

    def start(self):
        gateway = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                sent, mode = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), gateway.mode
                if mode != "refuse":
                    gateway.taken.append((sent["to"], sent["message"]))
                    gateway.on_text(sent["to"], sent["message"])
                if mode == "hold":
                    gateway.released.wait(PATIENCE)
                if mode != "hang_up":
                    self.send_response(503 if mode == "refuse" else 200)
                    self.end_headers()

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        self._server.handle_error = lambda *arguments: None  # A daemon that was killed reads no answer.
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def stop(self, *error):
        self.released.set()
        self._server.shutdown()
        self._server.server_close()

    __enter__, __exit__ = start, stop
