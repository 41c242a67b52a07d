"""Where else the preview's frames go: a recording, and a virtual camera."""

from __future__ import annotations

import contextlib
import secrets
from collections.abc import Callable, Iterator
from typing import Any

from vidinterp._errors import VidinterpError, reason
from vidinterp._media.picture import as_rgb
from vidinterp._media.writing.destination import Destination, writing
from vidinterp._media.writing.encoder import Finished
from vidinterp._media.writing.writer import open_writer
from vidinterp._planning.plan import Plan

Outlet = Callable[[Finished], None]


@contextlib.contextmanager
def recording(plan: Plan, *, overwrite: bool, note: Callable[[str], None]) -> Iterator[Outlet]:
    """What was recorded cannot be had again, so it is kept however the preview ends."""
    with writing(plan.output), contextlib.ExitStack() as stack:
        frames, destination = 0, None
        if plan.output:  # a visible name, which no later run tidies away if this one is killed
            unfinished = plan.output.resolve().with_name(f"vidinterp-recording-{secrets.token_hex(4)}.part")
            destination = stack.enter_context(Destination(plan.output, overwrite=overwrite, temporary=unfinished))
        writer = open_writer(destination.temporary if destination else None, plan.container, plan.encoding)

        def record(finished: Finished) -> None:
            nonlocal frames
            writer.write(finished)
            frames += 1

        try:
            yield record
        finally:
            try:
                writer.finish()
            finally:
                if destination and frames:
                    for warning in destination.publish():
                        note(warning)


def import_virtual_camera() -> Any:
    try:
        import pyvirtualcam
    except ImportError as error:
        raise VidinterpError(
            '--virtual-camera needs pyvirtualcam; run pip install ".[virtual-camera]" in the project'
        ) from error
    return pyvirtualcam


@contextlib.contextmanager
def virtual_camera(plan: Plan) -> Iterator[Outlet]:
    """Frames go as RGB, because the drivers take any YUV for BT.601."""
    try:
        camera = import_virtual_camera().Camera(*plan.size, float(plan.encoding.rate))
    except RuntimeError as error:
        raise VidinterpError(
            f"there is no virtual camera ({reason(error)}); install v4l2loopback on Linux, or else OBS"
        ) from error
    with camera:
        yield lambda finished: camera.send(as_rgb(finished.memory, plan.encoding.layout).to_ndarray())
