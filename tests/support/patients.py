"""A daemon with links and texts, and the steps that its desk and its patients take."""

import html
import re
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

from tests.support.gateway import PHONE
from tests.support.service import STANDING_STILL
from tests.support.web import open_site

AGREED = {"name": "Erna Vogt", "address": "4 Mill Road", "phone": PHONE, "texts": True}
NIGHT_VAN = (
    '[[vehicles]]\nid = "night"\nname = "Night owl"\nseats = 4\nlat = 50.20\nlon = 6.65\nshift = "Mo-Fr 20:00-06:30"\n'
)
AT_NIGHT = {"practice": None, "to_lat": 50.22, "to_lon": 6.72}


class Page:
    def __init__(self, answer):
        self.status, self.html, self.headers = answer
        self.text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.html)).split())
        self._targets = {
            html.unescape(re.sub(r"<[^>]*>", "", label)): (tag == "form", html.unescape(url))
            for tag, url, label in re.findall(r'<(a|form)\b[^>]*(?:href|action)="([^"]*)"[^>]*>(.*?)</\1>', self.html)
        }

    def offers(self, words):
        return any(words in label for label in self._targets)

    def target(self, words):
        """Whether it is a form, and where it leads."""
        (found,) = (target for label, target in self._targets.items() if words in label)
        return found


class Desk:
    def __init__(self, site, gateway):
        self.site, self.gateway, self.book = site, gateway, site.book
        self._heard = 0

    async def change(self, kind, id="r1", **fields):
        answer = (await self.site.call("/api/changes", {"id": id, "type": kind, **fields})).body
        assert answer["status"] == "accepted", answer
        return answer

    async def link(self, id="r1", token=None, **fields):
        return urlsplit((await self.site.call("/api/links", {"id": id, **fields}, token)).body["url"]).path

    async def open(self, path):
        return Page(await self.site.call(path))

    async def tap(self, page, words):
        is_form, url = page.target(words)
        return Page(await self.site.call(url, **{"data": b""} if is_form else {}))

    async def texts(self, clock=None):
        """The texts that the gateway has taken since the last call, without the firm's name and the link."""
        if clock:
            await self.site.set_clock(clock)
        await self.site.texts.watch(everything=True)
        await self.site.texts.send()
        new, self._heard = self.gateway.texts[self._heard :], len(self.gateway.texts)
        return [re.sub(r"^Valley Rides: | https://\S+$", "", text) for text in new]

    async def unreached(self):
        entries = (await self.site.call("/api/texts/unreached")).body["unreached"]
        return [(entry["request"], entry["kind"], entry["state"]) for entry in entries]


@asynccontextmanager
async def open_desk(folder, gateway, first="", **options):
    """``first`` holds top-level keys of the config."""
    settings = f"{first}\n{gateway.settings(folder)}{NIGHT_VAN}"
    async with open_site(folder, settings, **{"texts_in_rehearsal": True, "speed": STANDING_STILL} | options) as site:
        yield Desk(site, gateway)
