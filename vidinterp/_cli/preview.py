"""vidinterp preview"""

from __future__ import annotations

import sys
import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vidinterp._cli.messages import print_json, print_table, say
from vidinterp._cli.options import Json, Quiet, takes_options
from vidinterp._cli.progress import COMPILING, Bars, Display
from vidinterp._cli.signals import stopping_gently
from vidinterp._errors import OptionError
from vidinterp._job.results import Progress
from vidinterp._options import STANDARD_STREAM, Options
from vidinterp._pipeline.report import Observer
from vidinterp._values import parse_box


@takes_options(
    *("method", "params", "model", "size", "scale", "sharpness", "aspect", "pad", "crop", "start", "duration"),
    *("deinterlace", "title", "codec", "crf", "preset", "hardware", "workers", "overwrite"),
)
def preview(
    source: Annotated[
        str, Argument(metavar="SOURCE", help="A camera's number or device, a stream's URL, or a file.")
    ] = "0",
    *,
    list_only: Annotated[bool, Option("--list", help="List the cameras.")] = False,
    input_format: Annotated[
        str | None, Option(metavar="NAME", help="An FFmpeg input device, such as x11grab or lavfi.")
    ] = None,
    capture_size: Annotated[str | None, Option(metavar="WxH", help="The size to ask the camera for.")] = None,
    fps: Annotated[float | None, Option(metavar="N", min=0.1, max=1000, help="The rate to ask the camera for.")] = None,
    record: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the upscaled picture; - is Y4M on standard output.")
    ] = None,
    no_window: Annotated[bool, Option("--no-window", help="Show nothing, as on a server.")] = False,
    virtual_camera: Annotated[bool, Option("--virtual-camera", help="Offer the picture to call software.")] = False,
    options: Options,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Show a camera, stream or file upscaled, live."""
    if record == STANDARD_STREAM and (as_json or sys.stdout.isatty()):
        raise OptionError("--record - needs standard output to itself; pipe it into a program, without --json")
    if not record and (options.codec or options.preset or options.crf is not None):
        raise OptionError("--codec, --crf and --preset are for a recording; add --record")
    size = parse_box(capture_size)[:2] if capture_size else None
    from vidinterp._live.devices import Request, list_cameras
    from vidinterp._live.preview import Preview

    if list_only:
        cameras = list_cameras()
        if as_json:
            print_json({"cameras": [{"source": name, "description": words} for name, words in cameras]})
        elif cameras:
            print_table(cameras, words=2)
        else:
            say("no camera was found")
        return
    with Bars(quiet=quiet) as bars:
        session = Preview(Request(source, input_format, size, fps), options, _PreviewDisplay(bars, source))
        with stopping_gently(session.stop):
            summary = session.run(window=not no_window, record=record, virtual=virtual_camera)
            if not quiet:
                pace = f"{summary.frames} frames at {summary.fps:.1f} fps, {summary.dropped} dropped"
                say(f"{pace}, median latency {summary.latency_ms:.1f} ms")
            if as_json:
                print_json(asdict(summary))


class _PreviewDisplay(Observer):
    """A preview is no job: it has no phases and no end in sight."""

    def __init__(self, bars: Bars, name: str) -> None:
        self._display = Display(bars, name)
        self._began: float | None = None
        self._last_note = ""

    def compiling(self) -> None:
        self.noted(COMPILING)

    def noted(self, message: str) -> None:
        if message != self._last_note:
            self._last_note = message
            self._display.note(message)

    def advanced(self, frames: int, seconds: float) -> None:
        self._began = self._began or time.monotonic()
        if elapsed := time.monotonic() - self._began:
            self._display(Progress(phase="converting", frames=frames, fps=frames / elapsed, speed=seconds / elapsed))
