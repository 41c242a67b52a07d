"""Finding what is in a box, and joining what cameras and capture programs have split."""

from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import vidinterp
from tests.support import boxes, clips, discs, tapes
from vidinterp._library import split_captures
from vidinterp._library.sources import find_sources
from vidinterp._media.probing.avchd import MDPM


def groups_in(folder):
    return [[path.name for path in each.paths] for each in find_sources([folder])[0]]


def numbers_restored(recording, out):
    return clips.play(recording.job(out, method="bicubic", scale=1, crop="off").run().output).numbers


def test_everything_is_found_or_named(tmp_path):
    titles = [discs.Title([discs.Cell(first)]) for first in (0, 100)]
    discs.write_disc(tmp_path / "1999 wedding", titles)
    for name in ("a.avi", "a.mkv", "clip.unknown"):
        clips.write(tmp_path / name, clips.numbered(3), "mpeg4", muxer="avi" if "unknown" in name else None)
    (tmp_path / "notes.txt").write_text("words " * 100)
    (tmp_path / "broken.mov").write_bytes(bytes(100))
    listing = vidinterp.find_recordings(tmp_path, tmp_path / "missing.avi")
    assert [(each.name, each.date) for each in listing.recordings] == [
        *(("a avi", ""), ("a mkv", ""), ("clip", "")),
        *(("1999 wedding title 01", "1999"), ("1999 wedding title 02", "1999")),
    ]
    left_out = {Path(each.name).name: each.is_failure for each in listing.left_out}
    assert left_out == {"notes.txt": False, "broken.mov": True, "missing.avi": True}


def test_a_cards_spanned_clip_is_one_recording_with_the_cameras_date(shared_workers, tmp_path):
    (stream := tmp_path / "card/PRIVATE/AVCHD/BDMV/STREAM").mkdir(parents=True)
    keywords = {"muxer": "mpegts", "gop_size": 10, "sounds": [clips.Sound("ac3")]}
    # x264 puts its own settings in user data of the same kind, so the camera's takes their place.
    data = bytearray(clips.write(tmp_path / "whole", clips.numbered(75), **keywords).read_bytes())
    note, place = MDPM + bytes.fromhex("02 18 02201106 19 12153001"), data.index(b"x264") - 16
    data[place : place + len(note)] = note
    middle = len(data) // 188 // 2 * 188
    (stream / "00000.MTS").write_bytes(data[:middle])
    (stream / "00001.MTS").write_bytes(data[middle:])
    clips.write(stream / "00002.MTS", clips.numbered(10), **keywords)
    (tmp_path / "whole").unlink()
    assert groups_in(tmp_path) == [["00000.MTS", "00001.MTS"], ["00002.MTS"]]
    spanned = vidinterp.find_recordings(tmp_path).recordings[0]
    assert (spanned.source.folder, spanned.date) == ("card", "2011-06-12T15:30:01")
    assert numbers_restored(spanned, tmp_path / "out") == list(range(75))


def test_a_capture_in_segments_is_one_tape(shared_workers, tmp_path):
    def second_part(number, seconds, shape):
        return boxes.picture(number + 500, seconds, shape)

    boxes.write_tape(tmp_path / "box/it's.00.avi", [(boxes.picture, 6), (boxes.blue, 2), (boxes.picture, 1)], "ffvhuff")
    boxes.write_tape(tmp_path / "box/it's.01.avi", [(second_part, 1, boxes.voice)], "ffvhuff")
    first, second = vidinterp.find_recordings(tmp_path / "box").recordings
    assert (first.name, second.start, second.end) == ("it's 01", 8, 10)
    assert numbers_restored(second, tmp_path / "out") == [*range(200, 225), *range(500, 525)]


def test_numbered_files_are_joined_only_at_a_size_limit_or_if_cut_by_bytes(tmp_path):
    for number, count in ((1, 10), (2, 5), (3, 10)):
        clips.write(tmp_path / f"tape{number}.avi", clips.numbered(count), "ffvhuff")
    assert groups_in(tmp_path) == [["tape1.avi"], ["tape2.avi"], ["tape3.avi"]]
    data = (tmp_path / "tape1.avi").read_bytes()
    (tmp_path / "z.avi.001").write_bytes(data[:9000])
    (tmp_path / "z.avi.002").write_bytes(data[9000:])
    with mock.patch.object(split_captures, "SIZE_LIMITS", [len(data) + 100]):
        assert groups_in(tmp_path) == [["tape1.avi", "tape2.avi"], ["tape3.avi"], ["z.avi.001", "z.avi.002"]]
    last = vidinterp.find_recordings(tmp_path).recordings[-1]
    assert (last.name, last.seconds) == ("z", 0.4)


@pytest.mark.parametrize(("tags", "kind"), [({}, "analogue tape"), ({"make": "Canon"}, "digital video")])
def test_analogue_tape_is_told_by_its_picture_unless_a_camera_made_the_file(tmp_path, tags, kind):
    frames = tapes.as_tape(np.tile(tapes.pictures(6), (1, 1, 2, 2))[..., :240, :352])
    tapes.write(tmp_path / "tape.mkv", frames, extra=lambda output, _: output.metadata.update(tags))
    assert boxes.contents_of(tmp_path / "tape.mkv").kind == kind
