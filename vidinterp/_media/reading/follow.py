"""Watch the packets of a disc's title or a mended tape for what the demuxer cannot know."""

from __future__ import annotations

from collections.abc import Iterable

from vidinterp._media.opening.source import Source
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.dv_losses import report_dv_losses
from vidinterp._media.reading.playback import ScratchFinder, Shifted, held_against_length, without_overlaps


def followed(
    packets: Iterable[Shifted], source: Source, origin: int, log: ReadLog, *, is_cut: bool
) -> Iterable[Shifted]:
    """`is_cut` says that they may not begin at the input's start."""
    title, repairs, video = source.input.title, source.input.dv_repairs, source.video.index
    if repairs:
        return report_dv_losses(packets, repairs, video, origin, log)
    if title and title.clock:
        packets = ScratchFinder(title, title.clock, origin, log, is_cut=is_cut).follow(packets, video)
        return without_overlaps(packets, title, title.clock, {each.index for each in source.sounds})
    return held_against_length(packets, title, log) if title and not is_cut else packets
