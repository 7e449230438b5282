"""The translations as a JavaScript module, which the pages import like any other."""

import hashlib
import json

from aiohttp import web

from careride.languages import LOCALES, language

PATH = "/catalogue.js"


def route(default: str) -> web.RouteDef:
    catalogues = {code: language(code).catalogue for code in LOCALES}
    module = f"export const configured = {json.dumps(default)};\nexport const catalogues = {json.dumps(catalogues)};\n"
    version = hashlib.sha256(module.encode()).hexdigest()[:16]

    async def serve(request: web.Request) -> web.Response:
        if any(tag.value == version for tag in request.if_none_match or ()):
            response = web.Response(status=304)
        else:
            response = web.Response(text=module, content_type="text/javascript")
            response.enable_compression()
        response.etag = version
        return response

    return web.get(PATH, serve)
