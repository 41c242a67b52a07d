"""What whoever digitised a tape did to it: a chroma layout, perhaps a deinterlacer, and a codec."""

from __future__ import annotations

import av
import numpy as np

from training.coding import as_frame, planes_in, round_trip
from training.restore.shots import Random
from vidinterp._media.graph import Filter, filtered

DV_SIZES = {"yuv411p": (480, 720), "yuv420p": (576, 720)}
DEINTERLACERS = {"bwdif": 0.5, "yadif": 0.35, "w3fdif": 0.05, "estdif": 0.1}


def through_dv(frames: list[av.VideoFrame]) -> list[av.VideoFrame]:
    """DV has one size, and codes each frame alone. So the small frames are laid side by side on large ones."""
    layout, height, width = frames[0].format.name, frames[0].height, frames[0].width
    rows, columns = DV_SIZES[layout]
    places = [(y, x) for y in range(0, rows - height + 1, height) for x in range(0, columns - width + 1, width)]
    coded = []
    for first in range(0, len(frames), len(places)):
        group = [planes_in(frame) for frame in frames[first : first + len(places)]]
        sheet = av.VideoFrame(columns, rows, layout)

        def cell(planes: list[np.ndarray], index: int, y: int, x: int) -> np.ndarray:
            down, across = rows // len(planes[index]), columns // planes[index].shape[1]
            return planes[index][y // down : (y + height) // down, x // across : (x + width) // across]

        for index, plane in enumerate(planes_in(sheet)):
            plane[:] = 128
            for number, place in enumerate(places):
                cell(planes_in(sheet), index, *place)[:] = group[number % len(group)][index]
        decoded = planes_in(round_trip([sheet], "dvvideo", {"flags": "+ildct"})[0])
        coded += [
            as_frame([cell(decoded, index, *place) for index in range(3)], layout) for place in places[: len(group)]
        ]
    return coded


def deinterlaced(frames: list[av.VideoFrame], parity: int, name: str = "bwdif") -> list[av.VideoFrame]:
    """A frame for each field."""
    mode = "field" if name in ("w3fdif", "estdif") else "send_field"
    return _filtered(frames, [(name, {"mode": mode, "parity": "bff" if parity else "tff"})])


def as_delivered(frames: list[av.VideoFrame], rng: Random) -> list[av.VideoFrame]:
    """Whole frames as a transfer shop, a video site or an old phone gives them back."""
    if frames[0].format.name != "yuv420p" and (frames[0].format.name == "yuv411p" or rng.random() < 0.85):
        frames = _filtered(frames, [("format", {"pix_fmts": "yuv420p"})])
    if rng.random() < 0.15:  # a denoiser
        frames = _filtered(frames, [("atadenoise", {"s": "5"})])
    if rng.random() < 0.12:
        return frames
    if frames[0].format.name != "yuv420p" or rng.random() < 0.72:
        options = {"crf": f"{rng.triangular(14, 23, 35):.1f}", "preset": "veryfast"}
        return round_trip(frames, "libx264", options, gop_size=30, max_b_frames=int(rng.choice([0, 2, 3])))
    quantiser = str(int(2.3 * 7 ** rng.random()))
    codec = str(rng.choice(["mpeg4", "flv", "mpeg2video", "wmv2"]))
    return round_trip(frames, codec, {"qmin": quantiser, "qmax": quantiser}, gop_size=12, max_b_frames=0)


def _filtered(frames: list[av.VideoFrame], filters: list[Filter]) -> list[av.VideoFrame]:
    for index, frame in enumerate(frames):
        frame.pts = index
    return list(filtered(frames, filters))
