"""Present values that follow the payments' timing.

Time is cut into panels. On each, the model gives the exact mean paid up to a few nodes, and a polynomial
joins those. By parts, a panel's present value is wrong by at most that polynomial's error times the change
in the discount factor, so the worst panels are halved until these bounds are small.
"""

import numpy as np
from numpy.polynomial import legendre

from reservecli.closing import rates
from reservecli.closing.future import AnnualRunoff
from reservecli.errors import AccuracyError, InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.maths.quadrature import Stencil, distinct, gauss
from reservecli.results.close import Discount

# The promised accuracy of a present value.
ACCURACY = 1e-4
# Of an origin's present value: the sum of the panels' bounds, and the worth of what comes after them.
_PANELS_ERROR, _TAIL_ERROR = ACCURACY / 2, ACCURACY / 20
# An origin that is all but paid is held to the accuracy of one with this share of the segment.
_SMALLEST_SHARE = 0.01
# Limits on the work. A present value that has not settled within them is refused.
_MOST_ROUNDS, _MOST_PANELS, _MOST_YEARS = 40, 20_000, 2**15
# In years: a time that falls on a node, but for rounding, counts as after it.
_SAME_TIME = 1e-9
# In years. Most books need no other panels.
_FIRST_EDGES = np.array([0.0, 1, 2, 4, 8, 16, 32])

# Chebyshev's nodes: even ones could fall in step with a yearly rhythm of payments, and miss it.
_CELLS = 6
_STENCIL = Stencil.through(-np.cos(np.pi * np.arange(_CELLS + 1) / _CELLS))
# From the payments between a panel's nodes to those up to each node, and to the series of their rate.
_RUNNING = np.tri(_CELLS + 1, _CELLS, -1)
_RATE_SERIES = legendre.legder(_STENCIL.coefficients @ _RUNNING)


@frozen
class Schedule:
    """A segment's mean payments as amounts at rising times, with the discount factors of those times."""

    times: Reals
    amounts: Reals
    factors: Reals


