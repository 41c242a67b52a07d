"""The forecast, the queue and its jobs."""

from __future__ import annotations

import asyncio
from typing import Any

from vidinterp._app.app import App
from vidinterp._app.desktop.opening import show_folder
from vidinterp._app.web.asking import Asked, Routes
from vidinterp._app.wording import plainly

routes = Routes()


@routes.get("forecast")
async def forecast(app: App, asked: Asked) -> dict[str, Any]:
    planned, queued, finished, free, warning, problem = await app.forecast(again=asked.has("again"))
    files = [
        {
            "name": str(each.output.relative_to(each.order.destination.folder)),
            "length": each.order.entry.recording.seconds,
            "seconds": each.seconds,
            "bytes": each.size,
        }
        for each in planned
    ]
    return {
        "files": files,
        "queued": queued,
        "finished": finished,
        "free": free,
        "warning": warning and plainly(warning),
        "problem": problem and plainly(problem),
    }


@routes.post("queue")
async def enqueue(app: App, asked: Asked) -> None:
    await app.enqueue(again=asked.has("again"))


@routes.post("queue/pause")
async def pause(app: App, asked: Asked) -> None:
    app.queue.pause(asked.get("paused", bool))


@routes.post("queue/clear")
async def clear_finished(app: App, _: Asked) -> None:
    app.queue.remove([each for each in app.queue.jobs if each.state == "done"])


@routes.post("jobs/{id:int}/cancel")
async def cancel(app: App, asked: Asked) -> None:
    app.queue.cancel(asked.id)


@routes.post("jobs/{id:int}/retry")
async def retry(app: App, asked: Asked) -> None:
    app.queue.retry(asked.id)


@routes.post("jobs/{id:int}/move")
async def move(app: App, asked: Asked) -> None:
    app.queue.move(asked.id, asked.get("to", str))


@routes.post("jobs/{id:int}/remove")
async def remove(app: App, asked: Asked) -> None:
    app.queue.remove(removed := [app.queue.job(asked.id)])
    await app.runner.discard_work_of(removed)


@routes.post("jobs/{id:int}/reveal")
async def reveal(app: App, asked: Asked) -> None:
    await asyncio.to_thread(show_folder, app.queue.job(asked.id).output.parent)
