"""Pictures and video. They are asked for by the id of what was added or made, and never by a path."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Any

from starlette.responses import FileResponse, Response, StreamingResponse

from vidinterp._app.app import App
from vidinterp._app.model import GoneError, QueuedJob
from vidinterp._app.tasks import previews, viewing
from vidinterp._app.web.asking import Asked, Routes
from vidinterp._app.wording import plainly
from vidinterp._errors import Cancelled, VidinterpError
from vidinterp._library.records import Source

routes = Routes()
KEPT = {"Cache-Control": "private, max-age=3600"}


def _jpeg(data: bytes, *, is_final: bool = False) -> Response:
    return Response(data, media_type="image/jpeg", headers=KEPT if is_final else None)


def _finished(app: App, asked: Asked) -> QueuedJob:
    job = app.queue.job(asked.id)
    if job.state != "done" or not job.output.is_file():
        raise GoneError(f"“{job.output.name}” is not where it was saved; if you moved it, play it from there")
    return job


def _result(job: QueuedJob) -> Source:
    return Source((job.output,), job.output.stem)


@routes.get("sources/{id:int}/thumbnail")
async def thumbnail(app: App, asked: Asked) -> Response:
    video = app.shelf.video(asked.id)
    length = video.contents.seconds if video.contents else 0
    work = app.thumbnailer.call(viewing.thumbnail, video.source, asked.number("at"), length)
    return _jpeg(await asked.while_wanted(work), is_final=video.is_searched)


@routes.get("jobs/{id:int}/thumbnail")
async def thumbnail_of_job(app: App, asked: Asked) -> Response:
    recording = app.queue.job(asked.id).order.entry.recording
    work = app.thumbnailer.call(viewing.thumbnail, recording.source, asked.number("at"), recording.length_of_source)
    return _jpeg(await asked.while_wanted(work), is_final=True)


@routes.get("sources/{id:int}/frame")
async def frame(app: App, asked: Asked) -> Response:
    video = app.shelf.video(asked.id)
    length = video.contents.seconds if video.contents else 0
    work = app.players.call(viewing.frame, video.source, asked.number("at"), length, is_exact=video.is_searched)
    return _jpeg(await asked.while_wanted(work))


@routes.get("jobs/{id:int}/frame")
async def frame_of_result(app: App, asked: Asked) -> Response:
    job = _finished(app, asked)
    length = job.order.entry.recording.seconds
    work = app.players.call(viewing.frame, _result(job), asked.number("at"), length, is_exact=False)
    return _jpeg(await asked.while_wanted(work))


@routes.get("sources/{id:int}/stream")
async def stream(app: App, asked: Asked) -> Response:
    return await _streamed(app, asked, app.shelf.video(asked.id).source)


@routes.get("jobs/{id:int}/stream")
async def stream_result(app: App, asked: Asked) -> Response:
    return await _streamed(app, asked, _result(_finished(app, asked)))


@routes.get("jobs/{id:int}/file")
async def result(app: App, asked: Asked) -> Response:
    output = _finished(app, asked).output
    return FileResponse(output, media_type="video/mp4" if output.suffix == ".mp4" else "video/x-matroska")


async def _streamed(app: App, asked: Asked, source: Source) -> Response:
    parts, seconds = asyncio.Queue[Any](maxsize=1), asked.number("at")

    async def produce() -> None:
        try:
            await app.players.follow(parts.put, viewing.stream, source, seconds)
        except (VidinterpError, Cancelled) as error:
            await parts.put(error)
        else:
            await parts.put(None)

    async def body() -> AsyncIterator[bytes]:
        while isinstance(part := await parts.get(), bytes):
            yield part

    with contextlib.ExitStack() as stack:
        stack.callback((producer := asyncio.create_task(produce())).cancel)
        if isinstance(first := await asked.while_wanted(parts.get()), Exception):
            raise first
        stack.pop_all()
    return _Stream(producer, body(), media_type=first)


class _Stream(StreamingResponse):
    """However it ends, its producer ends too."""

    def __init__(self, producer: asyncio.Task[None], body: AsyncIterator[bytes], media_type: str) -> None:
        super().__init__(body, media_type=media_type)
        self._producer = producer

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._producer.cancel()


@routes.get("recordings/{key}/still")
async def still(app: App, asked: Asked) -> Response:
    work = app.previewer.call(previews.still, app.shelf.order_for(asked.get("key", str)), asked.number("at"))
    return _jpeg(await asked.while_wanted(work))


@routes.get("recordings/{key}/clip")
async def clip(app: App, asked: Asked) -> Response:
    async def show(share: float) -> None:
        app.board.post("clip", {"share": round(share, 2)})

    order, seconds = app.shelf.order_for(asked.get("key", str)), asked.number("at")
    try:
        data = await asked.while_wanted(app.previewer.follow(show, previews.clip, order, seconds))
    finally:
        app.board.post("clip", None)
    return Response(data, media_type="video/mp4")


@routes.get("recordings/{key}/decisions")
async def decisions(app: App, asked: Asked) -> list[dict[str, str]]:
    order = app.shelf.order_for(asked.get("key", str))
    found = await asked.while_wanted(app.previewer.call(previews.decisions, order))
    return [{"topic": topic, "choice": choice, "why": why and plainly(why)} for topic, choice, why in found]
