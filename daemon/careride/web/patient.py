"""The page behind a patient's link. It is plain HTML with forms, and the link is its only credential.

A GET never changes anything, since messengers and virus scanners open the links that they see.
"""

from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from aiohttp import hdrs, web

from careride.config import Config
from careride.dispatch.bookings.leg import ABOARD, CANCELLED, DONE, NO_SHOW, ON_CALL, PLANNED, TAXI, WAITING
from careride.dispatch.journeys import Journey, JourneyLeg
from careride.languages import LOCALES, Language, language
from careride.patients import choices, links
from careride.patients.links import Links
from careride.patients.news import legs_ahead
from careride.patients.wording import Wording, has_window
from careride.service.service import Service, Unavailable
from careride.store import StoreError
from careride.times import format_clock
from careride.web.changes import send
from careride.web.limits import RateLimit

PATH = links.PATH
PAGE, CANCEL, READY = f"{PATH}/{{secret}}", f"{PATH}/{{secret}}/cancel", f"{PATH}/{{secret}}/ready"
ROUTES = frozenset({PAGE, CANCEL, READY})
CALLS_PER_SECOND, BURST = 0.5, 30
REFRESH_SECONDS = 60
SOURCE = "link"
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Robots-Tag": "noindex, nofollow",
    "Cache-Control": "no-store",
}

_TEMPLATE = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
).get_template("patient.html")


class _Card(NamedTuple):
    """A leg in words: what matters most, and then the details. One that is ``past`` is in small print."""

    title: str
    headline: str
    lines: tuple[str, ...] = ()
    past: bool = False


class PatientPages:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._links = Links(service)
        self._rate = RateLimit(CALLS_PER_SECOND, burst=BURST)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(PAGE, self._serve),
            web.get(CANCEL, self._serve),
            web.post(CANCEL, self._serve),
            web.post(READY, self._serve),
        ]

    async def _serve(self, request: web.Request) -> web.Response:
        """Wrong links share one allowance, so they can't use up a patient's."""
        secret, words = request.match_info["secret"], self._language(request)
        try:
            journey = self._links.open(secret)
            self._rate.spend(secret if journey else "")
            if journey is None:
                return self._page(request, 404, problem=words.t("This link is not valid, or the ride is over."))
            if request.method == "POST":
                notice = await (self._cancel if request.path.endswith("/cancel") else self._ready)(request, journey)
                return web.Response(status=303, headers={hdrs.LOCATION: self._url(request, notice=notice)})
            return self._show(request, journey)
        except web.HTTPTooManyRequests:
            response = self._page(request, 429, problem=words.t("Please wait a minute, and then try again."))
        except (Unavailable, StoreError):
            response = self._page(request, 503, problem=words.t("That did not work. Please ring us."))
        response.headers[hdrs.RETRY_AFTER] = "60"
        return response

    async def _ready(self, request: web.Request, journey: Journey) -> str:
        """The form names its leg, so that a page left open since an earlier visit sends no van to the next."""
        now = self._service.now()
        leg = next((leg for leg in choices.legs_to_fetch(journey, now) if leg.key == request.query.get("leg")), None)
        if leg is None:
            return "outdated"
        if choices.has_said_ready(leg, now):
            return "ready"
        status = await send(self._service, "changes", journey, SOURCE, type="ready", leg=leg.key)
        return {"accepted": "ready", "rejected": "no_sooner"}.get(status, "ring")

    async def _cancel(self, request: web.Request, journey: Journey) -> str:
        if all(leg.state is CANCELLED for leg in journey.legs):
            return "cancelled"
        if not (legs := choices.legs_to_cancel(journey)) or _named(legs) != request.query.get("legs"):
            return "outdated"
        status = await send(self._service, "cancellations", journey, SOURCE)
        return "cancelled" if status == "cancelled" else "ring"

    def _show(self, request: web.Request, journey: Journey) -> web.Response:
        config, now, words = self._service.config, self._service.now(), self._language(request)
        wording, to_cancel = Wording(journey, config, words), choices.legs_to_cancel(journey)
        content: dict[str, Any] = {"day": words.full_date(wording.day), "ready": [], "cancel": None}
        if to_cancel and request.path.endswith("/cancel"):
            cards = [_card(leg, wording, config, now) for leg in to_cancel]
            confirm = self._url(request, "/cancel", legs=_named(to_cancel))
            return self._page(request, 200, cards=cards, confirm=confirm, **content)
        content["ready"] = [
            (_ready_label(journey, leg, wording), self._url(request, "/ready", leg=leg.key))
            for leg in choices.legs_to_fetch(journey, now)
            if not choices.has_said_ready(leg, now)
        ]
        if to_cancel:
            whole = len(to_cancel) == len(journey.legs)
            label = words.t("Cancel this booking") if whole else words.t("Cancel the rides still to come")
            content["cancel"] = label, self._url(request, "/cancel")
        cards = [_card(leg, wording, config, now)._replace(past=leg.state is DONE) for leg in journey.legs]
        if journey.legs[-1].state is CANCELLED and not legs_ahead(journey, now):  # It must not read as a day off.
            content["others"] = [
                _card(leg, Wording(other, config, words), config, now)
                for other in self._links.other_rides(journey)
                for leg in legs_ahead(other, now)
            ]
        notice = _notice(request.query.get("notice", ""), journey, now, words)
        response = self._page(request, 200, cards=cards, notice=notice, now=format_clock(now, config.zone), **content)
        if any(leg.pickup and leg.state is PLANNED for leg in journey.legs):
            response.headers["Refresh"] = f"{REFRESH_SECONDS}; url={self._url(request)}"
        return response

    def _page(self, request: web.Request, status: int, **content: object) -> web.Response:
        words, settings = self._language(request), self._service.config.patients
        other = next(code for code in LOCALES if code != words.code)
        known = status != 404 and status != 429
        page = _TEMPLATE.render(
            dict.fromkeys(("problem", "notice", "confirm", "now", "day", "others")) | content,
            t=words.t,
            language=words.code,
            settings=settings,
            dial="".join(mark for mark in settings.desk_phone if mark in "+0123456789"),
            here=known and self._url(request),
            other=(other, self._url(request, language=other)),
        )
        return web.Response(text=page, status=status, content_type="text/html")

    def _language(self, request: web.Request) -> Language:
        asked = request.query.get("language", "")
        return language(asked if asked in LOCALES else self._service.config.language)

    def _url(self, request: web.Request, below: str = "", **query: str) -> str:
        if request.query.get("language") in LOCALES:
            query = {"language": request.query["language"]} | query
        return str(request.rel_url.with_path(f"{PATH}/{request.match_info['secret']}{below}").with_query(query))


