"""Delays or ages, counted in bins, and their likelihood given how long each could have been seen."""

from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from reservecli.data.listing import Indices
from reservecli.fitting.cluster.overdispersion import Overdispersion, coarse
from reservecli.frozen import frozen
from reservecli.maths import quadrature
from reservecli.maths.arrays import Integers, Reals

# truncated: only events are listed, each because it came within its limit.
# repeated and single: all claims are listed, and each has many events, or at most one.
# paid: as repeated, but a claim is listed only once it has an event.
Sampling = Literal["truncated", "repeated", "single", "paid"]

# A bin is this share of its own age wide. The error from that is its square over 12.
_WIDTH = 0.1
_FAINTEST = 1e-12
# The Gauss nodes in a tick, up to each age in ticks. A law bends most near 0, and may have a pole there.
_NODES = {2: 6, 20: 2}


@frozen(eq=False)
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
        return np.asarray(np.maximum((np.append(0, self.ends[:-1] + 1) + self.ends) / 2, 1 / 3) * self.tick)

    @cached_property
    def nodes(self) -> tuple[Reals, Reals]:
        """Times, and their weights as [time, bin].

        Two dates are at most k ticks apart with the mean of the law's distribution function from k to k + 1.
        """
        rules = [_over_a_tick(end) for end in self.ends]
        times = np.concatenate([end + shares for end, (shares, _) in zip(self.ends, rules, strict=True)])
        owners = np.eye(len(rules)).repeat([len(shares) for shares, _ in rules], axis=0)
        return times * self.tick, owners * np.concatenate([weights for _, weights in rules])[:, None]

    def spread(self, counts: Reals) -> Reals:
        """Counts by [row, tick] shared between the two nearest ends. Those before the first are lost."""
        ticks = np.arange(self.ends[0], self.ends[-1] + 1)
        hats = np.array([np.interp(ticks, self.ends, unit) for unit in np.eye(len(self.ends))])
        return np.asarray(counts[:, self.ends[0] :] @ hats.T)


@frozen(eq=False)
class ObservationLimits:
    """How long some claims were watched, in ticks, with the row of each and, if not 1, its weight."""

    limits: Indices
    rows: Indices
    weights: Integers | None = None


@frozen(eq=False)
class Durations:
    """Tables by [group of origins, bin]. `watched` counts the claims by limit, and `waiting` the unpaid.

    `years` places each group in time, for the trends. They are all 0 where no trend is to be fitted.
    `bursts` is the number of bursts for each event: a claim has no event with chance exp(−bursts × mean).
    """

    kind: Sampling
    bins: Bins
    events: Reals
    watched: Reals
    waiting: Reals
    years: Reals
    mean: float
    extremes: tuple[int, int]
    bursts: float = 1.0

    @classmethod
    def of(
        cls,
        kind: Sampling,
        values: Indices,
        events: ObservationLimits,
        claims: ObservationLimits,
        tick: float,
        month: int,
    ) -> "Durations":
        """`events` has the limit and the row of each value.

        The first bin holds up to a month, or half of the values. What matters to a reserve is the tail, and a
        law should not bend to the many that fall on the very first day.
        """
        last, rows = int(claims.limits.max()), int(claims.rows.max()) + 1
        first = min(int(np.median(values[:: 1 + values.size // 10_000])), month - 1, last // 8)
        bins = Bins.of(first, last, tick)

        def table(row: Indices, column: Indices, width: int, weights: Integers | None = None) -> Reals:
            sums = np.bincount(row * np.int32(width) + column, weights, rows * width)
            return sums.reshape(rows, -1).astype(float)

        counts = table(events.rows, bins.holding(values), len(bins.ends))
        counts[:, 0] -= np.bincount(events.rows[events.limits < first], minlength=rows)
        watched = bins.spread(table(claims.rows, claims.limits, last + 1, claims.weights))
        paid = bins.spread(table(events.rows, events.limits, last + 1)) if kind == "single" else watched
        extremes = int(values.min()), int(values.max())
        mean = max(values.mean(), 0.2) * tick
        return cls(kind, bins, counts, watched, watched - paid, np.zeros(rows), mean, extremes)

    @cached_property
    def pooled(self) -> "Durations":
        """All origins as one group."""
        events, watched, waiting = (
            table.sum(axis=0, keepdims=True) for table in (self.events, self.watched, self.waiting)
        )
        return replace(self, events=events, watched=watched, waiting=waiting, years=np.zeros(1))

    def log_likelihood(self, survival: Reals, totals: Reals) -> Reals:
        """Σ n log(μ p) less, for each claim watched until x, a term of the kind of sampling.

        n is `events`, p a bin's chance, F = 1 − `survival` as [point, group, bin], and μ `totals`, the events
        of a claim, as [point, group]. The term is log F(x) if truncated, μF(x) if repeated, that and
        log P(listed by x) if paid, and −log(1 − μF(x)) for a single claim that still waits.
        """
        reached, totals = 1 - survival, totals[..., None]
        terms = self.events * np.log(totals * _chances(survival))
        if self.kind == "truncated":
            least = _FAINTEST * np.arange(1, len(self.bins.ends) + 1)
            terms -= self.watched * np.log(np.maximum(reached, least))
        elif self.kind == "repeated":
            terms -= self.watched * totals * reached
        elif self.kind == "paid":
            terms -= self.watched * (totals * reached + np.log(self._listed(totals * reached)) / self.bursts)
        else:
            terms += self.waiting * np.log1p(-totals * reached)
        return np.asarray(terms.sum(axis=(1, 2)))

    def expected(self, survival: Reals, totals: Reals) -> Reals:
        """What `events` should hold, at one point."""
        chances = _chances(survival)
        rates = self.watched * (1 / chances.cumsum(axis=1) if self.kind == "truncated" else totals[:, None])
        if self.kind == "paid":
            rates /= self._listed(totals[:, None] * chances.cumsum(axis=1))
        # The ends' weights stand for limits on both sides of them, so this sum is the exposure of each bin.
        return np.asarray(chances * rates[:, ::-1].cumsum(axis=1)[:, ::-1])

    def _listed(self, means: Reals) -> Reals:
        return -np.expm1(-self.bursts * np.maximum(means, _FAINTEST))

    def overdispersion(self, expected: Reals, least: float) -> Overdispersion:
        """`least` is the variance of a count over its mean, where the model holds."""
        events, expected = (coarse(table, expected.sum(axis=0)) for table in (self.events, expected))
        fitted = 2 + len(events) * (self.kind == "truncated")
        return Overdispersion.of(events, expected, least, fitted)


def _over_a_tick(age: int) -> tuple[Reals, Reals]:
    """Nodes from 0 to 1 and their weights. Where there are several they crowd towards 0."""
    for oldest, count in _NODES.items():
        if age <= oldest:
            stencil = quadrature.gauss(count)
            roots = (stencil.nodes + 1) / 2
            return roots**2, roots * stencil.weights
    return np.array([0.5]), np.ones(1)


def _chances(survival: Reals) -> Reals:
    return np.maximum(-np.diff(survival, prepend=1), _FAINTEST)
