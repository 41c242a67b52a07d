"""Finished work survives a name that cannot be given."""

import errno
from pathlib import Path

import pytest

from tests.support import clips
from vidinterp import VidinterpError


@pytest.fixture
def refuse(monkeypatch):
    def names(pattern):
        def guarded(path, target):
            if Path(target).match(pattern):
                raise OSError(errno.EBUSY, "Sharing violation")
            return replace(path, target)

        replace = Path.replace
        monkeypatch.setattr(Path, "replace", guarded)

    return names


def test_a_name_in_use_gives_way_to_another(convert, clip, refuse):
    refuse("out.mkv")
    report = convert(clip)
    assert report.output.name == "out (2).mkv" and str(report.output) in report.warnings[0]
    assert clips.play(report.output).numbers == list(range(30))


def test_work_that_cannot_be_renamed_at_all_is_kept_and_named(convert, clip, refuse, tmp_path):
    refuse("*.mkv")
    with pytest.raises(VidinterpError, match="Sharing violation") as caught:
        convert(clip)
    [kept] = tmp_path.glob(".*.part")
    assert str(kept) in str(caught.value) and clips.play(kept).numbers == list(range(30))
