"""The first pass, and that seeking by its index gives what reading from the start gives."""

import pickle
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice

import av
import numpy as np
import pytest

from tests.support import clips
from tests.support.clips import NTSC, Sound, numbered
from vidinterp._media.opening.index import Index, Take
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.probing import indexing, takes
from vidinterp._media.probing.indexing import indexed
from vidinterp._media.probing.inventory import open_with_inventory
from vidinterp._media.probing.survey import survey
from vidinterp._media.read_log import ReadLog
from vidinterp._media.reading.reader import read_frames, spliced
from vidinterp._media.reading.timeline import Timeline
from vidinterp._media.ticks import SECOND
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare

SMALL = 48, 32
MPEG = {"codec": "mpeg2video", "options": {"bf": "2", "g": "12"}}
H264 = {"options": {"bf": "2", "g": "20", "x264-params": "open-gop=1"}}


def made(path, seconds, sound=None, first=0, rate=25, **settings):
    sounds = [Sound(sound, rate=32_000, layout="mono", beeps=tuple(range(seconds)))] if sound else []
    return clips.write(path, numbered(seconds * rate, SMALL, first), rate=rate, sounds=sounds, **settings)


def joined(path, count, seconds, sound=None):
    """Its clock restarts with each part."""
    parts = [made(path, seconds, sound, 25 * seconds * part, **MPEG).read_bytes() for part in range(count)]
    path.write_bytes(b"".join(parts))
    return path


def plan_for(path, **options):
    source, plan = prepare(path, None, parse_options(**options), dry=True)
    source.close()
    return plan


def first_number(plan):
    with Source.open(plan.input) as source:
        return clips.number_in(clips.planes_in(next(read_frames(source, plan.reading)).frame)[0])


def packets_of(given, reading):
    with Source.open(given) as source:
        packets = (each.packet for each in spliced(source, reading, ReadLog()))
        return [(each.stream_index, each.pts, each.dts, bytes(each)) for each in packets]


def wrong_seeks(path):
    """The times of the key frames from which the packets are not those of one pass.

    Durations do not count: FFmpeg gives none to the packets that it reads while it is still finding the rate.
    """

    def listed(timeline):
        return [(*timed[:3], shift, timed.packet.size) for timed, shift in timeline]

    source, _ = open_with_inventory(Input.of(path))
    with source:
        source.input = indexed(source.input)
        whole, wrong = listed(Timeline(source)), []
        for key in source.input.index.key_frames:
            if (timeline := Timeline(source)).seek(key.time) and (rest := listed(timeline)) != whole[-len(rest) :]:
                wrong.append(key.time / SECOND)
    return wrong


@pytest.fixture
def demuxed(monkeypatch):
    """Grows by one for each packet that any source reads."""
    count, demux = [], Source._demux
    monkeypatch.setattr(Source, "_demux", lambda self: (count.append(1) or packet for packet in demux(self)))
    return count


MAKERS = {
    "in.vob": lambda path: joined(path, 4, 5, "ac3"),
    "in.ts": lambda path: joined(path, 4, 5, "mp2"),
    "in.mkv": lambda path: made(path, 20, "flac", **H264),
    "in.mp4": lambda path: made(path, 20, "ac3", **H264),
    "in.avi": lambda path: made(path, 20, "pcm_s16le", codec="mpeg4", options={"bf": "2"}),
    "in.m2v": lambda path: made(path, 20, **MPEG),
}


@pytest.mark.parametrize("name", MAKERS)
def test_a_cut_gets_the_same_packets_without_reading_what_comes_before(tmp_path, demuxed, name):
    plan = plan_for(MAKERS[name](tmp_path / name), start=17)
    demuxed.clear()
    from_the_start, read_whole = packets_of(replace(plan.input, index=Index()), plan.reading), len(demuxed)
    demuxed.clear()
    assert packets_of(pickle.loads(pickle.dumps(plan.input)), plan.reading) == from_the_start
    assert len(demuxed) < 0.65 * read_whole
    assert first_number(plan) == pytest.approx(17 * 25, abs=4)  # sound lengthens each part


def test_every_key_frame_leads_on_across_restarts(tmp_path):
    assert wrong_seeks(joined(tmp_path / "in.vob", 4, 3, "mp2")) == []


def test_seeking_among_many_frames_in_one_pack_keeps_each_frames_time(tmp_path):
    """A blue screen's frames are so small that seconds of them share one timestamp."""
    frames = [np.full(SMALL[::-1], 40, np.uint8)] * 400
    assert wrong_seeks(clips.write(tmp_path / "in.mpg", frames, "mpeg2video", 5, gop_size=3)) == []


def test_a_wrong_index_costs_only_time(tmp_path):
    plan = plan_for(joined(tmp_path / "in.vob", 3, 5, "mp2"), start=13)
    index = plan.input.index

    def with_sound_elsewhere(key):
        streams = key.clocks.streams | {1: key.clocks.streams[1]._replace(last_dts=7, shift=SECOND)}
        return key._replace(clocks=key.clocks._replace(streams=streams))

    wrong = replace(index, key_frames=(index.key_frames[0], *map(with_sound_elsewhere, index.key_frames[1:])))
    assert packets_of(replace(plan.input, index=wrong), plan.reading) == packets_of(plan.input, plan.reading)


