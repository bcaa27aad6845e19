"""Present values that follow the payments' timing within each period.

The mean payments in the two halves of a panel fix a straight payment rate on it, and the discount factors are
integrated against that. A panel is halved until halving no longer changes its value.
"""

from dataclasses import dataclass

import numpy as np

from reservecli.closing import rates
from reservecli.closing.future import PROBES, Future
from reservecli.errors import AccuracyError, InputError
from reservecli.maths.arrays import Reals
from reservecli.maths.quadrature import gauss
from reservecli.results.close import Discount

# Of an origin's payments, for one panel. The halves that are kept are some 16 times closer than that.
PANEL_TOLERANCE = 1e-6
# An origin that is all but paid is held to the accuracy of one with this share of the segment.
SMALLEST_SHARE = 1e-4
# Of the segment's payments: the error sought in the far tail, and the most that is accepted there.
TAIL_TOLERANCE, WORST_TAIL = 1e-8, 3e-5
MAX_HALVINGS = 30
MAX_PANELS = 20_000
_NODES = 6


@dataclass(frozen=True)
class Schedule:
    """Mean payments as amounts at rising times, a row for each origin, with the factors of those times."""

    times: Reals
    amounts: Reals
    factors: Reals

    @property
    def discounted(self) -> Reals:
        """By origin."""
        return (self.amounts * self.factors).sum(axis=1)

    def by_period(self, edges: Reals) -> tuple[Reals, Reals]:
        """The payments by origin and period, and their present values. The edges were among the seeds."""
        cuts = np.searchsorted(self.times, edges[1:-1])
        plain, discounted = (
            np.stack([part.sum(axis=1) for part in np.split(amounts, cuts, axis=1)], axis=1)
            for amounts in (self.amounts, self.amounts * self.factors)
        )
        return plain, discounted


def schedule(future: Future, discount: Discount, seeds: Reals) -> Schedule:
    """The future's payments, on panels that never straddle one of the rising `seeds`, which start at 0."""
    edges = _first_edges(future, discount, seeds)
    quarters = np.append(np.linspace(edges[:-1], edges[1:], 4, endpoint=False, axis=1), edges[-1])
    flows = future.flows(np.append(quarters, np.inf))
    sizes = np.abs(flows).sum(axis=1)
    allowed = PANEL_TOLERANCE * np.maximum(sizes, SMALLEST_SHARE * sizes.sum())
    panels = _Panels(edges[:-1], edges[1:], flows[:, :-1].reshape(len(flows), -1, 4))
    times, amounts = [edges[-1:]], [flows[:, -1:]]
    for _ in range(MAX_HALVINGS):
        fine_times, fine = panels.spread_by_half()
        whole_times, whole = panels.spread_whole()
        change = _value(discount, fine_times, fine) - _value(discount, whole_times, whole)
        settled = (np.abs(change) <= allowed[:, None]).all(axis=0)
        times.append(fine_times[settled].ravel())
        amounts.append(fine[:, settled].reshape(len(flows), -1))
        if settled.all():
            order = np.argsort(every := np.concatenate(times), kind="stable")
            return Schedule(every[order], np.hstack(amounts)[:, order], rates.factors(discount, every[order]))
        if (~settled).sum() > MAX_PANELS:
            break
        panels = _halved(future, panels.low[~settled], panels.high[~settled], panels.quarters[:, ~settled])
    raise AccuracyError("the payments' timing is too irregular to discount to 1e-4. Smooth the development.")


def _first_edges(future: Future, discount: Discount, seeds: Reals) -> Reals:
    """The seeds, and then doubling times until what is left can be discounted as if it were paid at once."""
    seeds = seeds[np.isfinite(seeds)]
    later = seeds[-1] <= PROBES
    times, left = PROBES[later], future.left[later]
    size = np.maximum(rates.factors(discount, times), rates.factors(discount, 2 * times))
    error = left * size * np.minimum(2 * times * rates.strongest(discount), 1)
    if not len(times) or future.length <= seeds[-1]:
        return np.union1d(seeds, [min(future.length, seeds[-1])])
    if error.min() > WORST_TAIL:
        raise InputError(
            "the payments run on for so long that their present value does not settle at this discount rate. "
            "Give the development an end, or the spec a `horizon`."
        )
    last = times[np.argmax(error <= max(TAIL_TOLERANCE, error.min()))]
    return np.union1d(seeds, np.minimum(times[times <= last], future.length))


@dataclass(frozen=True)
class _Panels:
    """`quarters` has the payments by origin, panel and quarter of the panel."""

    low: Reals
    high: Reals
    quarters: Reals

    def spread_whole(self) -> tuple[Reals, Reals]:
        halves = self.quarters[..., ::2] + self.quarters[..., 1::2]
        return _spread(self.low, self.high, halves)

    def spread_by_half(self) -> tuple[Reals, Reals]:
        middle = (self.low + self.high) / 2
        first = _spread(self.low, middle, self.quarters[..., :2])
        second = _spread(middle, self.high, self.quarters[..., 2:])
        return np.hstack([first[0], second[0]]), np.concatenate([first[1], second[1]], axis=-1)


def _spread(low: Reals, high: Reals, halves: Reals) -> tuple[Reals, Reals]:
    """Gauss nodes, and amounts there for the straight payment rate that has these two halves."""
    rule, first, second = gauss(_NODES), halves[..., :1], halves[..., 1:]
    return rule.on(low, high), rule.weights * ((first + second) / 2 + (second - first) * rule.nodes)


def _value(discount: Discount, times: Reals, amounts: Reals) -> Reals:
    return np.asarray((amounts * rates.factors(discount, times)).sum(axis=-1))


def _halved(future: Future, low: Reals, high: Reals, quarters: Reals) -> _Panels:
    """Each quarter is split in two, keeping its sum, so that no refinement changes a period's cash flow."""
    eighths = np.linspace(low, high, 9, axis=1)
    edges = np.unique(eighths)
    first = future.flows(edges)[:, np.searchsorted(edges, eighths[:, :-1:2])]
    split = np.stack([first, quarters - first], axis=-1).reshape(len(quarters), -1, 4)
    return _Panels(eighths[:, [0, 4]].ravel(), eighths[:, [4, 8]].ravel(), split)
