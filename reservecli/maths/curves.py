"""Cumulative curves on x ≥ 0, such as mean value functions. Each is 0 for negative x."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths import quadrature
from reservecli.maths.arrays import Reals
from reservecli.maths.formula import Formula
from reservecli.maths.laws import Law, Uniform, as_table

# A curve has reached its limit once doubling x adds no more than this share.
_SETTLED = 1e-13
# 2 to this power is near the largest double.
_LAST_DOUBLING = 1000
# By this x an exponential has overflowed, harmlessly, and a power has not.
_FAR = 2.0**30
# Over the ages that matter, a rate is integrated in steps short enough that no hump falls between nodes.
_CLOSE: Reals = np.exp2(np.arange(-4, 10, 1 / 16))
# More halvings than a double has bits.
_BISECTIONS = 60
_SHARES = np.concatenate([[0], np.geomspace(1e-12, 1e-3, 64, endpoint=False), np.linspace(1e-3, 1, 1000)])


class Curve(ABC):
    @abstractmethod
    def __call__(self, x: Reals) -> Reals:
        """The value at each x, which may be infinite."""

    @property
    @abstractmethod
    def limit(self) -> float:
        """The value at infinity: infinite or NaN where there is none."""

    @abstractmethod
    def kinks(self, high: float) -> Reals:
        """Every point up to `high` where the curve may not be smooth, 0 among them."""

    def between(self, low: Reals, high: Reals) -> Reals:
        return self(high) - self(low)

    def knots(self, high: float) -> Reals | None:
        """Points from 0 to `high` between which the curve is straight, if there are such."""
        kinks = self.kinks(high)
        points = quadrature.distinct(kinks[kinks < high], np.array([high]))
        inside = quadrature.gauss().on(points[:-1], points[1:]).ravel()
        values = self(points)
        gap = np.abs(self(inside) - np.interp(inside, points, values)).max()
        return points if gap <= 1e-14 * np.abs(values).max() else None


def survey(high: float) -> Reals:
    """Points from 0 to `high`, close enough at every scale to show a formula's shape."""
    if high <= 16:
        return np.asarray(high * _SHARES)
    far = np.geomspace(16, high, int(64 * np.log2(high / 16)) + 2)
    return quadrature.distinct(_SHARES, np.linspace(1, 16, 2048), far)


def sign_changes(function: quadrature.Function, grid: Reals) -> Reals:
    """Where `function` passes 0 between neighbours of the grid."""
    positive = function(grid) + np.zeros_like(grid) > 0
    (changes,) = np.nonzero(positive[:-1] != positive[1:])
    return crossing(function, grid[changes], grid[changes + 1]) if len(changes) else grid[:0]


def crossing(function: quadrature.Function, low: Reals, high: Reals) -> Reals:
    """Where `function` passes 0 in each interval, by bisection."""
    start = function(low) > 0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        before = (function(middle) > 0) == start
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return high


def _doublings(formula: Formula, first: int) -> Reals:
    """Powers of 2, as far as the formula can be trusted: once x² overflows, x/√(1 + x²) comes out as 0."""
    points: Reals = np.exp2(np.arange(float(first), _LAST_DOUBLING))
    overflows = formula.overflows(x=points) + np.zeros_like(points)
    (lost,) = np.nonzero((overflows > overflows[points == _FAR]) & (points > _FAR))
    return points[: lost.min(initial=len(points))]


def _formula_kinks(formula: Formula, high: float) -> Reals:
    def zeros(switch: Formula) -> Reals:
        return sign_changes(lambda x: switch(x=x), survey(high))

    return np.concatenate([[0.0], *map(zeros, formula.switches)])


def law_kinks(law: Law) -> Reals:
    """Where the distribution function jumps or bends, and where a narrow law has its weight."""
    if table := as_table(law):
        return np.array([0, *table.values])
    if isinstance(law, Uniform):
        return np.array([0, law.low, law.high])
    low, middle, high = law.quantile(np.array([0.001, 0.5, 0.999])).tolist()
    return np.array([0, low, middle, high] if high - low < middle / 2 else [0.0])


