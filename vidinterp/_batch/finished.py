"""Judge a file that already has the name of an input's output."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import av

from vidinterp._media.opening.input import Input
from vidinterp._media.opening.signature import options_digest, signature_in
from vidinterp._media.opening.source import LOCAL_ONLY, Source, file_url, open_container
from vidinterp._media.ticks import SECOND, fraction
from vidinterp._options import Options

TRIAL_SHARE = 0.5  # of the input; an output that does not say whether it is a trial is one if it is shorter
LENGTH_SLACK = 1.0  # seconds


class Verdict(NamedTuple):
    is_done: bool
    remark: str = ""


def judge(output: Path, given: Input, options: Options) -> Verdict:
    """Nothing is replaced unasked but an empty file, or a trial of this same input."""
    if not output.stat().st_size:
        return Verdict(False, f"{output} is empty, so it is made again")
    mark = signature_in(output)
    if mark is None:
        return Verdict(True, f"{output} is damaged or from another program; add --overwrite to replace it")
    if not options.duration and (mark.is_trial if mark.options else _is_far_shorter(output, given, options)):
        return Verdict(False, f"{output} is only a trial, so the whole replaces it")
    if mark.options and mark.options != options_digest(options):
        return Verdict(True, f"{output} was made with other options; add --overwrite to make it again with these")
    return Verdict(True)


def _is_far_shorter(output: Path, given: Input, options: Options) -> bool:
    """For signatures of version 1. A declared length may be wrong, so the input's packets have to bear it out."""
    with open_container(file_url(output), container_options=LOCAL_ONLY) as container:
        made = (container.duration or 0) / av.time_base
    if not made:
        return False
    enough = (options.start or 0) + made / TRIAL_SHARE + LENGTH_SLACK
    with Source.open(given, quick=True) as source:
        if source.duration / SECOND < enough:
            return False
        video, seconds = source.video, 0.0
        for packet in source.packets():
            if packet.stream_index == video.index:
                seconds += float((packet.duration or 0) * fraction(video.time_base))
                if seconds > enough:
                    return True
    return False
