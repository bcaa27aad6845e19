"""Nodes and weights that take a coefficient, or a density, from a transform: the trapezoid rule."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import EPSILON, TINY, Complexes, Integers, Reals
from reservecli.maths.laws import Fixed, as_table
from reservecli.maths.pruning import significant, taper
from reservecli.predictors.cluster.tilting import AMOUNT, NUMBER, Tilt

# The tilted law has less than exp(−45) of its weight outside its window.
_LOG_TAIL = 45.0
_CHERNOFF_STEPS = 12.0 * 2.5 ** -np.arange(14.0)
_LOG_NEGLIGIBLE = -40.0
# Nodes × cells. Each takes 16 bytes, several times over.
MAX_WORK = 8_000_000
_FIRST_NODES = 64
_MANY_NODES, _MOST_NODES, _MOST_PAYMENTS = 2000, 2**22, 20_000
_BLOCK = 2**18
_ENDLESS = 2**56


@dataclass(frozen=True)
class Seen:
    """A total on one axis lies between `low` and `high`, ends included. A span of 0 is a continuous amount.

    A sweep has several such ranges, which share one contour.
    """

    axis: int
    low: Reals
    high: Reals
    span: float

    @property
    def is_point(self) -> bool:
        return bool(self.low[0] == self.high[0])


@dataclass(frozen=True)
class Contour:
    """The chance of each range is exp(`log_scale`) × Re(`kernel` @ the transform at `steps`).

    `coarser` is a rule of half the length, where the sum was cut short. `noise` is that of the kernel.
    """

    steps: Complexes
    kernel: Complexes
    log_scale: Reals
    coarser: Complexes | None = None
    noise: float = 0.0

    @classmethod
    def centre(cls) -> "Contour":
        return cls(np.zeros((1, 2), dtype=complex), np.ones((1, 1), dtype=complex), np.zeros(1))


class TooManyNodesError(AccuracyError):
    pass


def too_many_nodes() -> TooManyNodesError:
    return TooManyNodesError(
        "the law of the total is too finely lumped to condition on it exactly. Round the sizes, give "
        "`payments` in place of `paid`, or use `--method normal`.",
        ("observed",),
    )


def window(tilt: Tilt, axis: int) -> tuple[float, float]:
    """Where the tilted total has all its weight, by Chernoff's bounds."""
    first, second = tilt.claim_moments
    scale = math.sqrt(max(tilt.covariance[axis, axis], 1e-3 * second[axis, axis], TINY))
    rates = np.concatenate([_CHERNOFF_STEPS, -_CHERNOFF_STEPS]) / scale
    steps = np.zeros((len(rates), 2), dtype=complex)
    steps[:, axis] = rates
    with np.errstate(all="ignore"):
        delta = tilt.changes(steps) @ tilt.chances
        # Near −1 the digits of δ are gone. A larger one only widens the window.
        logs = tilt.load * tilt.claims.exponent(np.maximum(delta.real, -1 + 1e-9) + 0j)
        # Past a pole of the transform, its formula turns complex or changes sign.
        exists = (delta.imag == 0) & (delta.real * rates >= 0) & (logs.imag == 0) & np.isfinite(logs)
        ends = np.where(exists, (logs.real + _LOG_TAIL) / rates, np.inf * rates)
    high = ends[: len(_CHERNOFF_STEPS)].min()
    if not np.isfinite(high + first[axis]):
        raise too_many_nodes()
    return max(float(ends[len(_CHERNOFF_STEPS) :].max()), 0.0), float(high)


@dataclass(frozen=True)
class Axis:
    tilt: Tilt
    seen: Seen

    @cached_property
    def window(self) -> tuple[float, float]:
        return window(self.tilt, self.seen.axis)

    @property
    def _theta(self) -> float:
        return float(self.tilt.theta[self.seen.axis])

    @cached_property
    def _ends(self) -> tuple[Reals, Reals]:
        """A range is cut down to the part that has any weight."""
        (least, most), low, high, span = self.window, self.seen.low, self.seen.high, self.seen.span
        if self.seen.is_point:
            return low, high
        reach = _LOG_TAIL / max(abs(self._theta), TINY)
        high = np.minimum(high, np.maximum(np.minimum(most, low + reach if self._theta > 0 else most), low))
        start = np.minimum(np.maximum(least, high - reach if self._theta < 0 else least), high)
        if span:
            return np.maximum(low, span * np.floor(start / span)), span * np.ceil(high / span - 1e-9)
        # An end of a continuous range must keep clear of the atom at 0.
        return np.maximum(start - (high - start) / 4, low if low[0] else -np.inf), high

    @property
    def is_outside(self) -> bool:
        low, high = self._ends
        return bool(low.min() > self.window[1] or high.max() < self.window[0])

    @cached_property
    def last(self) -> int:
        """The last node of a lattice's circle, which has an odd number of them. A line has no end."""
        return math.ceil(self._reach / self.seen.span / 2) + 1 if self.seen.span else _ENDLESS

    @cached_property
    def _reach(self) -> float:
        low, high = self._ends
        return max(self.window[1] - float(low.min()), float(high.max()) - self.window[0])

    @cached_property
    def period(self) -> float:
        if self.seen.span:
            return (2 * self.last + 1) * self.seen.span
        return max(1.25 * self._reach, 2 * (float(self._ends[1].max()) - self.window[0]))

    @property
    def anchor(self) -> Reals:
        """The end of the range that the tilt weighs least."""
        return self._ends[self._theta < 0]

    def kernel(self, nodes: Integers) -> Complexes:
        (low, high), span = self._ends, self.seen.span
        turn = 2j * np.pi * nodes / self.period
        start = np.exp(-np.fmod(self.anchor, self.period)[:, None] * turn) / self.period
        if self.seen.is_point:
            return np.asarray(start * (span or 1))
        s = (self._theta + turn) * (-1 if self._theta < 0 else 1)
        s, width = np.where(s == 0, TINY**0.5, s), (high - low + span)[:, None]
        return np.asarray(start * np.expm1(-s * width) / (np.expm1(-s * span) / span if span else -s))


