"""Quantiles and TVaR from weighted draws of a total, and the draws of a sum of independent totals."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.simulation.sampling import DRAWS, Sample
from reservecli.results.base import Quantile

# A quantile needs this many draws beyond it.
_FEWEST_BEYOND = 10
# Each origin's draws are repeated by their weights, and so many keep that from adding much noise.
_SUM_DRAWS = 4 * DRAWS


def refuse_unreached(levels: Sequence[float], effective_draws: float = DRAWS) -> None:
    for level in levels:
        if min(level, 1 - level) * effective_draws < _FEWEST_BEYOND:
            raise AccuracyError(
                f"a simulation worth {effective_draws:,.0f} draws does not reach the level {level:.10g}. Use "
                f"`--method exact`.",
                ("quantiles",),
            )


@frozen(eq=False)
class Draws:
    """`control_variate` is what the rarest sizes added to the totals' mean, less what they should."""

    totals: Reals
    weights: Reals
    control_variate: float

    @classmethod
    def of(cls, sample: Sample) -> "Draws":
        return cls(sample.totals, sample.weights, sample.control_variate)

    @classmethod
    def of_nothing(cls) -> "Draws":
        """The start of a sum."""
        return cls(np.zeros(_SUM_DRAWS), np.full(_SUM_DRAWS, 1 / _SUM_DRAWS), 0)

    def plus(self, other: "Draws", rng: Generator) -> "Draws":
        """These draws are of equal weight, and the other's are resampled to be so."""
        running = np.cumsum(other.weights)
        points = (np.arange(len(self.totals)) + rng.random()) / len(self.totals) * running[-1]
        added = rng.permutation(other.totals[np.searchsorted(running, points)])
        return Draws(self.totals + added, self.weights, self.control_variate + other.control_variate)

    def quantiles(self, levels: Sequence[float]) -> tuple[Quantile, ...]:
        """Much of a heavy tail's TVaR comes from sizes too rare to be drawn, hence the control variate."""
        order = np.argsort(self.totals, kind="stable")
        totals, weights = self.totals[order], self.weights[order]
        places = np.searchsorted(np.cumsum(weights)[:-1], levels)
        values = totals[places]
        amounts, chances = (np.cumsum(each[::-1])[::-1][places] for each in (weights * totals, weights))
        excess = np.maximum(amounts - values * chances - self.control_variate, 0)
        tvars = values + excess / (1 - np.array(levels))
        return tuple(map(Quantile, levels, values.tolist(), tvars.tolist()))
