"""Zhang, Ma, Zhang and Zhao: interpolate along clear edges, and take a median elsewhere.

Nothing here needs more bits than a sample has, so an 8-bit picture fills every byte of a vector.
In each cell, a b / c d are source pixels and X is the new one in their middle.
"""

from __future__ import annotations

from vidinterp._kernels.canvas import Plane, new_canvas, sample_type
from vidinterp._kernels.jit import inline, kernel
from vidinterp._kernels.vectors import (
    Vector,
    add_saturating,
    lanes,
    load,
    maximum,
    mean_up,
    minimum,
    select,
    splat,
    store,
    store_alternating,
)
from vidinterp._methods.method import Doubler, Doubling

# What the first step made of a cell.
UNDECIDED, DECIDED, ALONG_ROWS, ALONG_COLUMNS = 0, 1, 2, 4


def build(doubling: Doubling, t1: int, t2: int) -> Doubler:
    cells = new_canvas((4, doubling.shape[1]), sample_type(doubling.depth))
    shift, truncate = doubling.depth - 8, int(doubling.as_published)
    return lambda source, out: _double(source, out, cells, t1 << shift, t2 << shift, truncate)


@inline
def _distance(a: Vector, b: Vector) -> Vector:
    return maximum(a, b) - minimum(a, b)


@inline
def _mean(a: Vector, b: Vector, truncate: Vector) -> Vector:
    """Halves round down if `truncate` is 1, and otherwise to even, which keeps the level."""
    up = mean_up(a, b)
    return up - ((a ^ b) & (up | truncate) & 1)


@inline
def _middle_two(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Vector, Vector]:
    return maximum(minimum(a, b), minimum(c, d)), minimum(maximum(a, b), maximum(c, d))


@inline
def _times_eight(a: Vector) -> Vector:
    a = add_saturating(a, a)
    a = add_saturating(a, a)
    return add_saturating(a, a)


@inline
def _centre(
    a: Vector, b: Vector, c: Vector, d: Vector, t1: Vector, t2: Vector, truncate: Vector
) -> tuple[Vector, Vector]:
    low = minimum(minimum(a, b), minimum(c, d))
    smooth = maximum(maximum(a, b), maximum(c, d)) - low < t1
    excess = a + b + c + d - (low << 2)  # wraps to the right value wherever the cell is smooth
    mean = low + (excess >> 2)
    mean += (((excess & 3) + (mean & 1) + 1) >> 2) & (truncate ^ 1)

    falling, rising = _distance(a, d), _distance(b, c)
    on_rising = falling > maximum(t2, _times_eight(rising))
    on_falling = rising > maximum(t2, _times_eight(falling))
    first, second = _middle_two(a, b, c, d)
    first = select(on_rising, b, select(on_falling, a, first))
    second = select(on_rising, c, select(on_falling, d, second))
    value = select(smooth, mean, _mean(first, second, truncate))

    none = a ^ a
    along = select((a > d) ^ (b > c), none + ALONG_COLUMNS, ALONG_ROWS)
    verdict = select(minimum(falling, rising) > t1, along, UNDECIDED)
    return value, select(smooth | on_rising | on_falling, DECIDED, verdict)


@inline
def _between(
    a: Vector,
    b: Vector,
    before: tuple[Vector, Vector],
    after: tuple[Vector, Vector],
    along: int,
    t1: Vector,
    t2: Vector,
    truncate: Vector,
) -> Vector:
    """The pixel between source pixels a and b, with a cell's centre on either side."""
    (x1, verdict1), (x2, verdict2) = before, after
    own, across = _distance(a, b), _distance(x1, x2)
    both = (verdict1 & verdict2) == DECIDED
    on_centres = both & (own > maximum(t2, across))
    on_own = (both & (across > maximum(t2, own))) | (~both & (own < t1)) | ((verdict1 | verdict2) & along != 0)
    first, second = _middle_two(a, b, x1, x2)
    first = select(on_own, a, select(on_centres, x1, first))
    second = select(on_own, b, select(on_centres, x2, second))
    return _mean(first, second, truncate)


@kernel
def _double(source: Plane, out: Plane, cells: Plane, smooth: int, edge: int, truncating: int) -> None:
    rows, columns = source.shape
    lane = source.dtype
    step = lanes(lane)
    t1, t2, truncate = splat(smooth, lane), splat(edge, lane), splat(truncating, lane)
    for y in range(-1, rows):
        here = 2 * (y & 1)  # `cells` holds the centres and verdicts of this row and the one above
        above = 2 - here
        for x in range(-1, columns, step):
            a, b = load(source, y, x, lane), load(source, y, x + 1, lane)
            c, d = load(source, y + 1, x, lane), load(source, y + 1, x + 1, lane)
            value, verdict = _centre(a, b, c, d, t1, t2, truncate)
            store(cells, here, x, value)
            store(cells, here + 1, x, verdict)
        for x in range(0, columns if y >= 0 else 0, step):
            a, b, c = load(source, y, x, lane), load(source, y, x + 1, lane), load(source, y + 1, x, lane)
            cell = load(cells, here, x, lane), load(cells, here + 1, x, lane)
            upper = load(cells, above, x, lane), load(cells, above + 1, x, lane)
            left = load(cells, here, x - 1, lane), load(cells, here + 1, x - 1, lane)
            store_alternating(out, 2 * y, 2 * x, a, _between(a, b, upper, cell, ALONG_ROWS, t1, t2, truncate))
            below = _between(a, c, left, cell, ALONG_COLUMNS, t1, t2, truncate)
            store_alternating(out, 2 * y + 1, 2 * x, below, cell[0])
