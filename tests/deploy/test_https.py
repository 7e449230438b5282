"""The shipped Caddyfile in a real Caddy, with only its ports changed and on loopback."""

import socket
import ssl
from contextlib import ExitStack, suppress

import aiohttp
from playwright.async_api import async_playwright, expect

from careride.web.tokens import Role
from tests.support.system import PATIENCE, Server, free_port, listening, need
from tests.support.web import QUIET_CHROMIUM, open_site, until

HOST = "dispatch.local"
"""Not localhost, which a browser takes for secure even without TLS."""


class Caddy(Server):
    def __init__(self, deploy, folder, daemon_url):
        self.port, self.plain_port = free_port(), free_port()
        self.url = f"https://{HOST}:{self.port}"
        self.data = folder / "caddy"
        ports = f"admin off\nhttps_port {self.port}\nhttp_port {self.plain_port}\nauto_https disable_redirects"
        text = (deploy / "caddy/Caddyfile").read_text().replace("admin off", ports)
        (folder / "Caddyfile").write_text(text.replace("reverse_proxy", "bind 127.0.0.1\nreverse_proxy"))
        env = {"CARERIDE_HOST": HOST, "CARERIDE_DAEMON": daemon_url.removeprefix("http://")}
        env |= dict.fromkeys(("XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(folder))
        super().__init__([need("caddy"), "run", "--config", folder / "Caddyfile"], folder / "caddy.log", env)

    def ready(self):
        return listening(self.port) and "certificate obtained successfully" in self.log() and self._shakes_hands()

    def _shakes_hands(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)) as plain:
            self.trust().wrap_socket(plain, server_hostname=HOST).close()
            return True

    def trust(self):
        return ssl.create_default_context(cafile=self.data / "pki/authorities/local/root.crt")

    async def get(self, path):
        options = {"ssl": self.trust(), "server_hostname": HOST, "headers": {"Host": f"{HOST}:{self.port}"}}
        url = f"https://127.0.0.1:{self.port}{path}"
        async with aiohttp.ClientSession() as session, session.get(url, **options) as answer:
            return answer.status


async def test_a_driver_signs_in_by_a_link_and_shares_a_position(deploy, tmp_path):
    here = {"latitude": 50.2005, "longitude": 6.6505, "accuracy": 8}
    arguments = [*QUIET_CHROMIUM, f"--host-resolver-rules=MAP {HOST} 127.0.0.1", "--no-proxy-server"]
    async with open_site(tmp_path) as site, async_playwright() as playwright:
        await site.book(name="Erna Vogt")
        token = site.tokens.add("phone", Role.DRIVER, "v1")
        with Caddy(deploy, tmp_path, site.url) as caddy:
            browser = await playwright.chromium.launch(executable_path=need("chromium"), args=arguments)
            phone = await browser.new_page(ignore_https_errors=True, permissions=["geolocation"], geolocation=here)
            phone.set_default_timeout(1000 * PATIENCE)
            await phone.goto(f"{caddy.url}/driver/v1#token={token}")
            await expect(phone.locator("#next")).to_contain_text("Erna Vogt", timeout=1000 * PATIENCE)
            await phone.get_by_role("switch", name="Share my position").click()
            await until(lambda: site.service.dispatcher.vans()[0].position == (50.2005, 6.6505))
            await browser.close()


async def test_the_proxy_opens_nothing_without_a_token_and_logs_neither_token_nor_position(deploy, tmp_path):
    with ExitStack() as stack:
        async with open_site(tmp_path) as site:
            caddy = stack.enter_context(Caddy(deploy, tmp_path, site.url))
            assert [await caddy.get(path) for path in ("/healthz", "/api/plan", "/metrics")] == [200, 403, 403]
            token = site.tokens.add("phone", Role.DRIVER, "v1")
            report = f"/api/osmand?token={token}&id=v1&lat=50.2005&lon=6.6505"
            assert [await caddy.get(path) for path in (report, "/api/plan")] == [200, 401]
        assert await caddy.get(report) == 502
    assert '"status":502' in caddy.log()
    assert [secret for secret in (token, "50.2005") if secret in caddy.log()] == []
