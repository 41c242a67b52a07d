import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import clips, commands
from tests.support.app import launch_chromium

SIZE, RATE = (160, 120), 10

# In milliseconds. A first preview waits for both restorers to compile, which is slow on an old CPU that is busy.
PAGE_LIMIT = 3 * 1000 * commands.LIMIT


@pytest.fixture(scope="session")
def tape(tmp_path_factory):
    """Two seconds of numbered frames, two of blue screen and two more of frames, in codecs that no browser plays."""
    blue = [
        np.full((SIZE[1] // step, SIZE[0] // step), level, np.uint8) for step, level in ((1, 41), (2, 240), (2, 110))
    ]
    frames = [*clips.numbered(20, SIZE), *[blue] * 20, *clips.numbered(20, SIZE, first=40)]
    path = tmp_path_factory.mktemp("tape") / "tape.mkv"
    return clips.write(path, frames, "ffv1", RATE, sounds=[clips.Sound("ac3", beeps=(0.5, 1.5, 4.5))])


@pytest.fixture(scope="package")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    expect.set_options(timeout=PAGE_LIMIT)
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def open_page(browser):
    """Opens tabs of one browser window. A script's error, a pop-up or a request to another host fails the test."""
    context, faults = browser.new_context(viewport={"width": 1280, "height": 640}), []
    context.set_default_timeout(PAGE_LIMIT)

    def open_tab(app, address=None):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda each: each.url.removeprefix("blob:").startswith(app.origin) or faults.append(each))
        page.goto(address or app.address)
        return page

    yield open_tab
    context.close()
    assert not faults
