"""Collections."""

import json
import shutil
from unittest import mock

import pytest
from PIL import Image

from tests.support import clips
from tests.support.commands import SMALL, children_of, finish, report_of, run_here, start, wait_for
from tests.support.discs import Cell, Title, write_disc
from vidinterp import Cancelled
from vidinterp._batch.batch import run_batch
from vidinterp._media.opening import signature
from vidinterp._options import parse_options
from vidinterp._progress import Monitor, monitored_by


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_a_mixed_folder(shared_workers, tmp_path):
    box, out = tmp_path / "box", tmp_path / "box" / "hd"
    (disc := box / "1998" / "VIDEO_TS").mkdir(parents=True)
    for first, name in ((0, "tape.avi"), (100, "tape.mp4")):
        clips.write(box / name, clips.numbered(5, first=first), "mpeg4")
    title = clips.write(
        tmp_path / "title.vob", clips.numbered(60), "mpeg2video", sounds=[clips.Sound("ac3")]
    ).read_bytes()
    middle = len(title) // 4096 * 2048
    (disc / "VTS_01_1.VOB").write_bytes(title[:middle])
    (disc / "VTS_01_2.VOB").write_bytes(title[middle:])
    (disc / "VTS_01_0.IFO").write_bytes(b"DVDVIDEO-VTS" + bytes(4000))
    (box / "broken.mp4").write_bytes(b"not a film")
    (box / "notes.txt").write_text("1998")
    Image.new("RGB", (32, 32)).save(box / "cover.jpg")
    clips.write(box / "new.mp4", clips.numbered(2, (1280, 720)))

    def outcomes(*more):
        done = run_here("batch", box, "--out", out, *SMALL, "--json", *more)
        assert done.returncode == 1 and "broken.mp4" in done.stderr
        summary = json.loads(done.stdout)
        return (
            summary.get("converted"),
            summary["failed"],
            sorted(each["reason"] for each in summary["files"] if each["status"] == "skipped"),
        )

    passed_over = ["already HD"] + ["not a video"] * 3
    assert outcomes("--dry-run") == (None, 1, passed_over) and not out.exists()
    assert outcomes() == (3, 1, passed_over)
    assert files_in(out) == ["1998/VIDEO_TS/VTS_01.2x.mkv", "tape.2x.mkv", "tape.mp4.2x.mkv"]
    assert [clips.play(out / name).numbers[-1] for name in files_in(out)] == [59, 4, 104]
    assert len(clips.play(out / files_in(out)[0]).frames) == 60
    clips.write(box / "tape.3gp", clips.numbered(5, first=200), "mpeg4")  # sorts first, and wants a taken name
    assert outcomes() == (1, 1, sorted(["already done"] * 3 + passed_over))
    assert clips.play(out / "tape.3gp.2x.mkv").numbers[0] == 200 and clips.play(out / "tape.2x.mkv").numbers[0] == 0


def test_workers_start_once_and_a_killed_batch_continues(long_clip, shared_workers, clip, tmp_path):
    (box := tmp_path / "box").mkdir()
    for name, source in (("a.mp4", clip), ("b.mkv", long_clip)):
        shutil.copy(source, box / name)
    words = ("batch", box, "--out", out := tmp_path / "out", "--codec", "ffv1", "--size", "240p", "--workers", 1)
    process = start(*words)
    workers = wait_for(lambda: [child.pid for child in children_of(process)])
    wait_for(lambda: list(out.glob("b.*/*/*.segment")))
    assert [child.pid for child in children_of(process)] == workers
    process.kill()
    finish(process)
    summary = report_of(*words, run=run_here)
    assert (summary["converted"], summary["skipped"], files_in(out)) == (1, 1, ["a.240p.mkv", "b.240p.mkv"])
    assert clips.play(out / "b.240p.mkv").numbers == list(range(1100))


def test_wildcards_that_the_shell_left_alone_are_expanded(shared_workers, tmp_path):
    for name in ("a [1].mp4", "b [1].mp4", "c.mp4"):
        clips.write(tmp_path / name, clips.numbered(3))
    report_of("batch", tmp_path / "? [1]*", "--out", tmp_path / "out", "--scale", 2, run=run_here)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a [1].2x.mp4", "b [1].2x.mp4"]


class Silent:
    def __init__(self, on_progress=lambda event: None):
        self.on_progress, self.outcomes = on_progress, []
        self.preparing = self.noted = self.collected = lambda _: None

    def for_item(self, item):
        return self.on_progress

    def finished(self, outcome):
        self.outcomes.append(outcome)