@frozen
class FormulaCurve(Curve):
    formula: Formula

    def __call__(self, x: Reals) -> Reals:
        # Far out a formula may overflow on its way to a limit that it has long since reached.
        within = np.minimum(x, self.settled) if x.max(initial=0) > 16 else x
        return np.where(x > 0, self.formula(x=within), 0)

    def between(self, low: Reals, high: Reals) -> Reals:
        """In one call of the formula, which costs more than its arithmetic."""
        values = self(np.concatenate([low.ravel(), high.ravel()]))
        return values[low.size :].reshape(high.shape) - values[: low.size].reshape(low.shape)

    @cached_property
    def settled(self) -> float:
        """An x past which the curve no longer moves, or infinity."""
        points = _doublings(self.formula, 4)
        values = self.formula(x=points) + np.zeros_like(points)
        (undefined,) = np.nonzero(~np.isfinite(values))
        values = values[: undefined.min(initial=len(values))]
        if len(values) < 2:
            return np.inf
        (moving,) = np.nonzero(np.abs(values / 2 - values[-1] / 2) > _SETTLED * abs(values[-1]))
        first = moving.max(initial=-1) + 1
        return float(points[first + 1]) if first < len(values) - 1 else np.inf

    @property
    def limit(self) -> float:
        return float(self.formula(x=self.settled)) if self.settled < np.inf else np.inf

    def kinks(self, high: float) -> Reals:
        return _formula_kinks(self.formula, high if high < np.inf else self.settled)


@frozen
class RateCurve(Curve):
    """The integral of a formula, tabulated up to `reach`, which may be infinite."""

    rate: Formula
    reach: float

    def slope(self, x: Reals) -> Reals:
        return self.rate(x=x) + np.zeros_like(x)

    @cached_property
    def settled(self) -> float:
        """Where the table ends: infinite if it should run to a limit and there is none."""
        if self.reach < np.inf:
            return self.reach
        points = _doublings(self.rate, -10)
        edges = quadrature.distinct(points, _CLOSE)
        with np.errstate(all="ignore"):
            parts = np.abs(quadrature.integrate(self.slope, edges[:-1], edges[1:]))
            gains = np.add.reduceat(parts, np.searchsorted(edges, points[:-1]))
            gains = gains[: np.nonzero(~np.isfinite(gains))[0].min(initial=len(gains))]
            (moving,) = np.nonzero(gains / _SETTLED > gains.sum())
        last = moving.max(initial=0)
        return float(points[last + 2]) if last < len(gains) - 1 else np.inf

    @cached_property
    def _table(self) -> tuple[Reals, Reals]:
        if self.settled == np.inf:
            raise AccuracyError(f"the integral of {self.rate} does not settle.")
        doublings: Reals = np.exp2(np.arange(-40.0, np.log2(self.settled)))
        edges = quadrature.distinct(
            self.kinks(self.settled), doublings, _CLOSE[self.settled > _CLOSE], np.array([self.settled])
        )
        edges = quadrature.resolve(self.slope, edges, _SETTLED)
        gains = quadrature.integrate(self.slope, edges[:-1], edges[1:])
        return edges, np.concatenate([[0], np.cumsum(gains)])

    def __call__(self, x: Reals) -> Reals:
        edges, totals = self._table
        inside = np.clip(x, 0, edges[-1])
        panel = np.searchsorted(edges, inside, "right") - 1
        with np.errstate(invalid="ignore"):  # The rate may have a pole at 0.
            rest = quadrature.integrate(self.slope, edges[panel], inside, order=quadrature.ORDER // 2)
        return np.where(inside > 0, totals[panel] + rest, 0)

    @property
    def limit(self) -> float:
        return float(self._table[1][-1]) if self.settled < np.inf else np.inf

    def kinks(self, high: float) -> Reals:
        return _formula_kinks(self.rate, min(high, self.settled))


@frozen
class Polyline(Curve):
    """Straight between points that start at x = 0, and flat after the last."""

    xs: tuple[float, ...]
    ys: tuple[float, ...]

    def __call__(self, x: Reals) -> Reals:
        return np.asarray(np.interp(x, self.xs, self.ys))

    @property
    def limit(self) -> float:
        return self.ys[-1]

    def kinks(self, high: float) -> Reals:
        return np.array(self.xs)


@frozen
class TimedCurve(Curve):
    """A total times a distribution function."""

    total: float
    timing: Law

    def __call__(self, x: Reals) -> Reals:
        return self.total * self.timing.cdf(x)

    def between(self, low: Reals, high: Reals) -> Reals:
        return self.total * self.timing.probability(low, high)

    @property
    def limit(self) -> float:
        return self.total

    def kinks(self, high: float) -> Reals:
        return law_kinks(self.timing)
