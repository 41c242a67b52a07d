"""Recorded broadcasts that lack a stretch, change their codecs, or exchange their PIDs."""

import av
import numpy as np
import pytest

from tests.media.test_index import SMALL, first_number, made, plan_for
from tests.support import clips
from tests.support.clips import Sound, numbered
from vidinterp import VidinterpError

FRAMES = 150  # of each part, so that the first outlasts FFmpeg's probe


def part(folder, number, video="mpeg2video", sound="mp2", pid=256, swapped=False):
    """Its clock goes on from the part before."""
    times = 1 + (FRAMES * number + np.arange(FRAMES)) / 25
    muxing = {"tables_version": str(number), "mpegts_start_pid": str(pid)}
    frames, sounds = numbered(FRAMES, SMALL, FRAMES * number), [Sound(sound, start=times[0], beeps=(1, 5))]
    options = {"bf": "2", "g": "12"}
    path = clips.write(folder / "part.ts", frames, video, times=times, sounds=sounds, options=options, muxing=muxing)
    if not swapped:
        return path.read_bytes()
    with av.open(str(path)) as source, av.open(str(folder / "swapped.ts"), "w", container_options=muxing) as output:
        streams = {each.index: output.add_stream_from_template(each) for each in reversed(list(source.streams))}
        for packet in source.demux():
            if packet.size:
                packet.stream = streams[packet.stream_index]
                output.mux(packet)
    return (folder / "swapped.ts").read_bytes()


@pytest.mark.parametrize(
    "middle",
    [{"video": "libx264", "sound": "ac3"}, {"video": "libx264", "sound": "ac3", "pid": 512}, {"swapped": True}],
    ids=["codecs", "codecs and PIDs", "swapped PIDs"],
)
def test_picture_and_sound_go_on_through_a_change(convert, tmp_path, middle):
    (source := tmp_path / "in.ts").write_bytes(part(tmp_path, 0) + part(tmp_path, 1, **middle) + part(tmp_path, 2))
    played = clips.play(convert(source, deinterlace="off").output)
    # The demuxer garbles the frame that it has in hand when a PID's codec changes, and that spoils those near it.
    shown = dict(zip(np.round(25 * (played.times - played.times[0])).astype(int), played.numbers, strict=True))
    assert all(shown.get(number) == number for number in range(3 * FRAMES) if number % FRAMES < FRAMES - 4)
    assert played.beeps() == pytest.approx([1, 5, 7, 11, 13, 17], abs=0.05)
    assert first_number(plan_for(source, start=11, deinterlace="off")) == 275


@pytest.mark.parametrize(("sound", "seconds"), [("mp2", 0.6), ("mp2", 3), (None, 3)])
def test_a_hole_in_a_broadcast_is_reported(convert, tmp_path, sound, seconds):
    path = made(tmp_path / "in.ts", 6, sound, codec="mpeg2video", options={"g": "5"}, muxing={"pes_payload_size": "0"})
    with av.open(str(path)) as container:
        places = [packet.pos for packet in container.demux(video=0)]
    data = path.read_bytes()
    path.write_bytes(data[: places[50]] + data[places[50 + round(25 * seconds)] :])
    assert convert(path).warnings[0].startswith(f"the input is missing {seconds:.1f} s at 0:00:02.0")
    assert not convert(path, duration=1.5).warnings
    with pytest.raises(VidinterpError, match="leave out --strict"):
        convert(path, strict=True)


def test_a_still_in_a_broadcast_is_no_hole(convert, tmp_path):
    times = [0, 0.04, 0.08, 2, 2.04, 2.08]
    assert not convert(clips.write(tmp_path / "in.ts", numbered(6), times=times, sounds=[Sound("mp2")])).warnings
