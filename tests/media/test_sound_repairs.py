"""--mend-sound: what it mends, and above all what it leaves alone."""

from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np
import pytest

from tests.support import clips
from tests.support.segmenting import in_segments
from vidinterp._media.probing.sound_meter import Heard
from vidinterp._options import parse_options
from vidinterp._planning.job import prepare
from vidinterp._planning.sound_plan import plan_repairs

RATE, SECONDS = 48_000, 4
TIME = np.arange(RATE * SECONDS) / RATE


def tone(pitch, height):
    return height * np.sin(2 * np.pi * pitch * TIME)


def hiss(height, seed=0):
    return np.random.default_rng(seed).normal(0, height, TIME.size)


def voice(height=0.3, pitch=170):
    """Syllables with a gliding pitch, and pauses."""
    phase = 2 * np.pi * np.cumsum(pitch * (1 + 0.2 * np.sin(2.3 * TIME))) / RATE
    return height * np.sin(5 * TIME).clip(0) * sum(np.sin(n * phase) / n for n in range(1, 9)) / 1.7


def hum(mains, harmonics=(1, 2, 3, 5), height=0.03):
    return sum(tone(n * mains, height / n) for n in harmonics)


def between(start, end):
    return (start <= TIME) & (end > TIME)


@dataclass
class Recorded(clips.Sound):
    channels: tuple = ()

    def frames(self, _):
        for done in range(0, TIME.size, 4800):
            samples = np.array([each[done : done + 4800] for each in self.channels], np.float32)
            frame = av.AudioFrame.from_ndarray(samples, "fltp", self.layout)
            frame.sample_rate, frame.time_base, frame.pts = RATE, Fraction(1, RATE), done
            yield frame


def tape(folder, *channels):
    sound = Recorded("pcm_s16le", layout=f"{len(channels)}c", channels=channels)
    return clips.write(folder / "tape.mkv", clips.numbered(5 * SECONDS), rate=5, sounds=[sound])


def planned(path, **keywords):
    source, plan = prepare(path, path.with_name("out.mp4"), parse_options(mend_sound="auto", **keywords))
    source.close()
    [decision] = [each for each in plan.decisions if each.topic == "sound"]
    return plan.track_plan.tracks[0].repairs, decision


def heard(path):
    resampler = av.AudioResampler("fltp")
    [frames] = clips.play(path).sounds.values()
    return np.hstack([each.to_ndarray() for frame in frames for each in resampler.resample(frame)])


def height_of(pitch, samples):
    middle = samples[RATE : 3 * RATE]
    window = np.hanning(middle.size)
    return 2 * abs(np.sum(middle * window * np.exp(2j * np.pi * pitch * TIME[: middle.size]))) / window.sum()


WHOLE = {
    "stereo": (voice(), voice(pitch=210)),
    "one side quieter": (tone(500, 0.3), tone(500, 0.075)),
    "another tone, quieter": (tone(500, 0.3), tone(800, 0.05)),
    "a side that speaks once": (voice(), tone(400, 0.1) * between(2, 2.5) + hiss(1e-4)),
    "a side that speaks out of digital silence": (voice(), tone(400, 0.01) * between(0.7, 1.2)),
    "notes beside the mains": (tone(55, 0.1) + tone(110, 0.1) + voice(),) * 2,
    "a passing note on the mains": (tone(50, 0.2) * between(1, 2) + voice() + hiss(0.01),) * 2,
    "a test tone on a harmonic": (tone(300, 0.2),),
    "only hiss": (hiss(0.003), hiss(0.003, 1)),
    "silence": (0 * TIME, 0 * TIME),
    "quiet, with a loud passage": (voice(0.02) + tone(900, 0.7) * between(1.02, 1.18),),
    "one beep in silence": (tone(700, 0.5) * between(0.5, 0.6),),
    "surround": (voice(), *[0 * TIME] * 5),
}


