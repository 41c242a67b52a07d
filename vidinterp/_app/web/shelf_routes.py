"""Browsing folders, adding videos, editing their recordings, and the choices about them."""

from __future__ import annotations

import asyncio
from dataclasses import replace
from typing import Any

from vidinterp._app.app import App
from vidinterp._app.desktop import folders
from vidinterp._app.home import sample
from vidinterp._app.web.asking import Asked, Routes
from vidinterp._errors import OptionError
from vidinterp._library import edits
from vidinterp._library.dates import later, parse_date
from vidinterp._library.records import Contents, Recording

routes = Routes()


@routes.post("folders")
async def list_folder(_: App, asked: Asked) -> dict[str, Any]:
    path = asked.path("path") if asked.has("path") else None
    return await asyncio.to_thread(folders.listing, path, nearest=asked.has("nearest"))


@routes.post("folders/new")
async def make_folder(_: App, asked: Asked) -> dict[str, Any]:
    parent, name = asked.path("path"), asked.get("name", str)
    return await asyncio.to_thread(lambda: folders.listing(folders.make_folder(parent, name)))


@routes.post("sources")
async def add(app: App, asked: Asked) -> None:
    await app.intake.add(asked.paths("paths"))


@routes.post("open")
async def add_for_another_instance(app: App, asked: Asked) -> None:
    app.add_later(asked.paths("paths"))


@routes.post("sample")
async def add_sample(app: App, _: Asked) -> None:
    await app.intake.add([sample()])


@routes.post("left-out/clear")
async def clear_left_out(app: App, _: Asked) -> None:
    app.shelf.put_left_out([])


@routes.post("sources/{id:int}/remove")
async def remove(app: App, asked: Asked) -> None:
    app.shelf.remove(asked.id)


@routes.post("sources/{id:int}/retry")
async def retry(app: App, asked: Asked) -> None:
    app.shelf.update(app.shelf.video(asked.id).id, problem="")
    app.intake.wake()


def _index(app: App, asked: Asked) -> int:
    return app.shelf.index_of(asked.id, asked.get("recording", str))


def _change(app: App, asked: Asked, label: str, **changes: Any) -> None:
    index = _index(app, asked)
    app.shelf.edit(asked.id, label, lambda _, old: [*old[:index], replace(old[index], **changes), *old[index + 1 :]])


@routes.post("sources/{id:int}/rename")
async def rename(app: App, asked: Asked) -> None:
    if not (name := asked.get("name", str).strip()):
        raise OptionError("a recording needs a name; type one")
    _change(app, asked, "renaming", name=name)


@routes.post("sources/{id:int}/date")
async def set_date(app: App, asked: Asked) -> None:
    _change(app, asked, "dating", date=parse_date(asked.get("date", str)))


@routes.post("sources/{id:int}/skip")
async def skip(app: App, asked: Asked) -> None:
    is_skipped = asked.get("skip", bool)
    _change(app, asked, "skipping" if is_skipped else "keeping", skip=is_skipped)


@routes.post("sources/{id:int}/date-undated")
async def date_undated(app: App, asked: Asked) -> None:
    date = parse_date(asked.get("date", str))

    def dated(_: Contents, recordings: list[Recording]) -> list[Recording]:
        return [replace(each, date=each.date or later(date, each.start)) for each in recordings]

    app.shelf.edit(asked.id, "dating", dated)


@routes.post("sources/{id:int}/split")
async def split(app: App, asked: Asked) -> None:
    index, at = _index(app, asked), asked.number("at")
    app.shelf.edit(asked.id, "splitting", lambda contents, old: edits.split(contents, old, index, at))


@routes.post("sources/{id:int}/merge")
async def merge(app: App, asked: Asked) -> None:
    index = _index(app, asked)
    app.shelf.edit(asked.id, "joining", lambda contents, old: edits.merge(contents, old, index))


@routes.post("sources/{id:int}/trim")
async def trim(app: App, asked: Asked) -> None:
    index, start, end = _index(app, asked), asked.number("start"), asked.number("end")
    app.shelf.edit(asked.id, "trimming", lambda contents, old: edits.trim(contents, old, index, start, end))


@routes.post("sources/{id:int}/take-back")
async def take_back(app: App, asked: Asked) -> None:
    start, end = asked.number("start"), asked.number("end")
    app.shelf.edit(asked.id, "taking back", lambda contents, old: edits.take_back(contents, old, start, end))


@routes.post("undo")
async def undo(app: App, _: Asked) -> dict[str, Any]:
    app.intake.wake()  # it may bring back a video that was not yet read
    return {"source": app.shelf.step(undoing=True)}


@routes.post("redo")
async def redo(app: App, _: Asked) -> dict[str, Any]:
    return {"source": app.shelf.step(undoing=False)}


@routes.post("picture")
async def choose(app: App, asked: Asked) -> None:
    key = asked.get("recording", str) if asked.has("recording") else None
    app.shelf.choose(key, asked.get("name", str), asked.get("value", str))


@routes.post("picture/reset")
async def forget_choices(app: App, asked: Asked) -> None:
    app.shelf.forget_choices(asked.get("recording", str))


@routes.post("destination")
async def set_destination(app: App, asked: Asked) -> None:
    if asked.has("folder"):
        app.shelf.put_folder(asked.path("folder"))
    if asked.has("archive"):
        app.shelf.put_archive(asked.get("archive", bool))
