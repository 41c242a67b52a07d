"""Draw what the window shows: the split picture, the magnifier, the overlay and the help."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from vidinterp._kernels.canvas import Plane
from vidinterp._picture.layout import BT601, BT709, LUMA_SHARES, Layout, from_rgb

HELP = (
    "m, n   next and previous method",
    "s   split view; drag to move the divider",
    "z   magnifier, at the pointer",
    "f   mirror",
    "space   pause",
    "c   save a snapshot",
    "h   this help",
    "q, Esc   quit",
)
BASELINE = "bicubic"
MAGNIFICATION = 3
WHITE, AMBER = (255, 255, 255), (87, 200, 255)
FONT, FONT_SCALE, LINE_HEIGHT = cv2.FONT_HERSHEY_SIMPLEX, 0.55, 26


@dataclass
class Shown:
    layout: Layout
    planes: list[Plane]
    baseline: list[Plane]  # empty while the split view is off
    method: str
    status: str


@dataclass
class View:
    split: bool = True
    magnifier: bool = False
    mirror: bool = False
    paused: bool = False
    help: bool = False
    divider: float = 0.5  # this and the pointer are shares of the picture
    pointer: tuple[float, float] = (0.5, 0.5)

    def draw(self, shown: Shown, size: tuple[int, int]) -> Plane:
        width, height = size
        split = self.split and bool(shown.baseline)
        edge, planes = round(self.divider * width), shown.planes
        if split:
            planes = [plane.copy() for plane in planes]
            for plane, baseline in zip(planes, shown.baseline, strict=True):
                cut = edge * plane.shape[1] // width
                left = np.s_[:, plane.shape[1] - cut :] if self.mirror else np.s_[:, :cut]
                plane[left] = baseline[left]
        picture = to_bgr(planes, shown.layout, size)
        picture = cv2.flip(picture, 1) if self.mirror else picture
        if split:
            cv2.line(picture, (edge, 0), (edge, height), AMBER, 2)
            _write(picture, BASELINE, edge - 8, height - LINE_HEIGHT - 8, ends_there=True)
            _write(picture, shown.method, edge + 8, height - LINE_HEIGHT - 8)
        if self.magnifier:
            self._magnify(picture, shown)
        status = f"{shown.method}  {shown.status}" + ("  paused" if self.paused else "")
        for index, line in enumerate((status, *(HELP if self.help else ["h   help"]))):
            _write(picture, line, 8, 8 + index * LINE_HEIGHT)
        return picture

    def _magnify(self, picture: Plane, shown: Shown) -> None:
        """The place under the pointer, pixel for pixel; in split view, by both methods."""
        layout, (height, width) = shown.layout, picture.shape[:2]
        side = min(min(height // 3, width // 2) // MAGNIFICATION, layout.width, layout.height) // 2 * 2
        if not side:
            return
        across = 1 - self.pointer[0] if self.mirror else self.pointer[0]
        x, y = (
            int(np.clip(share * length - side / 2, 0, length - side)) // 2 * 2
            for share, length in ((across, layout.width), (self.pointer[1], layout.height))
        )
        size, lenses = (side * MAGNIFICATION,) * 2, []
        for planes in ([shown.baseline] if self.split and shown.baseline else []) + [shown.planes]:
            steps = [(layout.height // len(plane), layout.width // plane.shape[1]) for plane in planes]
            parts = [
                plane[y // v : (y + side) // v, x // u : (x + side) // u]
                for plane, (v, u) in zip(planes, steps, strict=True)
            ]
            lens = cv2.resize(to_bgr(parts, layout), size, interpolation=cv2.INTER_NEAREST)
            lenses.append(
                cv2.rectangle(cv2.flip(lens, 1) if self.mirror else lens, (0, 0), (size[0] - 1, size[1] - 1), AMBER)
            )
        lens = np.hstack(lenses)
        left, top = (
            int(np.clip(share * length - extent / 2, 0, length - extent))
            for share, length, extent in zip(self.pointer, (width, height), lens.shape[1::-1], strict=True)
        )
        picture[top : top + len(lens), left : left + lens.shape[1]] = lens


def to_bgr(planes: list[Plane], layout: Layout, size: tuple[int, int] | None = None) -> Plane:
    """OpenCV converts quickly only from full-range BT.601, so the planes are mixed into that first."""
    luma, blue, red = (
        cv2.convertScaleAbs(each, alpha=2.0 ** (8 - layout.depth)) if layout.depth > 8 else each for each in planes
    )
    size = size or (luma.shape[1], luma.shape[0])
    gains = from_rgb(BT601) @ np.linalg.inv(from_rgb(layout.matrix if layout.matrix in LUMA_SHARES else BT709))
    gains *= 255 / np.array([219, 224, 224])
    correction, blue, red = (
        cv2.resize(cv2.addWeighted(blue, of_blue, red, of_red, 128 * (1 - of_blue - of_red)), size)
        for _, of_blue, of_red in gains
    )
    while luma.shape[1] > 2 * size[0]:  # a linear resize alone would alias
        luma = cv2.pyrDown(luma)
    luma = cv2.addWeighted(cv2.resize(luma, size), gains[0, 0], correction, 1, -128 - 16 * gains[0, 0])
    return cv2.cvtColor(cv2.merge([luma, red, blue]), cv2.COLOR_YCrCb2BGR)


def _write(picture: Plane, text: str, x: int, y: int, *, ends_there: bool = False) -> None:
    width = cv2.getTextSize(text, FONT, FONT_SCALE, 1)[0][0] + 12
    x -= width * ends_there
    picture[max(y, 0) : y + LINE_HEIGHT, max(x, 0) : max(x + width, 0)] //= 4
    cv2.putText(picture, text, (x + 6, y + LINE_HEIGHT - 8), FONT, FONT_SCALE, WHITE, 1, cv2.LINE_AA)
