"""The index by which a spec's future inflation multiplies each payment."""

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.quadrature import distinct
from reservecli.spec.cluster import ClusterSpec

# In years: the index is level between these, and after the last, so that any windows add up exactly. A step
# takes the index of its middle, which errs by under 1e-4 of a reserve at an excess of 5% a year.
_STEPS = np.concatenate([np.arange(24) / 12, np.arange(2, 10, 0.25), np.arange(10, 61.0)])


@frozen
class PriceIndex:
    """`excess` to the power of the years since the inflation changed, of which `elapsed` have passed.

    `fixed` brings the fixed amounts of `open_claims` to the valuation's prices. `period` is in years.
    """

    excess: float = 1.0
    elapsed: float = 0.0
    fixed: float = 1.0
    period: float = 1.0

    @classmethod
    def of(cls, body: ClusterSpec) -> "PriceIndex":
        period = body.calendar.months / 12
        if (stated := body.inflation) is None:
            return cls(period=period)
        elapsed = stated.years_to(body.valuation)
        return cls(stated.excess, elapsed, (1 + stated.future) ** elapsed, period)

    @property
    def now(self) -> float:
        return float(self.excess**self.elapsed)

    def over(self, edges: Reals) -> tuple[Reals, Reals, Integers]:
        """Finer edges, the index between them, and the places of the given edges among them."""
        if self.excess == 1:
            return edges, np.ones(len(edges) - 1), np.arange(len(edges))
        steps = _STEPS / self.period
        finer = distinct(edges, steps[(steps > edges[0]) & (steps < edges[-1])])
        middles = np.append((_STEPS[1:] + _STEPS[:-1]) / 2, _STEPS[-1])
        years = middles[np.searchsorted(steps, finer[:-1], "right") - 1]
        return finer, self.now * self.excess**years, np.searchsorted(finer, edges)


def summed_between(table: Reals, places: Integers) -> Reals:
    """A table by [row, finer window], summed between some of its edges."""
    if len(places) == table.shape[1] + 1 and np.diff(places).all():
        return table
    return np.diff(np.pad(table.cumsum(axis=1), ((0, 0), (1, 0)))[:, places])
