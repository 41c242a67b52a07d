"""Files from other people's cameras and tools.

VIDINTERP_CLIPS names their folder, and VIDINTERP_CHECKER a script that holds an output against its source.
"""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

from tests.media.test_index import wrong_seeks
from tests.support import clips
from tests.support.segmenting import in_segments
from vidinterp._media.probing import indexing
from vidinterp._media.ticks import SECOND

FOLDER, CHECKER = (os.environ.get(f"VIDINTERP_{name}") for name in ("CLIPS", "CHECKER"))
PATHS = sorted(Path(FOLDER).iterdir()) if FOLDER else []
FRAMES = {
    "animated_variable_delay.gif": 36,
    "bikes_640x272_scene_cuts.mp4": 250,
    "broadcast_ntsc_704_tff_captions.ts": 202,
    "broadcast_pal_544x576_tff.pva": 74,
    "camera_mjpeg_422_full_range_vga.avi": 78,
    "cinepak_rgb_sparse_frames_tree.avi": 68,
    "divx_packed_bframes.avi": 15,
    "dv_ntsc_411_pattern.mov": 25,
    "dvd_ntsc_4x3_tff_lpcm.vob": 14,  # of 17: each field repeats once in five frames
    "dvd_pal_16x9_still_menu_ac3_subs.vob": 1,
    "edit_list_empty_5s_444.mp4": 100,
    "flv_h264_nellymoser_timestamp_gap.flv": 511,
    "flv_sorenson_mp3_cut_short.flv": 44,
    "h264_full_range.mp4": 178,
    "h264_interlaced_tff_cropped.mp4": 126,
    "hls_h264_cea608.ts": 58,
    "imx_422_720x608_tff.mxf": 8,
    "iphone_rot90_data_tracks.mov": 120,
    "mkv_2audio_8subs.mkv": 48,
    "mkv_chapters_444.mkv": 150,
    "mpeg2_cif_bff.ts": 353,
    "ntsc_16x9_hard_telecine_pattern.mkv": 240,
    "ntsc_16x9_interlaced_bff_pattern.ts": 600,
    "ntsc_16x9_soft_telecine_pattern.ts": 240,
    "phone_h263_amr_vfr.3gp": 222,
    "phone_portrait_vfr.mp4": 68,
    "prores_422_10bit_pattern.mov": 25,
    "qcif_carphone_sar.mp4": 120,
    "realvideo2.rm": 144,
    "resolution_change_h264.mov": 4,
    "resolution_change_vp8_header_says_1080p.webm": 300,
    "rot90_with_sar.mov": 33,
    "theora_vorbis.ogv": 167,
    "vp8_alpha_odd_height.webm": 120,
    "vp9_10bit.webm": 72,
    "vp9_odd_161x121.webm": 30,
    "webm_cover_art.webm": 178,
    "wmv8_wma.wmv": 474,
}

pytestmark = [
    pytest.mark.skipif(not FOLDER, reason="VIDINTERP_CLIPS is not set"),
    pytest.mark.parametrize("path", PATHS, ids=lambda path: path.name),
]


@pytest.fixture(scope="module")
def checker():
    if not CHECKER:
        pytest.skip("VIDINTERP_CHECKER is not set")
    spec = importlib.util.spec_from_file_location("checker", CHECKER)
    module = sys.modules["checker"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_default_options_are_enough(convert, checker, tmp_path, path):
    (source := tmp_path / path.name).symlink_to(path.absolute())
    report = convert(source, None, size=None)
    assert checker.faults(checker.look(str(path)), checker.look(str(report.output))) == []
    if path.name in FRAMES:
        assert report.frames == FRAMES[path.name]


def test_seeking_by_the_index_gives_the_packets_of_one_pass(monkeypatch, path):
    monkeypatch.setattr(indexing, "LEAST_SPACING", SECOND // 4)
    assert wrong_seeks(path) == []


def test_segments_give_the_frames_of_one_pass(convert, workers, tmp_path, path):
    plain = clips.fingerprints(convert(path, size="90p").output)
    for apart in (False, True):
        in_segments(path, tmp_path / f"{apart}.mkv", workers, apart=apart, size="90p", codec="ffv1")
        assert clips.fingerprints(tmp_path / f"{apart}.mkv") == plain
