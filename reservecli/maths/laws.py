"""Probability laws. Parameters may be arrays, which broadcast against the argument."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

Values = float | Reals

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Law(ABC):
    """The law of X. Every method takes any real argument, infinite ones included."""

    @abstractmethod
    def cdf(self, x: Values) -> Reals:
        """P(X ≤ x)."""

    @abstractmethod
    def sf(self, x: Values) -> Reals:
        """P(X > x), with full relative accuracy far out."""

    @abstractmethod
    def log_density(self, x: Values) -> Reals:
        """The log of the density, or of the mass where the law is discrete."""

    @abstractmethod
    def quantile(self, p: Values) -> Reals:
        """The least x with P(X ≤ x) ≥ p."""

    @abstractmethod
    def upper_quantile(self, q: Values) -> Reals:
        """The least x with P(X > x) ≤ q."""

    @abstractmethod
    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        """E[X^k; low < X ≤ high], which may be infinite."""

    def moment(self, k: int) -> Reals:
        return self.partial_moment(k, -np.inf, np.inf)

    def probability(self, low: Values, high: Values) -> Reals:
        """P(low < X ≤ high), taken from the nearer tail."""
        (before, beyond), (within, after) = self.tails(low), self.tails(high)
        return np.where(beyond < 0.5, beyond - after, within - before)

    def tails(self, x: Values) -> tuple[Reals, Reals]:
        """`cdf` and `sf`, for a law that finds both more quickly than each."""
        return self.cdf(x), self.sf(x)

    def survival_integral(self, low: Reals, high: Reals) -> Reals:
        """∫ P(X > x) dx between two finite points."""
        return high * self.sf(high) - low * self.sf(low) + self.partial_moment(1, low, high)


def _reals(values: Any) -> Reals:
    return np.asarray(values, dtype=float)


def _special() -> Any:
    """SciPy costs as much to import as all the rest, and many specs never need it."""
    import scipy.special

    return scipy.special


def _log(x: Values) -> Reals:
    """The logarithm, and −∞ at or below zero."""
    with np.errstate(divide="ignore"):
        return _reals(np.log(np.maximum(x, 0)))


def _on_half_line(x: Values, log_density: Reals) -> Reals:
    return np.where((_reals(x) >= 0) & ~np.isnan(log_density), log_density, -np.inf)


def _log_power(exponent: Values, x: Values) -> Reals:
    """exponent × log x, and 0 where the exponent is 0."""
    return _reals(exponent * np.where(_reals(exponent) == 0, 0, _log(x)))


class _ByHazard(Law):
    """A law with P(X > x) = exp(−H(x)) for a cumulative hazard H that has an inverse."""

    @abstractmethod
    def hazard(self, x: Values) -> Reals: ...

    @abstractmethod
    def inverse_hazard(self, h: Reals) -> Reals: ...

    def cdf(self, x: Values) -> Reals:
        return -np.expm1(-self.hazard(np.maximum(x, 0)))

    def sf(self, x: Values) -> Reals:
        return np.exp(-self.hazard(np.maximum(x, 0)))

    def quantile(self, p: Values) -> Reals:
        with np.errstate(divide="ignore", over="ignore"):
            return self.inverse_hazard(-np.log1p(-_reals(p)))

    def upper_quantile(self, q: Values) -> Reals:
        with np.errstate(over="ignore"):
            return self.inverse_hazard(-_log(q))


@frozen
class Gamma(Law):
    shape: Values
    scale: Values

    def cdf(self, x: Values) -> Reals:
        return _reals(_special().gammainc(self.shape, np.maximum(x, 0) / self.scale))

    def sf(self, x: Values) -> Reals:
        return self.tails(x)[1]

    def tails(self, x: Values) -> tuple[Reals, Reals]:
        """SciPy's upper function is slow near 0, where 1 less the lower one is as good."""
        shape, z = np.broadcast_arrays(self.shape, np.maximum(x, 0) / self.scale)
        near, found = (z < np.maximum(shape, 1.2)) & (shape > 0.1), np.empty(z.shape)
        found[near] = _special().gammainc(shape[near], z[near])
        found[~near] = _special().gammaincc(shape[~near], z[~near])
        return np.where(near, found, 1 - found), np.where(near, 1 - found, found)

    def log_density(self, x: Values) -> Reals:
        z = _reals(x) / self.scale
        with np.errstate(invalid="ignore"):
            kernel = _log_power(self.shape - 1, z) - z
        return _on_half_line(x, kernel - _special().gammaln(self.shape) - np.log(self.scale))

    def quantile(self, p: Values) -> Reals:
        return _reals(self.scale * _special().gammaincinv(self.shape, p))

    def upper_quantile(self, q: Values) -> Reals:
        return _reals(self.scale * _special().gammainccinv(self.shape, q))

    def moment(self, k: int) -> Reals:
        return _reals(math.prod((self.shape + i) * self.scale for i in range(k)))

    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        return self.moment(k) * Gamma(self.shape + k, self.scale).probability(low, high)