def contours(tilt: Tilt, seen: Sequence[Seen], wide: bool, limit: int) -> Iterator[Contour]:
    """One rule on a lattice, or ever longer ones for a continuous amount. None if the chance is nil.

    A `wide` rule also serves the joint transform with the future, whose bell lies aslant.
    """
    axes = [Axis(tilt, each) for each in seen]
    if any(axis.is_outside for axis in axes):
        return
    log_scale = tilt.cumulant - sum(tilt.theta[axis.seen.axis] * axis.anchor for axis in axes) + np.zeros(1)
    limit = min(limit, MAX_WORK // max(len(tilt.ratios), len(log_scale)))
    first = axes[0]
    last = math.ceil(min(max(_FIRST_NODES, _finest(tilt, first.seen) * first.period / np.pi), first.last))
    laws = {stream.size for stream in tilt.past.cells.streams}
    by_payments = len(axes) == 1 == len(laws) and first.seen.axis == AMOUNT and first.seen.span > 0
    while True:
        last = first.last if last > first.last / 4 else last
        ranges = [(0, last), *((-axis.last, axis.last) for axis in axes[1:])]
        nodes = significant_nodes(tilt, axes, ranges, wide, limit)
        if (
            by_payments
            and (nodes is None or len(nodes) > max(_MANY_NODES, last / 20))
            and (found := _through_payments(first, log_scale))
        ):
            yield found
            return
        if nodes is None:
            raise too_many_nodes()
        kernel = math.prod(
            (axis.kernel(nodes[:, k]) for k, axis in enumerate(axes)),
            start=np.where(nodes[:, 0] > 0, 2 + 0j, 1),
        )
        steps = steps_of(axes, nodes.astype(float))
        if last == first.last:
            yield Contour(steps, kernel, log_scale)
            return
        yield Contour(
            steps, kernel * taper(nodes[:, 0] / last), log_scale, kernel * taper(2 * nodes[:, 0] / last)
        )
        last *= 2


def _finest(tilt: Tilt, seen: Seen) -> float:
    """A frequency past which the transform cannot rise again, so that the sum may be tapered off."""
    sizes = [stream.size for stream in tilt.past.cells.streams]
    if seen.span:
        # On a lattice, only the scatter of very many equal payments on each claim smooths the total.
        first, second = tilt.claim_moments
        is_even = seen.axis == NUMBER or all(size == Fixed(seen.span) for size in sizes)
        return (
            10 * math.sqrt(first[NUMBER] / (second[NUMBER, NUMBER] + TINY))
            if is_even and len(seen.low) == 1
            else np.pi
        ) / seen.span
    spreads = []
    for size, tilted in zip(sizes, tilt.sizes, strict=True):
        if as_table(size) is None:
            low, middle, high = size.quantile(np.array([0.25, 0.5, 0.75]))
            spreads.append(high - low if high - low < middle else math.sqrt(tilted.square))
    return 4 / max(float(min(spreads)), TINY**0.5)


def steps_of(axes: Sequence[Axis], nodes: Reals) -> Complexes:
    steps = np.zeros((len(nodes), 2), dtype=complex)
    for place, axis in enumerate(axes):
        steps[:, axis.seen.axis] = 2j * np.pi * nodes[:, place] / axis.period
    return steps


def significant_nodes(
    tilt: Tilt, axes: Sequence[Axis], ranges: Sequence[tuple[int, int]], wide: bool, limit: int
) -> Integers | None:
    def deltas(points: Reals) -> Complexes:
        changes = tilt.changes(steps_of(axes, points))
        return np.asarray(
            np.abs(tilt.cell_transforms(changes)).sum(axis=1) - 1 + 0j if wide else changes @ tilt.chances
        )

    def bound(corners: Reals, widths: Reals) -> Reals:
        points = corners.reshape(-1, len(axes))
        blocks = np.array_split(points, 1 + len(points) * len(tilt.ratios) // _BLOCK)
        # Between its corners, one claim's transform bends by no more than its second moment allows.
        slack = tilt.claim_moments[1].diagonal() @ np.abs(steps_of(axes, widths[None])[0]) ** 2 / 8
        found = np.concatenate([deltas(block) for block in blocks]).reshape(corners.shape[:2])
        return tilt.load * tilt.claims.bound(found, float(slack))

    count = math.prod(last - first + 1 for first, last in ranges)
    speeds = np.array([math.sqrt(tilt.claim_moments[1].diagonal()[a.seen.axis]) / a.period for a in axes])
    return significant(ranges, bound, _LOG_NEGLIGIBLE - math.log(count), limit, speeds)


def _through_payments(axis: Axis, log_scale: Reals) -> Contour | None:
    """A total of sizes with one law tells only of the number of payments, whose own circle is short.

    The likelihood of each number comes from the size's transform alone, so the long circle needs no cells.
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