def _ready_label(journey: Journey, leg: JourneyLeg, wording: Wording) -> str:
    """The page names no place, so on a trip with several visits the button says to which it sends the van."""
    words, home, number = wording.words, wording.goes_home(leg), choices.visit_number(journey, leg)
    if number is None and not home and leg.key != journey.legs[0].key:
        return words.t("I am ready to be picked up after my visit")
    if number is None:
        return words.t("I am ready to go home") if home else words.t("I am ready to be picked up")
    if home:
        return words.t("I am ready to go home from visit {number}", number=number)
    return words.t("I am ready to be picked up from visit {number}", number=number)


def _named(legs: list[JourneyLeg]) -> str:
    """What the patient saw when they confirmed. If it has changed since, they are asked again."""
    return ".".join(f"{leg.key}-{0 if leg.state is ON_CALL else leg.promise.pickup_from}" for leg in legs)


def _notice(name: str, journey: Journey, now: int, words: Language) -> str | None:
    """A page may be loaded again much later, so a notice stands only while it is true."""
    if name == "cancelled" and any(leg.state in (*WAITING, TAXI) for leg in journey.legs):
        return None
    is_awaited = any(leg.state in WAITING and leg.state is not ON_CALL for leg in choices.legs_to_fetch(journey, now))
    if name in ("ready", "no_sooner") and not is_awaited:
        return None
    return {
        "ready": words.t("Thank you. We know that you are ready."),
        "no_sooner": words.t("Sorry, no van can come sooner. Your pickup stays as it is."),
        "cancelled": words.t("We have cancelled it."),
        "outdated": words.t("Nothing was done, because your ride has changed. This is how it stands now."),
        "ring": words.t("That did not work. Please ring us."),
    }.get(name)


def _card(leg: JourneyLeg, wording: Wording, config: Config, now: int) -> _Card:
    words, title = wording.words, wording.title(leg)
    window = words.t("Pickup between {first} and {last}", **wording.window(leg))
    if leg.state is CANCELLED:
        return _Card(title, words.tc("patient", "Cancelled"))
    if leg.state is NO_SHOW:
        return _Card(title, words.t("The driver did not find you"), (words.t("If you need the ride, please ring us."),))
    if leg.state is TAXI:
        taxi = words.t("A taxi takes you. To change or cancel, please ring us.")
        return _Card(title, window, (taxi,)) if has_window(leg, now) else _Card(title, taxi)
    if leg.state is ON_CALL:
        return _Card(title, words.t("We come when you tell us that you are ready"))
    if leg.assumed:
        guess = words.t("The van should have come. If you are still waiting, please ring us.")
        was_late = leg.pickup and leg.pickup > leg.promise.pickup_until
        return _Card(title, guess) if was_late else _Card(title, window, (guess,))
    if leg.state is DONE:
        return _Card(title, words.t("You should have arrived") if leg.arrival_assumed else words.t("You have arrived"))
    if leg.state is ABOARD:
        time = leg.dropoff and wording.clock(max(leg.dropoff, now))
        arrival = (words.t("We expect to arrive at about {time}.", time=time),) if time else ()
        return _Card(title, words.t("You are on your way"), arrival)
    lines = []
    if leg.state is not PLANNED:
        lines.append(words.t("We cannot say yet when the van will come. Our desk knows."))
    elif leg.pickup:
        lines.append(words.t("We expect the van at about {time}.", time=wording.clock(max(leg.pickup, now))))
        if (van := config.vehicle_by_id.get(leg.vehicle or "")) and van.name:
            lines.append(words.t("Your van: {van}", van=van.name))
    return _Card(title, words.t("Another van will fetch you") if leg.stranded else window, tuple(lines))
