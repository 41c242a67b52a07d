"""A tape in the preview, and methods that are compiled while it runs."""

import itertools
import threading
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np

from tests.support import clips, tapes
from tests.support.commands import wait_for
from tests.support.live import live_stream
from tests.support.pictures import psnr
from vidinterp._live import compiling
from vidinterp._live.devices import Request
from vidinterp._live.mending import LiveMending
from vidinterp._live.preview import Preview
from vidinterp._media.reading.reader import read_pictures
from vidinterp._media.ticks import SECOND
from vidinterp._methods.table import METHODS
from vidinterp._options import parse_options
from vidinterp._pipeline.report import Observer
from vidinterp._planning.job import prepare

OFFSET = (6, 2)
BLUE = np.broadcast_to(np.float32([41, 240, 110])[:, None, None], (3, tapes.ROWS, tapes.COLUMNS))


def test_faults_are_measured_once_the_blue_screen_has_gone_and_repairs_follow_the_method(tmp_path):
    tape = tapes.as_tape(tapes.pictures(12, pace=4), OFFSET)
    tape[5, 0, 80, 60:160] = 250
    source, plan = prepare(tapes.write(tmp_path / "in.mkv", np.array([BLUE, *tape])), None, parse_options())
    with source:
        blue, *played = read_pictures(source, plan.reading, plan.reading.new_log())
        mending = LiveMending(
            SimpleNamespace(video=source.video, container=source.container, rereadable=False), plan, METHODS["restore"]
        )
    endless = itertools.chain([blue] * 24, itertools.cycle(played))
    mended = mending.mended(replace(each, time=number * SECOND // 10) for number, each in enumerate(endless))

    def settings_after_a_frame():
        next(mended)
        settings = mending.as_measured(METHODS["restore"]).settings
        return settings["tape"] and settings

    def streak_is_left():
        return any(clips.planes_in(each.frame)[0][80, 70:150].min() == 250 for each in itertools.islice(mended, 6, 18))

    assert not any(settings_after_a_frame() for _ in range(24))
    assert abs(wait_for(settings_after_a_frame)["chroma_down"] - OFFSET[0]) <= 0.75
    assert not streak_is_left()
    mending.use(METHODS["median"])
    assert streak_is_left()
    mended.close()
    assert "vidinterp-faults" not in [each.name for each in threading.enumerate()]


def test_a_live_tape_is_shown_with_its_colour_in_place(tmp_path):
    clean = tapes.pictures(1)
    frames = tapes.in_bytes(tapes.as_tape(clean.repeat(25, axis=0), OFFSET))
    scores = {}
    for name, params in (("measured", {}), ("unmended", {"tape": 0})):
        options = parse_options(method="restore", params=params, scale=2, codec="ffv1", workers=1, duration=0.5)
        with live_stream(planes=[[luma, u[::2, ::2], v[::2, ::2]] for luma, u, v in frames] * 100) as url:
            Preview(Request(url, None, None, None), options, Observer()).run(
                window=False, record=tmp_path / f"{name}.mkv", virtual=False
            )
        last = clips.play(tmp_path / f"{name}.mkv").frames[-1]
        small = last.reformat(tapes.COLUMNS, tapes.ROWS, "yuv444p", src_colorspace="ITU709", dst_colorspace="ITU601")
        scores[name] = psnr(np.array(clips.planes_in(small))[1:, 12:-12, 12:-12], clean[0, 1:, 12:-12, 12:-12])
    assert scores["measured"] > scores["unmended"] + 2


def test_a_method_that_is_asked_for_does_not_wait_for_those_that_are_not():
    compiled, may_go_on = [], threading.Event()

    def warm_up(workers, method, depth):
        if method.name == "bilinear":
            may_go_on.wait()
        compiled.append(method.name)

    with mock.patch.object(compiling, "warm_up", warm_up), compiling.Compiler([METHODS["median"]], 8) as compiler:
        try:
            compiler.when_idle(METHODS[name] for name in ("median", "bilinear", "lanczos", "bicubic"))
            assert compiler.is_ready(METHODS["median"])
            wait_for(lambda: compiler.is_ready(METHODS["lanczos"]))
        finally:
            may_go_on.set()
        wait_for(lambda: len(compiled) == 3)
    assert compiled == ["lanczos", "bilinear", "bicubic"]
