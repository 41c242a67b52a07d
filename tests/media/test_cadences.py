"""Repeated frames, cine film and weak evidence, judged by the fields and times that reading gives."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from tests.media.test_fields import combed_pixels, instant
from tests.support import clips
from tests.support.clips import NTSC, pulldown, woven
from tests.support.pictures import psnr, scene
from vidinterp._media.picture import luma_of
from vidinterp._media.reading.reader import progressive, read_pictures
from vidinterp._media.ticks import SECOND
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare


class Read:
    """What the method would be given."""

    def __init__(self, path, **options):
        source, self.plan = prepare(path, path.with_name("out.mkv"), parse_options(**options))
        log = self.plan.reading.new_log()
        with source:
            pictures = list(progressive(read_pictures(source, self.plan.reading, log), self.plan.reading))
        self.lumas = [luma_of(each.frame).copy() for each in pictures]
        self.steps = np.diff([each.time for each in pictures]) / SECOND
        self.kinds = set(log.cadences)

    @property
    def instants(self):
        """The scene repeats after 40."""
        candidates = np.array([instant(number)[::4] for number in range(40)], np.int16)
        return [int(np.abs(candidates - luma[::4]).sum(axis=(1, 2)).argmin()) for luma in self.lumas]

    @property
    def is_combed(self):
        return max(map(combed_pixels, self.lumas)) >= 30


@pytest.fixture
def read(tmp_path):
    def coded_and_read(lumas, rate=NTSC, flag="tff", **options):
        return Read(clips.write(tmp_path / "in.mkv", lumas, "mpeg2video", rate, fields=flag), **options)

    return coded_and_read


def repeated(frames, counts):
    """`counts` gives, by frame, how often it comes if not once."""
    return [frame for number, frame in enumerate(frames) for _ in range(counts.get(number, 1))]


def noisy(lumas, level):
    rng = np.random.default_rng(0)
    return [(luma + rng.normal(0, level, luma.shape)).clip(0, 255).astype(np.uint8) for luma in lumas]


@pytest.mark.parametrize(("order", "flag"), [("tff", "tff"), ("bff", None)])
def test_every_interlaced_frame_twice_gives_each_field_once(read, order, flag):
    found = read(repeated(noisy(woven(range(40), order), 3), dict.fromkeys(range(20), 2)), 50, flag)
    assert found.instants == list(range(40)) and not found.is_combed
    assert found.steps == pytest.approx(0.02, abs=0.0011)


def test_a_doubled_capture_keeps_its_rate_through_a_still_scene(read):
    instants = [*range(16), *[16] * 24, *range(17, 33)]
    found = read(repeated(woven(instants), dict.fromkeys(range(28), 2)), 50)
    assert found.instants == instants and found.steps == pytest.approx(0.02, abs=0.0011)


@pytest.mark.parametrize("counts", [{0: 2}, {5: 2, 6: 2, 13: 2}, {8: 3}, {8: 40}, {19: 2}], ids=str)
@pytest.mark.parametrize("mode", ["auto", "frame"])
def test_repeated_interlaced_frames_pause_and_never_go_back(read, counts, mode):
    frames = repeated(woven(range(40)), counts)
    found = read(frames, deinterlace=mode)
    assert found.instants == sorted(found.instants) and not found.is_combed
    assert set(found.instants) >= set(range(0, 40, 1 if mode == "auto" else 2))
    assert found.steps.sum() == pytest.approx(len(frames) / NTSC, abs=0.035)


@pytest.mark.parametrize("which", range(10, 15))
def test_a_repeated_frame_of_telecine_loses_no_picture(read, which):
    found = read(repeated(woven(pulldown(32)), {which: 2}))
    assert found.instants == sorted(found.instants) and set(found.instants) == set(range(32)) and not found.is_combed


def test_whole_frames_that_come_twice_all_stay(read):
    found = read([instant(number // 2) for number in range(60)])
    assert found.instants == [number // 2 for number in range(60)] and found.kinds == {"progressive"}


def cine(film_rate, field_rate, phase=0, fields=100):
    return [int((field + phase) * Fraction(film_rate) / field_rate) for field in range(fields)]


@pytest.mark.parametrize(("phase", "order"), [(0, "tff"), (1, "bff"), (5, "tff")])
@pytest.mark.parametrize(
    ("film_rate", "field_rate"), [(16, 60), (18, 60), (20, 60), (16, 50), (Fraction(50, 3), 50), (18, 50), (20, 50)]
)
def test_cine_film_gives_each_frame_once_and_evenly(read, film_rate, field_rate, phase, order):
    instants = cine(film_rate, field_rate, phase, 90)
    found = read(woven(instants, order), NTSC if field_rate == 60 else 25, order)
    every = sorted(set(instants))
    assert found.instants in (every, every[:-1]) and found.kinds == {"cine"}
    assert min(psnr(luma, instant(number)) for luma, number in zip(found.lumas[1:-1], every[1:], strict=False)) > 36
    assert found.steps[1:-1] == pytest.approx(float(1 / film_rate), abs=0.0012)


@pytest.mark.parametrize("film_rate", [17, 19])
def test_cine_film_at_an_odd_speed_is_no_less_even_than_it_was_stored(read, film_rate):
    found = read(woven(cine(film_rate, 60, fields=120)))
    changes = np.flatnonzero(np.diff(found.instants))
    stays = np.diff(np.cumsum(found.steps)[changes])[1:-1]
    assert all(later - earlier in (0, 1) for earlier, later in pairwise(found.instants)) and not found.is_combed
    assert stays.max() / stays.min() < 1.4


def test_cine_film_in_an_output_with_one_rate_gets_that_of_the_fields(tmp_path):
    path = clips.write(tmp_path / "in.mkv", woven(cine(18, 60)), "mpeg2video", NTSC)
    source, plan = prepare(path, tmp_path / "out.avi", parse_options())
    source.close()
    assert plan.encoding.rate == 2 * NTSC


@pytest.mark.parametrize("phase", [0, 2, 4])
@pytest.mark.parametrize(
    "instants",
    [[each // 3 for each in pulldown(70)], [frame for frame in range(70) for _ in range((2, 3, 3, 2)[frame % 4])]],
    ids=["cartoon on threes", "2:3:3:2"],
)
def test_telecine_is_not_taken_for_cine_film(read, instants, phase):
    found = read(woven(instants[phase:][:150]))
    assert found.kinds == {"telecine"} and found.steps == pytest.approx(1001 / 24_000, abs=0.0011)


@pytest.mark.parametrize(("speed", "noise"), [(0, 7), (0.03, 5), (0.06, 1)])
def test_video_keeps_its_rate_through_a_slow_or_noisy_stretch(read, speed, noise):
    shifts = np.cumsum([4] * 30 + [speed] * 160 + [4] * 30)
    places = np.arange(160)
    picture = scene(96, 160)
    fields = [
        [np.interp(places - shift, places, row, period=160) for row in picture[n % 2 :: 2]]
        for n, shift in enumerate(shifts)
    ]
    frames = np.reshape(fields, (-1, 2, 48, 160)).swapaxes(1, 2).reshape(-1, 96, 160)
    found = read(noisy(frames, noise))
    assert found.kinds == {"interlaced"} and len(found.lumas) == len(shifts)
