"""Let in only the user who started the app, and only from its own page."""

from __future__ import annotations

import secrets
from typing import NamedTuple

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' blob:; media-src 'self' blob:; object-src 'none'; base-uri 'none';"
        " form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Access(NamedTuple):
    port: int
    token: str

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/?token={self.token}"

    @property
    def cookie(self) -> str:
        """Its name. A browser does not keep the cookies of different ports apart."""
        return f"vidinterp-{self.port}"

    def accepts(self, token: str) -> bool:
        return secrets.compare_digest(token.encode(errors="replace"), self.token.encode())


class Guard:
    """Every request passes here. The page's own files are no secret, and all else is under /api/."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        ports = [f":{access.port}", *([""] if access.port == 80 else [])]
        self._hosts = {name + port for name in (LOOPBACK, "localhost") for port in ports}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        await (self._own_answer(HTTPConnection(scope)) or self._app)(scope, receive, send_with_headers)

    def _own_answer(self, request: HTTPConnection) -> Response | None:
        access, headers, path = self._access, request.headers, request.scope["path"]
        # A foreign Host is a site whose name has been made to point here.
        if (host := headers.get("host")) not in self._hosts or headers.get("origin") not in (None, f"http://{host}"):
            return JSONResponse({"error": "Only vidinterp's own page may ask this."}, 403)
        if path == "/" and "token" in request.query_params:
            response = RedirectResponse("/", 303)
            if access.accepts(request.query_params["token"]):
                response.set_cookie(access.cookie, access.token, httponly=True, samesite="strict")
            return response
        if not path.startswith("/api"):
            return None
        # A page on another port of this machine gets the cookie sent too, and names no Origin for a picture.
        if headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
            return JSONResponse({"error": "Only vidinterp's own page may ask this."}, 403)
        if not access.accepts(request.cookies.get(access.cookie, "")):
            return JSONResponse({"error": "Open the whole address that vidinterp printed."}, 401)
        return None