@frozen
class PaymentTiming:
    """When a future's mean payments fall.

    `cells` is [origin, panel, cell], for the panels between the `edges`. `tail` comes after the last.
    """

    edges: Reals
    cells: Reals
    tail: Reals

    @classmethod
    def of(
        cls, future: AnnualRunoff, discount: Discount, like: "PaymentTiming | None" = None
    ) -> "PaymentTiming":
        """On the panels of one that it is `like`, the two share their errors, and a difference has none."""
        origins = len(future.runoff.origins)
        empty = cls(np.zeros(1), np.zeros((origins, 0, _CELLS)), np.zeros(origins))
        return empty._on(future, like.edges if like else _FIRST_EDGES).resolved(future, discount)

    def resolved(self, future: AnnualRunoff, discount: Discount) -> "PaymentTiming":
        """Itself if it is fine enough for these rates, or else a finer one."""
        timing = self
        for _ in range(_MOST_ROUNDS):
            rough, short = timing._faults(discount)
            if not (short or rough.any()):
                return timing
            if short and timing.edges[-1] >= _MOST_YEARS:
                raise InputError(
                    "the payments run on for so long that their present value does not settle at this "
                    "discount rate. Give the development an end, or the spec a `horizon`."
                )
            if len(rough) > _MOST_PANELS:
                break
            middles = (timing.edges[:-1] + timing.edges[1:])[rough] / 2
            further = timing.edges[-1] * np.array([2, 4] if short else [])
            timing = timing._on(future, distinct(timing.edges, middles, further))
        raise AccuracyError(
            f"the payments' timing is too irregular to discount to {ACCURACY:g}. Smooth the development."
        )

    def values(self, discount: Discount) -> Reals:
        """Each origin's present value ∫ v(t) dm(t), with v the discount factor and m the mean paid by t."""
        return np.asarray(self.cells.sum(axis=(1, 2)) + self.tail - self.discounts(discount))

    def discounts(self, discount: Discount, later: float = 0.0) -> Reals:
        """What discounting takes off each origin's payments after a time, as seen from that time."""
        times, panels, shares = self._quadrature(np.append(rates.terms(discount), 0) + later)
        lost = 1 - rates.factors(discount, np.maximum(np.append(times, self.edges[-1]) - later, 0))
        by_cell = np.zeros(self.cells.shape[1:])
        np.add.at(by_cell, panels, shares * lost[:-1, None])
        return np.asarray((self.cells * by_cell).sum(axis=(1, 2)) + self.tail * lost[-1])

    def left(self, times: Reals) -> Reals:
        """At least the share of the payments that comes after each time, with recoveries as payments."""
        sizes = np.append(np.abs(self.cells).sum(axis=0), np.abs(self.tail).sum())
        starts = np.append(_nodes(self.edges)[:, :-1], self.edges[-1])
        after = np.cumsum(sizes[::-1])[::-1]
        return np.asarray(after[np.searchsorted(starts, times + _SAME_TIME) - 1] / (after[0] or 1))

    def schedule(self, discount: Discount, cuts: Reals) -> Schedule:
        """No amount stands for payments on both sides of a cut."""
        times, panels, shares = self._quadrature(np.append(rates.terms(discount), cuts))
        times = np.append(times, self.edges[-1])
        amounts = np.append((self.cells.sum(axis=0)[panels] * shares).sum(axis=1), self.tail.sum())
        return Schedule(times, amounts, rates.factors(discount, times))

    def _quadrature(self, cuts: Reals) -> tuple[Reals, Integers, Reals]:
        """Times, the panel of each, and the share of each of that panel's cells which it stands for."""
        rule, edges = gauss(_CELLS), self.edges
        pieces = distinct(_nodes(edges).ravel(), cuts[cuts < edges[-1]])
        times = rule.on(pieces[:-1], pieces[1:]).ravel()
        panels = np.repeat(np.searchsorted(edges, pieces[:-1], side="right") - 1, _CELLS)
        starts, widths = edges[panels], np.diff(edges)[panels]
        weights = np.outer(np.diff(pieces), rule.weights).ravel() / widths
        rate = legendre.legvander(2 * (times - starts) / widths - 1, _CELLS - 1) @ _RATE_SERIES
        return times, panels, rate * weights[:, None]

    def _faults(self, discount: Discount) -> tuple[Flags, bool]:
        """The panels to halve, and whether the panels end too soon."""
        factors = rates.factors(discount, _nodes(self.edges))
        sizes = (np.abs(self.cells) * factors[:, 1:]).sum(axis=(1, 2))
        sizes = np.maximum(sizes, _SMALLEST_SHARE * sizes.sum())[:, None]
        errors = _STENCIL.roughness(self.cells @ _RUNNING.T) * np.abs(np.diff(factors)).sum(axis=1)
        allowed = _PANELS_ERROR * sizes
        rough = (errors.sum(axis=1, keepdims=True) > allowed) & (errors * len(factors) > allowed)
        beyond = rates.factors(discount, self.edges[-1] * np.array([1, 2])).max() * rates.discounts(discount)
        return rough.any(axis=0), bool((np.abs(self.tail) * beyond > _TAIL_ERROR * sizes[:, 0]).any())

    def _on(self, future: AnnualRunoff, edges: Reals) -> "PaymentTiming":
        """On edges that include its own. Only the new panels are asked of the model, and all at once."""
        edges = distinct(np.minimum(edges, future.end))
        places = np.searchsorted(edges, self.edges)
        whole = np.diff(places) == 1
        cells, new = np.zeros((len(self.tail), len(edges) - 1, _CELLS)), np.ones(len(edges) - 1, dtype=bool)
        cells[:, places[:-1][whole]], new[places[:-1][whole]] = self.cells[:, whole], False
        nodes = _nodes(edges)[new]
        times = distinct(nodes.ravel(), np.array([edges[-1], np.inf]))
        flows = future.flows(times)
        cells[:, new] = flows[:, np.searchsorted(times, nodes[:, :-1])]
        return PaymentTiming(edges, cells, flows[:, -1])


def by_period(timing: PaymentTiming, discount: Discount, edges: Reals, flows: Reals, total: float) -> Reals:
    """The present values of the exact `flows` between the edges, adding up to `total`."""
    schedule, first = timing.schedule(discount, edges), rates.factors(discount, edges[:-1])
    periods = np.minimum(np.searchsorted(edges, schedule.times, side="right"), len(first)) - 1
    within = np.bincount(periods, schedule.amounts * (schedule.factors - first[periods]), len(first))
    values = flows * first + within * (flows != 0)
    return adding_up(values, total) if rates.discounts(discount) else flows


def adding_up(parts: Reals, total: float) -> Reals:
    """The parts, with the integration error between their sum and their total shared among them."""
    return np.asarray(parts + (total - parts.sum()) * np.abs(parts) / (np.abs(parts).sum() or 1))


def _nodes(edges: Reals) -> Reals:
    """As [panel, node]. Neighbours share an edge to the last bit."""
    return np.column_stack([_STENCIL.on(edges[:-1], edges[1:])[:, :-1], edges[1:]])
