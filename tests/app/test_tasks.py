"""What the helpers make, held against the source and against the job's own output."""

import io
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from tests.support import clips, discs
from tests.support.pictures import psnr
from vidinterp._app.choices import DEFAULTS
from vidinterp._app.model import Destination, Entry, Order, QueuedJob
from vidinterp._app.tasks import converting, forecasting, previews, viewing
from vidinterp._errors import VidinterpError
from vidinterp._library.edits import trim
from vidinterp._library.recordings import recordings_of
from vidinterp._library.records import Source
from vidinterp._library.search import search


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("VIDINTERP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")


def unheard(_):
    pass


def luma_of(jpeg):
    return np.asarray(Image.open(io.BytesIO(jpeg)).convert("L"))


def orders_for(path, folder, **choices):
    contents = search(Source((path,), path.stem))
    recordings, _ = recordings_of(contents)
    common = {"choices": DEFAULTS | {"size": "720p"} | choices, "destination": Destination(folder, False)}
    return contents, [Order(entry=Entry(str(number), each), **common) for number, each in enumerate(recordings)]


@pytest.mark.parametrize(
    ("name", "codec", "sound"),
    [
        ("a.mpg", "mpeg2video", "mp2"),
        ("a.ts", "libx264", "ac3"),
        ("a.avi", "mpeg4", "pcm_s16le"),
        ("a.mkv", "ffv1", ""),
    ],
)
def test_any_moment_is_shown_and_played_with_its_sound_in_step(tmp_path, name, codec, sound):
    sounds = [clips.Sound(sound, beeps=(1, 7.5))] if sound else []
    source = Source((clips.write(tmp_path / name, clips.numbered(200), codec, sounds=sounds, gop_size=10),), "a")
    assert abs(clips.number_in(luma_of(viewing.thumbnail(unheard, source, 4, 8))) - 100) < 25
    search(source)
    assert abs(clips.number_in(luma_of(viewing.thumbnail(unheard, source, 4.02, 8))) - 100) <= 1
    assert clips.number_in(luma_of(viewing.frame(unheard, source, 6.99, 8, is_exact=True))) == 175
    told = []
    viewing.stream(told.append, source, 6.99)
    assert ("mp4a" in told[0]) == bool(sound) and len(told) > 3
    (streamed := tmp_path / "streamed.mp4").write_bytes(b"".join(told[1:]))
    played = clips.play(streamed)
    assert played.numbers == list(range(175, 200))
    assert not sound or played.beeps() == [pytest.approx(0.5, abs=0.06)]


def test_a_thumbnail_keeps_the_shape_and_the_colours(tmp_path):
    red = av.VideoFrame.from_ndarray(np.full((480, 720, 3), (200, 40, 60), np.uint8), "rgb24").reformat(
        format="yuv420p"
    )
    path = clips.write(tmp_path / "wide.mkv", [clips.planes_in(red)] * 2, sample_aspect_ratio=Fraction(32, 27))
    picture = Image.open(io.BytesIO(viewing.thumbnail(unheard, Source((path,), "wide"), 0, 1)))
    assert picture.size == (480, 270) and picture.getpixel((9, 9)) == pytest.approx((200, 40, 60), abs=5)


def test_the_preview_is_what_the_job_makes_and_no_file_is_replaced(tape, tmp_path):
    contents, [_, order] = orders_for(tape, tmp_path, levels="on")
    [recording] = trim(contents, [order.entry.recording], 0, 4.2, 4.8)
    order = replace(order, entry=Entry("1", recording))
    (taken := tmp_path / "tape.mp4").write_text("someone else's")
    told = []
    output, size, _ = converting.convert(told.append, order, taken)
    assert taken.read_text() == "someone else's" and output in told and size == output.stat().st_size

    made = np.asarray(clips.play(output).frames[3].to_image().convert("L"))
    before, after = np.split(luma_of(previews.still(unheard, order, 0.3)), 2)
    assert clips.number_in(before) == clips.number_in(after) == clips.number_in(made) == 45
    assert psnr(after, made) > max(38, psnr(before, made) + 3)

    stamp = output.stat().st_ino  # as when the app was killed just after the file got its name
    assert converting.convert(unheard, order, output).output == output and output.stat().st_ino == stamp
    forecast = forecasting.forecast(unheard, [(contents, order)], order.destination, [], again=False)
    assert (forecast.planned, forecast.finished) == ([], 1)
    [again] = forecasting.forecast(unheard, [(contents, order)], order.destination, [], again=True).planned
    assert not again.output.exists()


def test_burnt_subtitles_show_in_the_fast_preview_and_not_before(tmp_path):
    (path := tmp_path / "film.vob").write_bytes(discs.Cell(0, subtitles=1).data(tmp_path))
    contents, [order] = orders_for(path, tmp_path, speed="fast")
    burnt = replace(order, choices=order.choices | {"subtitles": contents.subtitles[0]})
    plain, titled = (np.split(luma_of(previews.still(unheard, each, 0.4)), 2) for each in (order, burnt))
    assert np.array_equal(plain[0], titled[0]) and np.abs(plain[1].astype(int) - titled[1]).max() > 50


def test_a_source_that_was_replaced_is_not_cut_by_its_old_times(tmp_path):
    _, [order] = orders_for(clips.write(tmp_path / "a.mkv", clips.numbered(10)), tmp_path)
    clips.write(tmp_path / "a.mkv", clips.numbered(50))
    with pytest.raises(VidinterpError, match="has changed"):
        converting.convert(unheard, order, tmp_path / "a.mp4")


def test_an_edit_replaces_a_waiting_job_but_not_one_that_has_begun(tape, tmp_path):
    contents, orders = orders_for(tape, tmp_path)
    jobs = [
        QueuedJob(id=n, order=each, output=tmp_path / "x", estimate=1, share=n / 2) for n, each in enumerate(orders)
    ]

    def planned(now):
        forecast = forecasting.forecast(
            unheard, [(contents, each) for each in now], now[0].destination, jobs, again=False
        )
        return [each.order.entry.id for each in forecast.planned], forecast.queued

    assert planned(orders) == ([], 2)
    assert planned([replace(each, choices=each.choices | {"noise": "off"}) for each in orders]) == (["0"], 1)
