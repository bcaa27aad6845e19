"""A model's run-off on the close's clock, which counts years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.maths.quadrature import distinct
from reservecli.predictors.contract import Distribution, Runoff

# In years: few, since each costs the model an integral, but enough to see where any tail ends.
PROBES = np.array([0.0, 1, 2, 4, 8, 12, 16, 32, 64, 256, 1024, 4096])


@dataclass(frozen=True)
class Future:
    """The payments from `start` to `end` years after the valuation, with time counted from `start`.

    `period` is the spec's unit of time, in years.
    """

    runoff: Runoff
    period: float
    start: float = 0.0
    end: float = math.inf

    @property
    def length(self) -> float:
        return max(self.end - self.start, 0.0)

    def seen_from(self, later: float) -> "Future":
        return replace(self, start=self.start + later)

    def until(self, end: float) -> "Future":
        return replace(self, end=end)

    def with_claims_of(self, years: float) -> "Future":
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

    def left(self) -> Reals:
        """The share of the payments that comes after each of the probes, recoveries counting as payments."""
        sizes = np.abs(self.flows(np.append(PROBES, math.inf))).sum(axis=0)
        after = np.cumsum(sizes[::-1])[::-1]
        return after / after[0] if after[0] else after

    def _periods(self, edges: Reals) -> Reals:
        return (self.start + np.minimum(edges, self.length)) / self.period
