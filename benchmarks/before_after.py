"""Draw the README's picture from the sample, spoiled as a tape would: python -m benchmarks.before_after"""

from __future__ import annotations

import tempfile
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import vidinterp
from tests.support import clips

ROOT = Path(__file__).parent.parent
PANELS = {"before: bwdif and Lanczos": "lanczos", "after: restore": "restore"}
DETAIL, SHOWN, HEADING = (230, 130, 730, 560), 6, 36
BLURS, NOISE = (0.8, 1.5, 1.5), 4


def write_tape(path: Path) -> None:
    """Each of the sample's frames gives one field."""
    rng, frames = np.random.default_rng(0), []
    with av.open(ROOT / "samples" / "dvd.mpg") as container:
        decoded = [clips.planes_in(frame) for frame in islice(container.decode(video=0), 2 * SHOWN)]
    for first, second in zip(decoded[::2], decoded[1::2], strict=True):
        planes = []
        for top, bottom, blur in zip(first, second, BLURS, strict=True):
            woven = top.astype(np.float32)
            woven[1::2] = bottom[1::2]
            noise = cv2.GaussianBlur(rng.standard_normal(woven.shape, np.float32), (13, 1), blur)
            woven = cv2.GaussianBlur(woven, (13, 1), blur) + NOISE * noise / noise.std()
            planes.append(np.rint(woven).clip(0, 255).astype(np.uint8))
        frames.append(planes)
    clips.write(path, frames, "ffv1", fields="tff")


def main() -> None:
    width, height = DETAIL[2] - DETAIL[0], DETAIL[3] - DETAIL[1]
    sheet = Image.new("RGB", (len(PANELS) * (width + 6) - 6, height + HEADING), "white")
    with tempfile.TemporaryDirectory() as folder:
        write_tape(tape := Path(folder, "tape.mkv"))
        for index, (title, method) in enumerate(PANELS.items()):
            options = {"method": method, "aspect": "16:9", "deinterlace": "field", "crf": 10}
            made, left = vidinterp.upscale(tape, Path(folder, f"{method}.mp4"), **options), index * (width + 6)
            sheet.paste(clips.play(made.output).frames[SHOWN].to_image().crop(DETAIL), (left, HEADING))
            ImageDraw.Draw(sheet).text((left + 4, 4), title, "black", ImageFont.load_default(22))
    sheet.save(ROOT / "docs" / "pictures" / "before-after.png", optimize=True)


if __name__ == "__main__":
    main()
