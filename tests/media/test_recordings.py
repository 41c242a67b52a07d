"""Tapes and broadcasts, which change as they run. Each is converted in one pass, resumed, and as on a cluster."""

import os
import struct
from datetime import datetime
from fractions import Fraction
from itertools import count

import av
import numpy as np
import pytest

from tests.media.test_captions import at, captioned, command, pairs, pop_on
from tests.support import clips
from tests.support.clips import Sound, numbered
from tests.support.commands import report_of, run
from tests.support.pictures import scene
from tests.support.segmenting import in_segments
from vidinterp import VidinterpError
from vidinterp._media.tracks.sound import SoundCopy

DV_FRAME, DV_SEQUENCE = 144_000, 12_000
LONG_AGO = 981_201_600


@pytest.fixture(params=["one pass", "resumed", "apart"])
def made(request, convert, workers, tmp_path):
    """The output's path. Nothing may be damaged or lost on the way."""
    names = (f"out{number}.mkv" for number in count())

    def make(source, **keywords):
        name, keywords = next(names), {"size": "72p", "codec": "ffv1", "strict": True} | keywords
        if request.param == "one pass":
            return convert(source, name, **keywords).output
        in_segments(source, tmp_path / name, workers, apart=request.param == "apart", **keywords)
        return tmp_path / name

    return make


def pids_of(packets):
    return (packets[:, 1] & 0x1F).astype(int) << 8 | packets[:, 2]


def broadcast(folder, *parts):
    """Each part is a number of frames, its sounds, and settings; its clock goes on from the last."""
    data, first = b"", 0
    for frames, sounds, settings in parts:
        for sound in sounds:
            sound.start = 1 + first / 25
        times, settings = 1 + (first + np.arange(frames)) / 25, dict(settings)
        muxing = {"mpegts_start_pid": str(settings.pop("pid", 256)), "tables_version": str(len(data) % 31)}
        muxing["mpegts_service_id"] = str(settings.pop("programme", 1))
        part = clips.write(
            folder / "part.ts",
            numbered(frames, first=first),
            "mpeg2video",
            times=times,
            sounds=sounds,
            muxing=muxing,
            **settings,
        )
        data, first = data + part.read_bytes(), first + frames
    packets = np.frombuffer(bytearray(data), np.uint8).reshape(-1, 188)
    pids = pids_of(packets)
    for pid in np.unique(pids):  # or the joins would count as damage
        own = (pids == pid) & (packets[:, 3] & 0x10 > 0)
        packets[own, 3] = packets[own, 3] & 0xF0 | np.arange(own.sum()) % 16
    packets.tofile(path := folder / "in.ts")
    return path


def test_video_and_sound_that_move_to_other_pids_go_on(made, tmp_path):
    parts = [(50, [Sound("mp2")], {"pid": pid, "options": {"bf": "2"}}) for pid in (256, 512, 256)]
    played = clips.play(made(broadcast(tmp_path, *parts)))
    assert played.numbers == list(range(150)) and played.codecs == ["ffv1", "mp2"]
    assert played.beeps() == pytest.approx([0.5, 2.5, 4.5], abs=0.04)


def test_programmes_that_follow_each_other_go_on_unless_one_is_named(made, tmp_path):
    source = broadcast(tmp_path, *((50, [Sound("mp2")], {"pid": 100 * n, "programme": n}) for n in (5, 3, 5, 7)))
    played = clips.play(made(source))
    assert played.numbers == list(range(200)) and played.codecs == ["ffv1", "mp2"]
    assert played.beeps() == pytest.approx([0.5, 2.5, 4.5, 6.5], abs=0.04)
    assert clips.play(made(source, program=7)).numbers == list(range(150, 200))


@pytest.mark.parametrize("before", [0, 1], ids=["the only one", "a second one"])
def test_sound_that_is_announced_late_is_kept_in_time(made, tmp_path, before):
    parts = (250, [Sound("mp2") for _ in range(before)], {}), (50, [Sound("mp2") for _ in range(before + 1)], {})
    played = clips.play(made(broadcast(tmp_path, *parts)))
    assert len(played.sounds) == before + 1 and played.beeps(before) == pytest.approx([10.5], abs=0.04)


@pytest.mark.parametrize(
    ("codec", "later"), [("aac", {"layout": "5.1"}), ("ac3", {"layout": "5.1"}), ("mp2", {"rate": 32_000})]
)
def test_sound_that_changes_its_format_comes_out_whole(made, tmp_path, codec, later):
    source = broadcast(tmp_path, *((50, [Sound(codec, bit_rate=192_000, **each)], {}) for each in ({}, later, {})))
    assert clips.play(made(source)).beeps() == pytest.approx([0.5, 2.5, 4.5], abs=0.06)
    cut = clips.play(made(source, start=1, duration=4))
    assert cut.beeps() == pytest.approx([1.5, 3.5], abs=0.06)
    assert max(np.abs(frame.to_ndarray()).max() for frame in cut.sounds[1]) < 0.9  # a downmix would reach 1.2


