"""One book's mean payments in any windows. Means are linear, so one posterior serves them all."""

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

# Means are smoother than variances. These leave about 1e-8 of a book's reserve, in a third of the time.
_WINDOWS_AT_ONCE, _TOLERANCE, _NOISE = 40, 1e-6, 1e-7
# The shared rule is finer, so that it passes for other windows than its own.
_SHARED_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Flows:
    book: OriginModel
    _found: dict[bytes, Reals] = field(default_factory=dict)

    def between(self, edges: Reals) -> Reals:
        if (key := edges.tobytes()) not in self._found:
            means = np.concatenate([self._within(each) for each in Windows.batches(edges, _WINDOWS_AT_ONCE)])
            self._found[key] = flushed(means, self.book)
        return self._found[key]

    @cached_property
    def _starts(self) -> ReportingMeasure:
        return ReportingMeasure(self.book)

    @cached_property
    def _solution(self) -> Solution:
        return solve(
            AgeQuadrature(self.book, Windows.until(self.book.horizon), _SHARED_TOLERANCE, starts=self._starts)
        )

    def _within(self, windows: Windows) -> Reals:
        """The book is solved again only for windows that its rule over the ages does not resolve."""
        ages = AgeQuadrature(self.book, windows, _TOLERANCE, noise=_NOISE, starts=self._starts)
        if not ages.has_kinks:
            known, late = _means(self._solution, ages)
            total = np.abs(known).sum(axis=0) @ self._solution.rule.weights
            if self._solution.rule.refined(known, _TOLERANCE, _NOISE * total) is None:
                return np.asarray(known @ self._solution.rule.weights + late)
        return np.asarray(solve(ages).moments.means[0, TOTAL])


def _means(solution: Solution, ages: AgeQuadrature) -> tuple[Reals, Reals]:
    """In each window: the known claims' payments as [window, node] for the rule, and the unknown ones'."""
    cells = ages.started_cells(solution.rule)
    unknown, claims = OriginPrior.of(ages, cells).unknown, solution.moments.claims[0, IBNR]
    known = solution.posterior.intensities()[0] * solution.prior.past.cells.shares * cells.future[0].T
    late = unknown.weights @ unknown.future[0] * claims / (unknown.weights.sum() + TINY)
    return by_node(solution.rule, known), late
