"""Quantiles and TVaR from weighted draws of a total, and the draws of a sum of independent totals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.simulation.sampling import DRAWS, Sample
from reservecli.results.base import Quantile

# A quantile needs this many draws beyond it.
_FEWEST_BEYOND = 10
# Each book's draws are repeated by their weights, and so many keep that from adding much noise.
_SUM_DRAWS = 4 * DRAWS


def refuse_unreached(levels: Sequence[float], worth: float = DRAWS) -> None:
    for level in levels:
        if min(level, 1 - level) * worth < _FEWEST_BEYOND:
            raise AccuracyError(
                f"a simulation worth {worth:,.0f} draws does not reach the level {level:.10g}. Use "
                f"`--method exact`.",
                ("quantiles",),
            )


@dataclass(frozen=True, eq=False)
class Draws:
    """`luck` is what the rarest sizes added to the mean of the totals, over what they are expected to."""

    totals: Reals
    weights: Reals
    luck: float

    @classmethod
    def of(cls, sample: Sample) -> "Draws":
        return cls(sample.totals, sample.weights, sample.luck)

    @classmethod
    def of_nothing(cls) -> "Draws":
        """The start of a sum."""
        return cls(np.zeros(_SUM_DRAWS), np.full(_SUM_DRAWS, 1 / _SUM_DRAWS), 0)

    def plus(self, other: "Draws", rng: Generator) -> "Draws":
        """These draws are of equal weight, and the other's are resampled to be so."""
        running = np.cumsum(other.weights)
        points = (np.arange(len(self.totals)) + rng.random()) / len(self.totals) * running[-1]
        added = rng.permutation(other.totals[np.searchsorted(running, points)])
        return Draws(self.totals + added, self.weights, self.luck + other.luck)

    def quantiles(self, levels: Sequence[float]) -> tuple[Quantile, ...]:
        """Much of a heavy tail's TVaR comes from sizes too rare to be drawn, so the luck is taken out."""
        order = np.argsort(self.totals, kind="stable")
        totals, weights = self.totals[order], self.weights[order]
        places = np.searchsorted(np.cumsum(weights)[:-1], levels)
        values = totals[places]
        amounts, chances = (np.cumsum(each[::-1])[::-1][places] for each in (weights * totals, weights))
        excess = np.maximum(amounts - values * chances - self.luck, 0)
        tvars = values + excess / (1 - np.array(levels))
        return tuple(map(Quantile, levels, values.tolist(), tvars.tolist()))
