"""The frame that is being restored, and which way up the network sees it."""

from __future__ import annotations

import numpy as np

from vidinterp._kernels.canvas import Array, Plane, Shape
from vidinterp._methods.restore.reference import FINE, Planes, Reference


class Frame:
    """Upside down, a bottom field is a top field, so one network serves both. No pixel is moved for that."""

    def __init__(self, shape: Shape) -> None:
        """`shape` is padded."""
        self.shape, self.blocks = shape, (shape[0] // 2, shape[1] // 2)
        self.reference = self._own_reference = Reference(shape)
        self.flipped = False

    def fill(
        self, planes: list[Plane], depths: tuple[int, int], lead: int, *, flipped: bool, made: Reference | None = None
    ) -> None:
        """As a reference is filled. `made` is one that holds these planes already."""
        self.reference, self.flipped = made or self._own_reference, flipped
        if not made:
            self.reference.fill(planes, depths, lead)
        # Deep video has more bits than a reference, so the result is built on these.
        self.sources = [self.seen(plane) for plane in planes]
        self.depths = depths[0], depths[1], depths[1]
        below = self.shape[0] - lead - len(planes[0]), self.blocks[0] - len(planes[1])
        self.leads = (below[0], below[1], below[1]) if flipped else (lead, 0, 0)

    def seen(self, planes: Array) -> Array:
        """A view of upright planes, the way up that the network sees them."""
        return planes[..., ::-1, :] if self.flipped else planes

    @property
    def words(self) -> Planes:
        return Planes(self.seen(self.reference.luma), self.seen(self.reference.chroma))

    # The rest are copies in 8-bit levels, for training.

    @property
    def luma(self) -> Plane:
        return self._in_levels(self.reference.luma)

    @property
    def half(self) -> Plane:
        return self._in_levels(self.reference.half)

    @property
    def chroma(self) -> Plane:
        return self._in_levels(np.array([self.reference.chroma[:, ::2], self.reference.chroma[:, 1::2]]))

    @property
    def planes(self) -> list[Plane]:
        return [self.luma, *self.chroma]

    def _in_levels(self, words: Array) -> Plane:
        return self.seen(words) * np.float32(1 / FINE)
