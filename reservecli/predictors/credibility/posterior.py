"""The law of the future counts of Pólya risks: negative binomial for each, given its past."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Reals, log1p
from reservecli.results.base import Quantile
from reservecli.spec.credibility_families import GammaMixed
from reservecli.spec.scalars import MAX_COUNT

# The law of a sum is tabulated on at most this many counts.
MAX_SPAN = 2**23
# The table is right to about 1e-15 in all, which leaves six digits of a tail of this size.
LEAST_TAIL = 1e-9

# What is below e⁻⁴² is lost in rounding anyway.
_NEGLIGIBLE = 42.0
# A level that equals a step of the distribution function reaches it, whichever way that was rounded.
_TIE = 1e-13
_BATCH = 2**20


@dataclass(frozen=True, eq=False)
class NegativeBinomials:
    """A sum of independent counts, each with the generating function (1 + scale (1 − z))^−shape."""

    shapes: Reals
    scales: Reals

    @property
    def mean(self) -> float:
        return float(self.shapes @ self.scales)

    @property
    def variance(self) -> float:
        return float(self.shapes @ (self.scales * (1 + self.scales)))

    def quantiles(self, levels: Sequence[float]) -> tuple[Quantile, ...]:
        if self.scales.size == 1:
            return tuple(_quantile(float(self.shapes[0]), float(self.scales[0]), level) for level in levels)
        return _tabulated_quantiles(self, levels) if levels else ()


def future_law(process: GammaMixed, cohorts: Sequence[Reals], ahead: int) -> NegativeBinomials:
    """A risk's level is gamma with shape p + Σ Nᵢ and rate b + Σ aᵢ. Equal scales add their shapes."""
    shapes, scales = [], []
    for counts in cohorts:
        past, future = np.split(process.scales(counts.shape[1] + ahead), [-ahead])
        shapes.append(process.shape + np.nansum(counts, axis=1))
        scales.append(future.sum() / (process.rate + ~np.isnan(counts) @ past))
    distinct, group = np.unique(np.concatenate(scales), return_inverse=True)
    return NegativeBinomials(np.bincount(group, np.concatenate(shapes)).astype(float), distinct)


def _out_of_reach(reason: str) -> AccuracyError:
    return AccuracyError(f"{reason} Leave the quantiles out, or use the variance.", ("quantiles",))


def _quantile(shape: float, scale: float, level: float) -> Quantile:
    from scipy.special import betainc, betaincc

    def tail(shape: float, count: int, upper: bool) -> float:
        """P(Y > count) or P(Y ≤ count), from whichever of q and 1 − q keeps its digits."""
        if scale < 1:
            return float((betainc if upper else betaincc)(count + 1, shape, scale / (1 + scale)))
        return float((betaincc if upper else betainc)(shape, count + 1, 1 / (1 + scale)))

    def reached(count: int) -> bool:
        if level > 0.5:
            return tail(shape, count, upper=True) <= (1 - level) * (1 + _TIE)
        return tail(shape, count, upper=False) >= level * (1 - _TIE)

    mean = shape * scale
    # Cantelli's inequality bounds the quantile.
    bound = min(mean + math.sqrt(mean * (1 + scale) * level / (1 - level)) + 1, MAX_COUNT)
    value = bisect_left(range(int(bound) + 1), True, key=reached)
    if value > MAX_COUNT:
        raise _out_of_reach(f"a quantile is past the limit of {MAX_COUNT:.0e} claims.")
    # k P(Y = k) is the mean times the probability of k − 1 under the next shape.
    above = mean * (tail(shape + 1, value - 1, upper=True) if value else 1)
    return Quantile(level, value, value + (above - value * tail(shape, value, upper=True)) / (1 - level))


def _tabulated_quantiles(law: NegativeBinomials, levels: Sequence[float]) -> tuple[Quantile, ...]:
    if min(min(levels), 1 - max(levels)) < LEAST_TAIL * (1 - 1e-6):
        raise _out_of_reach(f"a total of unlike risks has no levels within {LEAST_TAIL:g} of 0 or 1.")
    low, high = _span(law)
    beyond = np.append(np.cumsum(_masses(law, low, high)[:0:-1])[::-1], 0)
    excess = np.cumsum(beyond[::-1])[::-1]
    tails = 1 - np.array(levels)
    places = np.searchsorted(-np.minimum.accumulate(beyond), -tails * (1 + _TIE))
    return tuple(
        Quantile(level, low + place, low + place + float(excess[place]) / (1 - level))
        for level, place in zip(levels, places.tolist(), strict=True)
    )


def _span(law: NegativeBinomials) -> tuple[int, int]:
    """Counts that hold all but a negligible part of the law, by Chernoff's bounds."""

    def bound(tilt: float) -> float:
        return float(_NEGLIGIBLE - law.shapes @ np.log1p(-law.scales * math.expm1(tilt))) / tilt

    steepest = math.log1p(1 / law.scales.max())
    tilts = steepest * np.geomspace(1e-9, 0.95, 80)
    return max(math.floor(max(map(bound, -tilts))), 0), math.ceil(min(map(bound, tilts)))


def _masses(law: NegativeBinomials, low: int, high: int) -> Reals:
    """P(Y = low), ..., P(Y = high), by inverting the characteristic function."""
    if high - low >= MAX_SPAN or high > MAX_COUNT:
        raise _out_of_reach(f"the total ranges over more than the limit of {MAX_SPAN:,} counts.")
    size = 2 ** (high - low).bit_length()
    transform = np.zeros(size // 2 + 1, dtype=complex)
    step = max(_BATCH // law.scales.size, 1)
    for first in range(0, transform.size, step):
        angles = -2j * np.pi / size * np.arange(first, min(first + step, transform.size))
        exponent = -log1p(np.outer(np.expm1(angles), -law.scales).astype(complex)) @ law.shapes
        transform[first : first + step] = np.exp(exponent - low * angles)
        if exponent[-1].real < -_NEGLIGIBLE:  # Its size falls all the way to the angle π.
            break
    return np.fft.irfft(transform, size)[: high - low + 1]