@frozen
class Exponential(_ByHazard):
    scale: Values

    def hazard(self, x: Values) -> Reals:
        return _reals(x / self.scale)

    def inverse_hazard(self, h: Reals) -> Reals:
        return self.scale * h

    def log_density(self, x: Values) -> Reals:
        return _on_half_line(x, -self.hazard(x) - np.log(self.scale))

    def moment(self, k: int) -> Reals:
        return _reals(math.factorial(k) * self.scale**k)

    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        return Gamma(1.0, self.scale).partial_moment(k, low, high)

    def survival_integral(self, low: Reals, high: Reals) -> Reals:
        before_zero = np.minimum(high, 0) - np.minimum(low, 0)
        return _reals(before_zero + self.scale * self.probability(low, high))


@frozen
class Weibull(_ByHazard):
    shape: Values
    scale: Values

    def hazard(self, x: Values) -> Reals:
        with np.errstate(over="ignore"):
            return _reals((np.maximum(x, 0) / self.scale) ** self.shape)

    def inverse_hazard(self, h: Reals) -> Reals:
        return _reals(self.scale * h ** (1 / self.shape))

    def log_density(self, x: Values) -> Reals:
        with np.errstate(invalid="ignore"):
            kernel = _log_power(self.shape - 1, x / self.scale) - self.hazard(x)
        return _on_half_line(x, kernel + np.log(self.shape / self.scale))

    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        shape = 1 + k / self.shape
        share = Gamma(shape, 1.0).probability(self.hazard(low), self.hazard(high))
        return _reals(self.scale**k * _special().gamma(shape) * share)


@frozen
class Pareto(_ByHazard):
    """P(X > x) = (1 + x/scale)^−shape."""

    shape: Values
    scale: Values

    def hazard(self, x: Values) -> Reals:
        return _reals(self.shape * np.log1p(np.maximum(x, 0) / self.scale))

    def inverse_hazard(self, h: Reals) -> Reals:
        return self.scale * np.expm1(h / self.shape)

    def log_density(self, x: Values) -> Reals:
        return _on_half_line(x, np.log(self.shape / self.scale) - self.hazard(x) * (1 + 1 / self.shape))

    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        # X = scale (Y − 1), and each power of Y has an elementary integral.
        start, end = self.hazard(low) / self.shape, self.hazard(high) / self.shape
        with np.errstate(invalid="ignore", over="ignore"):
            total = sum(
                math.comb(k, j) * (-1) ** (k - j) * _exponential_integral(j - self.shape, start, end)
                for j in range(k + 1)
            )
        diverges = np.isinf(end) & (self.shape <= k)
        return np.where(start < end, np.where(diverges, np.inf, self.shape * self.scale**k * total), 0)


def _exponential_integral(rate: Values, start: Reals, end: Reals) -> Reals:
    """∫ exp(rate·u) du."""
    growth = np.expm1(rate * (end - start)) / np.where(_reals(rate) == 0, 1, rate)
    return _reals(np.exp(rate * start) * np.where(_reals(rate) == 0, end - start, growth))


