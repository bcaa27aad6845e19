"""Laws on evenly spaced points, for adding segments that are taken as independent."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Distribution

# The chance at each end that is gathered in the end point: this share of the tail asked about, or the least.
_GATHERED_SHARE, _LEAST_GATHERED = 1e-3, 1e-5
# A sum has more points than a segment, so that adding loses none of the segments' detail.
_POINTS, _POINTS_OF_SUM = 2**12, 2**17
# A distribution function is taken as a cubic over so many points, unless its third difference is larger.
_STRIDE, _ROUGH = 16, 3e-4


@frozen
class Lattice:
    """The chances of (first + k) × spacing. The spacing is a power of 2, so that counts fall on points.

    `mean` is that of the law which it stands for. Unless that is a count, each chance but the first is
    spread evenly around its point.
    """

    first: float
    spacing: float
    chances: Reals
    mean: float
    is_count: bool

    @classmethod
    def of(cls, law: Distribution, level: float) -> "Lattice":
        """Good for a sum's quantiles as far out as this level, on either side."""
        ends = _ends(law, max(_GATHERED_SHARE * min(level, 1 - level), _LEAST_GATHERED))
        spacing = _spacing(np.ptp(ends) or abs(ends[0]) / _POINTS or 1, _POINTS)
        first, last = np.rint(ends / spacing)
        tops, is_count = (np.arange(first, last + 1) + 0.5) * spacing, spacing <= 1 and not (ends % 1).any()
        below = (law.cdf(tops) if is_count else _smooth_cdf(law, tops))[:-1]
        return cls(first, spacing, np.diff(np.concatenate([[0], below, [1]])), law.mean, is_count)

    @classmethod
    def sum(cls, parts: Sequence["Lattice"]) -> "Lattice":
        spacing = _spacing(sum(len(part.chances) * part.spacing for part in parts), _POINTS_OF_SUM)
        parts = [part.respaced(spacing) for part in parts]
        chances = np.maximum(_convolved([part.chances for part in parts]), 0)
        first, mean = sum(part.first for part in parts), sum(part.mean for part in parts)
        return cls(first, spacing, chances, mean, all(part.is_count for part in parts))

    @property
    def blur(self) -> float:
        """How far a lump of the law may have been moved."""
        return 0.0 if self.is_count else self.spacing

    @property
    def values(self) -> Reals:
        return (self.first + np.arange(len(self.chances))) * self.spacing

    def respaced(self, spacing: float) -> "Lattice":
        """A chance between two of the new points is shared by them, which keeps the mean."""
        if spacing < self.spacing and not self.is_count:
            parts = round(self.spacing / spacing)
            tops = (np.arange(len(self.chances) * parts) + 0.5) / parts - 0.5
            below = np.interp(tops, np.arange(len(self.chances)), np.cumsum(self.chances))
            return replace(self, first=self.first * parts, spacing=spacing, chances=np.diff(below, prepend=0))
        below, share = np.divmod(self.values / spacing, 1)
        places = (below - below[0]).astype(int)
        chances = np.bincount(
            np.append(places, places + 1), np.append(1 - share, share) * np.tile(self.chances, 2)
        )
        return replace(self, first=below[0], spacing=spacing, chances=chances.astype(float))

    def quantile(self, levels: Reals) -> Reals:
        return self.values[np.searchsorted(np.cumsum(self.chances)[:-1], levels)]

    def cdf(self, values: Reals) -> Reals:
        return np.append(0, np.cumsum(self.chances))[np.searchsorted(self.values, values, side="right")]


def _convolved(parts: Sequence[Reals]) -> Reals:
    """A product of discrete Fourier transforms. Halves are joined in turn, so most transforms are short."""
    if len(parts) == 1:
        return parts[0]
    first, second = _convolved(parts[::2]), _convolved(parts[1::2])
    size = len(first) + len(second) - 1
    length = 2 ** size.bit_length()
    return np.fft.irfft(np.fft.rfft(first, length) * np.fft.rfft(second, length))[:size]


def _ends(law: Distribution, gathered: float) -> Reals:
    """Values with at most this chance beyond each. Far quantiles are dear, so a bell's are guessed first."""
    near = law.quantiles(np.array([0.005, 0.995]))[0]
    ends = near + np.array([-1, 1]) * np.ptp(near) / 3
    if (near % 1).all() and ends[0] > 0 and np.abs(law.cdf(ends) - [0, 1]).max() <= gathered:
        return np.asarray(ends)
    return law.quantiles(np.array([gathered, 1 - gathered]))[0]


def _smooth_cdf(law: Distribution, values: Reals) -> Reals:
    """Asked at every few of the evenly spaced values, and at the others only where it is rough."""
    cell, within = np.divmod(np.arange(len(values)), _STRIDE)
    stride = _STRIDE * np.ptp(values[:2])
    known = law.cdf(values[0] + stride * np.arange(cell[-1] + 2))
    rises, slopes, x = np.diff(known)[cell], np.gradient(known), within / _STRIDE
    curvature = x * (1 - x) * ((1 - x) * (slopes[cell] - rises) - x * (slopes[cell + 1] - rises))
    chances = known[cell] + np.clip(x * rises + curvature, 0, np.abs(rises))
    if (rough := np.abs(np.diff(np.pad(known, 1, "edge"), 3))[cell] > _ROUGH).any():
        chances[rough] = law.cdf(values[rough])
    return np.maximum.accumulate(chances)


def _spacing(width: float, points: int) -> float:
    return float(2.0 ** math.ceil(math.log2(width / points)))