@pytest.mark.parametrize(
    ("codecs", "first_frames"), [(("mp2", "ac3", "mp2"), 50), (("ac3", "aac", "mp2"), 50), (("mp2", "ac3", "ac3"), 20)]
)
def test_sound_that_changes_its_codec_on_one_pid_comes_out_whole(convert, tmp_path, codecs, first_frames):
    parts = ((frames, [Sound(codec)], {}) for frames, codec in zip((first_frames, 50, 50), codecs, strict=True))
    report = convert(broadcast(tmp_path, *parts))
    played, second = clips.play(report.output), first_frames / 25
    assert played.codecs == ["ffv1", "aac"] and not report.warnings
    assert played.beeps() == pytest.approx([0.5, second + 0.5, second + 2.5], abs=0.06)


def black_columns(luma):
    return int((luma.max(axis=0) <= 16).sum())


@pytest.mark.parametrize("shapes", [(4, 16), (16, 4, 16)])
def test_a_change_of_shape_gives_a_wide_frame_with_side_bars(made, tmp_path, shapes):
    aspects = {4: Fraction(8, 9), 16: Fraction(32, 27)}
    played = clips.play(
        made(broadcast(tmp_path, *((24, [], {"sample_aspect_ratio": aspects[each]}) for each in shapes)))
    )
    assert played.size == (128, 72)
    assert list(map(black_columns, played.lumas)) == [32 if each == 4 else 0 for each in shapes for _ in range(24)]


@pytest.fixture
def two_programmes(tmp_path):
    """A radio programme and two of television, whose packets take turns under one table of programmes."""
    parts = []
    for number, beep in ((7, 0.1), (8, 0.3), (9, 0.6)):
        muxing = {"mpegts_service_id": number, "mpegts_pmt_start_pid": 4000 + number, "mpegts_start_pid": 100 * number}
        frames, sounds = numbered(25, (48 * (number - 6), 64), first=100 * number), [Sound("mp2", beeps=(beep,))]
        path = clips.write(
            tmp_path / "part.ts", frames, "mpeg2video", sounds=sounds, muxing={k: str(v) for k, v in muxing.items()}
        )
        packets = np.fromfile(path, np.uint8).reshape(-1, 188)
        pids = pids_of(packets)
        parts.append(packets[(pids > 17) & (pids != 700)])
    table = bytes.fromhex("00b015 0001 c10000") + b"".join(struct.pack(">HH", n, 0xE000 | 4000 + n) for n in (7, 8, 9))
    checksum = 0xFFFFFFFF
    for bit in np.unpackbits(np.frombuffer(table, np.uint8)).tolist():
        checksum = (checksum << 1 ^ (0x04C11DB7 if checksum >> 31 ^ bit else 0)) & 0xFFFFFFFF
    order = np.argsort(np.concatenate([np.linspace(0, 1, len(each)) for each in parts]), kind="stable")
    opening = (bytes.fromhex("4740001000") + table + checksum.to_bytes(4)).ljust(188, b"\xff")
    (path := tmp_path / "in.ts").write_bytes(opening + np.concatenate(parts)[order].tobytes())
    return path


@pytest.mark.parametrize(("program", "first", "beep"), [(None, 800, 0.3), (9, 900, 0.6)])
def test_one_programme_comes_out_with_its_own_sound(made, two_programmes, program, first, beep):
    played = clips.play(made(two_programmes, program=program))
    assert played.numbers == list(range(first, first + 25)) and len(played.sounds) == 1
    assert played.beeps() == pytest.approx([beep], abs=0.03)


def test_programmes_are_listed_and_a_wrong_number_is_refused(convert, two_programmes):
    topics = [each["topic"] for each in report_of("upscale", two_programmes, "--dry-run")["decisions"]]
    assert topics[:3] == ["programme 8", "programme 9", "video"]
    warned = [convert(two_programmes, f"{each}.mkv", program=each).warnings for each in (None, 8)]
    assert [any(line.endswith("the others: 9") for line in each) for each in warned] == [True, False]
    with pytest.raises(VidinterpError, match="choose from 8, 9"):
        convert(two_programmes, program=7)


