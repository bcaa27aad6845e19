"""How case reserves develop, at any age."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors.triangle.pattern import Pattern

# Something is left after each step, so that the run-off from any later age can be found as a ratio.
_MOST_SETTLED = 1 - 1e-9


@frozen(eq=False)
class CasePattern:
    """Arrays are by age of the paid pattern, or by step from one age to the next.

    A weighted case reserve is the case reserve times its weight: what it is expected to cost.
    """

    paid: Pattern
    expected: Reals  # by age, as a share of the level
    weights: Reals  # by age
    settled: Reals  # by step: the share of the weighted case reserves that is paid in it
    errors: Reals  # by step: the relative estimation error of the case reserves at its end
    tail_mean: float
    drawdown: float
    dispersion: float
    revision: float
    cv: float

    def weighted(self, ages: Reals) -> Reals:
        """The expected weighted case reserves, as a share of the level."""
        return self._above_paid(self._weighted_incurred, self.weights[-1] * self.expected[-1], ages)

    def observed_at(self, ages: Reals) -> tuple[Reals, Reals]:
        """The weight at each age, and `weighted`.

        Between two ages, the weight is the ratio of the weighted to the plain expectation, within their two.
        """
        knots = self.paid.ages
        right = np.minimum(knots.searchsorted(ages), knots.size - 1)
        if (ages == knots[right]).all():
            return self.weights[right], (self.weights * self.expected)[right]
        ends = self.weights[[np.where(ages < knots[right], np.maximum(right - 1, 0), right), right]]
        weighted = self.weighted(ages)
        ratio = weighted / (self._above_paid(self._incurred, self.expected[-1], ages) + TINY)
        return np.clip(ratio, ends.min(axis=0), ends.max(axis=0)), weighted

    def log_unsettled(self, ages: Reals) -> Reals:
        """log Q, where Q(b)/Q(a) of the weighted case reserves at age a is still unpaid at age b."""
        knots, settled, logs = self._settlement
        left = knots[1:-1].searchsorted(ages, "right")
        part = np.minimum((ages - knots[left]) / (knots[left + 1] - knots[left]), 1)
        beyond = np.maximum(ages - knots[-1], 0) / self.tail_mean
        return logs[left] + np.log1p(-settled[left] * part) - beyond  # type: ignore[no-any-return]

    def noise(self, weight: Reals, kept: Reals, new: Reals, periods: Reals | float, lumps: Reals) -> Reals:
        """The variance that a step adds to weighted case reserves: of new claims, revisions and both."""
        lumpy = self.dispersion * np.abs(new) + self.revision * periods * np.abs(kept)
        return weight * lumps * lumpy + (self.cv * (kept + new)) ** 2

    @cached_property
    def _settlement(self) -> tuple[Reals, Reals, Reals]:
        """With a step from age 0, at the rate of the first."""
        ages, settled = self.paid.ages, np.minimum(self.settled, _MOST_SETTLED)
        first = 1 - (1 - settled[0]) ** min(ages[0] / (ages[1] - ages[0]), 1)
        settled = np.append(first, settled)
        return np.append(0, ages), settled, np.append(0, np.cumsum(np.log1p(-settled)))

    @cached_property
    def _incurred(self) -> Pattern:
        return self._with(self.expected)

    @cached_property
    def _weighted_incurred(self) -> Pattern:
        return self._with(self.weights * self.expected)

    def _with(self, outstanding: Reals) -> Pattern:
        total = self.paid.shares + outstanding
        return replace(self.paid, factors=total[1:] / total[:-1])

    def _above_paid(self, total: Pattern, last: float, ages: Reals) -> Reals:
        """Paid and incurred are each smooth in age. Their difference, which has a peak, is less so."""
        beyond = np.maximum(ages - self.paid.ages[-1], 0) / self.tail_mean
        above = np.maximum((1 + last) * total.share(ages) - self.paid.share(ages), 0)
        return np.asarray(above * np.exp(-beyond))
