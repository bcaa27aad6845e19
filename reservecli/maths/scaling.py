"""Multiples of a law, and multiples and portions of a curve."""

import math
from dataclasses import replace

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.curves import Curve
from reservecli.maths.laws import (
    Discrete,
    Exponential,
    Fixed,
    Gamma,
    Law,
    Lognormal,
    Pareto,
    Uniform,
    Weibull,
)


def scaled(law: Law, factor: float) -> Law:
    """The law of factor × X."""
    if factor == 1:
        return law
    if isinstance(law, Exponential | Gamma | Pareto | Weibull):
        return replace(law, scale=law.scale * factor)
    if isinstance(law, Lognormal):
        return replace(law, meanlog=law.meanlog + math.log(factor))
    if isinstance(law, Uniform):
        return Uniform(law.low * factor, law.high * factor)
    if isinstance(law, Fixed):
        return Fixed(_product(float(law.value), factor))
    assert isinstance(law, Discrete)
    return replace(law, values=tuple(_product(value, factor) for value in law.values))


def _product(value: float, factor: float) -> float:
    """Decimals stay decimals, so that discrete sizes keep their lattice."""
    return float(f"{value * factor:.15g}")


@frozen
class Portion(Curve):
    """`factor` times what a curve gains between `low` and `high`."""

    whole: Curve
    low: float = 0.0
    high: float = math.inf
    factor: float = 1.0

    def __call__(self, x: Reals) -> Reals:
        return self.between(np.zeros(1), x).reshape(x.shape)

    def between(self, low: Reals, high: Reals) -> Reals:
        return self.factor * self.whole.between(low.clip(self.low, self.high), high.clip(self.low, self.high))

    @property
    def limit(self) -> float:
        return float(self(np.array([math.inf]))[0])

    def kinks(self, high: float) -> Reals:
        kinks = self.whole.kinks(high)
        ends = [end for end in (0.0, self.low, self.high) if end < math.inf]
        return np.unique(np.concatenate([ends, kinks[(kinks > self.low) & (kinks < self.high)]]))


@frozen
class Hastened(Curve):
    """A curve that is run through `pace` times as fast."""

    whole: Curve
    pace: float

    def __call__(self, x: Reals) -> Reals:
        return self.whole(x * self.pace)

    def between(self, low: Reals, high: Reals) -> Reals:
        return self.whole.between(low * self.pace, high * self.pace)

    @property
    def limit(self) -> float:
        return self.whole.limit

    def kinks(self, high: float) -> Reals:
        return self.whole.kinks(high * self.pace) / self.pace
