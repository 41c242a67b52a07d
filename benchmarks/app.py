"""How quickly the app answers, in Chromium: python -m benchmarks.app [--hours 2]   (needs the extra "test")

The tape is MPEG-2 at 6 Mbit/s, so two hours take 6 GB in the temporary folder. Kernels are compiled first.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.made_tape import BLUE, repeat, write_tape
from benchmarks.tables import table
from tests.support.app import RunningApp, launch_chromium
from vidinterp._app.tasks.compiling import warm_up

SCENES = [("cat", 13.2), (BLUE, 1.2)]  # 500 times make two hours
TRIES, PATIENCE = 7, 3_600_000
Row = tuple[str, float, float]
# From an action in the page until a condition holds, by the page's own clock and with the frame drawn.
IN_PAGE = """async () => {{
    const began = performance.now();
    {action};
    do await new Promise(requestAnimationFrame); while (!({condition}));
    await new Promise((resolve) => setTimeout(resolve));
    return (performance.now() - began) / 1000;
}}"""


def in_page(page: Page, action: str, condition: str) -> float:
    return page.evaluate(IN_PAGE.format(action=action, condition=condition))


def row(name: str, times: list[float]) -> Row:
    return name, median(times), max(times)


def new_page(browser: Browser) -> Page:
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.set_default_timeout(PATIENCE)
    return page


def starting(browser: Browser, folder: Path, tape: Path) -> list[Row]:
    """Each try has an empty store and has searched nothing. The browser is open already."""
    shown, pictured = [], []
    for number in range(TRIES):
        (own := folder / f"start-{number}").mkdir()
        page, began = new_page(browser), time.perf_counter()
        with RunningApp(own, tape) as app:
            page.goto(app.address)
            page.locator("main h1").wait_for()
            shown.append(time.perf_counter() - began)
            page.locator(".card img").wait_for()
            pictured.append(time.perf_counter() - began)
        page.close()
    return [row("The page, from the command", shown), row("The tape's first thumbnail, from the command", pictured)]


def previewing(page: Page, app: RunningApp) -> list[Row]:
    """A recording is planned when it is first shown, which its later moments are spared."""
    is_shown = "!document.querySelector('.stage').ariaBusy"
    change = "const control = document.querySelector('{}'); control.{}; control.dispatchEvent(new Event('{}'))"
    page.goto(f"{app.origin}/#picture")
    page.locator("canvas").wait_for()
    count, rng = len(app.sources()[0]["recordings"]), np.random.default_rng(0)
    others, moments = [], []
    for number in rng.permutation(np.arange(1, count))[:TRIES]:
        others.append(in_page(page, change.format(".menu select", f"selectedIndex = {number}", "change"), is_shown))
        place = f"value = {rng.uniform(0, SCENES[0][1])}"
        moments.append(in_page(page, change.format(".toolbar > input", place, "input"), is_shown))
    return [row("Before and after, of another recording", others), row("Of another moment in it", moments)]


def editing(page: Page, app: RunningApp) -> list[Row]:
    app.post("destination", folder=str(app.folder / "library"))
    app.post("queue")
    app.until(lambda: any(each["phase"] == "converting" and each["share"] for each in app.jobs()))
    count = len(app.jobs())
    rows, opened, skipped = {"recordings": ".recording", "queue": ".job"}, [], []
    for number in range(TRIES):
        for screen in ("queue", "recordings"):
            is_listed = f"document.querySelectorAll('{rows[screen]}').length === {count}"
            opened.append(in_page(page, f"location.hash = '{screen}'", is_listed))
        click = f"document.querySelectorAll('.recording [type=checkbox]')[{number}].click()"
        skipped.append(in_page(page, click, f"document.querySelectorAll('.recording.skipped').length > {number}"))
    return [row(f"A list of {count}, while a job runs", opened), row("An edit, stored and shown, meanwhile", skipped)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=2)
    times = round(3600 * parser.parse_args().hours / sum(seconds for _, seconds in SCENES))
    warm_up(lambda _: None)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, browser = Path(name), launch_chromium(playwright)
        tape = repeat(write_tape(folder / "part.mkv", SCENES), folder / "tape.mkv", times)
        rows = starting(browser, folder, tape)
        with RunningApp(folder, tape) as app:
            (page := new_page(browser)).goto(app.address)
            page.locator(".card[data-state=ready]").wait_for()
            rows += previewing(page, app) + editing(page, app)
    table(f"Seconds, in {TRIES} tries", ("Until it shows", "Median", "Longest"), rows)


if __name__ == "__main__":
    main()
