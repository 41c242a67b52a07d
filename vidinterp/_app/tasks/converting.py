"""Carry out one order, through the library's job."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from vidinterp._app.choices import keywords_for
from vidinterp._app.helpers import Tell
from vidinterp._app.model import Order
from vidinterp._errors import VidinterpError
from vidinterp._library.awake import keep_awake
from vidinterp._library.costs import note_pace
from vidinterp._library.jobs import job_with
from vidinterp._library.names import output_paths
from vidinterp._library.records import HD_VIDEO, Recording
from vidinterp._library.search import located, search
from vidinterp._library.treatment import options_for
from vidinterp._media.opening.signature import input_digest, signature_in
from vidinterp._segments import state

SAME_LENGTH = 0.5  # seconds


class Result(NamedTuple):
    output: Path
    size: int
    notes: tuple[str, ...]


def convert(tell: Tell, order: Order, output: Path) -> Result:
    """Tells each `Progress`, and first another path if a file has taken the output's."""
    from vidinterp._library.restoring import Pace  # late, so that the server does not load numba

    recording, (folder, archive) = order.entry.recording, order.destination
    with keep_awake():
        contents = search(recording.source, tell)
        if abs(contents.seconds - recording.length_of_source) > SAME_LENGTH:
            raise VidinterpError(f"{recording.source.name} has changed since it was added; add it again")
        if _is_made_of(recording, output):  # the app ended just as the file got its name
            state.sweep(output)
            return Result(output, output.stat().st_size, ())
        if os.path.lexists(output):
            tell(output := output_paths([recording], folder, archive=archive)[0])
        options = options_for(recording, archive=archive, **keywords_for(order.choices))
        report = job_with(recording, output, options).run(pace := Pace(tell))
    if recording.kind != HD_VIDEO:
        note_pace(contents, options, pace.frames, pace.seconds)
    assert report.output
    return Result(report.output, report.output.stat().st_size, tuple(report.warnings))


def _is_made_of(recording: Recording, output: Path) -> bool:
    mark = signature_in(output) if output.is_file() else None
    return bool(mark and mark.cut == recording.cut and mark.input == input_digest(located(recording.source).input))


def discard_work(outputs: Iterable[Path]) -> None:
    for output in outputs:
        shutil.rmtree(state.state_folder(output), ignore_errors=True)
