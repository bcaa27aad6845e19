"""The law of a sum of future payments, from its mean and variance.

It is Johnson's S_U: a lognormal less a smaller one that moves against it. A sure reserve is nearly
symmetric with heavy tails, as its variance is only estimated. An unsure one is nearly lognormal.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from reservecli.maths.arrays import Reals

# The shape that fitted real outcomes best; see docs/triangle-model.md. Stored specs rely on it.
_LEAST_SPREAD = 0.45
_LOWER_TAIL = 0.4
_LOWER_TAIL_FADING = 2.0
# Past this coefficient of variation the mean is a rounding error of the spread, and shapes nothing.
_MOST_CV = 1e6

_erfc = np.frompyfunc(math.erfc, 1, 1)


@dataclass(frozen=True)
class Johnson:
    """Y = shift + scale × (e^(σZ) − ratio × e^(−σZ)), held at `floor` or above."""

    mean: float
    shift: float
    scale: float
    sigma: float
    ratio: float
    floor: float

    @classmethod
    def matching(cls, mean: float, variance: float, size: float, floor: float = -math.inf) -> "Johnson":
        """`size` is the mean with recoveries counted as positive."""
        cv = min(math.sqrt(variance) / size, _MOST_CV) if size else 0.0
        sigma = math.sqrt(_LEAST_SPREAD**2 + math.log1p(cv**2))
        ratio, w = math.exp(-_LOWER_TAIL - _LOWER_TAIL_FADING * cv), math.exp(sigma**2)
        scale = math.sqrt(variance / ((w - 1) * (w * (1 + ratio**2) + 2 * ratio)))
        return cls(mean, mean - scale * (1 - ratio) * math.sqrt(w), scale, sigma, ratio, floor)

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        if not self.scale:
            return np.full(levels.shape, self.mean), np.full(levels.shape, self.mean)
        z = _normal_quantiles(tuple(levels.tolist()))
        values = self.shift + self.scale * (np.exp(self.sigma * z) - self.ratio * np.exp(-self.sigma * z))
        held = values < self.floor
        if held.any():
            values, z = np.where(held, self.floor, values), np.where(held, self._z(np.array(self.floor)), z)
        above = _survival(z - self.sigma) - self.ratio * _survival(z + self.sigma)
        excess = self.scale * math.exp(self.sigma**2 / 2) * above + (self.shift - values) * _survival(z)
        return values, values + excess / (1 - levels)

    def cdf(self, values: Reals) -> Reals:
        if not self.scale:
            return (values >= self.mean).astype(float)
        return np.where(values < self.floor, 0, _survival(-self._z(values)))

    def _z(self, values: Reals) -> Reals:
        ratio = max(self.ratio, 1e-200)
        y = np.clip((values - self.shift) / self.scale, -1e100, 1e100)
        return (np.arcsinh(y / (2 * math.sqrt(ratio))) + math.log(ratio) / 2) / self.sigma


def _survival(z: Reals) -> Reals:
    """The normal law's. Importing SciPy for it would cost more than a hundred predictions."""
    return np.asarray(_erfc(z / math.sqrt(2)), dtype=float) / 2  # type: ignore[no-any-return]


@lru_cache(maxsize=4)
def _normal_quantiles(levels: tuple[float, ...]) -> Reals:
    return np.array([NormalDist().inv_cdf(level) for level in levels])