@pytest.fixture
def again(shared_workers, tmp_path):
    """Runs a batch of one tape of 75 frames."""
    (box := tmp_path / "box").mkdir()
    clips.write(box / "tape.mp4", clips.numbered(75))

    def batch(**keywords):
        [outcome] = run_batch([box], tmp_path / "hd", parse_options(scale=2, **keywords), Silent())
        return outcome

    return batch


def test_an_empty_output_or_a_trial_is_not_done(again, tmp_path):
    (tmp_path / "hd").mkdir()
    (tmp_path / "hd" / "tape.2x.mp4").touch()
    assert again(duration=2).report.frames == 50
    assert (again(duration=2).reason, again(duration=2).warnings) == ("already done", ())
    whole = again().report
    assert whole.frames == 75 and "only a trial" in whole.warnings[0]
    assert again(duration=2).status == "skipped" and len(clips.play(whole.output).frames) == 75
    assert files_in(tmp_path / "hd") == ["tape.2x.mp4"]


@pytest.mark.parametrize(("duration", "status"), [(0.4, "converted"), (None, "skipped")])
def test_a_trial_with_a_signature_of_version_1_is_known_by_its_length(again, duration, status):
    with mock.patch.object(signature, "_mark", lambda given, _: f"vidinterp 1 {given}"):
        assert signature.signature_in(again(duration=duration).output).options is None
    assert again().status == status


@pytest.mark.parametrize(
    ("keywords", "cut"),
    [({}, (0, None)), ({"start": 2.5}, (2500, None)), ({"start": 1, "duration": 0.4}, (1000, 1400))],
)
def test_an_output_names_its_cut(again, keywords, cut):
    assert signature.signature_in(again(**keywords).output).cut == cut


@pytest.mark.parametrize("other", [{"method": "lanczos"}, {"crf": 30}, {"params": {"t1": 9}}, {"crop": "2:2:2:2"}])
def test_an_output_made_with_other_options_is_kept_and_named(again, other):
    made = again().output.read_bytes()
    assert again(workers=1, strict=True).warnings == ()
    skipped = again(**other)
    assert (skipped.reason, skipped.output.read_bytes()) == ("already done", made)
    assert "other options; add --overwrite" in skipped.warnings[0]


def test_another_programs_file_is_kept_and_named(again, tmp_path):
    (tmp_path / "hd").mkdir()
    (theirs := tmp_path / "hd" / "tape.2x.mp4").write_text("not ours")
    assert "--overwrite" in again().warnings[0] and theirs.read_text() == "not ours"


def test_a_cancelled_batch_stops_and_blames_no_file(shared_workers, tmp_path):
    for name in "abc":
        clips.write(tmp_path / f"{name}.mp4", clips.numbered(3))
    monitor = Monitor()
    observer = Silent(lambda event: observer.outcomes and event.phase == "converting" and monitor.cancel())
    with monitored_by(monitor), pytest.raises(Cancelled):
        run_batch([tmp_path], tmp_path / "hd", parse_options(scale=2), observer)
    assert [each.status for each in observer.outcomes] == ["converted"] and files_in(tmp_path / "hd") == ["a.2x.mp4"]


def test_progress_json_names_each_file_and_how_it_ended(shared_workers, tmp_path):
    clips.write(tmp_path / "a.mp4", clips.numbered(3))
    (tmp_path / "b.mp4").write_bytes(b"not a film")
    (tmp_path / "c.jpg").touch()
    done = run_here("batch", tmp_path, "--out", tmp_path / "hd", "--scale", 2, "--progress", "json")
    last = {event["input"]: event["phase"] for event in map(json.loads, done.stderr.splitlines()) if event["input"]}
    assert done.returncode == 1 and list(last.values()) == ["done", "failed", "skipped"]


@pytest.mark.parametrize(("titles", "title", "warns"), [(2, None, True), (2, "all", False), (1, None, False)])
def test_a_dvd_folder_that_is_not_taken_by_its_titles_says_so(tmp_path, titles, title, warns):
    disc = write_disc(tmp_path / "disc", [Title([Cell(100 * number, 10)]) for number in range(titles)])
    outcomes = run_batch([disc], tmp_path / "hd", parse_options(scale=2, title=title), Silent(), dry=True)
    warnings = [warning for each in outcomes if each.plan for warning in each.plan.warnings if "--title all" in warning]
    assert ["holds 2 titles" in warning for warning in warnings] == [True] * warns
