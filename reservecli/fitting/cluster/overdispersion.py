"""How much further the data lies from a fit than chance allows, on a coarse grid of origins and ages.

Real books drift. Without this, a large one would be given errors that shrink to nothing.
"""

import math

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# The shares of the payments at which a new band of age starts. The late ones matter most to a reserve.
_BANDS = np.array([0.25, 0.5, 0.75, 0.9, 0.97])
# A cell that expects fewer, over the dispersion, is too far from normal to judge by.
_FEWEST = 3


@frozen
class Overdispersion:
    """`dispersion` is a count's variance over its mean. `drift` is the cv of a cell beyond chance."""

    dispersion: float
    drift: float

    @classmethod
    def of(cls, observed: Reals, expected: Reals, least: float, fitted: int) -> "Overdispersion":
        """From Pearson's X² = Σ (observed − expected)² / expected, over its degrees of freedom.

        `least` is the dispersion that chance alone gives, and `fitted` the number of parameters.
        """
        kept = expected > _FEWEST * least
        freedom = np.count_nonzero(kept) - fitted
        if freedom < 2:
            return cls(least, 0.0)
        squares = float(((observed - expected)[kept] ** 2 / expected[kept]).sum()) / least
        # Less two standard errors, so that chance is seldom taken for drift.
        excess = max(squares - freedom - 2 * math.sqrt(2 * freedom), 0)
        share = np.count_nonzero(kept) / freedom
        return cls(least * (1 + excess / freedom), math.sqrt(share * excess * least / expected[kept].sum()))


def coarse(table: Reals, counts: Reals) -> Reals:
    """A table by [row, bin] summed within bands of age, given the number of payments in each bin."""
    starts = np.searchsorted(counts.cumsum(), _BANDS * counts.sum()) + 1
    return np.add.reduceat(table, np.unique(np.append(0, starts[starts < len(counts)])), axis=1)
