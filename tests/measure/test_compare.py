"""The comparison page, in a real browser."""

import io
import shutil

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.support import boxes, clips, tapes
from tests.support.commands import assert_one_line, report_of, run, run_here
from tests.support.pictures import scene
from tests.support.systems import IS_WINDOWS
from vidinterp._measure import compare
from vidinterp._methods.table import choose
from vidinterp._options import parse_options

METHODS = ("-m", "bilinear", "-m", "bicubic", "-m", "neural")
HOSTILE = "</script><img src=x onerror=alert(1)> $data"
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
NAME = "&lt;b&gt;&amp;.mkv" if IS_WINDOWS else "<b>&amp;.mkv"  # Windows forbids the brackets


@pytest.fixture
def pair(tmp_path):
    truths = [scene(128, 192, 3 * index) for index in range(20)]
    small = [np.asarray(Image.fromarray(truth).resize((96, 64), Image.Resampling.BICUBIC)) for truth in truths]
    source = clips.write(tmp_path / NAME, small, "ffv1", extra=lambda output, _: output.metadata.update(title=HOSTILE))
    return source, clips.write(tmp_path / "hd.mkv", truths, "ffv1", times=2 + np.arange(20) / 25)


def test_scores_against_a_reference(pair, tmp_path):
    report = report_of("compare", pair[0], "--reference", pair[1], *METHODS, "--frames", 3)
    assert (report["scored_against"], report["width"], report["height"]) == ("reference", 192, 128)
    assert report["times"] == pytest.approx([0.12, 0.38, 0.63], abs=0.04)
    bilinear, bicubic, neural = report["results"]
    assert all(bilinear[key] < bicubic[key] < neural[key] for key in ("psnr", "ssim", "vmaf")) and bilinear["psnr"] > 30
    assert_one_line(run("compare", pair[0]), 1, "--overwrite")
    square = clips.write(tmp_path / "square.mp4", [scene(128, 128)] * 20)
    assert_one_line(run("compare", pair[0], "--overwrite", "--reference", square), 1, "another shape")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_works_alone_and_keeps_text_as_text(pair, tmp_path):
    report = report_of(
        "compare", pair[0], *METHODS, "--out", page_path := tmp_path / "page.html", "--reference", pair[1]
    )
    with sync_playwright() as playwright:
        page, events = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page(), []
        for kind in ("pageerror", "dialog", "console", "request"):
            page.on(kind, events.append)
        page.goto(page_path.as_uri())
        assert page.inner_text("h1") == f"{pair[0].name}: {HOSTILE}" and "hd.mkv" in page.inner_text("#basis")
        assert page.locator("#rows td:nth-child(2)").all_inner_texts() == [
            f"{each['psnr']:.2f}" for each in report["results"]
        ]
        assert page.locator("#plot circle").count() == 3 and page.evaluate("document.images[1].naturalWidth") == 192
        stage, views = page.locator("#stage"), []
        x, y = (box := stage.bounding_box())["x"] + box["width"] / 2, box["y"] + box["height"] / 2

        def drag(start, end):
            page.mouse.move(start, y)
            page.mouse.down()
            page.mouse.move(end, y, steps=3)
            page.mouse.up()

        for act in (
            lambda: None,
            lambda: page.select_option("#left", "bilinear"),
            lambda: page.select_option("#frame", index=2),
            lambda: drag(x, x - box["width"] / 4),
            lambda: page.mouse.wheel(0, -600),
            lambda: drag(x + 200, x + 50),
        ):
            act()
            page.wait_for_timeout(150)
            views.append(stage.screenshot())
        assert len(set(views)) == len(views) and page.get_attribute("#divider", "aria-valuenow") == "25"
        assert [getattr(event, "url", event) for event in events] == [page_path.as_uri()]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_without_a_reference_it_opens_on_restore_and_ranks_nothing(pair, tmp_path):
    methods, path = ("-m", "restore", "-m", "lanczos"), tmp_path / "page.html"
    done = run_here("compare", pair[0], *methods, "--out", path, "--size", "240p", "--frames", 1)
    assert done.stdout.split()[:2] == [b"method", b"fps"]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()
        page.goto(path.as_uri())
        assert (page.input_value("#left"), page.input_value("#right")) == ("original", "restore")
        assert page.locator("th:visible").all_inner_texts() == ["Method", "fps"]
        assert page.locator("#rows td").count() == 4 and not page.is_visible("#plot")


def test_it_picks_no_blue_screen_or_snow(tmp_path):
    tape = boxes.write_tape(tmp_path / "tape.mkv", [(boxes.blue, 2), (boxes.picture, 1.5), (boxes.snow, 2.5)])
    times = report_of("compare", tape, "-m", "bicubic", "--size", "240p", "--frames", 3, run=run_here)["times"]
    assert len(times) == 3 and all(2 <= time < 3.5 for time in times)


def test_restore_is_shown_with_its_repairs(tmp_path):
    """Colour that lies four lines too low comes back to its place."""
    clean = tapes.pictures(8)
    spoiled = tapes.write(tmp_path / "tape.mkv", tapes.as_tape(clean, chroma_offset=(4, 0)))
    found = compare.compare(spoiled, None, [choose("restore")], parse_options(scale=1), 1, lambda _: None)
    truth = clean[round(found.times[0] * 25), 2]

    def offset_in(name):
        red = np.asarray(Image.open(io.BytesIO(found.pictures[name][0])).convert("YCbCr"))[..., 2]
        return max(range(-6, 7), key=lambda n: np.corrcoef(np.roll(truth, n, 0)[8:-8].flat, red[8:-8].flat)[0, 1])

    assert offset_in("original") == 4 and abs(offset_in("restore")) <= 1


def test_methods_points_tape_owners_to_restore_and_gives_measured_parameters_no_default():
    text = run_here("methods").stdout.decode()
    assert "`vidinterp restore " in text and "--param denoise=0." in text and "--param chroma_down: " in text
