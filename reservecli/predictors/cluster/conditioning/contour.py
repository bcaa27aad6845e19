"""Nodes and weights that take a coefficient, or a density, from a transform: the trapezoid rule."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import EPSILON, TINY, Complexes, Integers, Reals
from reservecli.maths.fourier.pruning import significant, taper
from reservecli.maths.laws import Fixed, as_table
from reservecli.predictors.cluster.conditioning.axes import (
    ContourAxis,
    ObservedRange,
    log_pgf,
    too_many_nodes,
    window,
)
from reservecli.predictors.cluster.conditioning.counting import CountsBySize
from reservecli.predictors.cluster.conditioning.tilting import AMOUNT, AXES, NUMBER, Tilt

# The nodes that are left out come to less than this, beside the centre's.
_LOG_NEGLIGIBLE = -40.0
# Frequencies at which a transform is bounded, and a bound that is negligible even beside a point's chance.
_FREQUENCIES, _LOG_DEAD = 128, -55.0
# Nodes × states. Each takes 16 bytes, several times over.
MAX_WORK = 8_000_000
# Two axes have no other remedy, so they may take this many times as much: about 1 GB.
_TWO_AXES = 3
# Enough for the bell of a large book.
_FIRST_NODES = 64
# A contour longer than the first is tried by the number of payments, within the other two limits.
_MANY_NODES, _MOST_NODES, _MOST_PAYMENTS = 2000, 2**22, 20_000
_BLOCK = 2**18
# The search for the nodes that matter: its boxes for each turn of a claim's phase, and its boxes × states.
_BOXES_A_TURN, _MOST_SEARCH = 32, 6e7

# Bounds the log of a transform's size in each box, against its size at the centre. It is given the states'
# `changes` as [box, corner, state], and how far one claim's transform can bend between the corners.
LogSize = Callable[[Complexes, float], Reals]


@frozen
class Contour:
    """The chance of each range is exp(`log_scale`) × Re(`kernel` @ the transform at `steps`).

    `coarser` is a rule of half the length, where the sum was cut short. `noise` is that of the kernel.
    With a `grid`, these nodes serve the past alone, and a joint transform must choose its own from there.
    """

    steps: Complexes
    kernel: Complexes
    log_scale: Reals
    coarser: Complexes | None = None
    noise: float = 0.0
    grid: "NodeGrid | None" = None

    @classmethod
    def centre(cls) -> "Contour":
        return cls(np.zeros((1, 2), dtype=complex), np.ones((1, 1), dtype=complex), np.zeros(1))


@frozen
class NodeGrid:
    """All the nodes of one or two axes, as far as `last` on the first. Most are usually negligible."""

    axes: Sequence[ContourAxis]
    last: int

    @property
    def tilt(self) -> Tilt:
        return self.axes[0].tilt

    @cached_property
    def log_scale(self) -> Reals:
        shifts = sum(self.tilt.theta[axis.observed.axis] * axis.anchor for axis in self.axes)
        return np.asarray(self.tilt.cumulant - shifts + np.zeros(1))

    def steps(self, nodes: Reals) -> Complexes:
        steps = np.zeros((len(nodes), 2), dtype=complex)
        for place, axis in enumerate(self.axes):
            steps[:, axis.observed.axis] = 2j * np.pi * nodes[:, place] / axis.period
        return steps

    def past_size(self, changes: Complexes, slack: float) -> Reals:
        return self.tilt.operational_time * self.tilt.claims.bound(changes @ self.tilt.chances, slack)

    def joint_size(self, changes: Complexes, slack: float) -> Reals:
        """Whatever the future's transform, which could bring every state into phase."""
        sizes = np.abs(self.tilt.state_transforms(changes)).sum(axis=2)
        return self.tilt.operational_time * self.tilt.claims.bound(sizes - 1 + 0j, slack)

    def significant(self, log_size: LogSize, limit: int) -> Integers | None:
        """The nodes that matter, or None if there are more than `limit`."""
        tilt, squares = self.tilt, self.tilt.claim_moments[1].diagonal()

        def bound(corners: Reals, widths: Reals) -> Reals:
            # Between its corners, one claim's transform bends by no more than its second moment allows.
            slack = float(squares @ np.abs(self.steps(widths[None])[0]) ** 2 / 8)
            found = []
            for boxes in np.array_split(corners, 1 + corners[..., 0].size * len(tilt.ratios) // _BLOCK):
                changes = tilt.changes(self.steps(boxes.reshape(-1, len(self.axes))))
                found.append(log_size(changes.reshape(*boxes.shape[:2], len(tilt.ratios)), slack))
            return np.concatenate(found)

        ranges = [(0, self.last), *((-axis.last, axis.last) for axis in self.axes[1:])]
        floor = _LOG_NEGLIGIBLE - sum(math.log(last - first + 1) for first, last in ranges)
        speeds = np.array([math.sqrt(squares[axis.observed.axis]) / axis.period for axis in self.axes])
        work = MAX_WORK * (_TWO_AXES if len(self.axes) > 1 else 1)
        limit = min(limit, work // max(len(tilt.ratios), len(self.log_scale)))
        # No box can be dropped until it is narrower than one claim's transform, however few nodes matter.
        boxes = (
            math.prod(
                _BOXES_A_TURN * speed * (last - first) + 1
                for speed, (first, last) in zip(speeds, ranges, strict=True)
            )
            if self.axes[0].observed.span
            else 0
        )
        return significant(
            ranges, bound, floor, limit, speeds, int(boxes) * (boxes * len(tilt.ratios) < _MOST_SEARCH)
        )

    def contour(self, nodes: Integers | None) -> Contour:
        if nodes is None:
            raise too_many_nodes()
        kernel = math.prod(
            (axis.kernel(nodes[:, k]) for k, axis in enumerate(self.axes)),
            start=np.where(nodes[:, 0] > 0, 2 + 0j, 1),
        )
        steps, shares = self.steps(nodes.astype(float)), nodes[:, 0] / self.last
        if self.last == self.axes[0].last:
            return Contour(steps, kernel, self.log_scale)
        whole, half = (np.multiply(kernel, taper(each)) for each in (shares, 2 * shares))
        return Contour(steps, whole, self.log_scale, half)


def contours(tilt: Tilt, observed: Sequence[ObservedRange], wide: bool, limit: int) -> Iterator[Contour]:
    """One rule on a lattice, or ever longer ones for a continuous amount. None if the chance is nil.

    A `wide` rule also serves the joint transform with the future, whose bell lies aslant.
    """
    axes = [ContourAxis(tilt, each) for each in observed]
    if any(axis.is_outside for axis in axes):
        return
    first, laws = axes[0], {stream.size for stream in tilt.past.states.streams}
    finest = _finest(tilt, first.observed)
    if len(axes) > 1 and not first.observed.span:
        finest = _last_alive(tilt, float(observed[1].low[0]), np.pi / first.period, finest)
    last = math.ceil(min(max(_FIRST_NODES, finest * first.period / np.pi), first.last))
    by_payments = len(axes) == 1 == len(laws) and first.observed.axis == AMOUNT and first.observed.span > 0
    is_unlike = len(laws) > 1 and first.observed.axis == AMOUNT and len(first.observed.low) == 1
    counts = CountsBySize(axes) if is_unlike and (len(axes) > 1 or len(laws) == 2) else None
    while True:
        grid = NodeGrid(axes, first.last if last > first.last / 4 else last)
        # The numbers of each size have nodes of their own, so the grid is taken only if it has fewer.
        can_count = (
            counts is not None and counts.can_reach(grid.last) and counts.nodes <= _most_nodes(tilt, limit)
        )
        nodes, serves = _nodes(grid, wide, int(counts.nodes) if counts and can_count else limit)
        is_long = nodes is None or len(nodes) > max(_MANY_NODES, grid.last / 20)
        if by_payments and is_long and (found := _through_payments(first, grid.log_scale)):
            yield found
            return
        if counts and can_count and (nodes is None or not serves):
            steps, kernels, noise = counts.rule(grid.last)
            if wide:
                # Each point of the future's transform pays for every node.
                sizes = grid.joint_size(tilt.changes(steps)[:, None], 0.0) + np.log(
                    np.abs(kernels).max(axis=0) + TINY
                )
                kept = sizes > sizes.max() + _LOG_NEGLIGIBLE - math.log(len(steps))
                kept[:2] = True
                steps, kernels = steps[kept], kernels[:, kept]
            yield Contour(
                steps, kernels[:1], grid.log_scale, kernels[1:] if grid.last < first.last else None, noise
            )
        else:
            yield replace(grid.contour(nodes), grid=None if serves else grid)
        if grid.last == first.last:
            return
        last *= 2


def _most_nodes(tilt: Tilt, limit: int) -> int:
    return min(limit, MAX_WORK // len(tilt.ratios))


def _nodes(grid: NodeGrid, wide: bool, limit: int) -> tuple[Integers | None, bool]:
    """The nodes, and whether they serve all that is asked.

    Where a state fixes a claim's past, as for single payments, no node is negligible for every future at
    once. Those of the past are then enough to start from. Under mixing, a split is the remedy.
    """
    past = grid.tilt.past
    if not wide or (past.shape and past.reported is None):
        return grid.significant(grid.joint_size if wide else grid.past_size, limit), True
    if (nodes := grid.significant(grid.joint_size, min(limit, _MANY_NODES // 2))) is not None:
        return nodes, True
    if (nodes := grid.significant(grid.past_size, limit)) is None:
        return None, True
    wider = grid.significant(grid.joint_size, min(limit, 6 * len(nodes)))
    return (nodes, False) if wider is None else (wider, True)


def _finest(tilt: Tilt, observed: ObservedRange) -> float:
    """A frequency past which the transform cannot rise again, so that the sum may be tapered off."""
    sizes = [stream.size for stream in tilt.past.states.streams]
    if observed.span:
        # On a lattice, only the scatter of very many equal payments on each claim smooths the total.
        first, second = tilt.claim_moments
        is_even = observed.axis == NUMBER or all(size == Fixed(observed.span) for size in sizes)
        return (
            10 * math.sqrt(first[NUMBER] / (second[NUMBER, NUMBER] + TINY))
            if is_even and len(observed.low) == 1
            else np.pi
        ) / observed.span
    spreads = []
    for size, tilted in zip(sizes, tilt.sizes, strict=True):
        if as_table(size) is None:
            low, middle, high = size.quantile(np.array([0.25, 0.5, 0.75]))
            spreads.append(high - low if high - low < middle else math.sqrt(tilted.square))
    return 4 / max(float(min(spreads)), TINY**0.5)


def _last_alive(tilt: Tilt, payments: float, least: float, most: float) -> float:
    """The frequency, up to `most`, past which the transform of an amount made of so many payments is nil.

        |E[∏ ζₖ^cₖ; Σ cₖ = n]| ≤ mⁿ E ∏ (|ζₖ|/m)^cₖ,        m = 1, or the largest |ζₖ|

    ζₖ is the transform of stream k's size, cₖ its number of payments, and n is `payments`.
    """
    frequencies = np.geomspace(least, max(most, least), _FREQUENCIES)
    # [frequency, stream]. A discrete size comes back to 1 between any two frequencies.
    logs = np.column_stack(
        [
            np.log(np.abs(1 + size.excess(np.asarray(1j * frequencies))) + TINY)
            * (as_table(stream.size) is None)
            for stream, size in zip(tilt.past.states.streams, tilt.sizes, strict=True)
        ]
    )
    bounds = []
    for log_m in (np.zeros(_FREQUENCIES), logs.max(axis=1)):
        steps = np.hstack([np.zeros((_FREQUENCIES, AXES), dtype=complex), logs - log_m[:, None]])
        bounds.append(payments * log_m + log_pgf(tilt, tilt.changes(steps) @ tilt.chances).real)
    (alive,) = np.nonzero(~(np.minimum(*bounds) < _LOG_DEAD))
    return float(frequencies[min(alive.max(initial=0) + 1, _FREQUENCIES - 1)])


def _through_payments(axis: ContourAxis, log_scale: Reals) -> Contour | None:
    """A total of sizes with one law tells only of the number of payments, whose own circle is short.

    The likelihood of each number comes from the size's transform alone, so the long circle needs no states.
    """
    tilt = axis.tilt
    most = math.ceil(window(tilt, NUMBER)[1] / 2)
    if axis.last * len(log_scale) > _MOST_NODES or most > min(_MOST_PAYMENTS, axis.last / 4):
        return None
    nodes = np.arange(axis.last + 1)
    zeta = 1 + tilt.sizes[0].excess(2j * np.pi * nodes / axis.period)
    # The nodes are put in the order in which their powers die out.
    decay = -np.log(np.minimum(np.abs(zeta), 1) + TINY)
    order = np.argsort(decay)
    zeta, decay, terms = zeta[order], decay[order], (np.where(nodes > 0, 2, 1) * axis.kernel(nodes))[:, order]
    likelihoods, noise = (
        np.zeros((len(log_scale), 2 * most + 1)),
        4 * EPSILON * float(np.abs(terms).sum(axis=1).max()),
    )
    for number in range(2 * most + 1):
        likelihoods[:, number] = terms.real.sum(axis=1)
        alive = np.searchsorted(decay, -_LOG_NEGLIGIBLE / (number + 1))
        terms = terms[:, :alive]
        terms *= zeta[:alive]
    steps = np.zeros((most + 1, 2), dtype=complex)
    steps[:, NUMBER] = 2j * np.pi * np.arange(most + 1) / (2 * most + 1)
    kernel = np.fft.rfft(likelihoods) * np.where(np.arange(most + 1) > 0, 2, 1) / (2 * most + 1)
    return Contour(steps, kernel, log_scale, noise=noise)
