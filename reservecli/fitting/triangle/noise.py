"""A cell's noise, whose variance is dispersion × mean + (cv × mean)²."""

from dataclasses import dataclass

import numpy as np

from reservecli.fitting.triangle.increments import Increments
from reservecli.maths.arrays import TINY, Reals

# One cell's Pearson residual counts for at most this many in the estimate of the noise.
_MOST_SQUARE = 300.0
# After a payment, cells may be empty because the pattern has ended. They prove no lump above this share of
# a level.
_SURE_LUMP = 1e-3
# An empty cell in which more payments than this were due is no stronger evidence: it may be a gap.
_MOST_MISSED = 5.0


@dataclass(frozen=True)
class Noise:
    dispersion: float
    cv: float

    def precision(self, means: Reals) -> Reals:
        """The inverse of the relative variance."""
        return 1 / (self.dispersion / means + self.cv**2)

    def newton(self, cells: Increments, means: Reals) -> tuple[Reals, Reals]:
        """Each cell's weight, and the change that it asks for in the logarithm of its mean.

        A cell far above its mean takes the observed curvature, without which the steps overshoot.
        """
        precision, excess = self.precision(means), cells.shared_out(means) / means - 1
        curvature = 1 + np.maximum(excess, 0) * self.cv**2 * precision
        return precision * curvature, excess / curvature

    def evidence(self, cells: Increments, means: Reals, leverage: Reals) -> Reals:
        """For the dispersion and the cv: how much noise the cells show, and how much is expected.

        A cell shows the mean of its Pearson residual, which is unbiased but erratic, and its deviance, which
        is steady but too low where most cells are empty.
        """
        precision = self.precision(means)
        netted, booked = cells.amounts[cells.span] / means, cells.booked[cells.span] / means
        pearson = precision * (booked - 1) ** 2
        recovered = np.abs(booked - netted)
        deviance = 2 * (netted * np.log(netted + TINY) - netted + 1) + recovered**2 / (1 + recovered)
        found = (pearson / (1 + pearson / _MOST_SQUARE) + precision * deviance) / 2
        steady = self.cv**2 * precision
        both = np.array([found, np.maximum(1 - leverage, 0)]) * cells.alone
        evidence: Reals = both @ np.column_stack([1 - steady, steady])
        evidence[:, 0] += self._waiting(cells, means)
        return evidence

    def _waiting(self, cells: Increments, means: Reals) -> Reals:
        """Origins that wait too long for a first payment show lumps, which residuals cannot tell from a cv.

        With exponential payments a cell is empty with the chance exp(−2 × mean/dispersion).
        """
        payments = np.minimum(2 * means[cells.waiting] / self.dispersion, _MOST_MISSED)
        empty = cells.booked[cells.span[cells.waiting]] == 0
        found, due = payments @ empty, (payments / np.expm1(payments)) @ ~empty
        return 2 * np.array([found, due]) * (found > due)  # type: ignore[no-any-return]


def least_dispersion(cells: Increments) -> float:
    """Empty cells show that payments come in lumps, of about the size of the smallest cell.

    Without this bound the dispersion could vanish, and each empty cell would drag its mean to zero.
    """
    filled = cells.amounts > 0
    lump = cells.amounts[filled].min()
    unpaid = np.sum(cells.waiting & (cells.booked[cells.span] == 0)) / max(cells.waiting.sum(), 1)
    return float(max(min(lump * (1 - filled.mean()), _SURE_LUMP), lump * unpaid))
