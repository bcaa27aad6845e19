"""A model's run-off on the close's clock, which counts years."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.quadrature import distinct
from reservecli.predictors.contract import Distribution, Runoff


@frozen
class AnnualRunoff:
    """The payments up to `end` years after the valuation. `period` is the spec's unit of time, in years."""

    runoff: Runoff
    period: float
    end: float = math.inf

    def until(self, end: float) -> "AnnualRunoff":
        return replace(self, end=max(end, 0.0))

    def with_claims_of(self, years: float) -> "AnnualRunoff":
        """With the claims that will occur in the open origins within this time. Itself, if none is open."""
        extended = self.runoff.extended(years / self.period)
        return self if extended is self.runoff else replace(self, runoff=extended)

    def flows(self, edges: Reals) -> Reals:
        """The mean payments between the edges: a row for each origin."""
        times = self._periods(edges)
        lasting = times[1:] > times[:-1]
        found = np.zeros((len(self.runoff.origins), len(lasting)))
        if lasting.any():
            found[:, lasting] = self.runoff.cash_flows(distinct(times))
        return found

    def law(self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None) -> Distribution:
        times = self._periods(edges)
        return self.runoff.distribution(distinct(times), weights[times[1:] > times[:-1]], origins)

    def _periods(self, edges: Reals) -> Reals:
        return np.asarray(np.minimum(edges, self.end) / self.period)
