"""Present values that follow the payments' timing within each period.

Time is cut into cells, whose mean payments the model gives exactly. Two neighbours fix the slope of the
payment rate on both, and the discount factors are integrated against that. Four cells make a panel, whose
cells are halved until merging them in pairs no longer changes its value.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from reservecli.closing import rates
from reservecli.closing.future import PROBES, Future
from reservecli.errors import AccuracyError, InputError
from reservecli.maths.arrays import Reals
from reservecli.maths.quadrature import distinct, gauss
from reservecli.results.close import Discount

# Of an origin's payments, for one panel with its cells merged. Unmerged, it is some 16 times closer.
PANEL_TOLERANCE = 1e-5
# An origin that is all but paid is held to the accuracy of one with this share of the segment.
SMALLEST_SHARE = 0.01
# Of the segment's payments: the error sought in the far tail, and the most that is accepted there.
TAIL_TOLERANCE, WORST_TAIL = 1e-7, 3e-5
MAX_HALVINGS = 30
MAX_PANELS = 20_000
# The first cells are this many years long, or this share of their distance. Most books need no finer ones.
_FIRST_CELL, _CELL_SHARE, _MOST_PIECES = 1 / 8, 1 / 5, 8
_NODES = 4


@dataclass(frozen=True)
class Schedule:
    """Mean payments as amounts at rising times, a row for each origin, with the factors of those times."""

    times: Reals
    amounts: Reals
    factors: Reals

    @property
    def discounted(self) -> Reals:
        """By origin."""
        return np.asarray((self.amounts * self.factors).sum(axis=1))

    def by_period(self, edges: Reals) -> tuple[Reals, Reals]:
        """The payments by origin and period, and their present values. The edges were among the seeds."""
        cuts = np.searchsorted(self.times, edges[1:-1])
        plain, discounted = (
            np.stack([part.sum(axis=1) for part in np.split(amounts, cuts, axis=1)], axis=1)
            for amounts in (self.amounts, self.amounts * self.factors)
        )
        return plain, discounted


def schedule(future: Future, discount: Discount, seeds: Reals, left: Reals) -> Schedule:
    """The future's payments, in cells that never straddle one of the rising `seeds`, which start at 0.

    `left` is about the share of the payments that comes after each of the probes.
    """
    edges = _first_cells(seeds[np.isfinite(seeds)], _reach(discount, left), future.length, discount)
    flows = future.flows(np.append(edges, np.inf))
    sizes = np.abs(flows).sum(axis=1)
    allowed = PANEL_TOLERANCE * np.maximum(sizes, SMALLEST_SHARE * sizes.sum())
    panels = np.column_stack([edges[:-1].reshape(-1, 4), edges[4::4]])
    masses = flows[:, :-1].reshape(len(flows), -1, 4)
    times, amounts = [edges[-1:]], [flows[:, -1:]]
    for _ in range(MAX_HALVINGS):
        fine, merged = _spread(panels, masses), _spread(panels[:, ::2], masses[..., ::2] + masses[..., 1::2])
        settled = (np.abs(_value(discount, *fine) - _value(discount, *merged)) <= allowed[:, None]).all(
            axis=0
        )
        times.append(fine[0][settled].ravel())
        amounts.append(fine[1][:, settled].reshape(len(flows), -1))
        if settled.all():
            order = np.argsort(every := np.concatenate(times), kind="stable")
            return Schedule(every[order], np.hstack(amounts)[:, order], rates.factors(discount, every[order]))
        if (~settled).sum() > MAX_PANELS:
            break
        panels, masses = _halved(future, panels[~settled], masses[:, ~settled])
    raise AccuracyError("the payments' timing is too irregular to discount to 1e-4. Smooth the development.")


def _reach(discount: Discount, left: Reals) -> float:
    """A time after which what is left can be discounted as if it were all paid then."""
    times = PROBES[1:]
    size = np.maximum(rates.factors(discount, times), rates.factors(discount, 2 * times))
    error = left[1:] * size * np.minimum(2 * PROBES[-1] * rates.strongest(discount), 1)
    if error.min() > WORST_TAIL:
        raise InputError(
            "the payments run on for so long that their present value does not settle at this discount rate. "
            "Give the development an end, or the spec a `horizon`."
        )
    return float(times[np.argmax(error <= max(TAIL_TOLERANCE, error.min()))])


def _first_cells(seeds: Reals, reach: float, length: float, discount: Discount) -> Reals:
    """Edges of a multiple of four cells."""
    end = max(min(reach, length), seeds[-1])
    edges = distinct(seeds, PROBES[(seeds[-1] < PROBES) & (end > PROBES)], np.array([end, min(length, end)]))
    widths = np.diff(edges)
    pieces = np.ones(len(widths))
    if rates.strongest(discount):
        wanted = np.ceil(widths / np.maximum(_FIRST_CELL, _CELL_SHARE * edges[:-1]) - 1e-9)
        pieces = np.where(edges[:-1] < seeds[-1], np.clip(wanted, 1, _MOST_PIECES), 1)
    pieces[0] += -pieces.sum() % 4
    cells = (
        np.linspace(*ends, int(count), endpoint=False)
        for ends, count in zip(pairwise(edges), pieces, strict=True)
    )
    return np.concatenate([*cells, [end]])


def _spread(edges: Reals, masses: Reals) -> tuple[Reals, Reals]:
    """Gauss nodes by panel, and the amounts there. `masses` is [origin, panel, cell], and cells pair up."""
    rule, widths = gauss(_NODES), np.diff(edges)
    heights = masses / widths
    slopes = 2 * (heights[..., 1::2] - heights[..., ::2]) / (widths[:, ::2] + widths[:, 1::2])
    tilts = np.repeat(slopes, 2, axis=-1) * widths**2 / 2
    amounts = rule.weights / 2 * (masses[..., None] + tilts[..., None] * rule.nodes)
    return rule.on(edges[:, :-1], edges[:, 1:]).reshape(len(edges), -1), amounts.reshape(
        *masses.shape[:2], -1
    )


def _value(discount: Discount, times: Reals, amounts: Reals) -> Reals:
    return np.asarray((amounts * rates.factors(discount, times)).sum(axis=-1))


def _halved(future: Future, panels: Reals, masses: Reals) -> tuple[Reals, Reals]:
    """Each cell keeps its sum, so that no refinement changes a period's cash flow."""
    finer = np.insert(panels, [1, 2, 3, 4], (panels[:, :-1] + panels[:, 1:]) / 2, axis=1)
    edges = distinct(finer.ravel())
    first = future.flows(edges)[:, np.searchsorted(edges, finer[:, :-1:2])]
    halves = np.stack([first, masses - first], axis=-1).reshape(len(masses), -1, 4)
    return finer[:, [0, 1, 2, 3, 4, 4, 5, 6, 7, 8]].reshape(-1, 5), halves
