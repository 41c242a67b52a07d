"""Still pictures, checked with Pillow where it can read them."""

import av
import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps

import vidinterp
from tests.support import clips
from tests.support.commands import assert_one_line, report_of, run
from tests.support.pictures import psnr, scene
from vidinterp._media.png import png_orientation
from vidinterp._picture.geometry import Orientation

RGB = np.dstack([scene(41, 61, seed=seed) for seed in range(3)])


def upscaled(source, name, **keywords):
    return vidinterp.upscale(source, source.with_name(name), **{"scale": 3} | keywords)


@pytest.mark.parametrize("given", ["png", "jpg", "tif"])
@pytest.mark.parametrize("wanted", ["png", "jpg", "tiff"])
def test_each_format_to_each(tmp_path, given, wanted):
    Image.fromarray(RGB).save(source := tmp_path / f"in.{given}", **{"quality": 95} if given == "jpg" else {})
    output, expected = (
        Image.open(upscaled(source, f"out.{wanted}").output),
        Image.open(source).resize((183, 123), Image.Resampling.LANCZOS),
    )
    assert (output.size, output.mode) == ((183, 123), "RGB") and psnr(np.asarray(output), np.asarray(expected)) > 34


def test_the_command_names_and_sizes_a_still_like_a_video(tmp_path):
    Image.fromarray(RGB[:40, :60]).convert("P").save(source := tmp_path / "photo.png")
    assert report_of("upscale", source, "--dry-run")["width"] == 1620
    assert Image.open(report_of("upscale", source, "--size", "360p")["output"]).size == (540, 360)
    assert Image.open(tmp_path / "photo.360p.png").mode == "RGB"
    assert_one_line(run("upscale", source, "--crf", 20), 2, "--crf is for video")


def test_a_video_is_not_squeezed_into_a_still(clip):
    with pytest.raises(vidinterp.VidinterpError, match="is a video"):
        upscaled(clip, "out.png")


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_grey_is_exactly_resize_at_its_depth(tmp_path, suffix, dtype):
    plane = RGB[..., 0].astype(dtype) * dtype(1 if dtype == np.uint8 else 251)
    Image.fromarray(plane).save(source := tmp_path / f"in.{suffix}")
    np.testing.assert_array_equal(
        Image.open(upscaled(source, f"out.{suffix}").output), vidinterp.resize(plane, (183, 123))
    )


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_sixteen_bit_colour_keeps_every_level(tmp_path, suffix):
    colour = np.array([1000, 30_001, 65_000, 40_003], np.uint16)
    frame = av.VideoFrame.from_ndarray(np.tile(colour, (9, 9, 1)), "rgba64be")
    source = clips.write(tmp_path / "in.png", [frame], "png")
    [output] = clips.play(upscaled(source, f"out.{suffix}").output).frames
    assert (output.to_ndarray() == colour).all()


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_is_applied_once(tmp_path, suffix, orientation):
    (exif := Image.Exif())[0x0112] = orientation
    Image.fromarray(RGB[..., 0]).save(source := tmp_path / f"in.{suffix}", exif=exif)
    output = ImageOps.exif_transpose(Image.open(upscaled(source, "out.png", scale=1).output))
    (upright := Image.fromarray(RGB[..., 0])).getexif()[0x0112] = orientation
    assert psnr(np.asarray(output), np.asarray(ImageOps.exif_transpose(upright))) > 30


@pytest.mark.parametrize("exif", [b"", b"II*\0\xff\xff\xff\x7f", b"MM\0*\0\0\0\x08\xff\xff"])
def test_a_png_with_broken_exif_is_taken_as_upright(tmp_path, exif):
    Image.fromarray(RGB[..., 0]).save(source := tmp_path / "in.png", exif=b"Exif\0\0" + exif + b"\0")
    assert b"eXIf" in source.read_bytes()
    assert png_orientation(source.read_bytes()) == Orientation()


def test_alpha_is_kept_and_hidden_colours_leave_no_fringe(tmp_path):
    pixels = np.tile(np.array([0, 255, 0, 0], np.uint8), (30, 30, 1))
    pixels[10:20, 10:20] = 200, 30, 30, 255
    Image.fromarray(pixels).save(source := tmp_path / "in.png")
    output = np.asarray(Image.open(upscaled(source, "out.png").output))
    assert (
        (output[output[..., 3] > 0][:, :3] == (200, 30, 30)).all() and output[0, 0, 3] == 0 and output[45, 45, 3] == 255
    )
    flattened = upscaled(source, "out.jpg")
    assert "white" in flattened.warnings[0] and min(Image.open(flattened.output).getpixel((0, 0))) > 250


@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_the_colour_profile_comes_along(tmp_path, suffix):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(RGB).save(source := tmp_path / "in.png", icc_profile=profile)
    assert Image.open(upscaled(source, f"out.{suffix}").output).info["icc_profile"] == profile
