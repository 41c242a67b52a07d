"""The comparison page, in a real browser."""

import shutil

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.support import clips
from tests.support.commands import assert_one_line, report_of, run
from tests.support.pictures import scene
from tests.support.systems import IS_WINDOWS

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
    report = report_of("compare", pair[0], *METHODS, "--out", page_path := tmp_path / "page.html", "--size", "360p")
    with sync_playwright() as playwright:
        page, events = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page(), []
        for kind in ("pageerror", "dialog", "console", "request"):
            page.on(kind, events.append)
        page.goto(page_path.as_uri())
        assert page.inner_text("h1") == f"{pair[0].name}: {HOSTILE}" and "halving the input" in page.inner_text(
            "#basis"
        )
        assert page.locator("#rows td:nth-child(2)").all_inner_texts() == [
            f"{each['psnr']:.2f}" for each in report["results"]
        ]
        assert page.locator("#plot circle").count() == 3 and page.evaluate("document.images[1].naturalWidth") == 540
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
