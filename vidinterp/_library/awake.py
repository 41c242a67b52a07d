"""Keep the machine from sleeping through a long run. Its screen may still turn off."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator


@contextlib.contextmanager
def keep_awake() -> Iterator[bool]:
    """Gives whether the system agreed. A server with no desktop has nothing to ask, and seldom sleeps."""
    from wakepy import keep

    with keep.running(on_fail="pass") as mode:
        yield bool(mode.active)
