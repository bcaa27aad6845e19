"""The law of a sum of future payments, from its moments.

Either nothing is paid, or the sum is Johnson's S_U: a lognormal less a smaller one that moves against it.
A sure reserve is nearly symmetric with heavy tails, as its variance is only estimated. An unsure one is
nearly lognormal.
"""

import math
from dataclasses import dataclass

import numpy as np

from reservecli.maths import normal
from reservecli.maths.arrays import Reals

# The shape that fitted real outcomes best; see docs/triangle-model.md. Stored specs rely on it.
_LEAST_SPREAD = 0.55
_LOWER_TAIL = 0.45
# Past this coefficient of variation the mean is a rounding error of the spread, and shapes nothing.
_MOST_CV = 100.0


@dataclass(frozen=True)
class Johnson:
    """Y = shift + scale × (e^(σZ) − ratio × e^(−σZ)), for a standard normal Z."""

    shift: float
    scale: float
    sigma: float
    ratio: float

    @classmethod
    def matching(cls, mean: float, variance: float, size: float, signed: bool) -> "Johnson":
        """Without recoveries the lower tail fades as the spread grows, so that little falls below 0."""
        cv = min(math.sqrt(variance) / size, _MOST_CV)
        sigma = math.sqrt(_LEAST_SPREAD**2 + math.log1p(cv**2))
        ratio, w = _LOWER_TAIL * (1 if signed else math.exp(-cv)), math.exp(sigma**2)
        scale = math.sqrt(variance / ((w - 1) * (w * (1 + ratio**2) + 2 * ratio)))
        return cls(mean - scale * (1 - ratio) * math.sqrt(w), scale, sigma, ratio)

    def quantile(self, levels: Reals) -> Reals:
        z = normal.quantile(levels)
        return self.shift + self.scale * (np.exp(self.sigma * z) - self.ratio * np.exp(-self.sigma * z))

    def cdf(self, values: Reals) -> Reals:
        return normal.survival(-self._z(values))

    def stop_loss(self, values: Reals) -> Reals:
        """E(Y − y)⁺."""
        z = self._z(values)
        above = normal.survival(z - self.sigma) - self.ratio * normal.survival(z + self.sigma)
        return self.scale * math.exp(self.sigma**2 / 2) * above + (self.shift - values) * normal.survival(z)

    def _z(self, values: Reals) -> Reals:
        y = np.clip((values - self.shift) / self.scale, -1e100, 1e100)
        return np.asarray(np.arcsinh(y / (2 * math.sqrt(self.ratio))) + math.log(self.ratio) / 2) / self.sigma


@dataclass(frozen=True)
class ZeroInflated:
    """0 with the chance `nothing`, and otherwise `some`. Unless `signed`, what is below 0 counts as 0."""

    mean: float
    nothing: float
    some: Johnson
    signed: bool

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        rest = 1 - self.nothing
        below = rest * float(self.some.cdf(np.zeros(1))[0])
        values = self.some.quantile((levels - self.nothing * (levels > below)) / rest)
        at_zero = (levels <= below + self.nothing) & ((levels > below) | (not self.signed))
        values = np.where(at_zero, 0, values)
        excess = rest * self.some.stop_loss(values) + self.nothing * np.maximum(-values, 0)
        return values, values + excess / (1 - levels)

    def cdf(self, values: Reals) -> Reals:
        some = (1 - self.nothing) * self.some.cdf(values)
        return np.where(values >= 0, some + self.nothing, some * self.signed)


@dataclass(frozen=True)
class PointMass:
    mean: float

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        return np.full(levels.shape, self.mean), np.full(levels.shape, self.mean)

    def cdf(self, values: Reals) -> Reals:
        return (values >= self.mean).astype(float)


def law_of(
    mean: float, variance: float, size: float, payments: float, signed: bool
) -> ZeroInflated | PointMass:
    """`size` is the mean with recoveries counted as positive, and `payments` their Poisson number's mean."""
    if not (size and variance > (1e-12 * size) ** 2):
        return PointMass(mean)
    rest = max(-math.expm1(-payments), 1e-12)
    # The variance given that something is paid. It is above 0 but for rounding.
    given = max(variance / rest - (1 - rest) * (mean / rest) ** 2, 1e-6 * variance)
    return ZeroInflated(mean, 1 - rest, Johnson.matching(mean / rest, given, size / rest, signed), signed)
