"""Size, shape, orientation and crop."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from tests.support import clips
from tests.support.pictures import psnr, scene
from vidinterp._media.opening.camcorders import NARROW, WIDE
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.survey import survey
from vidinterp._media.writing.codecs import CODECS
from vidinterp._options import parse_options
from vidinterp._picture import geometry
from vidinterp._planning.job import prepare
from vidinterp._planning.picture_plan import plan_picture
from vidinterp._values import parse_box


@pytest.mark.parametrize(
    ("stored", "pixel_aspect", "options", "expected"),
    [
        ((720, 480), Fraction(32, 27), {}, (1920, 1080)),
        ((720, 480), Fraction(8, 9), {}, (1440, 1080)),
        ((720, 576), Fraction(64, 45), {}, (1920, 1080)),
        ((854, 480), 1, {}, (1920, 1080)),
        ((360, 640), 1, {}, (1080, 1920)),
        ((640, 272), 1, {}, (1920, 816)),
        ((720, 480), 1, {"aspect": "4:3"}, (1440, 1080)),
        ((640, 480), 1, {"pad": True}, (1920, 1080)),
        ((640, 480), 1, {"size": "1000x1000"}, (1000, 750)),
        ((720, 480), Fraction(8, 9), {"scale": 2}, (1440, 960)),
    ],
)
def test_size_follows_the_display_aspect(tmp_path, stored, pixel_aspect, options, expected):
    source = clips.write(
        tmp_path / "in.mp4", [np.zeros(stored[::-1], np.uint8)], sample_aspect_ratio=Fraction(pixel_aspect)
    )
    opened, plan = prepare(source, None, parse_options(**options))
    opened.close()
    assert (plan.size, plan.encoding.pixel_aspect) == (expected, pixel_aspect if "scale" in options else 1)


@pytest.mark.parametrize(
    ("stored", "width"),
    [
        *((size, 1440) for size in [(352, 480), (352, 576), (352, 240), (352, 288), (720, 484), (544, 576)]),
        ((480, 480), 1080),
        ((720, 288), 1920),
    ],
)
def test_an_untagged_capture_is_four_by_three_and_other_sizes_keep_square_pixels(tmp_path, stored, width):
    source = clips.write(tmp_path / "in.avi", [np.zeros(stored[::-1], np.uint8)], "ffv1")
    opened, plan = prepare(source, None, parse_options())
    opened.close()
    assert plan.size[0] == width


@pytest.mark.parametrize(
    ("stream", "noted", "aspect", "warns"),
    [
        (WIDE, NARROW, None, True),
        (WIDE, NARROW, "16:9", False),
        (WIDE, WIDE, None, False),
        (NARROW, NARROW, None, False),
    ],
)
def test_a_wide_stream_under_a_narrow_ifo_gets_a_warning(tmp_path, stream, noted, aspect, warns):
    source = clips.write(tmp_path / "in.vob", clips.numbered(3), "mpeg2video", sample_aspect_ratio=stream * 64 / 96)
    with Source.open(Input.of(source)) as opened:
        plan, _, warnings = plan_picture(survey(opened), noted, parse_options(aspect=aspect), CODECS["h264"])
    assert any("--aspect 16:9" in each for each in warnings) == warns
    assert plan.scaling.output.width == (1920 if aspect or noted == WIDE else 1440)


def test_any_shape_fills_its_box_evenly_and_keeps_its_proportions():
    rng = np.random.default_rng(0)
    for _ in range(3000):
        shape = Fraction(int(rng.integers(1, 2000)), int(rng.integers(1, 2000)))
        box = parse_box(f"{rng.integers(2, 3000)}p" if rng.random() < 0.5 else tuple(rng.integers(2, 4000, 2)))
        (width, height), frame = geometry.fit(shape, box), geometry.turned(shape, box)
        left, top, _, _ = geometry.centred((width, height), frame)
        assert not any(each % 2 for each in (width, height, left, top))
        assert 2 <= width <= frame[0] - left and 2 <= height <= frame[1] - top
        assert width == frame[0] or height == frame[1]
        assert min(abs(width - height * shape) - width * 0.006, abs(height - width / shape)) <= 2


@pytest.mark.parametrize(("degrees", "mirrored"), list(product((0, 90, 180, 270), (False, True))))
def test_rotation_and_mirroring_with_a_pixel_aspect(convert, tmp_path, degrees, mirrored):
    luma = scene(48, 64)

    def tag(_, video):
        video.set_display_rotation(degrees, hflip=mirrored)

    source = clips.write(tmp_path / "in.mp4", [luma], sample_aspect_ratio=Fraction(3, 2), extra=tag)
    played = clips.play(convert(source, size="192x192").output)
    expected = np.rot90(luma.repeat(2, axis=0).repeat(3, axis=1), degrees // 90)[:, :: -1 if mirrored else 1]
    assert played.size == expected.shape[::-1] and played.frames[0].rotation == 0
    assert psnr(played.lumas[0], expected) > 26


@pytest.mark.parametrize("stored", [(1, 1), (2, 2), (3, 5), (161, 121), (17, 2)])
def test_odd_and_tiny_sizes(convert, tmp_path, stored):
    source = clips.write(tmp_path / "in.nut", [np.full(stored[::-1], 99, np.uint8)] * 2, "rawvideo")
    played = clips.play(convert(source, size="360p").output)
    assert len(played.frames) == 2 and (played.lumas[1] == 99).all()


def test_size_and_format_may_change_mid_stream(convert, tmp_path):
    parts = [((96, 64), "yuv420p"), ((192, 128), "yuv444p"), ((64, 64), "yuv420p")]
    with (source := tmp_path / "in.h264").open("wb") as file:
        for index, (size, pixel_format) in enumerate(parts):
            frames = [clips.yuv_frame(luma, pixel_format) for luma in clips.numbered(8, size, 8 * index)]
            file.write(clips.write(tmp_path / "part.h264", frames).read_bytes())
    played = clips.play(convert(source, size="288x192").output)
    assert played.numbers[:16] == list(range(16))
    square = played.lumas[23]
    assert (square[:, :48] == 16).all() and (square[:, 240:] == 16).all() and clips.number_in(square[:, 48:240]) == 23


def test_a_header_that_lies_about_size(convert, tmp_path):
    data = clips.write(tmp_path / "in.webm", clips.numbered(3), "libvpx").read_bytes()
    lying = data.replace(b"\xb0\x81\x60\xba\x81\x40", b"\xb0\x81\xf0\xba\x81\x20")
    assert lying != data
    (tmp_path / "in.webm").write_bytes(lying)
    assert clips.play(convert(tmp_path / "in.webm").output).size == (192, 128)


def test_a_large_source_is_resampled_with_a_note(convert, clip):
    report = convert(clip, size="48x32")
    assert "already 96x64" in report.warnings[0] and clips.play(report.output).numbers == list(range(30))


def test_crop_auto_finds_bars_and_is_not_fooled_by_dark_scenes(convert, tmp_path):
    bright, dark = np.full((2, 96, 128), 16, np.uint8)
    bright[12:84], dark[40:56, 50:70] = scene(72, 128), 200
    film, night = (
        clips.write(tmp_path / name, lumas)
        for name, lumas in (("film.mp4", [dark] * 150 + [bright] * 50), ("night.mp4", [dark] * 50))
    )
    assert clips.play(convert(film, crop="auto").output).size == (256, 144)
    assert clips.play(convert(night, crop="auto").output).size == (256, 192)


def test_crop_and_pad_put_the_right_pixels_in_the_right_place(convert, tmp_path):
    source = clips.write(tmp_path / "in.mkv", [luma := scene(48, 64)], "ffv1")
    [frame] = clips.play(convert(source, crop="3:1:21:7", size="80x40", pad=True, method="bicubic").output).frames
    out, blue, _ = clips.planes_in(frame)
    np.testing.assert_array_equal(out[:, 20:60], luma[1:41, 3:43])
    assert (out[:, :20] == 16).all() and (out[:, 60:] == 16).all() and (blue == 128).all()


def test_matroskas_crop_tags_are_obeyed(convert, tmp_path):
    def leave_room(_, video):
        video.metadata["title"] = "#" * 20

    data = clips.write(source := tmp_path / "in.mkv", [luma := scene(64, 96)], "ffv1", extra=leave_room).read_bytes()
    # The track's name gives way to a second Video element, so that no size in the file changes.
    tags = bytes.fromhex("e095 54aa8108 54bb8104 54cc8110 54dd8100 ec83000000")
    source.write_bytes(data.replace(b"\x53\x6e\x94" + b"#" * 20, tags))
    [out] = clips.play(convert(source, scale=1, method="bicubic", crop="0:0:2:0").output).lumas
    np.testing.assert_array_equal(out, luma[4:56, 16:94])
