"""What a person does, in Chromium, against the real server."""

import re
import shutil
import sys

import av
import pytest
from playwright.sync_api import expect

from tests.support import clips, commands
from tests.support.app import RunningApp
from tests.support.systems import IS_WINDOWS

MARKUP = "&lt;b&gt; 'x' 100%" if IS_WINDOWS else "<img src=x onerror=alert(1)> &amp; 100%"
SMALL_LAPTOP = {"width": 1024, "height": 600}
PIXELS = "canvas => canvas.toDataURL()"


@pytest.fixture
def box(tape, tmp_path):
    (folder := tmp_path / "box").mkdir()
    shutil.copy(tape, folder / f"{MARKUP}.mkv")
    (folder / "broken.avi").write_bytes(b"RIFF" + bytes(2000))
    return folder


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def step(page, name):
    page.get_by_role("navigation", name="Steps").get_by_role("link", name=name).click()


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def expect_spans(page, *spans):
    expect(page.locator(".recording .row .muted")).to_have_text([f"0:0{a} \N{EN DASH} 0:0{b}" for a, b in spans])


def test_a_tape_is_added_sorted_out_and_shared_between_tabs(box, tmp_path, open_page):
    with RunningApp(tmp_path) as app:
        expect(open_page(app, f"{app.origin}/?token=wrong").get_by_text("This page is locked")).to_be_visible()
        page = open_page(app)
        assert "token" not in page.url
        press(page, "Try the sample")
        expect(page.locator(".card")).to_contain_text(re.compile(r"dvd.mpg.*4 s"))
        press(page, "Remove from the list")
        expect(page.get_by_text("Bring your old videos back")).to_be_visible()
        press(page, "Add videos")
        dialog = page.get_by_role("dialog")
        expect(dialog.get_by_label("Folder", exact=True)).not_to_have_value("")
        enter(dialog.get_by_label("Folder", exact=True), str(tmp_path / "nowhere"))
        expect(dialog.get_by_role("alert")).to_contain_text("Cannot open")
        enter(dialog.get_by_label("Folder", exact=True), str(tmp_path))
        press(dialog, "box")
        for name in (f"{MARKUP}.mkv", "broken.avi"):
            dialog.get_by_label(f"Choose {name}").check()
        press(dialog, "Add 2 items")

        card = page.locator(".card", has_text=MARKUP)
        expect(card).to_contain_text(re.compile(r"6 s.*2 recordings"))
        expect(card.locator("img")).to_be_visible()
        expect(page.locator(".card", has_text="broken.avi")).to_contain_text("is not a video that can be read")
        card.get_by_role("link").click()
        expect_spans(page, (0, 2), (4, 6))
        expect(page.locator(".gap")).to_have_text(re.compile("Blue screen, 2 s, left out"))
        expect(page.locator(".tile img")).to_have_count(12)
        other = open_page(app, f"{app.origin}/#recordings")
        page.bring_to_front()

        page.get_by_role("slider", name="Place on the tape").focus()
        page.keyboard.press("ArrowRight")
        page.keyboard.press("s")
        expect_spans(page, (0, 1), (1, 2), (4, 6))
        press(page, "Take back")
        expect_spans(page, (0, 1), (1, 2), (2, 4), (4, 6))
        press(page.locator(".recording").nth(1), "Join with the next")
        expect_spans(page, (0, 1), (1, 4), (4, 6))
        for _ in range(2):
            press(page, "Undo")
        expect_spans(page, (0, 1), (1, 2), (4, 6))
        page.keyboard.press("Control+z")
        expect_spans(page, (0, 2), (4, 6))
        press(page, "Redo")
        expect_spans(page, (0, 1), (1, 2), (4, 6))

        last = page.locator(".recording").last
        enter(last.get_by_label("Name"), f"../{MARKUP}")
        enter(last.get_by_label("Date"), "the day we left")
        expect(page.locator(".notice")).to_contain_text("is no date")
        enter(last.get_by_label("Date"), "25 Dec 1994")
        expect(last.get_by_label("Date")).to_have_value("1994-12-25")
        track = page.locator(".track").bounding_box()
        page.get_by_role("slider", name="End of the recording").hover()
        page.mouse.down()
        page.mouse.move(track["x"] + track["width"] * 5 / 6, track["y"], steps=2)
        page.mouse.up()
        page.locator(".recording").first.get_by_role("checkbox").dispatch_event("click")  # unfocused, as in Safari

        other.bring_to_front()
        expect_spans(other, (0, 1), (1, 2), (4, 5))
        expect(other.get_by_label("Name").last).to_have_value(f"../{MARKUP}")
        expect(other.get_by_role("checkbox").first).not_to_be_checked()
        other.close()

        page.locator(".recording .thumbnail").nth(1).click()
        press(page, "Play")
        expect(page.locator(".readout")).to_have_text(re.compile(r"^0:0[2-6]"))
        assert page.locator("video").evaluate("video => video.videoWidth && video.webkitAudioDecodedByteCount")

        step(page, "Videos")
        press(card, "Remove from the list")
        expect(card).to_have_count(0)
        press(page.locator(".notice"), "Undo")
        expect(card).to_contain_text("2 recordings")

        helpers = commands.children_of(app.process)
        app.process.kill()
        commands.assert_all_end(helpers)
        expect(page.get_by_role("heading", name="vidinterp has stopped")).to_be_visible()


