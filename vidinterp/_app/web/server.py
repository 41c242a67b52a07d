"""The page and its API, under uvicorn."""

from __future__ import annotations

import asyncio
import mimetypes
import socket
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from vidinterp._app.app import App
from vidinterp._app.home import PAGE
from vidinterp._app.store import Store
from vidinterp._app.web import media_routes, queue_routes, shelf_routes
from vidinterp._app.web.asking import Asked, Routes
from vidinterp._app.web.guard import Access, Guard

LONGEST_WAIT = 20.0  # seconds for which a page's question about changes is held
LAST_ANSWERS = 1  # seconds for which requests may go on after quitting
# Windows takes these from its registry, where other programs spoil them, and a browser then refuses the scripts.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html", ".svg": "image/svg+xml"}

routes = Routes()


@routes.get("state")
async def state(app: App, asked: Asked) -> dict[str, Any]:
    since = int(asked.number("since")) if asked.has("since") else 0
    if asked.has("wait"):
        await app.board.wait(since, LONGEST_WAIT)
    return {"revision": app.board.revision, "changes": app.board.changes(since)}


@routes.post("quit")
async def quit_app(app: App, _: Asked) -> None:
    app.is_quitting = True


API = [*routes.all, *shelf_routes.routes.all, *media_routes.routes.all, *queue_routes.routes.all]


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, app: App) -> None:
        super().__init__(config)
        self._app = app

    async def on_tick(self, counter: int) -> bool:
        return await super().on_tick(counter) or self._app.is_quitting

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await self._app.stop()  # first, so that open pages hear of it
        await super().shutdown(sockets)


def serve(listener: socket.socket, access: Access, store: Store, paths: list[Path]) -> None:
    """Until the page quits it, or a signal does."""
    for suffix, media_type in MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    web = Starlette(routes=[*API, Mount("/", StaticFiles(directory=PAGE, html=True))])
    config = uvicorn.Config(
        Guard(web, access),
        interface="asgi3",
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=LAST_ANSWERS,
    )

    async def run() -> None:
        web.state.app = app = App(store)
        app.start(paths)
        await _Server(config, app).serve([listener])

    asyncio.run(run())
