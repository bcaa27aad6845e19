"""The law of the future counts of Pólya risks: negative binomial for each, given its past."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Complexes, Reals, log1p
from reservecli.maths.fourier.atoms import Atoms
from reservecli.maths.fourier.inversion import Inverted
from reservecli.maths.fourier.series import Outline
from reservecli.results.base import Quantile
from reservecli.spec.credibility.polya import GammaMixed
from reservecli.spec.scalars import MAX_COUNT

# A level that equals a step of the distribution function reaches it, whichever way that was rounded.
_TIE = 1e-13
_BATCH = 2**20


@frozen(eq=False)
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
        """One negative binomial has a closed form, and a sum of unlike ones is inverted."""
        if self.scales.size == 1:
            return tuple(_quantile(float(self.shapes[0]), float(self.scales[0]), level) for level in levels)
        if not levels:
            return ()
        if self.mean + math.sqrt(self.variance) > MAX_COUNT:
            raise _too_many()
        values, tvars = Inverted(self).quantiles(np.array(levels))
        return tuple(map(Quantile, levels, map(round, values.tolist()), tvars.tolist()))

    @property
    def outline(self) -> Outline:
        return Outline(self.mean, math.sqrt(self.variance), span=1.0)

    @property
    def atoms(self) -> Atoms:
        return Atoms.at_zero(math.exp(-self.shapes @ np.log1p(self.scales)))

    def log_transform(self, s: Complexes) -> Complexes:
        batches = np.array_split(np.expm1(s), 1 + s.size * self.scales.size // _BATCH)
        return np.concatenate([-log1p(-self.scales * batch[:, None]) @ self.shapes for batch in batches])

    def log_bound(self, ends: Reals, width: float) -> Reals:
        """The characteristic function's size falls all the way from the frequency 0 to π."""
        return self.log_transform(1j * ends.min(axis=1)).real


def future_law(process: GammaMixed, cohorts: Sequence[Reals], ahead: int) -> NegativeBinomials:
    """A risk's level is gamma with shape p + Σ Nᵢ and rate b + Σ aᵢ. Equal scales add their shapes."""
    shapes, scales = [], []
    for counts in cohorts:
        past, future = np.split(process.scales(counts.shape[1] + ahead), [-ahead])
        shapes.append(process.shape + np.nansum(counts, axis=1))
        scales.append(future.sum() / (process.rate + ~np.isnan(counts) @ past))
    distinct, group = np.unique(np.concatenate(scales), return_inverse=True)
    return NegativeBinomials(np.bincount(group, np.concatenate(shapes)).astype(float), distinct)


def _too_many() -> AccuracyError:
    return AccuracyError(
        f"the law reaches past the limit of {MAX_COUNT:.0e} claims. Leave them out.", ("quantiles",)
    )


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
        raise _too_many()
    # k P(Y = k) is the mean times the probability of k − 1 under the next shape.
    above = mean * (tail(shape + 1, value - 1, upper=True) if value else 1)
    return Quantile(level, value, value + (above - value * tail(shape, value, upper=True)) / (1 - level))
