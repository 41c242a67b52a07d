"""Pixel formats, matrices, range, depth and chroma siting."""

import av
import numpy as np
import pytest

from tests.picture.test_planes import edge_place
from tests.support import clips
from vidinterp._media.writing.codecs import CODECS

BARS = 0.75 * np.array([[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]])
SHARES = {601: (0.299, 0.114), 709: (0.2126, 0.0722)}


def levels(matrix, *, full=False):
    red, blue = SHARES[matrix]
    luma = BARS @ [red, 1 - red - blue, blue]
    signals = np.array([luma, (BARS[:, 2] - luma) / (2 - 2 * blue), (BARS[:, 0] - luma) / (2 - 2 * red)])
    return signals * np.c_[[255, 255, 255] if full else [219, 224, 224]] + np.c_[[0 if full else 16, 128, 128]]


def bars(pixel_format, values):
    layout = av.VideoFormat(pixel_format, 256, 32)
    unit, dtype = 2 ** (layout.components[0].bits - 8), np.uint8 if layout.components[0].bits == 8 else np.uint16
    rows = zip(layout.components, values, strict=False)
    return clips.yuv_frame(
        [np.tile(np.rint(unit * row).astype(dtype).repeat(part.width // 8), (part.height, 1)) for part, row in rows],
        pixel_format,
    )


def measured(path):
    [frame] = clips.play(path).frames
    unit = 2 ** (frame.format.components[0].bits - 8)
    return frame, np.array(
        [plane[8, plane.shape[1] // 16 :: plane.shape[1] // 8] / unit for plane in clips.planes_in(frame)]
    )


@pytest.mark.parametrize(
    "pixel_format",
    ["yuv420p", "yuv411p", "yuv410p", "yuv422p", "yuv440p", "yuv444p", "yuva420p", "yuv422p10le", "yuv444p16le"],
)
def test_untagged_bars_come_out_as_bt709(convert, tmp_path, pixel_format):
    report = convert(clips.write(tmp_path / "in.mkv", [bars(pixel_format, levels(601))], "ffv1"), "out.mp4", crf=1)
    frame, found = measured(report.output)
    assert (frame.format.name, frame.colorspace, frame.color_range) == ("yuv420p", 1, 1)
    assert np.abs(found - levels(709)).max() <= 2
    assert any("transparency" in each for each in report.warnings) == ("yuva" in pixel_format)


def test_luma_is_corrected_by_the_chroma_of_its_own_rows(convert, tmp_path):
    planes = [plane.T.copy() for plane in clips.planes_in(bars("yuv420p", levels(601)))]
    [luma] = clips.play(convert(clips.write(tmp_path / "in.mkv", [clips.yuv_frame(planes)], "ffv1")).output).lumas
    assert np.abs(luma[32::64, 8] - levels(709)[0]).max() <= 2


@pytest.mark.parametrize(("matrix", "tag", "full"), [(709, 1, False), (601, 5, True), (709, 1, True)])
def test_tagged_matrix_and_range_are_heeded(convert, tmp_path, matrix, tag, full):
    frames = [bars("yuv420p", levels(matrix, full=full))]
    source = clips.write(tmp_path / "in.mkv", frames, "ffv1", colorspace=tag, color_range=1 + full)
    assert np.abs(measured(convert(source).output)[1] - levels(709)).max() <= 2


@pytest.mark.parametrize("pixel_format", ["rgb24", "rgba", "rgb48be", "pal8"])
def test_rgb_and_palette_sources(convert, tmp_path, pixel_format):
    colours, which = np.rint(255 * BARS).astype(np.uint8), np.tile(np.arange(8, dtype=np.uint8).repeat(32), (32, 1))
    if pixel_format == "pal8":
        palette = np.resize(np.column_stack([np.full(8, 255, np.uint8), colours]), (256, 4))
        frame = av.VideoFrame.from_ndarray((which, palette), "pal8")
    else:
        frame = av.VideoFrame.from_ndarray(colours[which], "rgb24").reformat(format=pixel_format)
    assert (
        np.abs(measured(convert(clips.write(tmp_path / "in.mov", [frame], "png")).output)[1] - levels(709)).max() <= 2
    )


def test_grey_stays_grey(convert, tmp_path):
    source = clips.write(tmp_path / "in.mov", [bars("gray", levels(601, full=True))], "png")
    _, found = measured(convert(source).output)
    assert np.abs(found[0] - levels(601)[0]).max() <= 1 and (found[1:] == 128).all()


@pytest.mark.parametrize("codec", ["hevc", "av1", "vp9", "prores", "ffv1"])
def test_hdr_keeps_its_depth_and_tags(convert, tmp_path, codec):
    bits = 10 if any("10" in each.name for each in av.Codec(CODECS[codec].encoder, "w").video_formats) else 8
    tags = {"colorspace": 9, "color_primaries": 9, "color_trc": 16}
    luma = np.full((64, 96), 502, np.uint16)  # between two 8-bit levels
    source = clips.write(tmp_path / "in.mkv", [clips.yuv_frame(luma, "yuv420p10le")], "ffv1", **tags)
    report = convert(source, None, codec=codec)
    [frame] = clips.play(report.output).frames
    assert frame.format.components[0].bits == bits and {name: getattr(frame, name) for name in tags} == tags
    assert clips.planes_in(frame)[0].mean() == pytest.approx(502 / 2 ** (10 - bits), abs=1)
    assert bool(report.warnings) == (bits == 8)  # PyAV's wheels build VP9 for 8 bits only


@pytest.mark.parametrize(("siting", "across", "down"), [("left", 0, 0.5), ("center", 0.5, 0.5), ("topleft", 0, 0)])
@pytest.mark.parametrize("scale", [2, 2.25, 3.75])
def test_chroma_edges_stay_with_their_luma(convert, tmp_path, siting, across, down, scale):
    blue = np.tile(np.where(np.arange(64) < 30, 60, 200).astype(np.uint8), (64, 1))
    frame, options = (
        clips.yuv_frame([np.full((128, 128), 128, np.uint8), blue, blue.T]),
        {"crf": "0", "chroma_sample_location": siting},
    )
    source = clips.write(tmp_path / "in.mp4", [frame], options=options, colorspace=1)
    _, out_blue, out_red = clips.planes_in(clips.play(convert(source, scale=scale).output).frames[0])
    # A chroma sample sited at s covers luma from s - 0.5 to s + 1.5; the output is sited left.
    for profile, site, out_site in ((out_blue.mean(axis=0), across, 0), (out_red.mean(axis=1), down, 0.5)):
        assert 2 * edge_place(profile, 60, 200) + out_site - 0.5 == pytest.approx((60 + site - 0.5) * scale, abs=0.1)
