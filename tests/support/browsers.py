"""Debian's Firefox and WebKit. Playwright drives only its own builds of them, so these speak WebDriver themselves.

Each can ``open`` a URL, ``run`` an expression, and ``click`` at a point.
"""

import json
import subprocess
from contextlib import asynccontextmanager
from itertools import count

import aiohttp

from tests.support.system import Server, free_port, listening, need

FIREFOX_STAYS_HOME = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}


def clicks(x, y):
    steps = [
        {"type": "pointerMove", "x": x, "y": y},
        *({"type": f"pointer{way}", "button": 0} for way in ("Down", "Up")),
    ]
    return [{"type": "pointer", "id": "mouse", "actions": steps}]


class Listening(Server):
    def __init__(self, port, command, folder, **env):
        self.port = port
        home = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"), str(folder))
        super().__init__(command, folder / "browser.log", home | env)

    def ready(self):
        return listening(self.port)


class Firefox:
    """Over WebDriver BiDi, which needs no geckodriver."""

    def __init__(self, socket):
        self._socket, self._numbers, self.context = socket, count(), None

    async def call(self, method, **params):
        await self._socket.send_json({"id": next(self._numbers), "method": method, "params": params})
        answer = await self._socket.receive_json()
        assert answer["type"] == "success", answer
        return answer["result"]

    async def open(self, url):
        await self.call("browsingContext.navigate", context=self.context, url=url, wait="complete")

    async def run(self, expression):
        done = await self.call(
            "script.evaluate",
            expression=f"(async () => JSON.stringify((await ({expression})) ?? null))()",
            target={"context": self.context},
            awaitPromise=True,
        )
        assert done["type"] == "success", done
        return json.loads(done["result"]["value"])

    async def click(self, x, y):
        await self.call("input.performActions", context=self.context, actions=clicks(x, y))


@asynccontextmanager
async def firefox(folder):
    port, profile = free_port(), folder / "profile"
    profile.mkdir()
    lines = (f'user_pref("{name}", {json.dumps(value)});\n' for name, value in FIREFOX_STAYS_HOME.items())
    (profile / "user.js").write_text("".join(lines))
    command = [need("firefox-esr"), "--headless", "--profile", profile, "--remote-debugging-port", port, "about:blank"]
    with Listening(port, command, folder):
        async with aiohttp.ClientSession() as http, http.ws_connect(f"ws://127.0.0.1:{port}/session") as socket:
            browser = Firefox(socket)
            await browser.call("session.new", capabilities={})
            browser.context = (await browser.call("browsingContext.create", type="tab"))["context"]
            yield browser


class WebKit:
    def __init__(self, http, url):
        self._http, self.url = http, url

    async def call(self, path, method="POST", **body):
        async with self._http.request(method, self.url + path, json=body) as answer:
            value = (await answer.json())["value"]
            assert answer.ok, value
            return value

    async def open(self, url):
        await self.call("/url", url=url)

    async def run(self, expression):
        return await self.call("/execute/sync", script=f"return ({expression})", args=[])

    async def click(self, x, y):
        await self.call("/actions", actions=clicks(x, y))


@asynccontextmanager
async def webkit(folder):
    """It has no headless mode, so it gets a virtual screen."""
    port, driver = free_port(), need("WebKitWebDriver")
    command = [need("Xvfb"), "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as screen:  # noqa: ASYNC220
        try:
            display = f":{screen.stdout.readline().strip()}"
            with Listening(port, [driver, f"--port={port}"], folder, DISPLAY=display, no_proxy="*"):
                async with aiohttp.ClientSession() as http:
                    browser = WebKit(http, f"http://127.0.0.1:{port}/session")
                    browser.url += f"/{(await browser.call('', capabilities={}))['sessionId']}"
                    try:
                        yield browser
                    finally:
                        await browser.call("", "DELETE")
        finally:
            screen.terminate()
