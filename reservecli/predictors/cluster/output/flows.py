"""One origin's mean payments in any windows. Means are linear, so one posterior serves them all."""

import math
from dataclasses import field
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors.cluster.engine import OriginPrior, Solution, solve
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, Windows, by_node
from reservecli.predictors.cluster.moments import IBNR, TOTAL
from reservecli.predictors.cluster.records import flushed
from reservecli.spec.origin_model import OriginModel, Stream

# Means are smoother than variances. These leave about 1e-8 of an origin's reserve, in a third of the time.
_WINDOWS_AT_ONCE, _TOLERANCE, _NOISE = 40, 1e-6, 1e-7
# The shared rule is finer, so that it passes for other windows than its own.
_SHARED_TOLERANCE = 1e-8
# Keeps the error that is allowed for each claim finite where none is unreported.
_FEWEST_CLAIMS = 1e-100
# Where all of a claim's cost is this share of that error, it is taken to start at once.
_SLIGHT = 0.1


@frozen
class WaitingMeans:
    """What a claim that has yet to start will pay. That is most of the work, and origins can share it.

    `oldest` is the greatest age of those origins.
    """

    oldest: float
    _found: dict[tuple[tuple[Stream, ...], float, bytes, bytes], Reals] = field(default_factory=dict)

    def of(self, ages: AgeQuadrature, allowed: float) -> Reals:
        """The mean payments of one such claim in each window, whose errors are `allowed` besides."""
        if _claim_cost(ages) < _SLIGHT * allowed:
            return self._after(ages, np.zeros(1))[:, 0]
        rule, rest = ages.waiting_rule(self.oldest)
        means, claims = self._after(ages, np.array([2 * ages.windows.edges.max() + 1])) @ rest, rest[0]
        while rule is not None:
            rows, mass = self._after(ages, rule.nodes), rule.weights.sum()
            floor = allowed * (claims + mass) + _NOISE * ages.model.claims * np.abs(rows).max()
            if (finer := rule.refined(rows, _TOLERANCE, floor)) is None:
                means, claims = means + rows @ rule.weights, claims + mass
            rule = finer
        return np.asarray(means / (claims + TINY))

    def _after(self, ages: AgeQuadrature, waits: Reals) -> Reals:
        """As [window, wait]."""
        windows = np.append(ages.windows.starts, ages.windows.ends)
        key = ages.model.streams, ages.model.horizon, windows.tobytes(), waits.tobytes()
        if key not in self._found:
            states = ages.waiting_states(waits, np.ones(len(waits)))
            by_state = states.shares * states.future[0].T
            self._found[key] = by_state.reshape(len(by_state), -1, len(waits)).sum(axis=1)
        return self._found[key]


def _claim_cost(ages: AgeQuadrature) -> float:
    """The most that one claim can be expected to pay in all the windows: infinite or NaN if unknown."""
    pairs = zip(ages.streams, ages.model.streams, strict=True)
    cost = sum(law.mean * law.count_law.mean * stream.development.limit for law, stream in pairs)
    return math.inf if ages.model.falls else cost


@frozen
class Flows:
    """`solved` is any solution of the origin that is at hand, for whatever windows."""

    model: OriginModel
    waiting: WaitingMeans
    solved: Solution | None = None
    _found: dict[bytes, Reals] = field(default_factory=dict)

    def between(self, edges: Reals) -> Reals:
        if (key := edges.tobytes()) not in self._found:
            means = np.concatenate([self._within(each) for each in Windows.batches(edges, _WINDOWS_AT_ONCE)])
            self._found[key] = flushed(means, self.model)
        return self._found[key]

    @cached_property
    def _solution(self) -> Solution:
        windows = Windows.until(self.model.horizon)
        return solve(AgeQuadrature(self.model, windows, _SHARED_TOLERANCE))

    def _within(self, windows: Windows) -> Reals:
        """The origin is solved again only for windows that no rule over its ages so far resolves."""
        ages = AgeQuadrature(self.model, windows, _TOLERANCE, noise=_NOISE)
        if not ages.has_kinks:
            means = self._means(self.solved, ages) if self.solved else None
            if means is not None or (means := self._means(self._solution, ages)) is not None:
                return means
        return np.asarray(solve(ages).moments.means[0, TOTAL])

    def _means(self, solution: Solution, ages: AgeQuadrature) -> Reals | None:
        """RBNS and IBNR together in each window. None if the solution's rule is too coarse for them."""
        rule, states = solution.rule, ages.started_states(solution.rule)
        intensities = solution.posterior.intensities()[0] * solution.prior.past.states.shares
        rbns, claims = by_node(rule, intensities * states.future[0].T), solution.moments.claims[0, IBNR]
        total = np.abs(rbns).sum(axis=0) @ rule.weights
        if rule.refined(rbns, _TOLERANCE, _NOISE * total) is not None:
            return None
        if self.model.delay is None:
            unreported = OriginPrior.of(ages, states).unreported
            each = unreported.weights @ unreported.future[0] / (unreported.weights.sum() + TINY)
        else:
            each = self.waiting.of(ages, _NOISE * total / (claims + _FEWEST_CLAIMS))
        return np.asarray(rbns @ rule.weights + claims * each)