def test_closed_captions_become_text(made, tmp_path):
    sent = at(5, pop_on(b"Hello!")) | at(30, pop_on(b"Bye.")) | at(45, pairs(command(0x2C)))
    assert clips.play(made(captioned(tmp_path, sent))).lines == [(0.4, 0.96, b"Hello!"), (1.36, 0.44, b"Bye.")]


def dv(folder, frames, aspect=Fraction(16, 15), beep=None):
    """PAL, as an array of frames. With a `beep`, it has sound."""
    sounds = [] if beep is None else [Sound("pcm_s16le", beeps=(beep,))]
    lumas = [clips.yuv_frame(np.full((576, 720), 120, np.uint8))] * frames
    path = clips.write(folder / "part.dv", lumas, "dvvideo", sounds=sounds, sample_aspect_ratio=aspect)
    return np.fromfile(path, np.uint8).reshape(-1, DV_FRAME)


def tape(folder, *parts):
    np.concatenate(parts).tofile(path := folder / "tape.dv")
    return path


def test_a_tape_that_begins_without_sound_and_changes_shape(made, tmp_path):
    silent = dv(tmp_path, 1).repeat(45, axis=0)
    played = clips.play(made(tape(tmp_path, silent, dv(tmp_path, 6, Fraction(64, 45), beep=0.05))))
    assert played.beeps() == pytest.approx([1.85], abs=0.02)
    assert played.size == (128, 72) and [black_columns(played.lumas[n]) for n in (89, 90)] == [32, 0]


def test_a_tape_in_quicktime_changes_shape_whatever_the_container_says(made, tmp_path):
    raw = tape(tmp_path, dv(tmp_path, 3, Fraction(64, 45)), dv(tmp_path, 3))
    with av.open(str(raw)) as source, av.open(str(path := tmp_path / "tape.mov"), "w") as output:
        stream = output.add_stream_from_template(source.streams.video[0])
        for packet in source.demux(video=0):
            if packet.size:
                packet.stream = stream
                output.mux(packet)
    assert list(map(black_columns, clips.play(made(path, deinterlace="off")).lumas)) == [0] * 3 + [32] * 3


def test_a_tapes_sound_keeps_its_pitch_when_its_rate_changes(made, tmp_path):
    usual, slow = dv(tmp_path, 8, beep=0.05), dv(tmp_path, 8, beep=0.04)
    source_packs = slow.reshape(len(slow), -1, 80)[..., 3:8]
    is_source = (slow.reshape(len(slow), -1, 80)[..., 0] >> 5 == 3) & (source_packs[..., 0] == 0x50)
    source_packs[is_source, 4] |= 2 << 3  # 32 kHz, so the 700 Hz that was written now means 467
    source_packs[is_source, 1] = source_packs[is_source, 1] & 0xC0 | 16
    played = clips.play(made(tape(tmp_path, usual, slow)))
    assert played.beeps() == pytest.approx([0.05, 0.36], abs=0.02)
    samples = np.hstack([frame.to_ndarray()[0, ::2] for frame in played.sounds[1]]).astype(float)
    pitches = [np.abs(np.fft.rfft(samples[at : at + 1500], 48_000)).argmax() for at in (3500, 19_400)]
    assert pitches == pytest.approx([700, 467], abs=10)


def date_of(path):
    """As this machine's clock would show it."""
    with av.open(str(path)) as output:
        return f"{datetime.fromisoformat(output.metadata['creation_time']).astimezone():%Y-%m-%dT%H:%M:%S}"


def test_the_date_of_filming_comes_from_dvs_packs(made, tmp_path):
    frames = dv(tmp_path, 2)
    for kind, pack in ((0x62, "62 ff d9 e7 98"), (0x63, "63 ff 85 b2 d4")):
        for first, place in ((0, 3), (DV_SEQUENCE, 3)):
            for start in (first + 80 * block + place + 5 * n for block in (3, 4, 5) for n in range(15)):
                frames[frames[:, start] == kind, start : start + 5] = list(bytes.fromhex(pack))
    os.utime(source := tape(tmp_path, frames), (LONG_AGO, LONG_AGO))
    assert date_of(made(source)) == "1998-07-19T14:32:05"


def test_dv_that_says_1970_has_no_date(convert, tmp_path):
    os.utime(source := tape(tmp_path, dv(tmp_path, 2)), (LONG_AGO, LONG_AGO))
    with av.open(output := convert(source, size="72p").output) as written:
        assert "creation_time" not in written.metadata and output.stat().st_mtime == LONG_AGO