@frozen
class Lognormal(Law):
    meanlog: Values
    sdlog: Values

    def _score(self, x: Values) -> Reals:
        return (_log(x) - self.meanlog) / self.sdlog

    def cdf(self, x: Values) -> Reals:
        return _reals(_special().ndtr(self._score(x)))

    def sf(self, x: Values) -> Reals:
        return _reals(_special().ndtr(-self._score(x)))

    def log_density(self, x: Values) -> Reals:
        with np.errstate(invalid="ignore"):
            kernel = -0.5 * self._score(x) ** 2 - _log(x)
        return _on_half_line(x, kernel - np.log(self.sdlog) - _LOG_ROOT_TWO_PI)

    def quantile(self, p: Values) -> Reals:
        return _reals(np.exp(self.meanlog + self.sdlog * _special().ndtri(p)))

    def upper_quantile(self, q: Values) -> Reals:
        return _reals(np.exp(self.meanlog - self.sdlog * _special().ndtri(q)))

    def moment(self, k: int) -> Reals:
        with np.errstate(over="ignore"):
            return _reals(np.exp(k * self.meanlog + 0.5 * (k * self.sdlog) ** 2))

    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        biased = Lognormal(self.meanlog + k * self.sdlog**2, self.sdlog)
        return self.moment(k) * biased.probability(low, high)


@frozen
class Uniform(Law):
    low: Values
    high: Values

    def cdf(self, x: Values) -> Reals:
        return _reals(np.clip((x - self.low) / (self.high - self.low), 0, 1))

    def sf(self, x: Values) -> Reals:
        return _reals(np.clip((self.high - x) / (self.high - self.low), 0, 1))

    def log_density(self, x: Values) -> Reals:
        inside = (_reals(x) >= self.low) & (_reals(x) <= self.high)
        return np.where(inside, -np.log(self.high - self.low), -np.inf)

    def quantile(self, p: Values) -> Reals:
        return _reals(self.low + p * (self.high - self.low))

    def upper_quantile(self, q: Values) -> Reals:
        return _reals(self.high - q * (self.high - self.low))

    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        a, b = np.clip(low, self.low, self.high), np.clip(high, self.low, self.high)
        mean_power = sum(a**j * b ** (k - j) for j in range(k + 1)) / (k + 1)
        return _reals(mean_power * (b - a) / (self.high - self.low))


@frozen
class Fixed(Law):
    value: Values

    def cdf(self, x: Values) -> Reals:
        return _reals(_reals(x) >= self.value)

    def sf(self, x: Values) -> Reals:
        return _reals(_reals(x) < self.value)

    def log_density(self, x: Values) -> Reals:
        return _log(_reals(_reals(x) == self.value))

    def quantile(self, p: Values) -> Reals:
        return _reals(self.value + np.zeros(np.shape(p)))

    def upper_quantile(self, q: Values) -> Reals:
        return self.quantile(q)

    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        return _reals(self.value**k * self.probability(low, high))

    def moment(self, k: int) -> Reals:
        return _reals(self.value**k)


@frozen
class Discrete(Law):
    """Values that rise strictly, with probabilities that are positive and sum to 1."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    @cached_property
    def _points(self) -> Reals:
        return _reals(self.values)

    @cached_property
    def _below(self) -> Reals:
        return np.concatenate([[0], np.cumsum(self.probabilities)[:-1], [1]])

    @cached_property
    def _above(self) -> Reals:
        return np.concatenate([[1], np.cumsum(self.probabilities[::-1])[-2::-1], [0]])

    def cdf(self, x: Values) -> Reals:
        return _reals(self._below[np.searchsorted(self._points, x, "right")])

    def sf(self, x: Values) -> Reals:
        return _reals(self._above[np.searchsorted(self._points, x, "right")])

    def log_density(self, x: Values) -> Reals:
        nearest = np.searchsorted(self._points[:-1], x)
        return _log(_reals(self.probabilities)[nearest] * (self._points[nearest] == x))

    def quantile(self, p: Values) -> Reals:
        return _reals(self._points[np.searchsorted(self._below[1:-1], p)])

    def upper_quantile(self, q: Values) -> Reals:
        return _reals(self._points[np.searchsorted(-self._above[1:-1], -_reals(q))])

    def partial_moment(self, k: int, low: Values, high: Values) -> Reals:
        running = np.concatenate([[0], np.cumsum(self._points**k * self.probabilities)])
        first, last = (np.searchsorted(self._points, end, "right") for end in (low, high))
        return _reals(running[last] - running[first])


def as_table(law: Law) -> Discrete | None:
    """The atoms of a discrete law with plain numbers as parameters, and None for a continuous law."""
    if isinstance(law, Fixed):
        return Discrete((float(law.value),), (1.0,))
    return law if isinstance(law, Discrete) else None
