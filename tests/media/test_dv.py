"""DV with short, foreign, misflagged and garbled frames."""

from fractions import Fraction
from functools import cache

import av
import numpy as np
import pytest

from tests.support import clips
from tests.support.clips import NTSC, Sound
from tests.support.segmenting import in_segments
from vidinterp import VidinterpError
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.inventory import open_with_inventory

COUNT, BEEP = 12, 0.33
SMALL = {"size": "72p", "deinterlace": "off", "method": "bicubic"}


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    @cache
    def frames(standard="PAL", wide=False):
        height, rate, pixels = (576, 25, "yuv420p") if standard == "PAL" else (480, NTSC, "yuv411p")
        lumas = clips.numbered(COUNT, (720, height), first=0 if standard == "PAL" else 100)
        path = clips.write(
            tmp_path_factory.mktemp("dv") / "part.dv",
            [clips.yuv_frame(luma, pixels) for luma in lumas],
            "dvvideo",
            rate,
            sounds=[Sound("pcm_s16le", beeps=(BEEP,))],
            sample_aspect_ratio=(Fraction(16, 9) if wide else Fraction(4, 3)) * height / 720,
        )
        data, size = path.read_bytes(), 250 * height
        return tuple(data[start : start + size] for start in range(0, len(data), size))

    return frames


def tape(folder, *frames):
    (path := folder / "tape.dv").write_bytes(b"".join(frames))
    return path


def losses(report):
    return " ".join(each for each in report.warnings if "only resampled" not in each)


def garbled(frame):
    """As a dirty head leaves it: every block is in its place, with anything in it."""
    blocks = np.frombuffer(bytearray(frame), np.uint8).reshape(-1, 80)
    blocks[1:, 3:] = np.random.default_rng(0).integers(256, size=blocks[1:, 3:].shape)
    blocks.reshape(-1, 150, 80)[:, 6::16, 3:8] = 0x50, 0xD8, 0x00, 0xE3, 0xD1  # sound in eight channels
    return blocks.tobytes()


