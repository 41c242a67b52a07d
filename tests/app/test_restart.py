"""After `kill -9` the app has every edit, and its job goes on from the last segment."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import clips, commands
from tests.support.app import RunningApp

FRAMES, RATE = 120, 0.5  # four segments of a minute


@pytest.mark.slow
def test_a_killed_app_comes_back_and_goes_on(tmp_path, open_page):
    source, library = tmp_path / "long.mkv", tmp_path / "library"
    clips.write(source, clips.numbered(FRAMES, (192, 32)), rate=RATE)
    with RunningApp(tmp_path, source) as app:
        [recording] = app.read_sources(1)[0]["recordings"]
        app.post("sources/1/rename", recording=recording["id"], name="Holiday")
        app.post("picture", recording=recording["id"], name="size", value="720p")
        app.post("destination", folder=str(library), archive=True)
        before = app.sources()
        app.post("queue")
        commands.wait_for(lambda: any(library.glob("*/*/*.segment")), describe=app.jobs)
    assert not any(library.glob("*.mkv"))

    with RunningApp(tmp_path) as app:
        assert app.sources() == before
        page = open_page(app)
        page.get_by_role("link", name="Queue", exact=True).click()
        expect(page.get_by_role("heading", name="Your videos are ready")).to_be_visible()
        assert re.search("Holiday: resuming after [369]0 frames", app.log)
        assert [each.name for each in library.iterdir()] == ["Holiday.mkv"]
        assert clips.play(library / "Holiday.mkv").numbers == list(range(FRAMES))
        page.get_by_role("button", name="Play").click()
        expect(page.locator("dialog video")).to_be_visible()
        app.post("undo")
        assert app.sources()[0]["recordings"][0]["name"] == "long"
