"""Watch an input's packets for the losses that its demuxer passes over."""

from __future__ import annotations

from collections.abc import Iterable

from vidinterp._media.opening.source import Source
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.dv_losses import report_dv_losses
from vidinterp._media.reading.playback import ScratchFinder, held_against_length, without_overlaps
from vidinterp._media.reading.splice import Shifted
from vidinterp._media.reading.torn_sound import without_torn_sound


def followed(
    packets: Iterable[Shifted], source: Source, origin: int, log: ReadLog, *, is_cut: bool
) -> Iterable[Shifted]:
    """`is_cut` says that they may not begin at the input's start."""
    given, video = source.input, source.video.index
    if repairs := given.dv_repairs:
        return report_dv_losses(packets, repairs, video, origin, log)
    if source.rereadable:
        packets = without_torn_sound(packets, source, log)
    if clock := given.disc_clock:
        sounds = [each.index for each in source.sounds]
        packets = ScratchFinder(given, clock, origin, log, is_cut=is_cut).follow(
            packets, video, next(iter(sounds), None)
        )
        return without_overlaps(packets, given, clock, sounds)
    return held_against_length(packets, given.title, log) if given.title and not is_cut else packets
