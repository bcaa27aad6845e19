"""The peaks of a smooth log density on up to three real coordinates, however narrow or far out."""

import itertools

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import LogDensity, Reals

# On each axis of the scan that starts the climbs, by dimension.
_SCAN_POINTS = {1: 41, 2: 15, 3: 9}
_MOST_STARTS = 6
_MOST_STEPS = 80
# Multiples of Newton's step that are tried together.
_STRIDES = 2.0 ** np.array([-12, -9, -6, -4, -2, -1, 0, 1, 2, 4, 6])
# A flat top may end in a cliff, so no scale is taken as wider than this.
_WIDEST = 1.5
# Peaks closer than this many standard deviations have no valley between them that would hide one.
_APART = 6.0
# A smaller slant than this is ignored, so that a variable keeps its values along the other axes.
_SLANT = 0.3


@frozen(eq=False)
class Peak:
    """Near the peak the density is about standard normal in u, where z = centre + frame · u."""

    centre: Reals
    frame: Reals
    height: float

    @property
    def log_mass(self) -> float:
        return self.height + float(np.log(np.diag(self.frame)).sum())

    def standardise(self, z: Reals) -> Reals:
        return np.asarray((z - self.centre) @ np.linalg.inv(self.frame).T)


def neighbourhood(dimension: int) -> Reals:
    """The 3^d points whose coordinates are −1, 0 or 1."""
    return np.array(list(itertools.product([-1.0, 0.0, 1.0], repeat=dimension)))


def peaks(density: LogDensity, dimension: int) -> list[Peak] | None:
    """The distinct peaks, the greatest first. None if the density is nowhere known to be positive or 0."""
    line = 1.5 * np.sinh(np.linspace(-2.7, 2.7, _SCAN_POINTS[dimension]))
    scan = np.array(list(itertools.product(line, repeat=dimension)))
    heights = density(scan)
    if np.isnan(heights).all():
        return None
    starts = _local_maxima(np.where(np.isfinite(heights), heights, -np.inf).reshape([len(line)] * dimension))
    found: list[Peak] = []
    for peak in sorted((_climb(density, scan[k]) for k in starts), key=lambda peak: -peak.log_mass):
        if all(np.linalg.norm(other.standardise(peak.centre)) > _APART for other in found):
            found.append(peak)
    return found


def _local_maxima(heights: Reals) -> list[int]:
    padded = np.pad(heights, 1, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3,) * heights.ndim)
    highest = around.reshape(heights.size, -1).max(axis=1)
    (places,) = np.nonzero((heights.ravel() >= highest) & (highest > -np.inf))
    return sorted(places.tolist(), key=lambda place: -highest[place])[:_MOST_STARTS]


def _climb(density: LogDensity, z: Reals) -> Peak:
    """Newton's method, on differences over half a standard deviation, with a search along each step."""
    stencil = neighbourhood(len(z)) / 2
    frame, height = np.eye(len(z)) / 4, -np.inf
    for _ in range(_MOST_STEPS):
        values = density(z + stencil @ frame.T)
        height = values[len(values) // 2]
        if not np.isfinite(values).all():
            frame = frame / 4
            continue
        gradient, hessian = _derivatives((values - height).reshape([3] * len(z)))
        curvatures, directions = np.linalg.eigh(-hessian)
        whitening = directions / np.sqrt(np.clip(np.abs(curvatures), 1 / 16, 1e4))
        step = frame @ (directions / np.maximum(np.abs(curvatures), 1 / 16)) @ directions.T @ gradient
        before, frame = frame, _no_wider(frame @ whitening)
        steady = np.abs(np.log(np.linalg.svd(np.linalg.solve(before, frame), compute_uv=False))).max() < 0.3
        if steady and np.linalg.norm(gradient) < 0.3:
            break
        trials = z + _STRIDES[:, None] * step / max(1, np.abs(step).max() / 8)
        gains = np.nan_to_num(density(trials) - height, nan=-np.inf, posinf=-np.inf)
        if gains.max() > 1e-3:
            z = trials[gains.argmax()]
        elif steady:
            break
    return Peak(z, _triangular(frame), float(height))


def _derivatives(values: Reals) -> tuple[Reals, Reals]:
    """The gradient and the Hessian at the middle of a cube of 3^d values, half a unit apart."""
    steps = np.eye(values.ndim, dtype=int)

    def at(offset: Reals) -> float:
        return float(values[tuple(1 + offset)])

    gradient = np.array([at(a) - at(-a) for a in steps])
    hessian = np.diag([4 * (at(a) + at(-a)) for a in steps])
    for (i, a), (j, b) in itertools.combinations(enumerate(steps), 2):
        hessian[i, j] = hessian[j, i] = at(a + b) + at(-a - b) - at(a - b) - at(b - a)
    return gradient, hessian


def _no_wider(frame: Reals) -> Reals:
    directions, scales, _ = np.linalg.svd(frame)
    return np.asarray(directions * np.clip(scales, 1e-14, _WIDEST))


def _triangular(frame: Reals) -> Reals:
    lower = np.linalg.qr(frame.T).R.T
    lower = lower * np.sign(np.diag(lower))
    return np.where(np.abs(lower) < _SLANT * np.diag(lower)[:, None], 0, lower)