def test_a_subtitle_from_long_before_a_cut_is_still_shown(convert, tmp_path):
    def sign(output, _):
        with av.open(str(tmp_path / "like.srt")) as like:
            stream = output.add_stream_from_template(like.streams[0])
        return [clips.packet_for(stream, b"Over", 1, 1), clips.packet_for(stream, b"A sign", 10, 81)]

    (tmp_path / "like.srt").write_text("1\n00:00:00,000 --> 00:00:01,000\n-\n")
    source = made(tmp_path / "in.mkv", 92, rate=1, extra=sign, options={"g": "2"})
    assert clips.play(convert(source, start=90).output).lines == [(0, 1, b"A sign")]


def test_a_stream_with_no_timestamps_is_cut_by_counting(convert, tmp_path):
    source = made(tmp_path / "in.h264", 3)
    assert clips.play(convert(source, start=2, duration=0.4).output).numbers == list(range(50, 60))


def test_a_restart_holds_back_no_packets_and_keeps_every_time(tmp_path):
    """Several small frames share a PES packet, so most have no pts of their own."""
    part = clips.write(tmp_path / "in.vob", [np.full(SMALL[::-1], 16, np.uint8)] * 200, **MPEG).read_bytes()
    with av.open(str(path := tmp_path / "in.vob")) as container:
        by_ffmpeg = np.array([packet.pts for packet in container.demux() if packet.size])
    path.write_bytes(part * 40)
    with path.open("rb") as file, Source(av.open(file, buffer_size=2048), "in.vob") as source:
        list(islice(source.packets(), 4000))
        assert file.tell() < 22 * len(part)
    plan = plan_for(path)
    assert len(plan.input.index.restarts) == 39
    times = [pts for _, pts, _, _ in packets_of(plan.input, plan.reading)]
    by_ffmpeg -= by_ffmpeg[0]
    assert times == [time + (by_ffmpeg.max() + 3600) * part for part in range(40) for time in by_ffmpeg]


def test_the_index_of_a_long_file_stays_small_and_even(tmp_path, monkeypatch):
    monkeypatch.setattr(indexing, "MOST_KEY_FRAMES", 8)
    index = indexed(Input.of(made(tmp_path / "in.mkv", 100, rate=1, codec="mpeg4", options={"g": "1"}))).index
    assert [key.time // SECOND for key in index.key_frames] == list(range(0, 100, 16))


def test_an_index_is_extended_without_reading_again_what_it_has(tmp_path, demuxed):
    given = Input.of(made(tmp_path / "in.mkv", 60, rate=2, codec="mpeg4", options={"g": "4"}))
    whole, part = indexed(given), indexed(given, 50 * SECOND)
    demuxed.clear()
    assert indexed(part, 40 * SECOND) is part and not demuxed
    assert indexed(part).index == replace(whole.index, last_stream_begins=None) and len(demuxed) < 35


def test_the_survey_of_a_cut_looks_only_inside_it(tmp_path):
    with Source.open(Input.of(joined(tmp_path / "in.vob", 4, 5))) as source:
        found = survey(source, 11 * SECOND, 6 * SECOND, pairs=6)
    numbers = list(map(clips.number_in, found.lumas))
    assert len(numbers) == 12 and numbers == sorted(numbers)
    assert numbers[0] == 11 * 25 and 15.5 * 25 < numbers[-1] < 17 * 25


def test_takes_begin_at_their_first_frame_and_dropouts_make_none(monkeypatch):
    def filmed(date, frames):
        return [(datetime.fromisoformat(date) + timedelta(seconds=n // 25)).isoformat() for n in range(frames)]

    dates = [*filmed("1998-07-19T14:32:05", 103), *[""] * 50, *filmed("2001-12-24T18:00:00", 200)]
    dates[30:34], dates[47] = [""] * 4, "2011-01-01T00:00:00"
    monkeypatch.setattr(takes, "dv_date", lambda frame: bytes(frame).decode())
    finder = takes.TakeFinder()
    for number, date in enumerate(dates):
        finder.add(number * SECOND // 25, date.encode())
    index = Index(takes=finder.finish())
    assert index.takes == (Take(0, dates[0]), Take(103 * SECOND // 25, ""), Take(153 * SECOND // 25, dates[153]))
    for number in (0, 102, 103, 153, 352):
        assert index.date_at(number * SECOND // 25) == dates[number]


def test_dvs_sound_has_the_same_times_wherever_reading_begins(tmp_path, demuxed):
    frames = [clips.yuv_frame(np.full((480, 720), 120, np.uint8), "yuv411p")] * 3
    data = clips.write(tmp_path / "in.dv", frames, "dvvideo", NTSC, sounds=[Sound("pcm_s16le")]).read_bytes()
    (path := tmp_path / "in.dv").write_bytes(data[:120_000] * 280)  # each frame has 1600 samples, which is too few
    plan = plan_for(path, start=9, deinterlace="off")
    demuxed.clear()
    sought = packets_of(plan.input, plan.reading)
    assert len(demuxed) < 500
    assert sought == packets_of(replace(plan.input, index=Index()), plan.reading)
