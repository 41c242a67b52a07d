"""Draw the README's picture: python -m benchmarks.before_after

The photograph is the US Navy's portrait of Grace Hopper, which is in the public domain and comes with matplotlib.
It is panned, and sent down a simulated tape whose filters are of the families that training never draws.
"""

from __future__ import annotations

import tempfile
from pathlib import Path

import cv2
import numpy as np
from matplotlib.cbook import get_sample_data
from PIL import Image, ImageDraw, ImageFont

import vidinterp
from tests.support import clips
from training.tape.spoil import Faults, record

OUT = Path(__file__).parent.parent / "docs" / "pictures" / "before-after.jpg"
PANELS = {"before: bwdif and Lanczos": "lanczos", "after: restore": "restore"}
ROWS, COLUMNS, FIELDS, PAN = 480, 480, 16, (0.7, 0.4)  # the pan is in pixels a field
FAULTS, SEED = Faults(chroma_offset=(5, 3), jitter=0.5, dropouts=0.008), 3
DETAIL, SHOWN, HEADING, GAP = (60, 230, 760, 900), 8, 40, 6


def write_tape(path: Path, seed: int) -> None:
    full_range = np.asarray(Image.open(get_sample_data("grace_hopper.jpg")).convert("YCbCr"), np.float32)
    photo = np.float32([16, 128, 128]) + (full_range - np.float32([0, 128, 128])) * np.float32([219, 224, 224]) / 255
    moves = (np.float32([[1, 0, -PAN[0] * field], [0, 1, -PAN[1] * field]]) for field in range(FIELDS))
    shot = np.stack([cv2.warpAffine(photo, move, (COLUMNS, ROWS), flags=cv2.INTER_CUBIC) for move in moves])
    tape = record(list(np.moveaxis(shot, -1, 0)), FAULTS, np.random.default_rng(seed), fields=True, held_back=True)
    frames = [clips.yuv_frame(list(planes), tape.layout) for planes in zip(*tape.planes, strict=True)]
    clips.write(path, frames, "ffv1", fields="bff" if tape.parity else "tff")


def main() -> None:
    width, height = DETAIL[2] - DETAIL[0], DETAIL[3] - DETAIL[1]
    sheet = Image.new("RGB", (len(PANELS) * (width + GAP) - GAP, height + HEADING), "white")
    with tempfile.TemporaryDirectory() as folder:
        write_tape(tape := Path(folder, "tape.mkv"), SEED)
        for index, (title, method) in enumerate(PANELS.items()):
            options = {"method": method, "aspect": "1:1", "deinterlace": "field", "crf": 10}
            made, left = vidinterp.upscale(tape, Path(folder, f"{method}.mp4"), **options), index * (width + GAP)
            sheet.paste(clips.play(made.output).frames[SHOWN].to_image().crop(DETAIL), (left, HEADING))
            ImageDraw.Draw(sheet).text((left + 4, 4), title, "black", ImageFont.load_default(26))
    sheet.save(OUT, quality=92, subsampling=0)


if __name__ == "__main__":
    main()
