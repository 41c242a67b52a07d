"""Reading requests, and answering them."""

from __future__ import annotations

import asyncio
import contextlib
import json
import math
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, TypeVar

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from vidinterp._app.app import App
from vidinterp._app.desktop.folders import absolute
from vidinterp._app.model import GoneError
from vidinterp._app.wording import plainly
from vidinterp._errors import Cancelled, OptionError, VidinterpError

T = TypeVar("T")
LONGEST_TIME = 1e7  # seconds


class Asked:
    """A request's values: from its address, its query and its JSON body. Each is checked as it is taken."""

    def __init__(self, request: Request, body: dict[str, Any]) -> None:
        self._request = request
        self._values = {**request.query_params, **body, **request.path_params}

    def has(self, name: str) -> bool:
        return self._values.get(name) is not None

    def get(self, name: str, kind: type[T]) -> T:
        if type(value := self._values.get(name)) is not kind:
            raise _wrong(name)
        return value

    @property
    def id(self) -> int:
        return self.get("id", int)

    def number(self, name: str) -> float:
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            if 0 <= (value := float(self._values.get(name, math.nan))) < LONGEST_TIME:
                return value
        raise _wrong(name)

    def path(self, name: str) -> Path:
        return absolute(self.get(name, str))

    def paths(self, name: str) -> list[Path]:
        texts = self.get(name, list)
        if not all(isinstance(each, str) for each in texts):
            raise _wrong(name)
        return list(map(absolute, texts))

    async def while_wanted(self, work: Awaitable[T]) -> T:
        """Cancels `work` if the page stops waiting for it."""
        working, gone = asyncio.ensure_future(work), asyncio.ensure_future(self._request.receive())
        try:
            await asyncio.wait([working, gone], return_when=asyncio.FIRST_COMPLETED)
            if not working.done():
                raise Cancelled
            return working.result()
        finally:
            working.cancel()
            gone.cancel()


Handler = Callable[[App, Asked], Awaitable[Any]]


class Routes:
    """A handler returns a `Response`, or what is to be sent as JSON."""

    def __init__(self) -> None:
        self.all: list[Route] = []

    def get(self, path: str) -> Callable[[Handler], Handler]:
        return lambda handler: self._add("GET", path, handler)

    def post(self, path: str) -> Callable[[Handler], Handler]:
        return lambda handler: self._add("POST", path, handler)

    def _add(self, method: str, path: str, handler: Handler) -> Handler:
        async def endpoint(request: Request) -> Response:
            try:
                answer = await handler(request.app.state.app, Asked(request, _parsed(await request.body())))
            except Cancelled:
                return _json({"error": "It was cancelled."}, 400)
            except VidinterpError as error:
                return _json({"error": plainly(str(error))}, 404 if isinstance(error, GoneError) else 400)
            return answer if isinstance(answer, Response) else _json({} if answer is None else answer)

        self.all.append(Route(f"/api/{path}", endpoint, methods=[method]))
        return handler


def _parsed(body: bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(values := json.loads(body or b"{}"), dict):
            return values
    raise _wrong("body")


def _json(value: object, status: int = 200) -> Response:
    """In ASCII, since a file's name may hold bytes that UTF-8 cannot carry."""
    return Response(json.dumps(value), status, media_type="application/json")


def _wrong(name: str) -> OptionError:
    return OptionError(f"the request's {name} is missing or wrong; reload the page")
