"""Stretches of time, which may differ from node to node, and Gauss rules of rising resolution on them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from reservecli.maths import quadrature
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.curves import crossing, sign_changes
from reservecli.maths.formula import Formula
from reservecli.maths.logs import log_product, log_sum
from reservecli.maths.posterior.patches import LOOSE
from reservecli.predictors.mixed_risk.nodes import Attempt, Nodes, batched
from reservecli.predictors.mixed_risk.process import RiskProcess, evaluate
from reservecli.spec.mixed_risk import COUNT, TIME

ORDER = 16

_LEVELS, _ROUGH_LEVELS = 14, 7
_KINK_SEARCH, _MOVING_KINK_SEARCH = 4096, 32
_MOST_KINKS = 1024
# Towards a pole at time 0, panels shrink by a factor of 4 for at most as long as floats last.
_FIRST_GRADING, _DEEPEST_GRADING = 16, 480


@cache
def _running(order: int) -> Reals:
    """From values at the nodes of [−1, 1] to their integral from −1 up to each node."""
    stencil = quadrature.gauss(order)
    return np.asarray(legendre.legval(stencil.nodes, legendre.legint(stencil.coefficients, lbnd=-1)))


@dataclass(frozen=True, eq=False)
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
        partial, gains = self.within(values)
        partial[:, 1:] += gains[:, :-1].cumsum(axis=1)[..., None]
        return partial

    def total(self, values: Reals) -> Reals:
        return np.asarray((values * self.weights).sum(axis=(1, 2)))

    def log_total(self, logs: Reals) -> Reals:
        return log_sum(log_product(logs, np.log(self.weights)), (1, 2))


@dataclass(frozen=True, eq=False)
class Span:
    """From `start`, for a `length`. Each array has a row for each node, or one for all.

    With a `unit`, panels are even for about that long and then grow. `steep` grades them towards the start.
    """

    start: float
    length: Reals
    kinks: Reals
    steep: bool
    unit: Reals | None = None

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
        kinks = [np.empty((1, 0))]
        for switch in (*process.switches(amounts), *process.bumps):
            if TIME in switch.names:
                kinks.append(_kinks(switch, nodes, start, lengths, count))
        rows = max(map(len, kinks))
        joined = np.hstack([np.broadcast_to(each, (rows, each.shape[1])) for each in kinks])
        steep = start == 0 and _has_pole(process, float(np.median(lengths)) if len(lengths) else 1, count)
        return cls(start, lengths, joined, steep, None if unit is None else unit[:, None])

    def edges(self, index: Integers, panels: int) -> Reals:
        length, kinks = _rows(self.length, index), _rows(self.kinks, index)
        shares = np.linspace(0, 1, panels + 1)
        if self.unit is None:
            edges = length * shares
        else:
            unit = _rows(self.unit, index)
            edges = unit * np.sinh(np.arcsinh(length / unit) * shares)
        parts = [
            edges,
            np.minimum(kinks, length),
            edges[:, 1:2] * 4.0 ** -np.arange(1, self._depth(panels) + 1),
        ]
        rows = max(map(len, parts))
        return np.sort(np.hstack([np.broadcast_to(each, (rows, each.shape[1])) for each in parts]))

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


def _kinks(switch: Formula, nodes: Nodes, start: float, lengths: Reals, count: int) -> Reals:
    """The times after the start at which a switch changes sign. If they move with Θ, the first and last."""
    if switch.names <= {TIME, COUNT}:
        longest = float(lengths.max(initial=0))
        near = min(longest, float(_MOST_KINKS) / 4)
        grid = np.concatenate([np.linspace(0, near, _KINK_SEARCH), near * 2.0 ** np.arange(1, 64)])
        found = sign_changes(lambda wait: switch(x=start + wait, n=count), np.minimum(grid, longest))
        return found[None, :_MOST_KINKS]

    def first_and_last(index: Integers) -> Reals:
        def side(waits: Reals) -> Reals:
            return evaluate(switch, nodes[index], start + waits, count)

        grid = np.zeros((len(index), 1)) + _rows(lengths, index) * np.linspace(0, 1, _MOVING_KINK_SEARCH + 1)
        changes = np.diff(side(grid) > 0, axis=1)
        places = np.column_stack([changes.argmax(axis=1), changes.cumsum(axis=1).argmax(axis=1)])
        low, high = (np.take_along_axis(grid, places + k, axis=1) for k in (0, 1))
        return np.where(changes.any(axis=1, keepdims=True), crossing(side, low, high), np.inf).T

    return batched(np.arange(len(nodes)), first_and_last, _MOVING_KINK_SEARCH).T


def _has_pole(process: RiskProcess, length: float, count: int) -> bool:
    """Whether a formula behaves at time 0 like a power that is not whole."""
    stencil, typical = quadrature.gauss(ORDER), process.typical
    nudged = process.nodes(typical.values * 1.0137, typical.tolerance)  # A typical power may be whole.
    times = stencil.on(np.zeros(1), np.array([1e-4 * min(length, 1)]))
    for formula in (process.rate, *process.size.formulas.values()):
        values = evaluate(formula, nudged, times, count) + np.zeros_like(times)
        if stencil.roughness(values)[0] > 1e-12 * np.abs(values).max():
            return True
    return False
