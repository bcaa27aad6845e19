"""Maximum likelihood for the Pólya models: Albrecht's (64) to (70), where each risk has its own periods.

With gaps his equations no longer separate, so they are solved one inside another: the mean for a given shape,
the shape for a given offset, and the offset last.
"""

import math
from collections.abc import Callable

import numpy as np

from reservecli.errors import InputError
from reservecli.fitting.credibility.estimate import Estimate
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# Risks whose levels differ by 0.1% are alike, and a mean that rises by a millionth a period has no trend.
MOST_SHAPE = 1e6
MOST_OFFSET = 1e6
_LEAST_SHAPE = 1e-9
_LEAST_FIRST_WEIGHT = 1e-4
# The ends of a bracket are moved out by this factor, so that rounding cannot leave the root outside.
_MARGIN = 2.0


@frozen(eq=False)
class _Classes:
    """Risks that agree in all that the likelihood sees: periods observed, the sum of their places, claims."""

    risks: Reals
    periods: Reals
    places: Reals
    claims: Reals

    @classmethod
    def of(cls, counts: Reals) -> "_Classes":
        observed = ~np.isnan(counts)
        columns = [observed.sum(axis=1), observed @ np.arange(counts.shape[1]), np.nansum(counts, axis=1)]
        distinct, risks = np.unique(
            np.column_stack(columns)[observed.any(axis=1)], axis=0, return_counts=True
        )
        return cls(risks.astype(float), *distinct.T)

    def excess(self, shape: float, expected: Reals) -> Reals:
        """E(Λ | claims)/EΛ − 1."""
        return (self.claims - expected) / (shape + expected)

    def expected(self, shape: float, exposure: Reals) -> Reals:
        """Each class's expected claims, at the mean level p/b that solves (67)."""
        rates = self.claims / exposure
        least = _LEAST_SHAPE * float(self.risks @ self.claims / (self.risks @ exposure))
        mean = _root(
            lambda mean: float(self.risks @ self.excess(shape, mean * exposure)), least, _MARGIN * rates.max()
        )
        return mean * exposure

    def shape(self, exposure: Reals) -> float:
        """The root of (65)."""

        def score(shape: float) -> float:
            return float(
                self.risks
                @ (_harmonic(shape, self.claims) - np.log1p(self.expected(shape, exposure) / shape))
            )

        return _root(score, _LEAST_SHAPE, MOST_SHAPE)


def _harmonic(shape: float, claims: Reals) -> Reals:
    """1/p + 1/(p + 1) + ... over so many terms. For a large p, a difference of digammas would be noise."""
    from scipy.special import digamma

    if shape < 1e3:
        return np.asarray(digamma(shape + claims) - digamma(shape))
    end = shape + claims
    return np.log1p(claims / shape) + claims / (2 * shape * end) + (shape**-2 - end**-2) / 12


def _root(score: Callable[[float], float], low: float, high: float) -> float:
    """Where a likelihood with this slope is highest, between two positive ends."""
    from scipy.optimize import brentq

    if score(high) >= 0:
        return high
    if score(low) <= 0:
        return low
    return math.exp(brentq(lambda x: score(math.exp(x)), math.log(low), math.log(high), xtol=1e-12))


def _estimate(classes: _Classes, exposure: Reals) -> tuple[dict[str, float], tuple[str, ...]]:
    shape = classes.shape(exposure)
    mean = classes.expected(shape, exposure)[0] / exposure[0]
    alike = "the risks differ no more than by chance, so `shape` is at its limit and counts get no weight."
    return {"shape": shape, "rate": shape / mean}, (alike,) if shape == MOST_SHAPE else ()


def _classes(counts: Reals) -> _Classes:
    classes = _Classes.of(counts)
    if classes.risks.sum() < 2:
        raise InputError(
            "has one risk, but a Pólya process is fitted to the differences between risks. Add risks, or "
            "use --process gar1."
        )
    return classes


def polya(counts: Reals) -> Estimate:
    classes = _classes(counts)
    parameters, repairs = _estimate(classes, classes.periods)
    return Estimate(parameters, "Maximum likelihood, with every period's weight 1.", repairs)


def polya_trend(counts: Reals) -> Estimate:
    """The root of the likelihood equations in p, b and c. Albrecht (1985), (64) to (70).

        Σⱼ n̄ⱼ / (j + c) = k(n + pm) / (b + r + kc)

    is (66), for m risks of k periods with n claims, n̄ⱼ of them in period j, and r = Σ j. n̄ⱼ is `by_period`,
    1 + c is `first`, and r + kc is `exposure`. `_Classes` solves (65) for p and (67) for b.
    """
    classes, by_period = _classes(counts), np.nansum(counts, axis=0)
    if (~np.isnan(counts)).any(axis=0).sum() < 2:
        raise InputError("has one period, which shows no trend. Add periods, or use --process polya.")

    def score(first: float) -> float:
        """(66), in the first period's weight 1 + c."""
        exposure = classes.places + first * classes.periods
        shape = classes.shape(exposure)
        expected = classes.expected(shape, exposure)
        posterior_means = expected * (1 + classes.excess(shape, expected))
        return float(
            by_period @ (1 / (first + np.arange(by_period.size)))
            - classes.risks @ (posterior_means * classes.periods / exposure)
        )

    first = _root(score, _LEAST_FIRST_WEIGHT, 1 + MOST_OFFSET)
    parameters, repairs = _estimate(classes, classes.places + first * classes.periods)
    if first > MOST_OFFSET:
        repairs += (
            "the counts do not rise, so `offset` is set to its limit, which leaves no trend. Use --process "
            "polya.",
        )
    if first == _LEAST_FIRST_WEIGHT:
        repairs += ("the counts rise too steeply for this trend, so `offset` is set to its lower limit.",)
    return Estimate(
        parameters | {"offset": first - 1}, "Maximum likelihood, Albrecht's (64) to (70).", repairs
    )
