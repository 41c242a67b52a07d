"""Frame times, sound in step, jumps and cuts."""

from fractions import Fraction
from itertools import pairwise

import av
import numpy as np
import pytest

from tests.support import clips
from tests.support.clips import Sound, numbered
from vidinterp._media.picture import Picture
from vidinterp._media.reading.clock import repair_times
from vidinterp._media.reading.splice import Splicer, Timed
from vidinterp._media.ticks import SECOND

PERIOD = SECOND // 25


def repaired(pts):
    return [each.time for each in repair_times((Picture(None, time, 0, Fraction(1)) for time in pts), PERIOD)]


@pytest.mark.parametrize("seed", range(30))
def test_sound_times_are_kept_and_faulty_ones_are_repaired(seed):
    rng = np.random.default_rng(seed)
    variable = np.cumsum(rng.integers(PERIOD // 4, 20 * PERIOD, 200)).tolist()
    assert repaired(variable) == variable
    true = [PERIOD * index for index in range(200)]
    pts = list(true)
    for index in range(10, 190, 10):
        pts[index] = rng.choice([None, true[index - 1], true[index - 5], true[index] + 50 * SECOND])
    assert repaired(pts) == true


@pytest.mark.parametrize("seed", range(30))
def test_any_times_come_out_rising_with_no_frame_lost(seed):
    rng = np.random.default_rng(seed)
    pts = [None if rng.random() < 0.2 else int(time) for time in rng.integers(-SECOND, SECOND, 100)]
    times = repaired(pts)
    assert len(times) == 100 and all(early < late for early, late in pairwise(times))


@pytest.mark.parametrize("seed", range(20))
def test_jumps_are_spliced_for_all_streams_together(seed):
    rng, packets, played = np.random.default_rng(seed), [], 0
    for _ in range(6):
        zero, length, lead = (
            int(rng.integers(90_000) * SECOND),
            int(rng.integers(5, 20)) * SECOND,
            int(rng.integers(SECOND // 2)),
        )
        streams = [(0, PERIOD, 0), (1, SECOND // 40, lead), (2, SECOND, 0)]
        part = [
            (time + late, Timed(index, zero + time, zero + time, step, played + time))
            for index, step, late in streams
            for time in range(0, length, step)
        ]
        packets += [packet for _, packet in sorted(part)]
        played += length
    for packet, shift in Splicer([0, 1], may_jump=True).shifts(packets):
        assert packet.pts + shift - packets[0].pts == packet.packet


def test_a_short_step_back_in_one_stream_does_not_move_it():
    video = [Timed(0, time, time, PERIOD) for time in range(0, 4 * SECOND, PERIOD)]
    sound = [packet._replace(stream=1) for packet in video]
    packets = [video[10], *(packet for pair in zip(video, sound, strict=True) for packet in pair)]
    assert {shift for _, shift in Splicer([0, 1], may_jump=True).shifts(packets)} <= {0, None}


@pytest.mark.parametrize("continuous", [[0, 1], [0]], ids=["sound", "a subtitle"])
@pytest.mark.parametrize("lead", [-3, 0, 2], ids=["stored after the restart", "at it", "before it"])
@pytest.mark.parametrize("seconds", [2, 8])
def test_a_stream_that_begins_where_the_clock_restarts_is_in_time(continuous, lead, seconds):
    packets = [Timed(0, time, time, PERIOD) for time in range(0, seconds * SECOND, PERIOD)] * 2
    packets.insert(len(packets) // 2 - lead, Timed(1, PERIOD, PERIOD, PERIOD))
    shifts = Splicer(continuous, may_jump=True).shifts(packets)
    assert [shift for packet, shift in shifts if packet.stream == 1] == [seconds * SECOND]


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
def test_variable_rate_and_start_offsets_are_kept(convert, tmp_path, name):
    times = 0.3 + np.cumsum(np.random.default_rng(0).choice([0.017, 0.04, 0.05, 0.31], 40)).round(3)
    source = clips.write(
        tmp_path / "in.mkv", numbered(40), times=times, sounds=[Sound("flac", start=0.1), Sound("mp2", start=0.9)]
    )
    played = clips.play(convert(source, name).output)
    assert played.numbers == list(range(40)) and played.times == pytest.approx(times, abs=0.0011)
    assert played.beeps(0) + played.beeps(1) == pytest.approx([0.6 - times[0], 1.4 - times[0]], abs=0.025)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("in.avi", "mpeg4"),
        ("in.avi", "libx264"),
        ("in.h264", "libx264"),
        ("in.m2v", "mpeg2video"),
        ("in.vob", "mpeg2video"),
    ],
)
def test_b_frames_without_stored_times_come_out_whole_and_even(convert, tmp_path, name, codec):
    played = clips.play(convert(clips.write(tmp_path / name, numbered(50), codec, options={"bf": "2"})).output)
    assert played.numbers == list(range(50)) and np.diff(played.times) == pytest.approx(0.04, abs=0.0011)


@pytest.mark.parametrize("suffix", [".vob", ".ts"])
@pytest.mark.parametrize("starts", [(0, 0, 0), (0, 500, 20), (95_440,) * 3], ids=["restarts", "leaps", "wraps"])
def test_joined_recordings_play_on_with_sound_in_step(convert, tmp_path, suffix, starts):
    with (source := tmp_path / f"in{suffix}").open("wb") as file:
        for index, start in enumerate(starts):
            times, sounds = start + np.arange(96) / 25, [Sound("mp2", start=start, beeps=(1, 3.5))]
            file.write(
                clips.write(
                    tmp_path / f"part{suffix}", numbered(96, first=96 * index), "mpeg2video", times=times, sounds=sounds
                ).read_bytes()
            )
    played = clips.play(convert(source, "out.mp4").output)
    times = played.times - played.times[0]
    assert played.numbers == list(range(288)) and np.diff(times).max() < 0.1
    assert played.beeps() == pytest.approx(
        [times[96 * part] + beep for part in range(3) for beep in (1, 3.5)], abs=0.04
    )


def test_sound_on_a_drifting_clock_stays_in_step_for_two_hours(convert, tmp_path):
    # The samples run a second short of their timestamps, as from a capture card.
    sound = Sound("pcm_u8", beeps=(10, 3600, 7190), rate=2000, layout="mono", clock_error=1 / 7200)
    source = clips.write(tmp_path / "in.mkv", numbered(1441, (24, 16)), times=np.arange(1441) * 5.0, sounds=[sound])
    played = clips.play(convert(source).output)
    assert played.codecs == ["ffv1", "flac"] and played.times[-1] == 7200
    assert played.beeps() == pytest.approx([beep * 7201 / 7200 for beep in sound.beeps], abs=0.04)


def test_a_declared_length_is_only_a_hint(convert, tmp_path):
    data = bytearray(clips.write(source := tmp_path / "in.mkv", numbered(200)).read_bytes())
    place = data.index(b"\x44\x89\x88") + 3
    data[place : place + 8] = np.array(500, ">f8").tobytes()
    source.write_bytes(data)
    with av.open(source) as container:
        assert container.duration == 500_000
    assert clips.play(convert(source).output).numbers == list(range(200))


@pytest.mark.parametrize("suffix", [".mp4", ".ts"])
def test_start_and_duration_cut_exactly(convert, tmp_path, suffix):
    source = clips.write(
        tmp_path / f"in{suffix}", numbered(200), options={"g": "30", "bf": "2"}, sounds=[Sound(beeps=(2, 3.5, 6))]
    )
    offset = 0 if suffix == ".mp4" else 1024 / 48_000  # a broadcast starts with its sound's priming
    played = clips.play(convert(source, "out.mp4", start=3 + offset, duration="0:02").output)
    assert played.numbers == list(range(75, 125)) and played.times[0] == pytest.approx(0, abs=0.001)
    assert played.beeps() == pytest.approx([0.5], abs=0.005)
    assert sum(frame.samples for frame in played.sounds[1]) / 48_000 == pytest.approx(2, abs=0.025)
