"""What `restore` promises of tape, on files."""

import numpy as np
import pytest

from tests.support import clips, tapes
from tests.support.pictures import psnr

COUNT = 10


def same_size(convert, source, **keywords):
    """The output's frames in 4:4:4, brought back to the source's size."""
    frames = clips.play(convert(source, **keywords).output).frames
    small = (each.reformat(tapes.COLUMNS, tapes.ROWS, "yuv444p", interpolation="BICUBIC") for each in frames)
    return np.array([clips.planes_in(each) for each in small])


def scores(found, clean):
    inside = np.s_[..., 12:-12, 12:-12]
    return np.array([psnr(found[:, part][inside], clean[:, part][inside]) for part in (0, np.s_[1:])])


@pytest.mark.parametrize("fields", ["tff", None])
def test_a_worn_tape_is_mended_with_no_options(convert, tmp_path, fields):
    clean = tapes.pictures(COUNT)
    tape = tapes.as_tape(clean, (5, 3))
    tape[4, 0, 80, 60:160] = 250
    source = tapes.write(tmp_path / "in.mkv", tapes.woven(tape) if fields else tape, fields=fields)
    deinterlace = "field" if fields else "off"
    ours, plain, as_digital = (
        same_size(convert, source, deinterlace=deinterlace, **keywords)
        for keywords in ({"method": "restore"}, {"method": "lanczos"}, {"method": "restore", "params": {"tape": 0}})
    )
    assert (scores(ours, clean) > scores(plain, clean) + np.array([2, 4])).all()
    assert scores(ours, clean)[1] > scores(as_digital, clean)[1] + 2
    streak = np.s_[4, 0, 80, 70:150]
    assert abs((ours - clean)[streak].mean()) < 4 < 40 < (plain - clean)[streak].mean()


def test_a_cut_of_a_tape_has_the_frames_of_the_whole(convert, tmp_path):
    rng, tape = np.random.default_rng(0), tapes.as_tape(tapes.pictures(44))[..., :96, :128]
    for luma in tape[:, 0]:
        luma[:] = [np.roll(line, rng.integers(-1, 2)) for line in luma]
        luma[rng.integers(4, 92), 30:70] = 250
    source = tapes.write(tmp_path / "in.mkv", tapes.woven(tape), fields="tff")
    given = {"method": "restore", "deinterlace": "field"}
    params = {"tape": 1, "chroma_down": 2, "chroma_right": 0, "equalise": 0}
    whole, cut, unmended = (
        [pixels for _, pixels in clips.fingerprints(convert(source, **given, **keywords).output)]
        for keywords in (
            {"params": params},
            {"params": params, "start": 0.72},
            {"params": params | {"dropouts": 0, "jitter": 0}, "start": 0.72},
        )
    )
    assert len(cut) == 8 and cut == whole[-8:]
    assert not set(cut) & set(unmended)
