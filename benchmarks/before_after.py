"""Draw the README's picture from the sample: python -m benchmarks.before_after"""

from __future__ import annotations

import tempfile
from pathlib import Path

import av
from PIL import Image, ImageDraw, ImageFont

import vidinterp

ROOT = Path(__file__).parent.parent
PANELS = {"before: bicubic": "bicubic", "median": "median", "neural": "neural"}
DETAILS = (320, 230, 540, 350), (50, 895, 270, 975)
ZOOM = 2


def main() -> None:
    width, heights = ZOOM * (DETAILS[0][2] - DETAILS[0][0]), [ZOOM * (box[3] - box[1]) for box in DETAILS]
    sheet = Image.new("RGB", (len(PANELS) * (width + 6) - 6, sum(heights) + 36), "white")
    with tempfile.TemporaryDirectory() as folder:
        for index, (title, method) in enumerate(PANELS.items()):
            made = vidinterp.upscale(
                ROOT / "samples" / "dvd.mpg", Path(folder, f"{method}.mp4"), method=method, duration=0.1
            )
            with av.open(made.output) as container:
                picture, left, top = next(container.decode(video=0)).to_image(), index * (width + 6), 36
            ImageDraw.Draw(sheet).text((left + 4, 4), title, "black", ImageFont.load_default(22))
            for box, height in zip(DETAILS, heights, strict=True):
                sheet.paste(picture.crop(box).resize((width, height), Image.Resampling.NEAREST), (left, top))
                top += height
    sheet.save(ROOT / "docs" / "pictures" / "before-after.png", optimize=True)


if __name__ == "__main__":
    main()