DAMAGE = {
    "short": lambda frame, _: frame[:70_000],
    "short by a block": lambda frame, _: frame[:-80],
    "of the other standard": lambda _, foreign: foreign,
    "blank": lambda frame, _: bytes(len(frame)),
    "noise": lambda frame, _: np.random.default_rng(0).bytes(len(frame)),
    "garbled": lambda frame, _: garbled(frame),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_lost_frame_is_named_and_what_follows_is_whole_and_in_its_place(convert, filmed, tmp_path, damage):
    frames = filmed()
    source = tape(tmp_path, *frames[:3], DAMAGE[damage](frames[3], filmed("NTSC")[0]), *frames[4:])
    report = convert(source, **SMALL)
    played = clips.play(report.output)
    assert played.numbers[:3] + played.numbers[4:] == [0, 1, 2, *range(4, COUNT)] and played.size == (96, 72)
    assert len(played.sounds) == 1 and played.beeps() == pytest.approx([BEEP], abs=0.005)
    assert "the first at 0:00:00.1" in losses(report)
    with pytest.raises(VidinterpError, match="damaged"):
        convert(source, strict=True, **SMALL)


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_tape_whose_first_frame_is_lost(convert, filmed, tmp_path, damage):
    first, *frames = filmed()
    report = convert(tape(tmp_path, DAMAGE[damage](first, filmed("NTSC")[0]), *frames), **SMALL)
    played = clips.play(report.output)
    assert played.numbers[-len(frames) :] == list(range(1, COUNT)) and played.size == (96, 72) and losses(report)
    assert len(played.sounds) == 1
    assert played.beeps() == pytest.approx([BEEP - (COUNT - len(played.frames)) / 25], abs=0.005)


def test_several_garbled_frames_in_a_row_add_no_sound_track(convert, filmed, tmp_path):
    frames = filmed()
    played = clips.play(convert(tape(tmp_path, *frames[:2], *map(garbled, frames[2:6]), *frames[6:]), **SMALL).output)
    assert len(played.sounds) == 1 and played.beeps() == pytest.approx([BEEP], abs=0.005)
    assert played.numbers[6:] == list(range(6, COUNT)) and played.size == (96, 72)


@pytest.mark.parametrize("silent", [1, 10])
def test_a_tape_that_begins_without_sound_is_not_damaged(convert, filmed, tmp_path, silent):
    frames = np.frombuffer(bytearray(b"".join(filmed())), np.uint8).reshape(COUNT, -1, 150, 80)
    frames[:silent, :, 6::16, 3:] = 0xFF
    played = clips.play(convert(tape(tmp_path, frames.tobytes()), strict=True, **SMALL).output)
    assert played.beeps() == pytest.approx([max(BEEP, silent / 25)], abs=0.005)


def test_a_capture_that_begins_and_ends_inside_a_frame(convert, filmed, tmp_path):
    report = convert(tape(tmp_path, b"".join(filmed())[50_001:-50_000]), **SMALL)
    assert clips.play(report.output).numbers == list(range(1, COUNT - 1))


def test_a_wrong_flag_or_spare_bytes_lose_nothing(convert, filmed, tmp_path):
    frames = list(filmed())
    frames[2] = frames[2][:3] + bytes([frames[2][3] & 0x7F]) + frames[2][4:]  # says NTSC
    frames[5] += b"\xff" * 480
    played = clips.play(convert(tape(tmp_path, *frames), strict=True, **SMALL).output)
    assert played.numbers == list(range(COUNT)) and played.beeps() == pytest.approx([BEEP], abs=0.005)


def in_container(raw, suffix):
    with av.open(str(raw)) as source, av.open(str(path := raw.with_suffix(suffix)), "w") as output:
        stream = output.add_stream_from_template(source.streams.video[0])
        for packet in source.demux(video=0):
            if packet.size:
                packet.stream = stream
                output.mux(packet)
    return path


@pytest.mark.parametrize("suffix", [".dv", ".avi", ".mov"])
@pytest.mark.parametrize("wide", [False, True])
def test_lone_flags_of_the_other_shape_reshape_nothing(convert, filmed, tmp_path, suffix, wide):
    source = tape(tmp_path, *(filmed(wide=wide != (n in (0 if suffix == ".dv" else 1, 4, 9)))[n] for n in range(COUNT)))
    source = source if suffix == ".dv" else in_container(source, suffix)
    played = clips.play(convert(source, strict=True, **SMALL).output)
    assert played.size == (128 if wide else 96, 72) and played.numbers == list(range(COUNT))


def test_a_recording_in_the_other_standard_is_named_and_is_title_2(convert, filmed, tmp_path):
    source = tape(tmp_path, *filmed() * 2, *filmed("NTSC") * 3, *filmed() * 2)
    report = convert(source, **SMALL)
    assert clips.play(report.output).numbers == list(range(COUNT)) * 4
    assert "1.2 s in NTSC" in losses(report) and "--title 2" in losses(report)
    numbers = clips.play(convert(source, title=2, **SMALL).output).numbers
    assert numbers == list(range(100, 100 + len(filmed("NTSC")))) * 3


@pytest.mark.parametrize("apart", [False, True], ids=["resumed", "apart"])
def test_segments_of_a_mended_tape(convert, workers, filmed, tmp_path, apart):
    source = tape(tmp_path, *filmed(), filmed()[0][:50_000], *filmed() * 2)
    in_segments(source, tmp_path / "parts.mkv", workers, apart=apart, codec="ffv1", **SMALL)
    assert clips.fingerprints(tmp_path / "parts.mkv") == clips.fingerprints(convert(source, **SMALL).output)


def test_a_tape_that_was_read_once_is_not_read_again(filmed, tmp_path, monkeypatch):
    source, inventory = open_with_inventory(Input.of(tape(tmp_path, *filmed())))
    source.close()
    monkeypatch.delattr(Source, "packets")
    again, same = open_with_inventory(source.input)
    again.close()
    assert same == inventory and inventory.frame_shapes == {Fraction(4, 3)} and again.input.index.is_complete