def test_a_recording_is_previewed_restored_and_played(box, tmp_path, open_page):
    (programs := tmp_path / "programs").mkdir()
    (opener := programs / "xdg-open").write_text(f'#!/bin/sh\nprintf %s "$1" > "{tmp_path}/opened"\n')
    opener.chmod(0o755)
    source = box / f"{MARKUP}.mkv"
    before = source.read_bytes()
    with RunningApp(tmp_path, source, **({"PATH": str(programs)} if sys.platform == "linux" else {})) as app:
        [video] = app.read_sources(1)
        first, second = (each["id"] for each in video["recordings"])
        app.post("sources/1/trim", recording=first, start=0.3, end=1)
        app.post("sources/1/trim", recording=second, start=4, end=4.5)
        app.post("sources/1/rename", recording=first, name="../<b>Party")
        app.post("sources/1/date", recording=first, date="1994-12-25")

        page = open_page(app)
        step(page, "Picture")
        canvas, stage = page.locator("canvas"), page.locator(".stage")
        page.get_by_text("Advanced").click()
        page.get_by_label("Size").select_option("720p")
        expect(canvas).to_have_attribute("height", "720")
        page.get_by_role("radio", name="This one").check()
        page.get_by_role("radio", name="Wide").check()
        expect(canvas).to_have_attribute("width", "1280")
        expect(stage).not_to_have_attribute("aria-busy", "true")
        views = {canvas.evaluate(PIXELS)}
        for control, key in (("Line between before and after", "ArrowLeft"), ("Zoom", "End")):
            page.get_by_role("slider", name=control).press(key)
            views.add(canvas.evaluate(PIXELS))
        assert len(views) == 3
        press(page, "See it move")
        expect(stage).to_have_attribute("data-shows", "clip")
        commands.wait_for(lambda: views.add(canvas.evaluate(PIXELS)) or len(views) > 5)

        step(page, "Save")
        press(page, "Change folder")
        dialog = page.get_by_role("dialog")
        expect(dialog.get_by_label("Folder", exact=True)).not_to_have_value("")
        enter(dialog.get_by_label("Folder", exact=True), str(tmp_path))
        expect(dialog.get_by_role("button", name="box")).to_be_visible()
        enter(dialog.get_by_label("Name of a new folder"), "library")
        expect(dialog.get_by_label("Folder", exact=True)).to_have_value(str(library := tmp_path / "library"))
        press(dialog, "Save here")
        expect(page.locator(".path")).to_have_text(str(library))
        expect(page.locator(".figures")).to_contain_text(
            re.compile(r"1 s.*About [\d.]+ [kM]B.*Space free[\d.]+ [MGT]B")
        )
        expect(page.locator(".files li")).to_have_count(2)
        page.set_viewport_size(SMALL_LAPTOP)
        press(page, "Start restoring")
        expect(status := page.locator(".top-status span", has_text="left")).to_be_visible()
        end_of_text = status.evaluate("span => span.getBoundingClientRect().x + span.scrollWidth")
        assert end_of_text <= page.get_by_role("button", name="Quit").bounding_box()["x"]

        press(page, "Pause")
        expect(page.get_by_role("heading", name="Paused")).to_be_visible()
        waiting = page.get_by_role("list", name="To do").locator(".job")
        expect(page.locator(".job[data-state=waiting]")).to_have_count(2)
        press(waiting.last, "Do this next")
        expect(waiting.first).to_contain_text(MARKUP)
        press(waiting.first, "Cancel")
        expect(waiting).to_have_count(1)
        source.rename(moved := tmp_path / "moved.mkv")
        press(page, "Go on")
        failed = page.get_by_role("list", name="Needs a look")
        expect(failed).to_contain_text(f"“{MARKUP}.mkv” does not exist. Connect its drive")
        moved.rename(source)
        press(failed, "Try again")
        expect(waiting).to_have_count(1)
        page.close()

        assert [each["state"] for each in app.ended_jobs()] == ["cancelled", "done"]
        [output] = library.iterdir()
        assert output.name == "__b_Party (1994-12-25).mp4" and source.read_bytes() == before
        played = clips.play(output)
        assert (played.size, played.numbers) == ((1280, 720), list(range(3, 10)))
        with av.open(output) as container:
            assert container.metadata["creation_time"].startswith("1994-12-2")

        page = open_page(app, f"{app.origin}/#queue")
        press(page, "Play")
        expect(page.locator("dialog video")).to_have_js_property("ended", True)
        press(page, "Close")
        if sys.platform == "linux":
            press(page, "Open folder")
            commands.wait_for(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text())
            assert (tmp_path / "opened").read_text() == str(library)
        step(page, "Save")
        expect(page.get_by_text("1 recording in this folder already")).to_be_visible()
        expect(page.locator(".files li")).to_have_count(1)

        helpers = commands.children_of(app.process)
        press(page, "Quit")
        expect(page.get_by_role("heading", name="vidinterp has closed")).to_be_visible()
        assert app.process.wait(commands.LIMIT) == 0 and "Traceback" not in app.log
        commands.assert_all_end(helpers)
