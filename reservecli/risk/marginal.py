"""A segment's law as a function of its normal score, which is how a copula takes it."""

from collections.abc import Iterator

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths import normal
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Distribution

# About 1e-5 lies beyond this score on each side. Farther quantiles are dear, and may be lost in rounding.
REACH = 4.25
# The table's steps per unit of score, and how many of them lie between the quantiles that are always asked.
_STEPS, _FIRST_STRIDE = 512, 128
# The nearest score of a table this much finer is within 1e-4 of any.
_FINER = 16
# A law that is rough in more places than this has so many lumps that they may be smoothed. A count's
# quantiles are cheap, so it keeps them all.
_MOST_AT_ONCE = 70
# In spreads: a cubic that misses a quantile by more than this, near the median, is not trusted around it.
_TOLERANCE = 2e-4
SCORES = np.arange(-REACH * _STEPS, REACH * _STEPS + 1) / _STEPS
_CHANCES = np.diff(normal.cdf(np.concatenate([[-np.inf], (SCORES[1:] + SCORES[:-1]) / 2, [np.inf]])))
# Terms of Mehler's series. The last holds under 1e-6 of the variance of any smooth law.
_TERMS = 24


@frozen(eq=False)
class Marginal:
    """`values` is F⁻¹(Φ(z)) at each of the `SCORES` z. The last is the mean beyond it, if that is finite."""

    values: Reals

    @classmethod
    def of(cls, law: Distribution, shift: float = 0.0) -> "Marginal":
        """Steps are halved, and the law is asked again only where interpolation has just failed."""
        stride = _FIRST_STRIDE
        values, tvars = law.quantiles(normal.cdf(SCORES[::stride]))
        rough, scale = np.ones(len(values) - 1, dtype=bool), _spread(values, _CHANCES[::stride] * stride)
        is_count = not (values % 1).any() and _TOLERANCE * scale < 1
        while stride > 1:
            middles, scores = _halfway(values), SCORES[stride // 2 :: stride]
            asked = rough & (np.diff(values) > 0)
            if asked.any() and (is_count or asked.sum() <= _MOST_AT_ONCE):
                guesses, middles[asked] = middles[asked], law.quantiles(normal.cdf(scores[asked]))[0]
                allowed = _TOLERANCE * np.maximum(scale, np.abs(guesses - law.mean))
                # The rounding of a lumpy law may agree with a guess by chance, so its neighbours count too.
                rough = np.zeros_like(asked)
                rough[asked] = np.abs(middles[asked] - guesses) > allowed
                rough = asked & (is_count | (np.convolve(rough, np.ones(3), "same") > 0))
            values, rough = np.insert(values, np.arange(1, len(values)), middles), np.repeat(rough, 2)
            stride //= 2
        values[-1] = tvars[-1] if np.isfinite(tvars[-1]) else values[-1]
        return cls(np.maximum.accumulate(values) + shift * (values != 0))

    @property
    def spread(self) -> float:
        """The standard deviation of the table, which is finite even where that of the law is not."""
        return _spread(self.values, _CHANCES)

    def along(self, loading: float, leading: Reals, rest: Reals) -> Iterator[Reals]:
        """The values at the scores `loading` × row + `rest`, for each row of `leading`. A row fits the cache.

        To look up the nearest value in a finer table is three times as quick as to interpolate.
        """
        table = np.interp(
            np.arange((len(SCORES) - 1) * _FINER + 1) / _FINER, np.arange(len(SCORES)), self.values
        )
        slope, offsets = loading * _STEPS * _FINER, (rest + REACH) * _STEPS * _FINER + 0.5
        for row in leading:
            yield table.take((slope * row + offsets).astype(np.intp), mode="clip")

    def hermite(self) -> Reals:
        """aₖ = E[X Heₖ(Z)] / √k! for k from 1, where X is the value at the normal score Z."""
        centred = _CHANCES * (self.values - _CHANCES @ self.values)
        before, polynomial, found = np.ones_like(SCORES), SCORES, []
        for k in range(1, _TERMS + 1):
            found.append(centred @ polynomial)
            before, polynomial = polynomial, (SCORES * polynomial - np.sqrt(k) * before) / np.sqrt(k + 1)
        return np.array(found)


def _spread(values: Reals, chances: Reals) -> float:
    mean = np.average(values, weights=chances)
    return float(np.sqrt(np.average((values - mean) ** 2, weights=chances))) if np.ptp(values) else 0.0


def _halfway(values: Reals) -> Reals:
    """The cubic through the four nearest of some evenly spaced rising values, kept between the middle two."""
    first, last = (end @ np.array([4, -6, 4, -1]) for end in (values[:4], values[:-5:-1]))
    padded = np.concatenate([[first], values, [last]])
    cubic = (9 * (padded[1:-2] + padded[2:-1]) - padded[:-3] - padded[3:]) / 16
    return np.asarray(np.clip(cubic, values[:-1], values[1:]))
