"""What every open page is shown, as facts under keys. A page asks for those that changed since it last looked."""

from __future__ import annotations

import asyncio
import contextlib
from typing import Any

GATHERING = 0.02  # seconds; changes that come together are sent together


class Board:
    def __init__(self) -> None:
        self.revision = 0
        self._facts: dict[str, tuple[int, Any]] = {}
        self._changed = asyncio.Event()

    def post(self, key: str, value: Any) -> None:
        """`value` is of JSON's types, and is not changed afterwards. None takes the fact away."""
        if self._facts.get(key, (0, None))[1] == value:
            return
        self.revision += 1
        self._facts[key] = self.revision, value
        self._changed.set()
        self._changed = asyncio.Event()

    def changes(self, since: int) -> dict[str, Any]:
        return {key: value for key, (revision, value) in self._facts.items() if revision > since}

    async def wait(self, since: int, seconds: float) -> None:
        if since == self.revision:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), seconds)
                await asyncio.sleep(GATHERING)
