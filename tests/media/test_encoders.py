"""What the encoders are told, and what they then write."""

from fractions import Fraction

import av
import numpy as np
import pytest

from tests.support import clips
from vidinterp import OptionError
from vidinterp._media.writing.hardware import FAMILIES, SPEEDS, hardware_options, set_up_hardware, working_encoder
from vidinterp._media.writing.rate_control import RATE_FROM_CRF, set_rate_and_options
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare
from vidinterp._segments.takeover import take_over

# Table A-1 of H.264: blocks a second, and the rate and the buffer in the units that the profile gives.
LIMITS = {40: (245_760, 20_000, 25_000), 41: (245_760, 50_000, 62_500), 42: (522_240, 50_000, 62_500)}
UNITS = {66: 1000, 77: 1000, 100: 1250}  # Baseline, Main and High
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
        _, profile, _, level = container.streams.video[0].codec_context.extradata[:4]
        blocks, rate, buffer = np.multiply(LIMITS[level], (1, UNITS[profile], UNITS[profile]))
        sizes = [8 * packet.size for packet in container.demux(video=0)]
    assert blocks >= 120 * 68 * 60 and sum(sizes) > rate * len(sizes) / 60, "the noise must strain the level"
    full = buffer
    for size in sizes:
        assert size <= full
        full = min(buffer, full - size + rate / 60)


@pytest.mark.parametrize("preset", ["ultrafast", "superfast"])
def test_the_rates_limit_is_that_of_the_profile_written(convert, clip, preset):
    written = convert(clip, "out.mp4", preset=preset, duration=0.1).output.read_bytes()
    profile = written[written.index(b"avcC") + 5]
    assert f" vbv_maxrate={14 * UNITS[profile]} ".encode() in written  # level 3.1


def test_work_begun_under_the_high_profiles_limits_goes_on(monkeypatch, clip, tmp_path):
    def taken_over():
        source, plan = prepare(clip, tmp_path / "out.mp4", options := parse_options(preset="ultrafast", scale=2))
        source.close()
        continued, segments, _ = take_over(tmp_path, plan, options, ["a hash"], pytest.fail)
        return plan.encoding.options["maxrate"], continued.encoding.options["maxrate"], segments

    with monkeypatch.context() as earlier:
        earlier.setattr("vidinterp._media.writing.levels.BASELINE_PROFILE", 1250)
        *_, segments = taken_over()
    assert taken_over() == ("14000000", "17500000", segments)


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
            assert name in known or name == RATE_FROM_CRF
    assert hardware_options(encoder, 20, None) != hardware_options(encoder, 30, None)
    with pytest.raises(OptionError, match="no preset 'quick'"):
        hardware_options(encoder, None, "quick")


@pytest.mark.parametrize("encoder", [each for each in IN_WHEEL if each.startswith("h264")])
def test_hardware_gets_nv12_and_long_gops(encoder):
    set_up_hardware(context := av.CodecContext.create(encoder, "w"))
    assert (context.pix_fmt, context.gop_size) == ("nv12", 250)


@pytest.mark.parametrize(
    ("machine", "crf", "bit_rate"), [("arm64", 20, 0), ("x86_64", 20, 5_760_000), ("x86_64", 26, 2_880_000)]
)
def test_videotoolbox_gets_a_bit_rate_where_it_has_no_quality(monkeypatch, machine, crf, bit_rate):
    monkeypatch.setattr("platform.machine", lambda: machine)
    context = av.CodecContext.create("mpeg4", "w")  # any encoder's context takes the settings
    context.width, context.height, context.framerate = 1280, 720, Fraction(25)
    set_rate_and_options(context, hardware_options("h264_videotoolbox", crf, None), by_quality=False)
    assert (context.bit_rate or 0) == bit_rate and set(context.options) == (
        set() if bit_rate else {"flags", "global_quality"}
    )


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


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, ["subme=0", "rc_lookahead=8", "crf=18.5"]), ({"crf": 18}, ["subme=2", "rc_lookahead=10", "crf=18.0"])],
)
def test_x264_does_less_still_for_a_restored_picture(convert, clip, options, expected):
    written = convert(clip, "out.mp4", method="restore-fast", duration=0.1, **options).output.read_bytes()
    assert [each for each in expected if f" {each} ".encode() in written] == expected


@pytest.mark.parametrize(("options", "coded"), [({}, 272), ({"crf": 20}, 264), ({"preset": "veryfast"}, 264)])
def test_x265_has_no_small_blocks_in_an_enlarged_picture_with_no_setting_given(convert, clip, options, coded):
    with av.open(convert(clip, "out.mp4", codec="hevc", size="704x264", duration=0.1, **options).output) as written:
        assert next(written.decode(video=0)).height == 264
        assert written.streams.video[0].codec_context.coded_height == coded  # a whole number of the smallest blocks
