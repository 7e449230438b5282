"""Who may call what.

Without a token file the service is open, but only to programs on this machine. With one, every route that holds
data needs a bearer token, or a patient's link. Browsers never send such a token by themselves, so other sites
can't borrow it; while the service is open, it is the Host and Origin checks that keep them out.
"""

from urllib.parse import urlsplit

from aiohttp import hdrs, web

from careride.errors import InputError
from careride.values import Address
from careride.web import osmand, patient
from careride.web.tokens import Holder, Role, TokenFile

PUBLIC_ROUTES = frozenset(
    {"/", "/catalogue.js", "/driver/{vehicle}", "/driver-worker.js", "/static", "/leaflet", "/healthz", "/readyz"}
    | {"/practice/{practice}"}
    | patient.ROUTES  # These check the secret in their path.
)
ROUTES_OF_ROLE = {
    Role.MONITOR: frozenset({"/metrics"}),
    Role.PRACTICE: frozenset({"/api/pages/practice/{practice}"}),
    Role.DRIVER: frozenset(
        {"/api/vehicles/{vehicle}/route", "/api/vehicles/{vehicle}/{topic}", "/api/pages/driver/{vehicle}", osmand.PATH}
    ),
}
PROXY_HEADERS = (hdrs.FORWARDED, hdrs.X_FORWARDED_FOR, hdrs.X_FORWARDED_HOST)
ANYONE_LOCAL = "(local)"
OWN_VAN = web.RequestKey("own_van", str)


class Gate:
    def __init__(self, tokens: TokenFile, host: str) -> None:
        if not tokens.holders() and not Address(host, 0).loopback:
            raise InputError(
                f"HTTP would listen on {host}, which other machines can reach, and {tokens.path} holds no token; "
                f"add one with `careride token add NAME --state {tokens.path.parent}`, or listen on 127.0.0.1"
            )
        self._tokens = tokens
        self._locked = tokens.exists()

    def admit(self, request: web.Request) -> str | None:
        """Return the caller's name (None on a public route), or raise the refusal."""
        resource = request.match_info.route.resource
        if resource is None or (resource.canonical or "/") in PUBLIC_ROUTES:
            return None
        _refuse_other_sites(request)
        self._locked = self._locked or self._tokens.exists()  # losing the file must not open a running service
        if not self._locked:
            _refuse_other_machines(request)
            return ANYONE_LOCAL
        holder = self._identify(request)
        _refuse_other_roles(holder, resource.canonical)
        if holder.role is Role.PRACTICE and holder.practice != request.match_info.get("practice"):
            raise web.HTTPForbidden(text=f"this token is for practice {holder.practice} only")
        if holder.vehicle:
            request[OWN_VAN] = holder.vehicle
        if resource.canonical != osmand.PATH:  # There the van may be named in the body, so the route checks it.
            refuse_other_vans(request, request.match_info.get("vehicle"))
        return holder.name

    def _identify(self, request: web.Request) -> Holder:
        scheme, _, token = request.headers.get(hdrs.AUTHORIZATION, "").partition(" ")
        challenge = {hdrs.WWW_AUTHENTICATE: "Bearer"}
        in_url = request.path == osmand.PATH and "token" in request.query  # Tracker apps can set nothing but the URL.
        if in_url:
            token = request.query["token"]
        elif scheme.lower() != "bearer":
            raise web.HTTPUnauthorized(text="send a token as `Authorization: Bearer TOKEN`", headers=challenge)
        try:
            holder = self._tokens.holder_of(token.strip())
        except InputError:
            raise web.HTTPServiceUnavailable(text="the token file can't be read; run `careride token list`") from None
        if holder is None:
            raise web.HTTPUnauthorized(text="this token is unknown or was revoked", headers=challenge)
        if in_url and holder.role is not Role.DRIVER:
            raise web.HTTPForbidden(text="a URL may end up in logs, so only a driver's token may stand in one")
        return holder


def refuse_other_vans(request: web.Request, vehicle: str | None) -> None:
    if request.get(OWN_VAN, vehicle) != vehicle:
        raise web.HTTPForbidden(text=f"this token is for vehicle {request[OWN_VAN]} only")


def _refuse_other_sites(request: web.Request) -> None:
    """Browsers say where a call comes from. Another port of the same host is another site, too."""
    if site := request.headers.get("Sec-Fetch-Site"):
        foreign = site not in ("same-origin", "none")
    else:
        origin = request.headers.get(hdrs.ORIGIN)
        foreign = origin is not None and origin.partition("://")[2] != request.host
    if foreign:
        raise web.HTTPForbidden(text="calls from other web sites are refused")


def _refuse_other_machines(request: web.Request) -> None:
    """A foreign Host is a name that was rebound to loopback, or a proxy that lets the world in."""
    try:
        host = urlsplit(f"//{request.host}").hostname or ""
    except ValueError:
        host = ""
    if not Address(host, 0).loopback or any(header in request.headers for header in PROXY_HEADERS):
        raise web.HTTPForbidden(text="without tokens only this machine is served; see `careride token add --help`")


def _refuse_other_roles(holder: Holder, route: str) -> None:
    if holder.role is Role.DISPATCHER:
        return
    if route not in ROUTES_OF_ROLE[holder.role]:
        raise web.HTTPForbidden(text=f"a {holder.role}'s token does not open this")
