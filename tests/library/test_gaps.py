"""What is a gap, what only looks like one, and where each begins and ends."""

from fractions import Fraction
from unittest import mock

import pytest

from tests.support import boxes
from tests.support.boxes import black, blue, hiss, hum, picture, silence, snow, voice
from vidinterp._library import search
from vidinterp._media.probing.gaps import skimming

TAPE = [(blue, 1.2), (picture, 1.48), (snow, 1.08), (picture, 1.32), (black, 1.12), (picture, 1), (blue, 1.4)]
GAPS = [(0, 1.2, "blue screen"), (2.68, 3.76, "snow"), (5.08, 6.2, "black"), (7.2, 8.6, "blue screen")]
OPEN_GOPS = {"preset": "faster", "crf": "20", "x264-params": "open-gop=1:keyint=40:scenecut=0"}


def gaps_in(tmp_path, parts, name="tape.mkv", **keywords):
    contents = boxes.contents_of(boxes.write_tape(tmp_path / name, parts, **keywords))
    return [(gap.start, gap.end, gap.kind) for gap in contents.gaps]


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("one GOP.mkv", {"options": {"x264-params": "scenecut=0"}}),
        ("open GOPs.mkv", {"options": OPEN_GOPS}),
        ("lossless.avi", {"codec": "ffvhuff"}),
        ("as a DVD.mpg", {"codec": "mpeg2video", "sound": None, "gop_size": 12, "max_b_frames": 2}),
    ],
)
def test_gaps_are_found_to_the_frame(tmp_path, name, keywords):
    assert gaps_in(tmp_path, TAPE, name, **keywords) == GAPS


@pytest.mark.parametrize(
    "middle",
    [
        [(boxes.night, 2)],
        [(boxes.grain, 2, hiss)],
        [(boxes.candle, 2)],
        [(boxes.sky, 2)],
        [(boxes.gravel, 2)],
        [(boxes.title, 2)],
        [(black, 1.5), (boxes.fade_in, 1)],
        [(boxes.night, 1), (black, 1.5)],
        [(black, 2, voice)],
        [(black, 2, hiss)],
        [(blue, 2, voice)],
        [(snow, 2, voice)],
        [(blue, 0.6)],
    ],
    ids=lambda parts: " ".join(each.__name__ for part in parts for each in part if callable(each)),
)
def test_these_are_no_gaps(tmp_path, middle):
    assert gaps_in(tmp_path, [(picture, 1), *middle, (picture, 1)]) == []


@pytest.mark.parametrize(("shown", "heard"), [(black, hum), (blue, hum), (blue, hiss), (snow, silence)])
def test_hum_and_hiss_keep_no_gap(tmp_path, shown, heard):
    assert [gap[:2] for gap in gaps_in(tmp_path, [(picture, 1), (shown, 2, heard), (picture, 1)])] == [(1, 3)]


def test_screens_in_a_row_are_one_gap_despite_a_rolling_frame(tmp_path):
    parts = [(picture, 1), (black, 0.4), (snow, 0.4), (picture, 0.12, silence), (blue, 0.8), (picture, 1)]
    assert gaps_in(tmp_path, parts) == [(1, 2.72, "blue screen")]


def test_a_short_moment_and_a_voice_inside_a_long_gap_are_kept(tmp_path):
    parts = [(blue, 2), (picture, 0.6), (blue, 3), (blue, 1, voice), (blue, 3)]
    first, second, third = gaps_in(tmp_path, parts, "tape.avi", codec="ffvhuff")
    assert (first[:2], second[0], third[1]) == ((0, 2), 2.6, 9.6) and 4 < second[1] < 5.6 and 6.6 < third[0] < 8


def test_writing_that_stays_is_the_recorders_own(tmp_path):
    assert gaps_in(tmp_path, [(picture, 1), (boxes.title, 21)], rate=5) == [(1, 22, "blue screen")]


@pytest.mark.parametrize(
    "keywords",
    [
        {"rate": Fraction(24_000, 1001)},
        {"size": (208, 112)},
        {
            "extra": lambda output, _: output.set_chapters(
                [{"id": 1, "start": 0, "end": 8, "time_base": Fraction(1), "metadata": {}}]
            )
        },
    ],
    ids=["at 24 frames", "widescreen", "with chapters"],
)
def test_a_film_is_never_split(tmp_path, keywords):
    assert gaps_in(tmp_path, [(picture, 1), (black, 1.5), (picture, 1), (blue, 1.5), (picture, 1)], **keywords) == []


def test_few_frames_are_decoded_and_the_result_is_kept_until_the_file_changes(tmp_path):
    tape = boxes.write_tape(tmp_path / "tape.avi", [(picture, 8), (blue, 4)], "ffvhuff")
    with mock.patch.object(skimming, "screen_of", wraps=skimming.screen_of) as looked:
        first = boxes.contents_of(tape)
    assert 15 < looked.call_count < 300 / 5
    with mock.patch.object(search, "open_with_inventory", side_effect=AssertionError):
        assert boxes.contents_of(tape) == first
    boxes.write_tape(tape, [(picture, 1)], "ffvhuff")
    assert boxes.contents_of(tape).gaps == ()
