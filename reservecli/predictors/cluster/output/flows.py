"""One origin's mean payments in any windows. Means are linear, so one posterior serves them all."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors.cluster.engine import OriginPrior, Solution, solve
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, Windows, by_node
from reservecli.predictors.cluster.model.reporting import ReportingMeasure
from reservecli.predictors.cluster.moments import IBNR, TOTAL
from reservecli.predictors.cluster.records import flushed
from reservecli.spec.origin_model import OriginModel

# Means are smoother than variances. These leave about 1e-8 of an origin's reserve, in a third of the time.
_WINDOWS_AT_ONCE, _TOLERANCE, _NOISE = 40, 1e-6, 1e-7
# The shared rule is finer, so that it passes for other windows than its own.
_SHARED_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Flows:
    model: OriginModel
    _found: dict[bytes, Reals] = field(default_factory=dict)

    def between(self, edges: Reals) -> Reals:
        if (key := edges.tobytes()) not in self._found:
            means = np.concatenate([self._within(each) for each in Windows.batches(edges, _WINDOWS_AT_ONCE)])
            self._found[key] = flushed(means, self.model)
        return self._found[key]

    @cached_property
    def _reporting(self) -> ReportingMeasure:
        return ReportingMeasure(self.model)

    @cached_property
    def _solution(self) -> Solution:
        return solve(
            AgeQuadrature(
                self.model, Windows.until(self.model.horizon), _SHARED_TOLERANCE, reporting=self._reporting
            )
        )

    def _within(self, windows: Windows) -> Reals:
        """The origin is solved again only for windows that its rule over the ages does not resolve."""
        ages = AgeQuadrature(self.model, windows, _TOLERANCE, noise=_NOISE, reporting=self._reporting)
        if not ages.has_kinks:
            rbns, ibnr = _means(self._solution, ages)
            total = np.abs(rbns).sum(axis=0) @ self._solution.rule.weights
            if self._solution.rule.refined(rbns, _TOLERANCE, _NOISE * total) is None:
                return np.asarray(rbns @ self._solution.rule.weights + ibnr)
        return np.asarray(solve(ages).moments.means[0, TOTAL])


def _means(solution: Solution, ages: AgeQuadrature) -> tuple[Reals, Reals]:
    """In each window: the RBNS payments as [window, node] for the rule, and the IBNR payments."""
    states = ages.started_states(solution.rule)
    unreported, claims = OriginPrior.of(ages, states).unreported, solution.moments.claims[0, IBNR]
    rbns = solution.posterior.intensities()[0] * solution.prior.past.states.shares * states.future[0].T
    ibnr = unreported.weights @ unreported.future[0] * claims / (unreported.weights.sum() + TINY)
    return by_node(solution.rule, rbns), ibnr
