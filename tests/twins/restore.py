"""Each stage of `restore`, plainly and in double precision."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vidinterp._kernels.canvas import MARGIN
from vidinterp._kernels.patches import LOBE
from vidinterp._methods.restore import features as f
from vidinterp._methods.restore import guidance, matching
from vidinterp._methods.restore import motion as settings


def piece(plane, top, left, rows, columns):
    """With the edges repeated."""
    y, x = np.arange(top, top + rows).clip(0, len(plane) - 1), np.arange(left, left + columns)
    return plane[y[:, None], x.clip(0, plane.shape[1] - 1)].astype(float)


def filtered(plane, kernel):
    (rows, columns), (height, width) = plane.shape, np.shape(kernel)
    whole = piece(plane, -((height - 1) // 2), -((width - 1) // 2), rows + height - 1, columns + width - 1)
    return np.einsum("yxab,ab->yx", sliding_window_view(whole, (height, width)), kernel)


def halved(plane):
    return filtered(plane, np.outer([1, 3, 3, 1], [1, 3, 3, 1]) / 64)[::2, ::2]


def interpolator(count, fraction):
    d = np.abs(np.arange(count) - count // 2 + 1 - fraction)
    near, far = np.polyval([LOBE + 2, -LOBE - 3, 0, 1], d), LOBE * np.polyval([1, -5, 8, -4], d)
    taps = {2: 1 - d, 4: np.where(d < 1, near, far), 6: np.sinc(d) * np.sinc(d / 3)}[count]
    return taps / taps.sum()


def moved(plane, top, left, shape, vector, count):
    """A block, from the nearest 32nd of a sample, with `count` taps. It is not taken from beyond the margin's rows."""
    (y, down), (x, across) = (divmod(int(np.floor(each * 32 + 0.5)), 32) for each in vector)
    rows, columns = np.add(shape, count - 1)
    top = np.clip(top + y - count // 2 + 1, -MARGIN, len(plane) + MARGIN - rows)
    windows = sliding_window_view(piece(plane, top, left + x - count // 2 + 1, rows, columns), (count, count))
    return np.einsum("yxab,a,b->yx", windows, interpolator(count, down / 32), interpolator(count, across / 32))


def overlapped(grid, step, square, overlap=None):
    """The sum of `square(i, j, top, left)`, under triangles across and trapezoids down that share `overlap` rows."""
    overlap, from_middle = overlap or step, np.abs(np.arange(2 * step) - step + 0.5)
    down, across = (((step + each) / 2 - from_middle).clip(0, each) / each for each in (overlap, step))
    total, spare = np.zeros(((grid[0] + 1) * step, (grid[1] + 1) * step)), (step - overlap) // 2
    for i, j in np.ndindex(grid):
        part = np.outer(down[down > 0], across) * square(i, j, step * (i - 1) + spare, step * (j - 1))
        total[step * i + spare : step * (i + 2) - spare, step * j : step * (j + 2)] += part
    return total[step:-step, step:-step]


def warped(plane, motion, taps, overlap):
    step = len(plane) // (len(motion) - 1)

    def block(i, j, y, x):
        return moved(plane, y, x, (step + overlap, 2 * step), motion[i, j] * step / 8, taps)

    return overlapped(motion.shape[:2], step, block, overlap)


def matched(own, other, parents, radius):
    found = np.zeros((len(own) // 4 + 1, own.shape[1] // 4 + 1, 2), int)
    for i, j in np.ndindex(found.shape[:2]):
        parent, below, beside = (
            2 * parents[min(i // 2 + a, len(parents) - 1), min(j // 2 + b, parents.shape[1] - 1)]
            for a, b in ((0, 0), (1, 0), (0, 1))
        )

        def cost(vector, y=4 * i - 4, x=4 * j - 4, parent=parent):
            error = np.abs(piece(own, y, x, 8, 8) - piece(other, y + vector[0], x + vector[1], 8, 8)).sum()
            return (error + matching.LEAST_COST) * (100 + matching.INERTIA * min(np.abs(vector - parent).sum(), 3))

        tried = [parent, (0, 0), below, beside, found[i - 1, j] if i else parent, found[i, j - 1] if j else parent]
        best = min(np.array([*tried, *product(range(-radius, radius + 1), repeat=2)]), key=cost)
        for _ in range(matching.MOST_STEPS):
            best = min(best + np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]), key=cost)
        found[i, j] = best
    return found


def refined(own, other, motion, unit):
    padded, sobel = np.pad(own, 4, "edge"), np.outer([-1, 0, 1], [1, 2, 1]) / 8
    slopes, equations = np.array([filtered(padded, sobel), filtered(padded, sobel.T)]) / unit, {}
    for i, j in np.ndindex(motion.shape[:2]):
        y, x, vector = 8 // unit * i, 8 // unit * j, np.floor(motion[i, j] / unit * 32 + 0.5) / 32
        error = (padded[y : y + 8, x : x + 8] - moved(other, y - 4, x - 4, (8, 8), vector, settings.TAPS)).ravel()
        gradient = slopes[:, y : y + 8, x : x + 8].reshape(2, -1)
        normal, pull = gradient @ gradient.T, settings.STIFFNESS * (np.mean(error**2) + settings.LEAST_ERROR)
        equations[i, j] = normal, normal @ vector * unit + gradient @ error, pull
    for sweep, ((i, j), (normal, target, pull)) in product(range(2 * settings.SWEEPS), equations.items()):
        if (i + j + sweep) % 2 == 0:
            places = np.add((i, j), [(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]).clip(
                0, np.subtract(motion.shape[:2], 1)
            )
            around = motion[*places.T]
            weights = pull / (1 + np.square(around - motion[i, j]).sum(1))
            motion[i, j] = np.linalg.solve(normal + weights.sum() * np.eye(2), target + weights @ around)
    return motion


def pyramid(luma):
    """Each level is kept to a 64th."""
    levels = [luma]
    for _ in range(4):
        levels.append(np.floor(64 * halved(levels[-1]) + 0.5) / 64)
    return levels


def motion_between(own, other, sizes):
    """`sizes` are the levels of the pyramid on which it is refined."""
    levels = list(zip(pyramid(own), pyramid(other), strict=True))
    found = np.zeros((1, 1, 2), int)
    for level in (4, 3, 2, 1):
        found = matched(*(each // 1 for each in levels[level]), found, matching.RADIUS if level == 4 else 0)
    found = 2.0 * found
    for level in sizes:
        found = refined(*levels[level], found, 1 << level)
    return found


def tracked(lumas, fast):
    """The motion from frame 0 to each of the others."""

    def nearest(field, vectors):
        places = np.floor(np.moveaxis(np.indices(field.shape[:2]), 0, -1) + vectors / 8 + 0.5).astype(int)
        return field[*np.moveaxis(places.clip(0, np.subtract(field.shape[:2], 1)), -1, 0)]

    found = {0: 0}
    for offset in sorted(lumas, key=abs)[1:]:
        nearer = offset - np.sign(offset)
        step = motion_between(*(lumas[each] for each in sorted((offset, nearer))), (1, 0) if fast else (1,))
        so_far = found[nearer]
        motion = (
            so_far + nearest(step, so_far) if offset > 0 else so_far - nearest(step, so_far - nearest(step, so_far))
        )
        found[offset] = motion if fast else refined(lumas[0], lumas[offset], motion, 1)
    del found[0]
    return found


def waves(motion, other_field, is_field, chroma_by_field):
    down, across = motion
    lines = (down + other_field) / 2 if is_field else down
    chroma = (down / 2 + other_field) / 2 if chroma_by_field else down / 2
    angles = 2 * np.pi * np.array([across, lines, chroma], float)
    return np.concatenate([np.cos(angles), np.sin(angles[:2])])


def in_blocks(plane):
    return np.array([plane[y::2, x::2] for y in (0, 1) for x in (0, 1)], float)


def smoothed(plane):
    return filtered(plane, np.full((3, 3), 1 / 9))


def log(sizes):
    mantissa, exponent = np.frexp(np.abs(sizes) + f.FLOOR)
    return exponent + 2 * mantissa - 2


def own_planes(half, luma, blue, red):
    details = in_blocks(luma) - smoothed(half)
    return np.array([*details, blue - smoothed(blue), red - smoothed(red), log(smoothed(np.abs(details).mean(0)))])


def difference_planes(luma, blue, red):
    blocks = in_blocks(luma)
    near = np.abs(blocks).mean(0)
    mismatches = near, smoothed(near), smoothed(blocks.mean(0)), smoothed(np.abs(blue) + np.abs(red)) / 2
    return np.array([*blocks, blue, red, *map(log, mismatches)])


def guides(luma, chroma, changes):
    def blurred(plane, deviations):
        sides = [
            np.exp(-((np.arange(-round(2.4 * each), round(2.4 * each) + 1) / each) ** 2) / 2) for each in deviations
        ]
        return filtered(plane, np.outer(*sides) / np.outer(*sides).sum())

    def slope(colour, detail, window):
        return blurred(colour * detail, window) / (blurred(detail**2, window) + guidance.DAMPING)

    soft = blurred(luma, guidance.NARROW)
    planes = [fine := luma - soft, coarse := soft - blurred(soft, guidance.WIDE)]
    for colour in chroma + changes.clip(-guidance.LARGEST_CHANGE, guidance.LARGEST_CHANGE).sum(0) / (1 + len(changes)):
        near, far = colour - blurred(colour, guidance.NARROW), colour - blurred(colour, guidance.WIDE)
        by_coarse = slope(far, coarse, guidance.WIDE)
        planes += [near, far, slope(near, fine, guidance.MIDDLING) * fine, by_coarse * fine, by_coarse * coarse]
    return np.array(planes)


def roughness(plane, step, spacing):
    down = np.zeros((2 * spacing + 1, 1))
    down[::spacing, 0] = 1, -2, 1
    across = np.array([[1, -2, 1]])
    return np.array([tile_means(np.abs(filtered(plane, each)), step) for each in (across, down, down * across)])


def tile_means(plane, step):
    rows, columns = (side // (8 * step) for side in plane.shape)
    return plane[: 8 * step * rows : step, : 8 * step * columns].reshape(rows, 8, columns, -1).mean((1, 3)).ravel()


def fused(own, theirs, present, weights, tuning):
    theirs, distances = theirs[present].astype(float), np.tile(np.arange(weights.reach), 2)[present]
    shared = [own[f.CONTRAST], own[f.CHROMA_LINE], theirs[:, f.WIDE].sum(0) / max(len(theirs), 1)]
    hidden = np.einsum("hc,ncyx->nhyx", weights.gate_theirs, theirs[:, f.NEAR : f.SIN_ACROSS])
    hidden += np.einsum("hc,cyx->hyx", weights.gate_own, shared)
    hidden += (weights.gate_distance[distances] + tuning.gate_bias)[..., None, None]
    gates = np.einsum("gh,nhyx->gnyx", weights.gate_out, hidden.clip(0)) + weights.gate_bias[:, None, None, None]
    plain, down, across, colour = gates.clip(0) ** 2
    rows, columns = down * (1 - theirs[:, f.COS_DOWN]), across * (1 - theirs[:, f.COS_ACROSS])

    def summed(shares, norm, samples=np.s_[: f.LUMA]):
        return np.einsum("nyx,ncyx->cyx", shares, theirs[:, samples]) / (1 + norm.sum(0))

    luma = [summed(plain, plain), summed(rows, rows), summed(down * theirs[:, f.SIN_DOWN], rows)]
    luma += [summed(columns, columns), summed(across * theirs[:, f.SIN_ACROSS], columns)]
    chroma = [summed(colour * wave, colour, np.s_[f.LUMA : f.SAMPLES]) for wave in (1, theirs[:, f.COS_CHROMA])]
    return np.concatenate([own, *luma, *chroma, [1 / (1 + each.sum(0)) for each in (plain, rows, colour)]])


def answers(inputs, weights, tuning):
    def convolved(x, kernel):
        windows = sliding_window_view(np.pad(x, ((1, 1), (1, 1), (0, 0))), (3, 3), axis=(0, 1))
        return np.einsum("yxiab,oiab->yxo", windows, kernel, optimize=True)

    x = np.einsum("oi,iyx->yxo", weights.first, inputs.astype(float)) * tuning.first_gain + tuning.first_bias
    for kernel, bias, slope in zip(weights.layers, tuning.biases, weights.slopes, strict=True):
        y = convolved(x, kernel) + bias
        x = x + np.where(y > 0, y, y * slope)
    return convolved(x * tuning.last_gain, weights.last)


def assembled(planes, answers, grain):
    """Unrounded, in 8-bit levels, for a frame with no flat part."""

    def spread(first, side):
        blocks = answers[..., first : first + side**2].reshape(*answers.shape[:2], side, side)
        return (blocks - blocks.mean()).swapaxes(1, 2).reshape(side * len(answers), -1)

    def doubled(plane):
        taps, out = np.array([-3, 29, 111, -9, 0]) / 128, np.empty(np.multiply(plane.shape, 2))
        for y, x in np.ndindex(2, 2):
            out[y::2, x::2] = filtered(plane, np.outer(taps[:: 1 - 2 * y], taps[:: 1 - 2 * x]))
        return out

    luma, blue, red = planes
    luma = luma + grain * spread(24, 2)
    return [doubled(luma) + spread(0, 4), doubled(blue) + spread(16, 2), doubled(red) + spread(20, 2)]


def recoloured(planes, gains, offsets, peak):
    """With chroma in the middle of every four pixels, whose share in the new luma is doubled by straight lines."""
    luma, chroma = planes[0], np.tensordot(gains[:, 1:], np.array(planes[1:], float), 1) + offsets[:, None, None]
    share = np.empty(luma.shape)
    for y, x in np.ndindex(2, 2):
        share[y::2, x::2] = filtered(chroma[0], np.outer([1, 3, 0][:: 1 - 2 * y], [1, 3, 0][:: 1 - 2 * x]) / 16)
    return [each.clip(0, peak) for each in (gains[0, 0] * luma + share, *chroma[1:])]