@pytest.mark.parametrize("name", WHOLE)
def test_whole_sound_is_left_alone(tmp_path, name):
    repairs, decision = planned(tape(tmp_path, *WHOLE[name]))
    assert (repairs, decision.choice) == (None, "left as it is")


DEAD = {
    "silence": 0 * TIME,
    "hiss and an offset": hiss(0.001) + 0.05,
    "loud hiss": hiss(0.03),
    "an open input's hum": hum(60, height=0.1) + hiss(0.001),
    "crosstalk": voice(0.005) + hiss(1e-4),
    "a pop": hiss(1e-4) + 0.5 * between(1.099, 1.101),
}


@pytest.mark.parametrize("name", DEAD)
def test_a_dead_channel_is_found_whatever_it_holds(tmp_path, name):
    repairs, decision = planned(tape(tmp_path, DEAD[name], voice()))
    assert (repairs, decision.why) == ((1, (), 0), "the left one is dead")


def test_a_dead_channel_gets_the_live_one_sample_for_sample(convert, tmp_path):
    source = tape(tmp_path, voice(), hiss(1e-4))
    assert np.array_equal(heard(convert(source, mend_sound="auto").output), heard(source)[[0, 0]])
    assert np.array_equal(heard(convert(source).output), heard(source))


@pytest.mark.parametrize(("mains", "harmonics"), [(50, (1, 2, 3, 5)), (59.94, (1, 3, 5, 7)), (50.2, (2, 4))])
def test_hum_goes_and_a_tone_on_one_of_its_harmonics_stays(convert, tmp_path, mains, harmonics):
    kept = (harmonics[-1] + 2) * mains
    source = tape(tmp_path, hum(mains, harmonics) + tone(kept, 0.2) + hiss(0.001))
    assert planned(source)[1].choice == f"{mains:.0f} Hz hum taken out"
    [before], [after] = heard(source), heard(convert(source, mend_sound="auto").output)
    assert all(height_of(n * mains, after) < height_of(n * mains, before) / 20 for n in harmonics)
    assert height_of(kept, after) == pytest.approx(0.2, rel=0.02)


def test_a_quiet_tape_is_brought_up_in_step_and_a_bang_does_not_clip(convert, tmp_path):
    source = tape(tmp_path, voice(0.02) + hiss(1e-4))
    gain = planned(source)[0].gain
    [before], [after] = heard(source), heard(convert(source, mend_sound="auto").output)
    assert 18 <= gain <= 24 and np.abs(after - before * 10 ** (gain / 20)).max() < 1e-3
    with_bang = tape(tmp_path, voice(0.01) + tone(900, 0.1) * between(2.02, 2.04))
    assert planned(with_bang)[0].gain > 18
    assert 0.7 < np.abs(heard(convert(with_bang, mend_sound="auto").output)).max() < 0.9


def test_a_few_seconds_of_speech_keep_a_long_quiet_tape_from_being_brought_up():
    heights = np.resize([0.004, 0.01], (1, 36_000))
    spectra = np.full((1, 8001), 1e-9)
    assert plan_repairs(Heard(heights**2 / 2, heights, spectra))[0].gain == 23
    heights[0, 500:600] = 0.6
    assert plan_repairs(Heard(heights**2 / 2, heights, spectra))[0].gain == 0


def test_only_the_cut_is_judged(tmp_path):
    source = tape(tmp_path, voice(), voice(pitch=210) * between(0, 2))
    assert planned(source)[0] is None and planned(source, start=2.1)[0].live_channel == 0


def test_segments_have_the_same_sound(convert, workers, tmp_path):
    source = tape(tmp_path, voice(0.02) + hum(50, height=0.004), 0 * TIME)
    repairs, _ = planned(source)
    assert repairs.live_channel == 0 and repairs.notches and repairs.gain
    whole = heard(convert(source, mend_sound="auto").output)
    for apart in (False, True):
        output = tmp_path / f"{apart}.mkv"
        in_segments(source, output, workers, apart=apart, mend_sound="auto", scale=2, codec="ffv1")
        assert np.array_equal(heard(output), whole)
