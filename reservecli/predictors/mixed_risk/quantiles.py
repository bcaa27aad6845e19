"""Quantiles of the first claim within the horizon.

Its law is a mixture over Θ and the claim's time. Quantiles are read from that mixture on the nodes of a
rule, the rule is then refined for them, and so on until they stay put.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.laws import Law
from reservecli.maths.posterior.cubature import Means
from reservecli.maths.posterior.patches import STRICT
from reservecli.predictors.mixed_risk import waiting
from reservecli.predictors.mixed_risk.band import Band
from reservecli.predictors.mixed_risk.figures import PredictionProblem
from reservecli.predictors.mixed_risk.filtering import Filter
from reservecli.predictors.mixed_risk.nodes import Nodes, pooled
from reservecli.predictors.mixed_risk.process import RiskProcess
from reservecli.results.base import Quantile
from reservecli.spec.mixed_risk import TIME

# Refinements of the rule. It has settled after two or three as a rule.
_ROUNDS = 12
# Levels that share a rule. Where a size law has ends, each level cuts the posterior again.
_AT_ONCE, _AT_ONCE_WITH_ENDS = 16, 2
# A tenth of the stated accuracy.
_STEADY = 1e-7
_ITERATIONS = 200
_MOST_COMPONENTS = 2**22
# The range of the search, with room below an overflow.
_SMALLEST, _LARGEST = 1e-290, 1e290


@frozen(eq=False)
class _SizeMixture:
    """Size laws with weights, whose sum is the chance that a claim comes."""

    law: Law
    weights: Reals
    band: Band

    def chance(self, low: float) -> float:
        """P(Y > low)."""
        band = self.band.above(low)
        within = self.law.sf(band.low) if band.high == math.inf else self.law.probability(band.low, band.high)
        return float((self.weights * within).sum())

    def quantile(self, tail: float, guess: float) -> float:
        """The least y with P(Y > y) ≤ tail, by false position on logs, with bisection for jumps."""
        if self.chance(0) <= tail:
            return 0.0

        def gap(y: float) -> float:
            return float(np.log(self.chance(y) / tail))

        low = high = guess
        below = above = gap(guess)
        factor = 1.01
        while below <= 0 and low > _SMALLEST:
            high, above, low, factor = low, below, max(low / factor, _SMALLEST), min(factor**4, 1e30)
            below = gap(low)
        while above > 0 and high < _LARGEST:
            low, below, high, factor = high, above, min(high * factor, _LARGEST), min(factor**4, 1e30)
            above = gap(high)
        if above > 0:
            raise AccuracyError("a quantile of the first claim is too large to compute.", ("quantiles",))
        last = 0
        for iteration in range(_ITERATIONS):
            share = below / (below - above) if math.isfinite(above) and iteration % 4 < 3 else 0.5
            middle = low * (high / low) ** min(max(share, 1e-3), 1 - 1e-3)
            if not low < middle < high:
                middle = (low + high) / 2
            if not low < middle < high or 0 < below - above < 1e-12 * (1 - tail):
                break
            if (found := gap(middle)) > 0:
                low, below, above, last = middle, found, above / (2 if last > 0 else 1), 1
            else:
                high, above, below, last = middle, found, below / (2 if last < 0 else 1), -1
        return high


def quantiles(problem: PredictionProblem, rule: Means, levels: Sequence[float]) -> tuple[Quantile, ...]:
    """Those of the first claim X in the horizon. Dettweiler, Theorem 4.1 and Corollary 4.3.

        P(X ∈ A) = E[∫ λ_s exp(−∫λ) ∫_A g_s ds + 1_A(0) exp(−∫λ) | history]

    The mean is over `rule`. The corollary prints the atom at 0 outside that mean, and the theorem inside.
    """
    size = _AT_ONCE_WITH_ENDS if _ends_move(problem.given.process) else _AT_ONCE
    parts = (_settled(problem, rule, levels[k : k + size]) for k in range(0, len(levels), size))
    return tuple(quantile for part in parts for quantile in part)


def _ends_move(process: RiskProcess) -> bool:
    return len(process.switches([1.0])) > len(process.switches()) and bool(process.size_names)


def _settled(problem: PredictionProblem, rule: Means, levels: Sequence[float]) -> list[Quantile]:
    given, band, tails = problem.given, problem.band, 1 - np.array(levels)
    process, history = given.process, given.history
    values = [float(np.median(history.amounts)) or 1.0 if history.count else 1.0] * len(levels)
    mixture = _mixture(problem, rule, [], 4)
    values = [mixture.quantile(tail, guess) for tail, guess in zip(tails, values, strict=True)]
    for attempt in range(_ROUNDS):
        marks = (band.low, band.high, *values)
        if _ends_move(process):
            given = Filter.given(process, history, problem.horizon, marks)
        rule = given.means(partial(_excess, problem, values), 2 * len(values))
        chances, excesses = np.exp(rule.logs).reshape(-1, 2).T
        if np.isnan(rule.logs).any():
            break
        mixture = _mixture(problem, rule, values, 4 * 2**attempt)
        # The mixture's rule in time is not checked, but the chances are.
        errors = np.array([mixture.chance(value) for value in values]) - chances
        better = [
            mixture.quantile(tail, value or 1.0) for tail, value in zip(tails + errors, values, strict=True)
        ]
        if np.allclose(better, values, rtol=_STEADY, atol=0):
            tvars = np.array(values) + excesses / tails
            finite = [float(tvar) if tvar < math.inf else None for tvar in tvars]
            return [Quantile(*each) for each in zip(levels, better, finite, strict=True)]
        values = better
    raise AccuracyError("the first claim's quantiles do not settle to an accuracy of 1e-6.", ("quantiles",))


def _excess(problem: PredictionProblem, amounts: Sequence[float], nodes: Nodes) -> Reals:
    band, history = problem.band, problem.given.history

    def measures(law: Law) -> list[Reals]:
        return [row for amount in amounts for row in band.excess(law, amount)]

    marks = (band.low, band.high, *amounts)
    return waiting.first_claim(
        problem.given.process, nodes, history.time or 0, problem.horizon, history.count, measures, marks
    )


def _mixture(problem: PredictionProblem, rule: Means, amounts: Sequence[float], panels: int) -> _SizeMixture:
    process, history, band = problem.given.process, problem.given.history, problem.band
    now, count, nodes = history.time or 0, history.count, process.nodes(rule.points, STRICT)
    timed = TIME in process.size_names
    few, which = nodes.distinct(process.size_names | (process.rate.names if timed else set()))
    if timed:
        marks = (band.low, band.high, *amounts)
        span, _ = waiting.waiting_span(
            process, few, now, problem.horizon, count, lambda _: [np.zeros(())], marks
        )
        times = span.panels(np.arange(len(few)), max(1, min(panels, _MOST_COMPONENTS // 64 // len(few))))
        arrival = np.exp(waiting.log_arrival(process, few, times, count)) * times.weights
        weights = pooled(which, rule.weights)[:, None, None] * arrival
        law, valid = process.law(few, times.x, count)
    else:
        chance = np.exp(waiting.log_chance(waiting.log_hazard(process, nodes, now, problem.horizon, count)))
        weights = pooled(which, rule.weights * np.nan_to_num(chance))
        law, valid = process.law(few, now, count)
    return _SizeMixture(law, np.nan_to_num(weights * valid), band)
