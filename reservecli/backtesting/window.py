"""What can be compared between two valuations, and each method's figures for it."""

from collections.abc import Sequence

import numpy as np

from reservecli import dispatcher
from reservecli.classical.cape_cod import cape_cod
from reservecli.classical.development import latest_columns
from reservecli.classical.mack import mack
from reservecli.data.origins import SAME_TIME
from reservecli.data.triangle import Triangle
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.predictors.contract import Distribution, Runoff
from reservecli.spec.base import ReservingSpec
from reservecli.spec.calendar import MONTHS
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate

# Times that agree to so many decimals are one edge.
_TIME_DECIMALS = 9


@frozen(eq=False)
class Window:
    """The origins of an earlier triangle that can be compared, and the columns between which each one is.

    The chain ladder has no tail, so no method is judged past the oldest age that it had seen.
    `months` have passed since.
    """

    then: Triangle
    months: float
    rows: Integers
    first: Integers
    last: Integers

    @classmethod
    def between(cls, then: Triangle, whole: Triangle) -> "Window":
        first = then.latest
        final = latest_columns(whole.values[: first.size, : then.ages.size])
        current = (first >= 0) & (np.abs(then.ages[first] - then.origins.ages) < SAME_TIME)
        rows = np.flatnonzero(current & (final > first))
        return cls(then, whole.origins.elapsed - then.origins.elapsed, rows, first[rows], final[rows])

    @property
    def labels(self) -> list[str]:
        labels = self.then.origins.labels
        return [labels[row] for row in self.rows]

    def growth(self, cumulative: Reals) -> Reals:
        return cumulative[self.rows, self.last] - cumulative[self.rows, self.first]

    def laws(self, spec: Spec) -> tuple[list[Distribution], Distribution]:
        """Each origin's payments up to its own time, and their total.

        In the total, each stretch of time is weighted by the share of its mean that is within reach.
        """
        runoff, places, reach = self._future(spec)
        by_origin = [
            runoff.distribution(np.array([0, time]), np.ones(1), [place])
            for place, time in zip(places, reach, strict=True)
        ]
        edges, flows, reached = _flows(runoff, places, reach)
        within, every = (flows * reached).sum(axis=0), flows.sum(axis=0)
        weights = np.divide(within, every, out=np.ones(every.size), where=every != 0)
        return by_origin, runoff.distribution(edges, weights, places)

    def means(self, spec: Spec) -> Reals:
        _, flows, reached = _flows(*self._future(spec))
        return np.asarray((flows * reached).sum(axis=1))

    def chain_ladder(self) -> Reals:
        return self.growth(mack(self.then.values).completed)

    def cape_cod(self) -> Reals | None:
        exposure = self.then.exposure
        if exposure is None or not (exposure > 0).any():
            return None
        return self.growth(cape_cod(self.then.values, exposure))

    def incurred_chain_ladder(self) -> Reals | None:
        """Its reserve, paid out as a selected one is. It needs both amounts on the earlier diagonal."""
        then = self.then
        if then.paid is None or then.incurred is None or (latest_columns(then.incurred) < then.latest).any():
            return None
        from reservecli.fitting.selected.draft import frame

        methods = {"incurred": {"method": "chain_ladder", "basis": "incurred"}}
        return self.means(validate(Document({"model": "selected", "methods": methods} | frame(then)[0])))

    def _future(self, spec: Spec) -> tuple[Runoff, list[int], Reals]:
        """The run-off, each origin's place in it, and how far ahead it is compared, in the spec's periods."""
        assert isinstance(spec.body, ReservingSpec)
        unit, ages = MONTHS[spec.body.period], self.then.ages
        # What was paid on an unfinished origin includes claims that occurred after the valuation.
        runoff = dispatcher.runoff(spec).extended(self.months / unit)
        places = [list(runoff.origins).index(label) for label in self.labels]
        return runoff, places, (ages[self.last] - ages[self.first]) / unit


def _flows(runoff: Runoff, places: Sequence[int], reach: Reals) -> tuple[Reals, Reals, Flags]:
    """The edges, the mean payments between them as [origin, stretch], and which are within reach."""
    ends = reach.round(_TIME_DECIMALS)
    edges = np.union1d(0.0, ends)
    return edges, runoff.cash_flows(edges)[list(places)], edges[1:] <= ends[:, None]
