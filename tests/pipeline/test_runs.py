"""What a windowed method is given: runs of consecutive frames, with numbers that stand for their pixels."""

import json
import os
import zlib
from itertools import groupby, islice
from unittest import mock

import numpy as np
import pytest

from tests.support import clips
from vidinterp._kernels.canvas import new_canvas
from vidinterp._media.reading.reader import read_frames
from vidinterp._methods.method import Method
from vidinterp._options import parse_options
from vidinterp._pipeline.flow import MappingCache, Stages, flow
from vidinterp._planning.job import prepare
from vidinterp._workers import frame_store
from vidinterp._workers.pool import RUN, Workers, slots_needed


class Witness(Method):
    """Writes down each window that it is given."""

    def window_doubler(self, frames):
        rows, columns = frames.shape
        out = [new_canvas(shape, np.uint16) for shape in [(2 * rows, 2 * columns), (rows, columns), (rows, columns)]]

        def double(window):
            seen = [[offset, each.number, zlib.crc32(each.planes[0].tobytes())] for offset, each in window.items()]
            with (self.arguments["folder"] / f"{os.getpid()}.log").open("a") as log:
                print(json.dumps(sorted(seen)), file=log)
            return out

        return double


@pytest.fixture(scope="module")
def two_workers():
    with Workers(2) as started:
        yield started


@pytest.fixture
def windows_of(two_workers, tmp_path):
    """Each worker's windows so far, as lists of offset, number and checksum."""
    method = Witness("witness", "", "unused", "plain", before=3, after=3, arguments={"folder": tmp_path})

    def send(path, step=1, **keywords):
        source, plan = prepare(path, None, parse_options(method=method, scale=2, deinterlace="off"))
        with source:
            pictures = islice(read_frames(source, plan.reading), 0, None, step)
            flow(lambda _: pictures, MappingCache(plan.picture), two_workers, id, id, Stages(), **keywords)
        return [[json.loads(line) for line in log.read_text().splitlines()] for log in tmp_path.glob("*.log")]

    return send


def write(path, count, first=0):
    """Returns the checksums of its lumas."""
    lumas = list(clips.numbered(count, first=first))
    clips.write(path, lumas, "ffv1")
    return [zlib.crc32(luma.tobytes()) for luma in lumas]


def test_workers_take_runs_and_each_frame_is_copied_once(windows_of, tmp_path):
    checksums = write(tmp_path / "in.mkv", 5 * RUN)
    room_for = frame_store.FrameStore._room_for
    blocks = []

    def counted(store, layout):
        blocks.append((shared := room_for(store, layout)).block)
        return shared

    with mock.patch.object(frame_store.FrameStore, "_room_for", counted):
        by_worker = windows_of(tmp_path / "in.mkv")
    assert len(blocks) == len(checksums) and len(set(blocks)) <= slots_needed(2, RUN) + 6
    made = []
    for windows in by_worker:
        places = [checksums.index(checksum) for window in windows for offset, _, checksum in window if offset == 0]
        runs = [list(run) for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0])]
        assert {len(run) for run in runs} == {RUN}
        for place, window in zip(places, windows, strict=True):
            assert [checksum for _, _, checksum in window] == checksums[max(0, place - 3) : place + 4]
            assert len({number - offset for offset, number, _ in window}) == 1
        made += places
    assert sorted(made) == list(range(len(checksums)))


def test_a_number_never_stands_for_other_pixels(windows_of, tmp_path):
    write(tmp_path / "a.mkv", 20)
    write(tmp_path / "b.mkv", 40, first=100)
    windows_of(tmp_path / "a.mkv")
    windows_of(tmp_path / "b.mkv", step=2, in_runs=False)  # as a preview that drops frames
    by_worker = windows_of(tmp_path / "b.mkv", step=9, in_runs=False)
    pairs = {(number, checksum) for windows in by_worker for window in windows for _, number, checksum in window}
    assert len(pairs) == len(dict(pairs)) >= 60 and None not in dict(pairs)
