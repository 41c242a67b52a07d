"""What the encoders are told, and what they then write."""

import av
import numpy as np
import pytest

from tests.support import clips
from vidinterp import OptionError
from vidinterp._media.writing.hardware import FAMILIES, SPEEDS, hardware_options, working_encoder

# Table A-1 of H.264 for the High profile: blocks a second, bits a second, and the buffer's bits.
LIMITS = {40: (245_760, 25e6, 31.25e6), 41: (245_760, 62.5e6, 78.125e6), 42: (522_240, 62.5e6, 78.125e6)}
IN_WHEEL = [
    name
    for codec in ("h264", "hevc", "av1")
    for maker in FAMILIES
    if (name := f"{codec}_{maker}") in av.codecs_available
]


def test_noisy_1080p60_stays_inside_its_declared_level(convert, tmp_path):
    random = np.random.default_rng(0)
    noise = [[random.integers(16, 235, (90 * n, 160 * n), np.uint8) for n in (4, 2, 2)] for _ in range(45)]
    source = clips.write(tmp_path / "in.mkv", noise, "ffv1", 60)
    report = convert(source, "out.mp4", size="1080p", preset="ultrafast", deinterlace="off")
    with av.open(report.output) as container:
        blocks, rate, buffer = LIMITS[container.streams.video[0].codec_context.extradata[3]]
        sizes = [8 * packet.size for packet in container.demux(video=0)]
    assert blocks >= 120 * 68 * 60 and sum(sizes) > rate * len(sizes) / 60, "the noise must strain the level"
    full = buffer
    for size in sizes:
        assert size <= full
        full = min(buffer, full - size + rate / 60)


def test_av1_at_crf_0_is_its_best_and_not_its_default(convert, clip):
    lowest, usual = (convert(clip, f"{crf}.mp4", codec="av1", crf=crf, duration=0.4) for crf in (0, 35))
    assert lowest.output.stat().st_size > usual.output.stat().st_size and "ffv1" in lowest.warnings[0]


def test_lossless_h264_is_warned_of(convert, clip):
    assert "few players" in convert(clip, "out.mp4", crf=0).warnings[0]


@pytest.mark.parametrize("encoder", IN_WHEEL)
def test_hardware_settings_are_among_the_encoders_own(encoder):
    supported = av.CodecContext.create(encoder, "w").supported_options
    known = {each.name: each for each in (*supported.generic, *supported.private)}
    for preset in SPEEDS:
        for name, value in hardware_options(encoder, 20, preset).items():
            assert value.isdecimal() or value.lstrip("+") in [choice.name for choice in known[name].choices]
            assert name in known
    assert hardware_options(encoder, 20, None) != hardware_options(encoder, 30, None)
    with pytest.raises(OptionError, match="no preset 'quick'"):
        hardware_options(encoder, None, "quick")


def test_hardware_falls_back_to_software_and_says_so(convert, clip):
    report = convert(clip, "out.mp4", hardware=True, size="360p")
    assert clips.play(report.output).numbers == list(range(30))
    assert any("software" in each for each in report.warnings) == (working_encoder("h264", 20, 640, 360) is None)


@pytest.mark.parametrize(
    ("options", "search", "crf"),
    [({}, 1, 19), ({"crf": 18}, 2, 18), ({"preset": "veryfast"}, 2, 18), ({"scale": 1}, 2, 18)],
)
def test_x264_searches_less_only_in_an_enlarged_picture_with_no_setting_given(convert, clip, options, search, crf):
    written = convert(clip, "out.mp4", duration=0.1, **options).output.read_bytes()
    assert f" subme={search} ".encode() in written and f" crf={crf}.0 ".encode() in written


@pytest.mark.parametrize(("options", "coded"), [({}, 272), ({"crf": 20}, 264), ({"preset": "veryfast"}, 264)])
def test_x265_has_no_small_blocks_in_an_enlarged_picture_with_no_setting_given(convert, clip, options, coded):
    with av.open(convert(clip, "out.mp4", codec="hevc", size="704x264", duration=0.1, **options).output) as written:
        assert next(written.decode(video=0)).height == 264
        assert written.streams.video[0].codec_context.coded_height == coded  # a whole number of the smallest blocks
