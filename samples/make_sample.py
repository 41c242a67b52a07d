"""Make dvd.mpg, a few seconds of NTSC DVD video: python -m samples.make_sample (needs the extra "benchmarks")"""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data

OUTPUT = Path(__file__).with_name("dvd.mpg")
SIZE, RATE, SAMPLE_RATE = (720, 480), Fraction(30_000, 1001), 48_000
CANVAS = 1280, 720
FRAMES = 120
PHOTOS = {"Eileen Collins": data.astronaut, "Chelsea": data.chelsea, "Espresso": data.coffee, "Launch day": data.rocket}
NOTES = 261.63, 329.63, 392.0, 523.25  # hertz


def album() -> Image.Image:
    """The photographs side by side with captions, at about their own size, so that they stay sharp."""
    page, left = Image.new("RGB", (2500, CANVAS[1]), (52, 46, 44)), 50
    pen = ImageDraw.Draw(page)
    for caption, load in PHOTOS.items():
        photo = Image.fromarray(load())
        top = (CANVAS[1] - photo.height - 70) // 2
        pen.rectangle((left - 16, top - 16, left + photo.width + 15, top + photo.height + 76), (238, 234, 224))
        page.paste(photo, (left, top))
        pen.text((left + 6, top + photo.height + 18), caption, (40, 40, 60), ImageFont.load_default(36))
        left += photo.width + 70
    return page


def chime(seconds: float) -> np.ndarray:
    time = np.arange(round(seconds * SAMPLE_RATE)) / SAMPLE_RATE
    note, age = np.divmod(time, seconds / len(NOTES))
    tone = 0.2 * np.sin(2 * np.pi * np.take(NOTES, note.astype(int)) * age) * np.exp(-5 * age)
    return np.array([tone, tone], np.float32)


def main() -> None:
    page = album()
    with av.open(str(OUTPUT), "w", "dvd") as output:
        video = output.add_stream("mpeg2video", RATE, {"qmin": "2", "qmax": "3", "g": "15", "bf": "2"})
        (video.codec_context.width, video.codec_context.height), video.codec_context.sample_aspect_ratio = (
            SIZE,
            Fraction(32, 27),
        )
        sound = output.add_stream("mp2", SAMPLE_RATE, layout="stereo", bit_rate=192_000)
        samples, each = chime(float(FRAMES / RATE)), float(SAMPLE_RATE / RATE)
        for index in range(FRAMES):
            left = (page.width - CANVAS[0]) * (1 - np.cos(np.pi * index / (FRAMES - 1))) / 2
            view = page.resize(SIZE, Image.Resampling.BICUBIC, (left, 0, left + CANVAS[0], CANVAS[1]))
            frame = av.VideoFrame.from_image(view)
            frame.pts = index
            part = samples[:, round(index * each) : round((index + 1) * each)].copy()
            tone = av.AudioFrame.from_ndarray(part, "fltp", "stereo")
            tone.sample_rate, tone.pts = SAMPLE_RATE, round(index * each)
            output.mux([*video.encode(frame), *sound.encode(tone)])
        output.mux([*video.encode(None), *sound.encode(None)])


if __name__ == "__main__":
    main()
