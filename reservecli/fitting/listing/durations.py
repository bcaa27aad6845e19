"""Delays or ages, counted in bins, and their likelihood given how long each could have been seen."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from reservecli.data.listing import Indices
from reservecli.fitting.listing.scatter import Scatter, coarse
from reservecli.maths import quadrature
from reservecli.maths.arrays import Integers, Reals

# truncated: only events are listed, each because it came within its limit.
# repeated and single: all claims are listed, and each has many events, or at most one.
Kind = Literal["truncated", "repeated", "single"]

# A bin is this share of its own age wide. The error from that is its square over 12.
_WIDTH = 0.1
_FAINTEST = 1e-12
_NODES = 6


@dataclass(frozen=True, eq=False)
class Bins:
    """Whole numbers of ticks up to each of `ends`. `tick` is in periods."""

    ends: Integers
    tick: float

    @classmethod
    def of(cls, first: int, last: int, tick: float) -> "Bins":
        ends = [min(first, last)]
        while ends[-1] < last:
            ends.append(min(ends[-1] + max(int(_WIDTH * ends[-1]), 1), last))
        return cls(np.array(ends), tick)

    def holding(self, ticks: Indices) -> Indices:
        return np.searchsorted(self.ends, np.arange(self.ends[-1] + 1)).astype(np.int32).take(ticks)

    @property
    def middles(self) -> Reals:
        return np.maximum((np.append(0, self.ends[:-1] + 1) + self.ends) / 2, 1 / 3) * self.tick

    @cached_property
    def nodes(self) -> tuple[Reals, Reals]:
        """Times as [bin, node], and their weights.

        Two dates are at most k ticks apart with the mean of the law's distribution function from k to k + 1.
        The nodes crowd towards k, since at 0 the law may have a pole.
        """
        stencil = quadrature.gauss(_NODES)
        roots = (stencil.nodes + 1) / 2
        return (self.ends[:, None] + roots**2) * self.tick, roots * stencil.weights

    def spread(self, counts: Reals) -> Reals:
        """Counts by [row, tick] shared between the two nearest ends. Those before the first are lost."""
        ticks = np.arange(self.ends[0], self.ends[-1] + 1)
        hats = np.array([np.interp(ticks, self.ends, unit) for unit in np.eye(len(self.ends))])
        return np.asarray(counts[:, self.ends[0] :] @ hats.T)


@dataclass(frozen=True, eq=False)
class Watch:
    """How long some claims were watched, in ticks, with the row of each and, if not 1, its weight."""

    limits: Indices
    rows: Indices
    weights: Integers | None = None


@dataclass(frozen=True, eq=False)
class Durations:
    """Tables by [group of origins, bin]. `watched` counts the claims by limit, and `waiting` the unpaid."""

    kind: Kind
    bins: Bins
    events: Reals
    watched: Reals
    waiting: Reals
    mean: float
    extremes: tuple[int, int]

    @classmethod
    def of(
        cls, kind: Kind, values: Indices, events: Watch, claims: Watch, tick: float, month: int
    ) -> "Durations":
        """`events` has the limit and the row of each value.

        The first bin holds up to a month, or half of the values. What matters to a reserve is the tail, and a
        law should not bend to the many that fall on the very first day.
        """
        last, rows = int(claims.limits.max()), int(claims.rows.max()) + 1
        first = min(int(np.median(values[:: 1 + values.size // 10_000])), month - 1, last // 8)
        bins = Bins.of(first, last, tick)

        def table(row: Indices, column: Indices, width: int, weights: Integers | None = None) -> Reals:
            return np.bincount(row * np.int32(width) + column, weights, rows * width).reshape(rows, -1) * 1.0

        counts = table(events.rows, bins.holding(values), len(bins.ends))
        counts[:, 0] -= np.bincount(events.rows[events.limits < first], minlength=rows)
        watched = bins.spread(table(claims.rows, claims.limits, last + 1, claims.weights))
        paid = bins.spread(table(events.rows, events.limits, last + 1)) if kind == "single" else watched
        extremes = int(values.min()), int(values.max())
        return cls(kind, bins, counts, watched, watched - paid, max(values.mean(), 0.2) * tick, extremes)

    def log_likelihood(self, survival: Reals, total: Reals) -> Reals:
        """`survival` is [point, bin], and `total` the events of a claim at each point."""
        events, reached = self.events.sum(axis=0), 1 - survival
        found = np.log(_chances(survival)) @ events
        if self.kind == "truncated":
            return np.asarray(
                found
                - np.log(np.maximum(reached, _FAINTEST * np.arange(1, len(events) + 1)))
                @ self.watched.sum(axis=0)
            )
        found += events.sum() * np.log(total)
        if self.kind == "repeated":
            return np.asarray(found - total * (reached @ self.watched.sum(axis=0)))
        return np.asarray(found + np.log1p(-total[:, None] * reached) @ self.waiting.sum(axis=0))

    def expected(self, survival: Reals, total: float) -> Reals:
        """What `events` should hold."""
        chances = _chances(survival)
        rates = self.watched / chances.cumsum() if self.kind == "truncated" else self.watched * total
        # The ends' weights stand for limits on both sides of them, so this sum is the exposure of each bin.
        return np.asarray(chances * rates[:, ::-1].cumsum(axis=1)[:, ::-1])

    def scatter(self, survival: Reals, total: float, least: float) -> Scatter:
        """`least` is the variance of a count over its mean, where the model holds."""
        expected = self.expected(survival, total)
        events, expected = (coarse(table, expected.sum(axis=0)) for table in (self.events, expected))
        fitted = 2 + len(events) * (self.kind == "truncated")
        return Scatter.of(events, expected, least, fitted)


def _chances(survival: Reals) -> Reals:
    return np.maximum(-np.diff(survival, prepend=1), _FAINTEST)
