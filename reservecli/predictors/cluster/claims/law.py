"""The law of a sum of future payments from its moments: nothing, or else a lognormal amount."""

import math

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths import normal
from reservecli.maths.arrays import TINY, Reals

# The standard deviation of the logarithm of a sure amount, and the least chance of paying anything.
_SURE, _RAREST = 1e-12, 1e-12


@frozen
class LognormalOrNothing:
    """Y is 0 with chance exp(−2 m²/v), as a compound Poisson sum of exponential sizes is.

    m is `mean` and v is `process_variance`. Otherwise it is the lognormal that gives Y both its variances.
    """

    mean: float
    process_variance: float
    estimation_variance: float
    standard_error: float | None = None

    @property
    def std(self) -> float:
        return math.sqrt(self.process_variance + self.estimation_variance)

    @property
    def _parameters(self) -> tuple[float, float, float]:
        """The chance that something is paid, and the mean and standard deviation of its logarithm."""
        mean = max(self.mean, math.sqrt(TINY))
        count = 2 * mean**2 / self.process_variance if self.process_variance > 0 else math.inf
        chance = max(-math.expm1(-count), _RAREST)
        square = max(math.log(chance) + math.log1p((self.std / mean) ** 2), _SURE**2)
        return chance, math.log(mean / chance) - square / 2, math.sqrt(square)

    def cdf(self, values: Reals) -> Reals:
        if self.mean <= 0:
            return (values >= 0).astype(float)
        chance, location, sigma = self._parameters
        scores = (np.log(np.maximum(values, TINY)) - location) / sigma
        return np.where(values < 0, 0, 1 - chance * normal.survival(scores))

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        """The quantile at each level, and the TVaR: m Φ(σ − z)/(1 − level), where z is its normal score."""
        if self.mean <= 0:
            return np.zeros_like(levels), np.zeros_like(levels)
        chance, location, sigma = self._parameters
        is_paid, scores = 1 - levels < chance, -normal.quantile((1 - levels) / chance)
        shares = np.where(is_paid, normal.survival(scores - sigma), 1)
        return np.where(is_paid, np.exp(location + sigma * scores), 0), self.mean * shares / (1 - levels)
