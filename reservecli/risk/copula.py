"""The law of a sum of segments under a Gaussian copula, by quadrature over their normal scores.

The sum is nearly a function of one factor: the scores weighted by the segments' spreads. That factor is
stepped along evenly, far into both tails. The other factors, and the offset of the steps, are the points of
a lattice rule. Shifted copies of the rule give the error. Nothing is drawn afresh, so results repeat.
"""

import random
from collections.abc import Sequence
from functools import cache

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths import normal
from reservecli.maths.arrays import Integers, Reals
from reservecli.results.base import Quantile
from reservecli.risk.dependence import factor_loadings
from reservecli.risk.marginal import Marginal

# The lattice rule's points, a prime, and a primitive root of it.
_POINTS, _ROOT = 4093, 2
_COPIES = 8
# The steps along the first factor. Under 1e-6 lies beyond them on each side.
_STEP, _REACH = 0.5, 5.0
# Two candidates for the rule whose errors are this near differ by rounding.
_TIE = 1e-11


@frozen(eq=False)
class CopulaSum:
    """The sum's values in rising order, with the chance of each and the copy of the rule that gave it."""

    values: Reals
    chances: Reals
    copies: Integers

    @classmethod
    def of(cls, marginals: Sequence[Marginal], correlations: Reals) -> "CopulaSum":
        """`correlations` are those of the normal scores. The widest segment should come first."""
        loadings = _loadings(np.array([each.spread for each in marginals]), correlations)
        points = _points(loadings.shape[1])  # [factor, copy × point]
        # [step, copy × point]
        leading = np.arange(-_REACH, _REACH, _STEP)[:, None] + _STEP * (points[0] + 0.5) / _POINTS
        others = loadings[:, 1:] @ _normal_scores()[points[1:]]
        sums = np.zeros_like(leading)
        for marginal, loading, rest in zip(marginals, loadings[:, 0], others, strict=True):
            for step, values in zip(sums, marginal.along(loading, leading, rest), strict=True):
                step += values
        order = np.argsort(sums, axis=None, kind="stable")
        chances = normal.density(leading).ravel()[order]
        return cls(sums.ravel()[order], chances / chances.sum(), order // _POINTS % _COPIES)

    def quantiles(self, levels: Sequence[float]) -> tuple[Quantile, ...]:
        values = _quantiles(self.values, self.chances, levels).tolist()
        excesses = [float(self.chances @ np.maximum(self.values - value, 0)) for value in values]
        rows = zip(levels, values, excesses, strict=True)
        return tuple(Quantile(level, value, value + excess / (1 - level)) for level, value, excess in rows)

    def standard_error(self, level: float) -> float:
        """That of a quantile, from the scatter of the copies."""
        copies = (self.copies == copy for copy in range(_COPIES))
        found = [_quantiles(self.values[each], self.chances[each], [level]) for each in copies]
        return float(np.std(found, ddof=1) / np.sqrt(_COPIES))


def cross_covariance(marginals: Sequence[Marginal], correlations: Reals) -> float:
    """Σᵢ≠ⱼ Cov(Xᵢ, Xⱼ), by Mehler's formula Cov(Xᵢ, Xⱼ) = Σₖ aᵢₖ aⱼₖ ρᵢⱼᵏ, with a from `Marginal.hermite`."""
    apart = correlations - np.eye(len(marginals))
    power, total = apart, 0.0
    for terms in np.array([each.hermite() for each in marginals]).T:
        total, power = total + float(terms @ power @ terms), power * apart
    return total


def _quantiles(values: Reals, chances: Reals, levels: Sequence[float]) -> Reals:
    below = np.cumsum(chances)
    return np.asarray(values[np.searchsorted(below[:-1], np.array(levels) * below[-1])])


def _loadings(spreads: Reals, correlations: Reals) -> Reals:
    """As [segment, factor]. The first factor is the weighted sum of the scores, unless they cancel in it."""
    weights = np.vstack([spreads / (np.linalg.norm(spreads) or 1), np.eye(len(spreads))])
    return factor_loadings(weights @ correlations @ weights.T)[1:]


@cache
def _normal_scores() -> Reals:
    return normal.quantile((np.arange(_POINTS) + 0.5) / _POINTS)


def _points(factors: int) -> Integers:
    """The copies of the rule, side by side, as whole numbers below `_POINTS`."""
    # Python promises this generator's stream for ever, and NumPy does not promise its own.
    stream = random.Random(0)
    shifts = np.array([[int(_POINTS * stream.random()) for _ in range(_COPIES)] for _ in range(factors)])
    rule = np.outer(_generator(factors), np.arange(_POINTS))
    return np.asarray((shifts[:, :, None] + rule[:, None, :]) % _POINTS).reshape(factors, -1)


def _generator(factors: int) -> list[int]:
    """Each z in turn minimises Σₖ Πⱼ (1 + γⱼ B₂({k zⱼ / N})), with B₂ Bernoulli's polynomial and γⱼ = 1/j.

    This is the component-by-component construction. In the order of a primitive root's powers, the sums for
    all the candidates are one circular correlation. z and N − z are as good, so half of them are tried.
    """
    powers = np.array([pow(_ROOT, k, _POINTS) for k in range(_POINTS // 2)])
    bernoulli = (powers / _POINTS) * (powers / _POINTS - 1) + 1 / 6
    transform, product, places = np.fft.rfft(bernoulli), 1 + bernoulli, [0]
    for j in range(2, factors + 1):
        errors = np.fft.irfft(transform * np.fft.rfft(product).conj(), len(powers))
        errors[places[-len(powers) // 2 :]] = np.inf
        # z and 1/z tie for the second factor, and rounding must not choose between them.
        places.append(int(np.argmax(errors <= errors.min() + _TIE)))
        product *= 1 + np.roll(bernoulli, -places[-1]) / j
    return [int(powers[place]) for place in places]
