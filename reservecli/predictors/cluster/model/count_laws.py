"""Laws of a count N with log E ζ^N = τ ψ(ζ), at the operational time τ. They count payments, and claims.

Each takes δ = ζ − 1, so that nothing cancels near ζ = 1. Tilting one gives another of its kind.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Complexes, Reals, log1p
from reservecli.spec.origin_model import Stream

# exp overflows a little above this.
_LARGEST_LOG = 700.0


class CountLaw(ABC):
    """`mean`, `variance` and `log_none`, the log of P(N = 0), are for τ = 1."""

    mean: float

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    @abstractmethod
    def log_none(self) -> float: ...

    @abstractmethod
    def exponent(self, delta: Complexes) -> Complexes:
        """ψ."""

    @abstractmethod
    def derivatives(self, delta: Complexes) -> tuple[Complexes, Complexes]:
        """ψ′ and ψ″."""

    @abstractmethod
    def tilted(self, log_zeta: float) -> tuple[float, "CountLaw"]:
        """ψ(ζ), which may be infinite, and the law that is weighted by ζ^N."""

    @abstractmethod
    def bound(self, deltas: Complexes, slack: float) -> Reals:
        """The most that Re ψ can be within `slack` of the convex hull of each row."""

    def future_variance(self, increments: Reals) -> Reals:
        """Of the count within a window in which τ grows by `increments`."""
        return self.variance * increments

    def future_exponent(self, increments: Reals, deltas: Complexes) -> Complexes:
        """log E ∏ ζ^N over windows: [point, state], from [state, window] and [point, window]."""
        return self.exponent(deltas) @ increments.T


@frozen
class Poisson(CountLaw):
    """E ζ^N = exp(τ `mean` (ζ − 1)), where τ is μ(t). Matsui (2014), (2.3)."""

    mean: float = 1.0

    @property
    def variance(self) -> float:
        return self.mean

    @property
    def log_none(self) -> float:
        return -self.mean

    def exponent(self, delta: Complexes) -> Complexes:
        return self.mean * delta

    def derivatives(self, delta: Complexes) -> tuple[Complexes, Complexes]:
        return np.full(delta.shape, self.mean + 0j), np.zeros(delta.shape, dtype=complex)

    def tilted(self, log_zeta: float) -> tuple[float, CountLaw]:
        if log_zeta > _LARGEST_LOG:
            return math.inf, self
        return self.mean * math.expm1(log_zeta), Poisson(self.mean * math.exp(log_zeta))

    def bound(self, deltas: Complexes, slack: float) -> Reals:
        return np.asarray(self.mean * (deltas.real.max(axis=1) + slack))


@frozen
class NegativeBinomial(CountLaw):
    """E ζ^N = (p / (1 − qζ))^τ, where `mean` is q/p and τ is μ(t). Matsui (2014), (2.9)."""

    mean: float

    @property
    def variance(self) -> float:
        return self.mean * (1 + self.mean)

    @property
    def log_none(self) -> float:
        return -math.log1p(self.mean)

    def exponent(self, delta: Complexes) -> Complexes:
        return -log1p(-self.mean * delta)

    def derivatives(self, delta: Complexes) -> tuple[Complexes, Complexes]:
        derivative = self.mean / (1 - self.mean * delta)
        return derivative, derivative**2

    def tilted(self, log_zeta: float) -> tuple[float, CountLaw]:
        used = self.mean * math.expm1(min(log_zeta, _LARGEST_LOG / 2))
        if used >= 1:
            return math.inf, self
        return -math.log1p(-used), NegativeBinomial(self.mean * math.exp(log_zeta) / (1 - used))

    def bound(self, deltas: Complexes, slack: float) -> Reals:
        along = np.minimum(deltas.real.max(axis=1) + slack, 0)
        across = np.maximum(np.maximum(deltas.imag.min(axis=1), -deltas.imag.max(axis=1)) - slack, 0)
        return np.asarray(-np.log(np.hypot(1 - self.mean * along, self.mean * across)))


@frozen
class Degenerate(CountLaw):
    """N is τ: the claims reported, or whether a single payment was made.

    For the future of a single payment, an increment is the chance that it falls in the window.
    """

    mean: float = 1.0

    @property
    def variance(self) -> float:
        return 0.0

    @property
    def log_none(self) -> float:
        return math.log(TINY)

    def exponent(self, delta: Complexes) -> Complexes:
        return log1p(delta)

    def derivatives(self, delta: Complexes) -> tuple[Complexes, Complexes]:
        derivative: Complexes = np.reciprocal(1 + delta)
        return derivative, -(derivative**2)

    def tilted(self, log_zeta: float) -> tuple[float, CountLaw]:
        return log_zeta, self

    def bound(self, deltas: Complexes, slack: float) -> Reals:
        return np.asarray(np.log(np.abs(1 + deltas).max(axis=1) + slack + TINY))

    def future_variance(self, increments: Reals) -> Reals:
        return increments * (1 - increments)

    def future_exponent(self, increments: Reals, deltas: Complexes) -> Complexes:
        return log1p(deltas @ increments.T)


def count_law_of(stream: Stream) -> CountLaw:
    if stream.family == "single_payment":
        return Degenerate()
    return Poisson() if stream.p is None else NegativeBinomial((1 - stream.p) / stream.p)
