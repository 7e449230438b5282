"""The desk's side of reaching people: a patient's link and texts, who was not reached, and a driver's QR code."""

import datetime as dt
import re
from urllib.parse import quote, urlsplit

import segno
from aiohttp import web
from pydantic import BaseModel, ConfigDict

from careride.dispatch.journeys import Journey
from careride.patients.links import Links, contact_key, expires
from careride.patients.unreached import note_phoned, unreached
from careride.service.service import Service
from careride.store.contacts import Contacts, Text
from careride.times import format_instant
from careride.values import Address
from careride.web.limits import read_question
from careride.web.tokens import Role, TokenFile
from careride.web.trips import Json


class _Question(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Booking(_Question):
    id: str
    date: dt.date | None = None
    renew: bool = False


class _Phoned(_Question):
    text: str


class _Van(_Question):
    vehicle: str


class Reaching:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._links = Links(service)
        self._contacts = Contacts(service.store)
        self._tokens = TokenFile(service.state_dir)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/links", self._link),
            web.get("/api/texts/unreached", self._unreached),
            web.post("/api/texts/phoned", self._phoned),
            web.post("/api/pages/texts", self._texts),
            web.post("/api/pages/phone-sign-in", self._sign_in),
        ]

    async def _link(self, request: web.Request) -> web.Response:
        if not self._service.config.patients.links:
            raise web.HTTPNotFound(text="links are off; see [patients] links")
        question = await read_question(request, _Booking)
        journey = self._journey(question)
        if self._service.now() > expires(journey):
            raise web.HTTPNotFound(text="the ride is over, and its link has expired")
        url = self._links.url(self._links.contact(journey, question.renew))
        return web.json_response({"id": journey.id, "date": str(journey.date), "url": url})

    async def _texts(self, request: web.Request) -> web.Response:
        journey = self._journey(await read_question(request, _Booking))
        texts = self._contacts.texts_to(contact_key(journey))
        return web.json_response({"agreed": journey.request.texts, "texts": list(map(self._text_json, texts))})

    async def _unreached(self, request: web.Request) -> web.Response:
        entries = [
            {"request": journey.id, "date": str(journey.date), **self._text_json(text)}
            | {"name": journey.request.name, "phone": journey.request.phone}
            for text, journey in unreached(self._service)
        ]
        return web.json_response({"unreached": entries})

    async def _phoned(self, request: web.Request) -> web.Response:
        if not note_phoned(self._service, (await read_question(request, _Phoned)).text):
            raise web.HTTPNotFound(text="there is no such text")
        return web.json_response({"status": "ok"})

    async def _sign_in(self, request: web.Request) -> web.Response:
        """A van has one token that was made this way, so a new code signs out the phone that used the last."""
        vehicle = (await read_question(request, _Van)).vehicle
        if vehicle not in self._service.dispatcher.vehicles():
            raise web.HTTPNotFound(text=f"there is no vehicle {vehicle[:64]!r}")
        if not self._tokens.exists():  # The first token would lock this very board out.
            raise web.HTTPConflict(text="phones need tokens; first make one for the desk with `careride token add`")
        public_url = self._service.config.http.public_url
        site = public_url or request.headers.get("Origin", "")
        if Address(urlsplit(site).hostname or "localhost", 0).loopback:
            if public_url:
                raise web.HTTPConflict(text="[http] public_url is a loopback address, which no phone can reach")
            raise web.HTTPConflict(text="no phone can reach this address; set [http] public_url")
        name = "QR " + re.sub(r"[^\w .@-]", "_", vehicle)[:61]
        token = self._tokens.add(name, Role.DRIVER, vehicle, replace=True)
        url = f"{site}/driver/{quote(vehicle, safe='')}#token={token}"
        return web.json_response({"url": url, "image": segno.make_qr(url, error="m").png_data_uri(scale=6)})

    def _journey(self, question: _Booking) -> Journey:
        """Without a date, the id's first booking that is not over."""
        for journey in self._service.dispatcher.journeys_of(question.id):
            if journey.date == question.date if question.date else self._service.now() <= expires(journey):
                return journey
        raise web.HTTPNotFound(text="there is no such booking")

    def _text_json(self, text: Text) -> Json:
        at = format_instant(text.at, self._service.config.zone)
        return {"text": text.id, "kind": text.kind, "state": text.state, "attempts": text.attempts, "at": at}
