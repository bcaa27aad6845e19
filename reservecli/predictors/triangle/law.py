"""The law of a sum of future payments, from its moments.

Either nothing is paid, or the sum is Johnson's S_U: a lognormal less a smaller one that moves against it.
A sure reserve is nearly symmetric with heavy tails, as its variance is only estimated. An unsure one is
nearly lognormal. Without recoveries, the outcomes below 0 and those just above it are drawn to 0, in a way
that keeps the mean.
"""

import math

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths import normal
from reservecli.maths.arrays import Reals

# The shape that fitted real outcomes best; see docs/triangle-model.md. Stored specs rely on it.
_LEAST_SPREAD = 0.55
_LOWER_TAIL = 0.45
# Past this coefficient of variation the mean is a rounding error of the spread, and shapes nothing.
_MOST_CV = 100.0
# Stands for infinity, which would leave NaN in a product with 0.
_FAR = 1e100
# The search for the floor: halvings before it interpolates, and the share of the mean that is not worth one.
_HALVINGS, _NEGLIGIBLE = 14, 1e-9


@frozen
class Johnson:
    """Y = shift + scale × (e^(σZ) − ratio × e^(−σZ)), for a standard normal Z."""

    shift: float
    scale: float
    sigma: float
    ratio: float

    @classmethod
    def matching(cls, mean: float, variance: float, size: float, signed: float) -> "Johnson":
        """Without recoveries the lower tail fades as the spread grows, so that little falls below 0."""
        cv = min(math.sqrt(variance) / size, _MOST_CV)
        sigma = math.sqrt(_LEAST_SPREAD**2 + math.log1p(cv**2))
        ratio, w = _LOWER_TAIL * math.exp(-cv * (1 - signed)), math.exp(sigma**2)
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

    def stop_loss_at(self, value: float) -> float:
        """The same for one value, in a tenth of the time."""
        y = (value - self.shift) / self.scale
        z = (math.asinh(y / (2 * math.sqrt(self.ratio))) + math.log(self.ratio) / 2) / self.sigma
        up, down, level = (math.erfc((z + by) / math.sqrt(2)) / 2 for by in (-self.sigma, self.sigma, 0))
        return self.scale * (math.exp(self.sigma**2 / 2) * (up - self.ratio * down) - y * level)

    def _z(self, values: Reals) -> Reals:
        y = np.clip((values - self.shift) / self.scale, -_FAR, _FAR)
        return np.asarray(np.arcsinh(y / (2 * math.sqrt(self.ratio))) + math.log(self.ratio) / 2) / self.sigma


@frozen
class Floored:
    """s × Y + (1 − s) × g(Y), where s is `signed` and g(y) = 2(y − τ)⁺ − (y − 2τ)⁺.

    g is 0 up to τ, the `floor`, and is y itself from 2τ on. τ makes E g(Y) = E Y.
    """

    free: Johnson
    signed: float
    floor: float

    @classmethod
    def of(cls, free: Johnson, mean: float, signed: float) -> "Floored":
        def surplus(floor: float) -> float:
            return 2 * free.stop_loss_at(floor) - free.stop_loss_at(2 * floor) - mean

        if signed == 1 or surplus(0) <= _NEGLIGIBLE * mean:
            return cls(free, signed, 0.0)
        low, high = 0.0, mean
        while surplus(high) > 0:
            high *= 2
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if surplus(middle) > 0 else (low, middle)
        above, below = surplus(low), surplus(high)
        return cls(free, signed, low + (high - low) * above / (above - below))

    def quantile(self, levels: Reals) -> Reals:
        free = self.free.quantile(levels)
        drawn = np.minimum(np.maximum(2 * (free - self.floor), 0), np.maximum(free, 0))
        return np.where(free >= 2 * self.floor, free, self.signed * free + (1 - self.signed) * drawn)

    def cdf(self, values: Reals) -> Reals:
        return self.free.cdf(self._free(values))

    def stop_loss(self, values: Reals) -> Reals:
        """The slope in Y is s, then 2 − s from τ, and 1 from 2τ."""
        free, floor = np.maximum(self._free(values), -_FAR), self.floor
        above = self.free.stop_loss(free)
        first, second = (
            np.where(free < knot, self.free.stop_loss_at(knot), above) for knot in (floor, 2 * floor)
        )
        below = np.maximum(-values, 0) if not self.signed else 0
        return self.signed * above + (1 - self.signed) * (2 * first - second) + below  # type: ignore[no-any-return]

    def _free(self, values: Reals) -> Reals:
        """The greatest Y that gives each value."""
        signed, floor = self.signed, self.floor
        low = values / signed if signed else np.full(values.shape, -math.inf)
        middle = (values + 2 * floor * (1 - signed)) / (2 - signed)
        return np.where(values >= 2 * floor, values, np.where(values >= signed * floor, middle, low))


@frozen
class ZeroInflated:
    """0 with the chance `nothing`, and otherwise `some`."""

    mean: float
    nothing: float
    some: Floored

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        rest = 1 - self.nothing
        below = rest * float(self.some.free.cdf(np.zeros(1))[0])
        values = self.some.quantile((levels - self.nothing * (levels > below)) / rest)
        values = np.where((levels > below) & (levels <= below + self.nothing), 0, values) + 0.0
        excess = rest * self.some.stop_loss(values) + self.nothing * np.maximum(-values, 0)
        return values, values + excess / (1 - levels)

    def cdf(self, values: Reals) -> Reals:
        return (1 - self.nothing) * self.some.cdf(values) + self.nothing * (values >= 0)


@frozen
class PointMass:
    mean: float

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        return np.full(levels.shape, self.mean), np.full(levels.shape, self.mean)

    def cdf(self, values: Reals) -> Reals:
        return (values >= self.mean).astype(float)


def law_of(
    mean: float, variance: float, size: float, payments: float, signed: float, cut: bool = False
) -> ZeroInflated | PointMass:
    """`size` is the mean with recoveries counted as positive, and `payments` their Poisson number's mean.

    `signed` runs from 0, where no outcome is below 0, to 1, where nothing holds the outcomes above it.
    With `cut` the floor is 0, which leaves the quantiles with a mean up to about 1% above `mean`.
    """
    if not (size and variance > (1e-12 * size) ** 2):
        return PointMass(mean)
    rest = max(-math.expm1(-payments), 1e-12)
    # The variance given that something is paid. It is above 0 but for rounding.
    given = max(variance / rest - (1 - rest) * (mean / rest) ** 2, 1e-6 * variance)
    free = Johnson.matching(mean / rest, given, size / rest, signed)
    return ZeroInflated(
        mean, 1 - rest, Floored(free, signed, 0.0) if cut else Floored.of(free, mean / rest, signed)
    )
