"""Stretches of time, which may differ from node to node, and Gauss rules of rising resolution on them."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from reservecli.frozen import frozen
from reservecli.maths import quadrature
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.curves import crossing, sign_changes
from reservecli.maths.formula import Formula
from reservecli.maths.logs import log_product, log_sum
from reservecli.maths.posterior.patches import LOOSE
from reservecli.predictors.mixed_risk import features
from reservecli.predictors.mixed_risk.nodes import Attempt, Nodes, batched
from reservecli.predictors.mixed_risk.process import RiskProcess, evaluate
from reservecli.spec.mixed_risk import COUNT, TIME

ORDER = 16

# Doublings of the panels: for a node that must be accurate, and for one that may be rough.
_LEVELS, _ROUGH_LEVELS = 14, 7
# Points on which kinks are looked for: once for all nodes, and at each node.
_KINK_SEARCH, _MOVING_KINK_SEARCH = 4096, 32
_MOST_KINKS = 1024
# Of a span, or a period at most. The panels' own nodes see a feature that reaches in from further out.
_MARGIN = 1 / 16
# A secant that misses by this share is right to rounding after one more step.
_STRAIGHT = 1e-7
# A feature that is not far narrower than this share of a span is seen by the first panels' nodes.
_FEATURES_IN_A_SPAN = 4
# Towards a pole at time 0, panels shrink by a factor of 4 for at most as long as floats last.
_FIRST_GRADING, _DEEPEST_GRADING = 16, 480


@cache
def _running(order: int) -> Reals:
    """From values at the nodes of [−1, 1] to their integral from −1 up to each node."""
    stencil = quadrature.gauss(order)
    return np.asarray(legendre.legval(stencil.nodes, legendre.legint(stencil.coefficients, lbnd=-1)))


@frozen(eq=False)
class Panels:
    """Times by node, panel and place in the panel, and half the width of each panel."""

    x: Reals
    half: Reals

    @classmethod
    def between(cls, start: float, edges: Reals, order: int = ORDER) -> "Panels":
        """Edges count from the start, so that a very short wait keeps its digits."""
        low, high = edges[:, :-1], edges[:, 1:]
        return cls(start + quadrature.gauss(order).on(low, high), (high - low)[..., None] / 2)

    @property
    def weights(self) -> Reals:
        return self.half * quadrature.gauss(self.x.shape[-1]).weights

    def within(self, values: Reals) -> tuple[Reals, Reals]:
        """The integral from the start of its panel to each time, and over each panel."""
        order = self.x.shape[-1]
        full = np.broadcast_to(values, (len(values), *self.x.shape[1:]))
        flat = full.reshape(-1, order)
        partial = (flat @ _running(order)).reshape(full.shape) * self.half
        return partial, (flat @ quadrature.gauss(order).weights).reshape(full.shape[:-1]) * self.half[..., 0]

    def running(self, values: Reals) -> Reals:
        """The integral from the start to each time."""
        partial, increments = self.within(values)
        partial[:, 1:] += increments[:, :-1].cumsum(axis=1)[..., None]
        return partial

    def total(self, values: Reals) -> Reals:
        return np.asarray((values * self.weights).sum(axis=(1, 2)))

    def log_total(self, logs: Reals) -> Reals:
        return log_sum(log_product(logs, np.log(self.weights)), (1, 2))


@frozen(eq=False)
class Span:
    """From `start`, for a `length`. Each array has a row for each node, or one for all.

    With a `unit`, panels are even for about that long and then grow. `steep` grades them towards the start.
    """

    start: float
    length: Reals
    kinks: Reals
    steep: bool
    unit: Reals | None = None
    has_narrow_feature: bool = False

    @classmethod
    def over(
        cls,
        process: RiskProcess,
        nodes: Nodes,
        start: float,
        length: Reals | float,
        count: int,
        amounts: Sequence[float] = (),
        unit: Reals | None = None,
    ) -> "Span":
        """With edges wherever the process, after `count` claims, bends or its sizes pass these amounts."""
        lengths = np.reshape(length, (-1, 1)).astype(float)
        middles, graded = around_features(process, nodes, start, lengths, count)
        kinks = _side_by_side(middles, graded)
        for switch in process.switches(amounts):
            if TIME in switch.names:
                kinks = _side_by_side(kinks, _kinks(switch, nodes, start, lengths, count, middles))
        steep = start == 0 and _has_pole(process, float(np.median(lengths)) if len(lengths) else 1, count)
        return cls(start, lengths, kinks, steep, None if unit is None else unit[:, None], bool(graded.size))

    def edges(self, index: Integers, panels: int) -> Reals:
        length, kinks = _rows(self.length, index), _rows(self.kinks, index)
        shares = np.linspace(0, 1, panels + 1)
        if self.unit is None:
            edges = length * shares
        else:
            unit = _rows(self.unit, index)
            edges = unit * np.sinh(np.arcsinh(length / unit) * shares)
        graded = edges[:, 1:2] * 4.0 ** -np.arange(1, self._depth(panels) + 1)
        return np.sort(_side_by_side(edges, np.minimum(kinks, length), graded))

    def steps(self, index: Integers, steps: int) -> Reals:
        """Edges for a rule of fixed order, which must also grow finer between those around a feature."""
        edges = self.edges(index, steps)
        if not self.has_narrow_feature:
            return edges
        ends = self.edges(index, 1)[..., None]
        between = ends[:, :-1] + np.diff(ends, axis=1) * np.linspace(0, 1, steps // 2, endpoint=False)[1:]
        return np.sort(_side_by_side(edges, between.reshape(len(ends), -1)))

    def _depth(self, panels: int) -> int:
        return min(_FIRST_GRADING * panels, _DEEPEST_GRADING) if self.steep else 0

    def width(self, panels: int) -> int:
        """The number of panels, with those that the kinks and the grading add."""
        return panels + int(self.kinks.shape[1]) + self._depth(panels)

    def panels(self, index: Integers, panels: int) -> Panels:
        """Each level also has a higher order, so that a panel between two kinks is checked too."""
        return Panels.between(self.start, self.edges(index, panels), ORDER + panels.bit_length() % 2 * 2)

    def attempts(self, compute: Callable[[Integers, Panels], Reals], least: int = 1) -> Iterator[Attempt]:
        def attempt(panels: int, roughest: float) -> Attempt:
            return Attempt(
                lambda index: compute(index, self.panels(index, panels)), ORDER * self.width(panels), roughest
            )

        for level in range(_LEVELS):
            yield attempt(least * 2**level, np.inf if level < _ROUGH_LEVELS else LOOSE / 2)


def _rows(array: Reals, index: Integers) -> Reals:
    return array if len(array) == 1 else array[index]


def _side_by_side(*parts: Reals) -> Reals:
    """Each has a row for each node, or one for all."""
    rows = max(map(len, parts)) if all(map(len, parts)) else 0
    return np.hstack([np.broadcast_to(each, (rows, each.shape[1])) for each in parts])


def around_features(
    process: RiskProcess, nodes: Nodes, start: float, lengths: Reals, count: int
) -> tuple[Reals, Reals]:
    """The waits until the middle of each bump or step, and further edges around the narrow ones."""
    middles = graded = none = np.empty((1, 0))
    for formula, centre in process.centres(TIME):
        # A feature whose middle lies just outside may still reach in.
        margin = _MARGIN * min(float(lengths.max(initial=0)), 1 / _MARGIN)
        found = _kinks(centre, nodes, start - margin, lengths + 2 * margin, count, none) - margin
        middles = _side_by_side(middles, np.where(found > 0, found, np.inf))
        graded = _side_by_side(graded, _graded(formula, nodes, start, lengths, count, found))
    return middles, graded


def _graded(
    formula: Formula, nodes: Nodes, start: float, lengths: Reals, count: int, middles: Reals
) -> Reals:
    """Edges ever further from the middle of each narrow feature, so that panels see it at its own scale."""
    waits = np.where(np.isfinite(middles), middles, np.nan)[..., None]
    widest = np.minimum(lengths, 1 + np.abs(waits[..., 0])) / _FEATURES_IN_A_SPAN + np.zeros((len(nodes), 1))
    widths = features.narrow_widths(
        lambda offsets: evaluate(formula, nodes, start + waits + offsets, count), widest
    )
    if not (is_narrow := np.isfinite(widths)).any():
        return np.empty((1, 0))
    rungs = features.RUNG ** np.arange(np.log((widest / widths)[is_narrow].max()) / np.log(features.RUNG) + 1)
    # [node, feature, edge].
    edges = waits + widths[..., None] * np.concatenate([-rungs, rungs])
    edges = np.where(edges > 0, edges, np.inf).reshape(len(nodes), -1)
    return np.asarray(edges[:, np.isfinite(edges).any(axis=0)])


def _kinks(switch: Formula, nodes: Nodes, start: float, lengths: Reals, count: int, middles: Reals) -> Reals:
    """The times after the start at which a switch changes sign. If they move with Θ, the first and last.

    Two that are close together lie on either side of one of the `middles`.
    """
    if switch.names <= {TIME, COUNT}:
        longest = float(lengths.max(initial=0))
        near = min(longest, float(_MOST_KINKS) / 4)
        grid = np.concatenate([np.linspace(0, near, _KINK_SEARCH), near * 2.0 ** np.arange(1, 64)])
        grid = np.sort(np.append(grid, middles[:1]))
        found = sign_changes(lambda wait: switch(x=start + wait, n=count), np.minimum(grid, longest))
        return found[None, :_MOST_KINKS]

    def first_and_last(index: Integers) -> Reals:
        def side(waits: Reals) -> Reals:
            return evaluate(switch, nodes[index], start + waits, count)

        grid = np.zeros((len(index), 1)) + _rows(lengths, index) * np.linspace(0, 1, _MOVING_KINK_SEARCH + 1)
        grid = np.sort(_side_by_side(grid, np.minimum(_rows(middles, index), _rows(lengths, index))))
        changes = np.diff(side(grid) > 0, axis=1)
        places = np.column_stack([changes.argmax(axis=1), changes.cumsum(axis=1).argmax(axis=1)])
        low, high = (np.take_along_axis(grid, places + k, axis=1) for k in (0, 1))
        return np.where(changes.any(axis=1, keepdims=True), _roots(side, low, high), np.inf).T

    found = batched(np.arange(len(nodes)), first_and_last, _MOVING_KINK_SEARCH).T
    return found[:, :1] if (found[:, 0] == found[:, 1]).all() else found


def _roots(side: Callable[[Reals], Reals], low: Reals, high: Reals) -> Reals:
    """Most switches are straight in time, and then the secant finds what bisection would."""
    before, after = side(low), side(high)
    crosses, roots = (before > 0) != (after > 0), low + (high - low) * before / (before - after)
    roots = np.where(crosses, roots, low)
    if (np.abs(side(roots)) <= _STRAIGHT * np.abs(before - after))[crosses].all():
        return np.asarray(roots - np.where(crosses, side(roots) * (high - low) / (after - before), 0))
    return crossing(side, low, high)


def _has_pole(process: RiskProcess, length: float, count: int) -> bool:
    """Whether a formula behaves at time 0 like a power that is not whole."""
    stencil, typical = quadrature.gauss(ORDER), process.typical
    nudged = process.nodes(typical.values * 1.0137, typical.tolerance)  # A typical power may be whole.
    times = stencil.on(np.zeros(1), np.array([1e-4 * min(length, 1)]))
    for formula in process.formulas:
        values = evaluate(formula, nudged, times, count) + np.zeros_like(times)
        if stencil.roughness(values)[0] > 1e-12 * np.abs(values).max():
            return True
    return False
