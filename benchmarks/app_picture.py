"""The README's picture of the app: python -m benchmarks.app_picture   (needs the extra "test")"""

from __future__ import annotations

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from benchmarks.made_tape import BLUE, write_tape
from tests.support.app import RunningApp, launch_chromium
from vidinterp._app.home import sample

OUTPUT = Path(__file__).parents[1] / "docs" / "pictures" / "app.jpg"
SCENES = [("coffee", 5), (BLUE, 1.5), ("cat", 9), (BLUE, 2), ("rocket", 7), (BLUE, 1.5), ("astronaut", 6)]
NAMES = {"Breakfast": "1994-06-12", "Chelsea": "1994-07-03", "Launch day": "1994-08-20", "Eileen Collins": "1994-09"}
PATIENCE = 600_000


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        (box := Path(name, "box")).mkdir()
        write_tape(box / "1994 Summer.mpg", SCENES)
        write_tape(box / "Florida.mpg", [("rocket", 2)])
        shutil.copy(sample(), box / "Photo album.mpg")
        with RunningApp(Path(name), box) as app:
            for recording, (title, date) in zip(app.read_sources(3)[0]["recordings"], NAMES.items(), strict=True):
                app.post("sources/1/rename", recording=recording["id"], name=title)
                app.post("sources/1/date", recording=recording["id"], date=date)
            page = launch_chromium(playwright).new_page(
                viewport={"width": 1280, "height": 730}, device_scale_factor=1.25
            )
            page.set_default_timeout(PATIENCE)
            page.goto(app.address)
            page.get_by_role("link", name="Sort out recordings").click()
            page.locator(".track").click(position={"x": 330, "y": 30})
            page.mouse.move(0, 0)
            expect(page.locator(".thumbnail:empty")).to_have_count(0, timeout=PATIENCE)
            expect(page.locator(".top-status")).to_be_hidden(timeout=PATIENCE)
            page.wait_for_timeout(3000)  # for the player's picture
            Image.open(io.BytesIO(page.screenshot())).convert("RGB").save(OUTPUT, quality=88, subsampling=0)


if __name__ == "__main__":
    main()
