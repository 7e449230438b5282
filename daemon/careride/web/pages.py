"""The board, the driver page and a practice's page. They are plain files that hold no data, so anyone may load them."""

import re
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler
from xstatic.pkg import leaflet

STATIC = Path(__file__).parent / "static"


def routes() -> list[web.AbstractRouteDef]:
    return [
        web.get("/", _file("board/index.html")),
        web.get("/driver/{vehicle}", _file("driver/index.html")),
        web.get("/practice/{practice}", _file("practice/index.html")),
        web.get("/driver-worker.js", _file("driver/worker.js")),  # a worker only serves pages below its own folder
        web.static("/static", STATIC),
        web.static("/leaflet", leaflet.BASE_DIR, follow_symlinks=True),  # some installers link a package's files
    ]


def security_headers(tiles: str) -> dict[str, str]:
    """The pages run no code but their own, call no one but the daemon and the tile server, and can't be framed."""
    policy = (
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "connect-src 'self'",
        f"img-src 'self' data: {_tile_origin(tiles)}".strip(),
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
    )
    return {
        "Content-Security-Policy": "; ".join(policy),
        "Cross-Origin-Opener-Policy": "same-origin",
        "Cross-Origin-Resource-Policy": "same-origin",
        "Referrer-Policy": "same-origin",
        "X-Content-Type-Options": "nosniff",
    }


def _tile_origin(template: str) -> str:
    origin = re.match(r"https?://(\{s\}\.)?[\w.:-]+(?=/)", template)
    return origin[0].replace("{s}", "*") if origin else ""


def _file(name: str) -> Handler:
    async def serve(request: web.Request) -> web.StreamResponse:
        return web.FileResponse(STATIC / name)

    return serve
