"""The shipped Caddyfile in a real Caddy, with only its ports changed and on loopback."""

import socket
import ssl
from contextlib import AsyncExitStack, ExitStack, suppress

import aiohttp
import segno
from playwright.async_api import async_playwright, expect

from careride.web.tokens import Role
from tests.support.gateway import SmsGateway
from tests.support.patients import AGREED
from tests.support.system import PATIENCE, Server, free_port, listening, need
from tests.support.web import QUIET_CHROMIUM, button, open_site, until

HOST = "dispatch.local"
"""Not localhost, which a browser takes for secure even without TLS."""
LINK = "5ec2e7" * 5 + "00"


class Caddy(Server):
    def __init__(self, deploy, folder, daemon_url, port=None):
        self.port, self.plain_port = port or free_port(), free_port()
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


async def test_a_driver_signs_in_by_qr_code_and_fetches_a_patient_who_taps_ready_in_a_text(deploy, tmp_path):
    here = {"latitude": 50.2205, "longitude": 6.7195, "accuracy": 8}
    arguments = [*QUIET_CHROMIUM, f"--host-resolver-rules=MAP {HOST} 127.0.0.1", "--no-proxy-server"]
    expect.set_options(timeout=1000 * PATIENCE)
    async with AsyncExitStack() as stack:
        gateway, port = stack.enter_context(SmsGateway()), free_port()
        settings = gateway.settings(tmp_path, f"https://{HOST}:{port}")
        site = await stack.enter_async_context(open_site(tmp_path, settings, texts_in_rehearsal=True))
        desk = site.tokens.add("desk", Role.DISPATCHER)
        caddy = stack.enter_context(Caddy(deploy, tmp_path, site.url, port))
        playwright = await stack.enter_async_context(async_playwright())
        browser = await playwright.chromium.launch(executable_path=need("chromium"), args=arguments)
        stack.push_async_callback(browser.close)

        async def visit(url, **options):
            page = await browser.new_page(ignore_https_errors=True, **options)
            page.set_default_timeout(1000 * PATIENCE)
            await page.goto(url)
            return page

        await site.book(token=desk, return_time="on_call", **AGREED)
        (reminder,) = await until(lambda: gateway.texts)
        await site.set_clock("09:10")
        await site.call("/api/changes", {"id": "r1", "type": "pin", "leg": "inbound", "vehicle": "v1"}, desk)

        board = await visit(f"{caddy.url}/#token={desk}")
        await board.locator("#timeline").get_by_role("button", name="v1").first.click()
        await button(board, "Sign in a phone…").click()
        await button(board, "Show a new code").click()
        await expect(board.get_by_alt_text("QR code")).to_be_visible()
        link = await board.get_by_label("Link", exact=True).input_value()
        assert await board.get_by_alt_text("QR code").get_attribute("src") == segno.make_qr(
            link, error="m"
        ).png_data_uri(scale=6)

        phone = await visit(link, permissions=["geolocation"], geolocation=here)
        await phone.get_by_role("switch", name="Share my position").click()
        await until(lambda: site.service.dispatcher.vans()[0].position == (50.2205, 6.7195))
        assert [stop for stop in site.service.route_message("v1")["stops"] if "request" in stop] == []

        patient = await visit(reminder.split()[-1], java_script_enabled=False)
        await button(patient, "I am ready to go home").click()
        await expect(patient.get_by_role("status")).to_contain_text("We know that you are ready")
        await expect(phone.locator("#next")).to_contain_text("Erna Vogt")
        await expect(phone.locator("#next")).to_contain_text("Pick up")


async def test_the_proxy_opens_nothing_without_a_token_and_logs_no_token_link_or_position(deploy, tmp_path):
    with ExitStack() as stack:
        async with open_site(tmp_path) as site:
            caddy = stack.enter_context(Caddy(deploy, tmp_path, site.url))
            assert [await caddy.get(path) for path in ("/healthz", "/api/plan", "/metrics")] == [200, 403, 403]
            token = site.tokens.add("phone", Role.DRIVER, "v1")
            report = f"/api/osmand?token={token}&id=v1&lat=50.2005&lon=6.6505"
            assert [await caddy.get(path) for path in (report, "/api/plan")] == [200, 401]
        assert [await caddy.get(path) for path in (report, f"/r/{LINK}")] == [502, 502]
    assert '"status":502' in caddy.log()
    assert [secret for secret in (token, "50.2005", LINK) if secret in caddy.log()] == []
