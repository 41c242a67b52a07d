"""Decide what is wrong with a recording's sound: a dead channel, mains hum, or a level far too low.

Levels are in dB, where a full-scale sine has -3. Each fault must be plain, since sound that is whole must stay so.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vidinterp._kernels.canvas import Array
from vidinterp._media.probing.sound_meter import NOTHING, Heard
from vidinterp._media.tracks.sound_repairs import CEILING, SoundRepairs
from vidinterp._planning.decisions import Decision

SIDES = "left", "right"
LOUD, FLOOR = 95, 10  # percentiles of the moments
SILENT = -70
STEADY = 4  # from floor to loud, as hiss and hum are
STANDS_OUT = 12  # a line above the spectrum around it
AROUND = 15  # Hz on either side
HANN_BANDWIDTH = 1.5  # bins over which the window spreads a sine's power

DEAD, DEAD_IF_NOISE = 24, 12  # below the other channel
CROSSTALK = 20  # what is this far below the other channel may have leaked from it
OWN_SOUND = 10  # above a channel's floor
SHORTEST_SOUND = 3  # moments; a click touches two at most

MAINS = 50, 60
SPEED_ERROR = 0.008  # of the mains and the tape together
HIGHEST_HUM = 1300  # Hz
FAINTEST_HUM = -80
MASKED = 55  # hum this far below the loud moments is not heard
LOW_HARMONICS = 4

VERY_QUIET, USUAL = -32, -20  # of the loud moments
LEAST_GAIN, MOST_GAIN = 6, 30
FEWEST_HEARD = 10  # moments above silence, by which to judge
# The peaks that are left to the limiter: a share of the moments, and at most so many. All others set the gain.
LIMITED_SHARE, MOST_LIMITED = 0.01, 30


class _Hum(NamedTuple):
    pitch: float  # of the mains, as recorded
    lines: dict[int, float]  # power by harmonic

    @property
    def power(self) -> float:
        return sum(self.lines.values())

    @property
    def pitches(self) -> tuple[float, ...]:
        return tuple(round(number * self.pitch, 2) for number in sorted(self.lines))


class _Channel:
    def __init__(self, powers: Array, peaks: Array, spectrum: Array) -> None:
        self.peaks, self._spectrum = peaks, _db(spectrum)
        around = sliding_window_view(np.pad(self._spectrum, AROUND, mode="reflect"), 2 * AROUND + 1)
        self._prominence = self._spectrum - np.median(around, axis=1)
        self.hum = max(filter(None, map(self._hum_at, MAINS)), key=lambda hum: hum.power, default=None)
        self.levels = _db(powers)
        # Digital silence, as where a capture begins, says nothing of the tape's own noise.
        recorded = powers[powers > NOTHING] if powers.max() > NOTHING else powers
        floor, loud = np.percentile(recorded, (FLOOR, LOUD), method="lower")
        self._floor, self.loud = float(_db(floor)), float(_db(loud))
        self.loud_without_hum = float(_db(loud - (self.hum.power if self.hum else 0)))

    @property
    def is_only_noise(self) -> bool:
        """Steady, and with no pitch but the hum's."""
        lines = self._prominence >= STANDS_OUT
        for centre in map(round, self.hum.pitches if self.hum else ()):
            lines[centre - AROUND : centre + AROUND + 1] = False
        tones = np.sum(10 ** (self._spectrum[lines] / 10)) / HANN_BANDWIDTH
        return bool(self.loud - self._floor < STEADY and _db(tones) < self.loud - 10)

    def _hum_at(self, mains: int) -> _Hum | None:
        """Hum begins at the mains or twice that, and its harmonics follow without a long gap and grow weaker.

        That keeps a held note or a test tone which happens to lie on a harmonic.
        """
        lows = [(line, number) for number in (1, 2) if (line := self._line(number * mains, SPEED_ERROR))]
        if not lows:
            return None
        (pitch, _), number = max(lows, key=lambda low: low[0][1])
        pitch, lines, loudest = pitch / number, dict[int, float](), 0.0
        for number in range(1, HIGHEST_HUM // mains + 1):
            if number > max([LOW_HARMONICS - 2, *lines]) + 2:
                break
            if (line := self._line(number * pitch, 0)) and (number <= LOW_HARMONICS or line[1] < 2 * loudest):
                lines[number] = line[1]
                loudest = max(lines.get(low, 0) for low in range(1, LOW_HARMONICS + 1))
        return _Hum(pitch, lines) if lines else None

    def _line(self, near: float, error: float) -> tuple[float, float] | None:
        """The pitch and power of one that stands out there."""
        reach = max(near * error, 0.6 + near / 1000)
        first = round(near - reach)
        top = first + int(self._spectrum[first : round(near + reach) + 1].argmax())
        before, level, after = self._spectrum[top - 1 : top + 2]
        if level <= max(before, after) or level < FAINTEST_HUM or self._prominence[top] < STANDS_OUT:
            return None
        pitch = top + (before - after) / (2 * (before - 2 * level + after))  # the top of a parabola through them
        power = np.sum(10 ** (self._spectrum[top - 2 : top + 3] / 10)) / HANN_BANDWIDTH
        return (float(pitch), float(power)) if abs(pitch - near) <= reach else None


def plan_repairs(heard: Heard) -> tuple[SoundRepairs, Decision]:
    channels = [_Channel(*each) for each in zip(heard.powers, heard.peaks, heard.spectra, strict=True)]
    repairs, done, reasons = SoundRepairs(), [], []
    if len(channels) == 2:
        live = int(channels[1].loud_without_hum > channels[0].loud_without_hum)
        if _is_dead(channels[1 - live], channels[live]):
            repairs, channels = repairs._replace(live_channel=live), [channels[live]]
            done.append(f"the {SIDES[live]} channel on both sides")
            reasons.append(f"the {SIDES[1 - live]} one is dead")
    loud = max(each.loud_without_hum for each in channels)
    if hum := _audible_hum(channels, loud):
        repairs = repairs._replace(notches=hum.pitches)
        done.append(f"{hum.pitch:.0f} Hz hum taken out")
        reasons.append(f"it hums at {_db(hum.power):.0f} dB")
    if gain := _gain(channels, loud):
        repairs = repairs._replace(gain=gain)
        done.append(f"{gain} dB louder")
        reasons.append(f"its loud moments reach only {loud:.0f} dB")
    why = "; ".join(reasons) or "no dead channel, no hum, and no cause to make it louder"
    return repairs, Decision("sound", ", ".join(done) or "left as it is", why)


def _is_dead(quiet: _Channel, live: _Channel) -> bool:
    if live.loud_without_hum < SILENT:
        return False
    floor = np.percentile(quiet.levels, FLOOR)  # with any digital silence, out of which a channel may speak
    own = (quiet.levels > max(floor + OWN_SOUND, SILENT)) & (quiet.levels > live.levels - CROSSTALK)
    if sliding_window_view(own, SHORTEST_SOUND).all(axis=1).any():
        return False
    below = live.loud_without_hum - quiet.loud_without_hum
    return below >= DEAD or (below >= DEAD_IF_NOISE and quiet.is_only_noise and not live.is_only_noise)


def _audible_hum(channels: list[_Channel], loud: float) -> _Hum | None:
    """The loudest, with the harmonics that it has in either channel."""
    hums = sorted((each.hum for each in channels if each.hum), key=lambda hum: hum.power)
    if not hums or _db(hums[-1].power) < loud - MASKED:
        return None
    same_mains = abs(hums[0].pitch - hums[-1].pitch) < 1
    return hums[-1]._replace(lines=(hums[0].lines if same_mains else {}) | hums[-1].lines)


def _gain(channels: list[_Channel], loud: float) -> int:
    """A tape with nothing on it but hiss stays quiet."""
    if not SILENT < loud < VERY_QUIET or all(each.is_only_noise or each.loud < SILENT for each in channels):
        return 0
    is_heard = np.max([each.levels for each in channels], axis=0) > SILENT
    peaks = np.sort(np.max([each.peaks for each in channels], axis=0)[is_heard])
    if len(peaks) < FEWEST_HEARD:
        return 0
    peak = peaks[-1 - np.clip(int(LIMITED_SHARE * len(peaks)), 1, MOST_LIMITED)]
    gain = int(min(USUAL - loud, MOST_GAIN, float(_db((CEILING / peak) ** 2))))
    return gain if gain >= LEAST_GAIN else 0


def _db(power: Array | float) -> Array:
    decibels: Array = 10 * np.log10(np.maximum(power, NOTHING))
    return decibels
