"""Collections."""

import json
import shutil

from PIL import Image

from tests.support import clips
from tests.support.commands import SMALL, children_of, finish, report_of, run, start, wait_for


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_a_mixed_folder(tmp_path):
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
        done = run("batch", box, "--out", out, *SMALL, "--json", *more)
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


def test_workers_start_once_and_a_killed_batch_continues(long_clip, clip, tmp_path):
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
    summary = report_of(*words)
    assert (summary["converted"], summary["skipped"], files_in(out)) == (1, 1, ["a.240p.mkv", "b.240p.mkv"])
    assert clips.play(out / "b.240p.mkv").numbers == list(range(1100))


def test_wildcards_that_the_shell_left_alone_are_expanded(tmp_path):
    for name in ("a [1].mp4", "b [1].mp4", "c.mp4"):
        clips.write(tmp_path / name, clips.numbered(3))
    report_of("batch", tmp_path / "? [1]*", "--out", tmp_path / "out", "--scale", 2)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a [1].2x.mp4", "b [1].2x.mp4"]