def test_a_mod_takes_its_shape_and_date_from_its_moi(made, tmp_path):
    source = clips.write(tmp_path / "MOV001.MOD", numbered(5), "mpeg2video", muxer="vob")
    source.with_suffix(".MOI").write_bytes(struct.pack(">2s4xH4BH114xB40x", b"V6", 2007, 7, 19, 14, 32, 5000, 0x55))
    assert clips.play(output := made(source)).size == (128, 72) and date_of(output) == "2007-07-19T14:32:05"


def test_with_no_date_inside_the_files_own_is_kept(made, clip):
    os.utime(clip, (LONG_AGO, LONG_AGO))
    assert made(clip).stat().st_mtime == LONG_AGO


@pytest.mark.parametrize(("size", "aspect", "width"), [((720, 480), 0, 96), ((704, 576), 0, 96), ((720, 480), 1, 108)])
def test_a_capture_with_no_word_of_its_shape_is_television(made, tmp_path, size, aspect, width):
    settings = {"sample_aspect_ratio": Fraction(aspect)} if aspect else {}
    source = clips.write(tmp_path / "in.avi", [np.full(size[::-1], 90, np.uint8)] * 2, **settings)
    assert clips.play(made(source)).size == (width, 72)


def test_crop_auto_sees_past_head_switching_noise(made, tmp_path):
    luma = np.full((240, 320), 16, np.uint8)
    luma[30:210], luma[-5:] = scene(180, 320), np.random.default_rng(0).integers(16, 200, (5, 320))
    assert clips.play(made(clips.write(tmp_path / "in.mkv", [luma] * 3, "ffv1"), crop="auto")).size == (128, 72)


def test_an_edit_list_plays_with_no_gaps(made, tmp_path):
    sounds, options = [Sound(beeps=(0.5, 1.5, 2.5, 3.5))], {"x264-params": "keyint=20"}
    data = clips.write(source := tmp_path / "in.mov", numbered(100), sounds=sounds, options=options).read_bytes()
    [second] = struct.unpack_from(">I", data, data.rindex(b"mvhd") + 16)
    for name, scale in ((b"vide", 12_800), (b"soun", 48_000)):
        at = data.rindex(b"elst", 0, data.rindex(name, 0, data.index(b"stsd", data.index(b"mhlr" + name)))) - 4
        size, start = struct.unpack_from(">I16xi", data, at)
        edits = b"".join(
            struct.pack(">IiI", round(0.6 * second), start + round(time * scale), 1 << 16) for time in (0.2, 2.2, 1.2)
        )
        box = struct.pack(">I4sII", 16 + len(edits), b"elst", 0, 3) + edits
        grown = bytearray(data[:at] + box + data[at + size :])
        for parent in (data.rindex(each, 0, at) - 4 for each in (b"edts", b"trak", b"moov")):
            struct.pack_into(">I", grown, parent, struct.unpack_from(">I", data, parent)[0] + len(box) - size)
        data = bytes(grown)
    source.write_bytes(data)
    played = clips.play(made(source))
    assert played.numbers == [*range(5, 20), *range(55, 70), *range(30, 45)]
    assert np.diff(played.times) == pytest.approx(0.04, abs=0.002)
    assert played.beeps() == pytest.approx([0.3, 0.9, 1.5], abs=0.04)


@pytest.mark.parametrize(
    ("later", "phrase"),
    [
        ((50, [Sound("aac")], {"pid": 512}), "video stream 2, which began late"),
        ((50, [Sound("aac", layout="5.1")], {}), "AAC sound"),
        ((50, [Sound("mp2")], {}), "sound whose codec changes"),
    ],
)
def test_what_a_pipe_cannot_carry_is_warned_of_with_its_time(tmp_path, later, phrase):
    source = broadcast(tmp_path, (250, [Sound("aac")], {}), later)
    for words, code in (((), 0), (("--strict",), 1)):
        with source.open("rb") as file:
            done = run("upscale", "-", tmp_path / f"{code}.mkv", "--scale", 2, *words, stdin=file)
        assert done.returncode == code and phrase in done.stderr and "at about 0:00:" in done.stderr
    assert not (tmp_path / "1.mkv").exists()


def test_sound_lost_in_a_way_that_nobody_foresaw_is_noticed(convert, tmp_path, monkeypatch):
    carry = SoundCopy.carry
    monkeypatch.setattr(SoundCopy, "carry", lambda self, p: carry(self, p) if p.pts * p.time_base < 2 else iter(()))
    source = clips.write(tmp_path / "in.mkv", numbered(100), sounds=[Sound("mp2")])
    [warning] = convert(source).warnings
    assert "audio stream 1 (mp2) is missing from the output, at about 0:00:02" in warning
    with pytest.raises(VidinterpError, match="leave out --strict"):
        convert(source, strict=True)
