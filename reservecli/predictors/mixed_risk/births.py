"""The total over the horizon for any dependence on the count, by the birth process's forward equations.

The equations are first solved on a few counts, spread over all that can be reached, between which what is
still to come is taken as a polynomial. That costs the same for ten claims as for a million. Where it does
not settle, as when a formula bends at some count, they are solved on every count.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.maths.logs import ceiling, rescaled
from reservecli.maths.posterior.patches import LOOSE
from reservecli.predictors.mixed_risk.band import Band
from reservecli.predictors.mixed_risk.nodes import Attempt, Nodes, batched, settle
from reservecli.predictors.mixed_risk.process import RiskProcess
from reservecli.predictors.mixed_risk.spans import Span
from reservecli.predictors.mixed_risk.waiting import log_hazard
from reservecli.spec.mixed_risk import COUNT, TIME

# How many counts, and how many steps in time. With more counts, rounding would grow past the tolerance.
# Counts and steps in time of each attempt on a few counts: the cheap ones, and the dear.
_COARSE = ((6, 8), (9, 14), (13, 24), (17, 40))
_FINE = ((17, 64), (21, 128), (24, 256), (26, 512))
# Nodes are solved together on every count if their counts times steps lie between the same two of these.
_MOST_ROUGH_WORK = 1e5
_WORK = (0, 2e3, 1e4, _MOST_ROUGH_WORK, 1e6, 4e6)
# A step in time costs as much as this many counts, however few there are.
_STEP_COST = 100
# Doublings of the steps in time, when solving on every count.
_DENSE_LEVELS = 8
# Shares of the horizon at which the rate is sampled, off any round time.
_SAMPLED = (np.arange(7) + 0.4) / 7
# Ends of ever longer blocks of counts, over which the rate is taken as level to bound the count.
_BLOCKS = np.concatenate(
    [[0], np.cumsum(np.floor(np.concatenate([1.2 ** np.arange(60), 2.0 ** np.arange(16, 100)])))]
)
# Rates at which Chernoff's bound on the count is tried.
_TILTS = 8 * 2.0 ** np.arange(12)
# The chance of passing the last count is this share of the tolerance, since totals are large there.
_UNREACHED = 1e-4
# Far enough apart to tell geometric growth from any other, and near enough not to overflow.
_FAR_COUNTS = np.array([50.0, 100, 200])

# Butcher's Runge–Kutta method of order six. Its ends are moved inwards, to see a jump from one side.
_TIMES = np.array([1e-11, 1 / 3, 2 / 3, 1 / 3, 1 / 2, 1 / 2, 1 - 1e-11])
_STAGES = [
    np.array(row)
    for row in (
        [1 / 3],
        [0, 2 / 3],
        [1 / 12, 1 / 3, -1 / 12],
        [-1 / 16, 9 / 8, -3 / 16, -3 / 8],
        [0, 9 / 8, -3 / 8, -3 / 4, 1 / 2],
        [9 / 44, -9 / 11, 63 / 44, 18 / 11, 0, -16 / 11],
        [11 / 120, 0, 27 / 40, 27 / 40, -4 / 15, -4 / 15, 11 / 120],
    )
]

Move = Callable[[Reals], Reals]


def totals(process: RiskProcess, nodes: Nodes, span: Span, count: int, band: Band) -> Reals:
    """The cheaper attempts of both kinds come before the dearer ones of either."""
    births = _Births(process, nodes, span, count, band)
    most = batched(np.arange(len(nodes)), births.reach, len(_BLOCKS) * len(_TILTS))
    found = np.where(_outgrown(process, nodes, span, count, band), np.inf, np.nan)

    def attempt(wanted: Flags, method: Callable[[Integers], Iterable[Attempt]], patience: int) -> None:
        (some,) = np.nonzero(wanted & np.isnan(found).any(axis=0))
        if len(some) and len(attempts := list(method(some))) > 1:
            settled = settle(nodes.tolerance[some], attempts, patience)
            found[:, some] = np.where(np.isnan(found[:, some]), settled, found[:, some])

    unlike = np.minimum(most, batched(np.arange(len(nodes)), births.plateau, len(_BLOCKS) * len(_SAMPLED)))
    steps = batched(np.arange(len(nodes)), partial(births.stiffness, unlike), len(_SAMPLED) ** 2)
    work = (unlike + _STEP_COST) * steps
    careful = nodes.tolerance < LOOSE
    attempt(np.isfinite(most), partial(births.sparse, _COARSE, most), len(_COARSE))
    for low, high in itertools.pairwise(_WORK):
        if low == _MOST_ROUGH_WORK:
            attempt(np.isfinite(most) & careful, partial(births.sparse, _FINE, most), len(_FINE))
        wanted = (work > low) & (work <= high) & (careful | (high <= _MOST_ROUGH_WORK))
        attempt(wanted, partial(births.dense, unlike), 1)
    return found


def _outgrown(process: RiskProcess, nodes: Nodes, span: Span, count: int, band: Band) -> Flags:
    """Which rows are infinite because sizes grow geometrically with n, faster than its chances fall.

    At a rate a + b·n, each further claim is in the end 1 − exp(−∫b) times as likely as the one before.
    """
    endless = np.zeros((3, len(nodes)), dtype=bool)
    if process.linear and COUNT in process.rate.names and band.high == math.inf:
        end = span.start + float(span.length[0, 0])
        logs = np.array(process.sizes(nodes, end, count + _FAR_COUNTS[None], Band().moments)[1:])
        near, far = np.moveaxis(np.diff(logs + np.zeros(len(_FAR_COUNTS))) / np.diff(_FAR_COUNTS), -1, 0)
        if (geometric := (near > 1e-5) & (np.abs(far - near) < 1e-7 * near)).any():
            first, second = (
                np.exp(log_hazard(process, nodes, span.start, end - span.start, n)) for n in (0, 1)
            )
            endless[1:] = geometric & (far + np.log(-np.expm1(first - second)) >= 0)
    return endless


@frozen(eq=False)
class _Births:
    process: RiskProcess
    nodes: Nodes
    span: Span
    count: int
    band: Band

    @property
    def room(self) -> float:
        """How many more claims there can be."""
        return max(self.process.last_count - self.count, 0)

    def _rates(self, index: Integers, further: Reals) -> Reals:
        """The rate at a few times, by node, number of further claims and time."""
        times = self.span.start + self.span.length[0] * _SAMPLED
        rates = self.process.intensity(self.nodes[index], times, self.count + further[..., None])
        return np.broadcast_to(rates, (len(index), further.shape[1], rates.shape[2]))

    def reach(self, index: Integers) -> Reals:
        """A number of further claims that is hardly ever passed.

        By Chernoff's bound, j claims come with a chance below e^s ∏ Λ/(Λ + s), for any s.
        """
        middles = np.floor((_BLOCKS[:-1] + _BLOCKS[1:] - 1) / 2)
        hazards = self._rates(index, middles[None]).mean(axis=-1) * self.span.length[0]
        costs = np.diff(_BLOCKS) * np.log1p(_TILTS[:, None, None] / np.nan_to_num(hazards))
        unreached = (_TILTS[:, None, None] - costs.cumsum(axis=-1)).min(axis=0) < np.log(
            _UNREACHED * self.nodes.tolerance[index, None]
        )
        most = np.where(unreached.any(axis=1), _BLOCKS[1:][unreached.argmax(axis=1)], np.inf)
        return np.minimum(most, max(self.room, 1))

    def plateau(self, index: Integers) -> Reals:
        """A number of further claims after which more change nothing, so that one count can stand for all."""
        if COUNT in self.process.size_names or not self.process.rate.switches:
            return np.full(len(index), np.inf)
        rates = self._rates(index, _BLOCKS[None])
        changing = (rates != rates[:, -1:]).any(axis=2)
        return np.asarray(_BLOCKS[np.minimum(changing.cumsum(axis=1).argmax(axis=1) + 1, len(_BLOCKS) - 1)])

    def stiffness(self, most: Reals, index: Integers) -> Reals:
        """The steps in time that it takes to solve on every count."""
        further = np.rint(most[index, None] * np.linspace(0, 1, len(_SAMPLED)))
        return np.asarray(np.maximum(self._rates(index, further).max(axis=(1, 2)) * self.span.length[0], 8))

    def sparse(self, grids: Iterable[tuple[int, int]], most: Reals, some: Integers) -> Iterator[Attempt]:
        def attempt(size: int, steps: int, index: Integers) -> Reals:
            spare = np.maximum(most[some[index], None] - (size - 1), 0)
            further = np.arange(size) + np.rint(spare * np.sin(np.linspace(0, np.pi / 2, size)) ** 2)
            matrix = _one_more(further)
            matrix[spare[:, 0] == 0, -1] = 0
            return self._solve(some[index], np.minimum(further, self.room), lambda flow: flow @ matrix, steps)

        return (Attempt(partial(attempt, size, steps), 4 * size) for size, steps in grids)

    def dense(self, most: Reals, some: Integers) -> Iterator[Attempt]:
        def attempt(further: Reals, steps: int, index: Integers) -> Reals:
            return self._solve(some[index], further, _step_up, steps)

        size, steps = int(most[some].max()) + 1, int(self.stiffness(most, some).max())
        for _ in range(_DENSE_LEVELS):
            further = np.minimum(np.arange(size, dtype=float), self.room)[None]
            roughest = LOOSE / 2 if (size + _STEP_COST) * steps > 4 * _MOST_ROUGH_WORK else np.inf
            yield Attempt(partial(attempt, further, steps), 4 * size, roughest)
            size, steps = size + size // 8 + 4, steps * 3 // 2
            if (size + _STEP_COST) * steps > 4 * _WORK[-1]:
                break

    def _solve(self, index: Integers, further: Reals, move: Move, steps: int) -> Reals:
        """Carries, for each count, its chance p and w = E[S − ES; the count], and three running sums."""
        nodes, size = self.nodes[index], further.shape[1]
        edges, counts = self.span.steps(index, steps), self.count + further[:, None, :]
        logs = self.process.sizes(
            nodes, self.span.start + edges[:, -1:, None] * [[0.01], [0.99]], counts, self.band.moments
        )
        scales = [ceiling(row, (1, 2)) for row in logs]
        ratio = np.exp(2 * scales[1] - scales[2])[:, 0]
        infinite = np.zeros((3, len(index)), dtype=bool)
        state = np.zeros((len(index), 2 * size + 3))
        state[:, 0] = 1
        self.process.effort.spend(state.size / 3, passes=len(_STAGES) * edges.shape[1])
        slopes = np.empty((len(_TIMES), *state.shape))
        timed = TIME in self.process.rate.names | self.process.size_names
        for step in range(edges.shape[1] - 1):
            width = edges[:, step + 1, None] - edges[:, step, None]
            if timed or not step:
                times = (self.span.start + edges[:, step, None] + width * _TIMES)[..., None]
                rate, moments = self._coefficients(nodes, times, counts, scales, infinite)
            trial = state
            for stage, weights in enumerate(_STAGES):
                slopes[stage] = _slope(trial, rate[:, stage], moments[:, :, stage], ratio, move)
                trial = state + width * (weights @ slopes[: stage + 1].reshape(stage + 1, -1)).reshape(
                    state.shape
                )
            state = trial
        return rescaled(list(state[:, -3:].T), scales, list(infinite), len(index))

    def _coefficients(
        self, nodes: Nodes, times: Reals, counts: Reals, scales: list[Reals], infinite: Reals
    ) -> tuple[Reals, Reals]:
        """The rate and the size's scaled moments by node, stage and count. Marks the infinite ones."""
        shape = (len(nodes), len(_TIMES), counts.shape[-1])
        rate = np.broadcast_to(self.process.intensity(nodes, times, counts), shape)
        moments = np.empty((3, *shape))
        for k, logs in enumerate(self.process.sizes(nodes, times, counts, self.band.moments)):
            infinite[k] |= ((logs == np.inf) & (rate > 0)).any(axis=(1, 2))
            moments[k] = np.exp(np.where(logs == np.inf, -np.inf, logs - scales[k]))
        return rate, np.where(rate == 0, 0, moments)


def _slope(state: Reals, rate: Reals, moments: Reals, ratio: Reals, move: Move) -> Reals:
    size = rate.shape[1]
    flows = state[:, :-3].reshape(-1, 2, size) * rate[:, None]
    increments = flows[:, 0] * moments
    sums = increments.sum(axis=-1).T
    sums[:, 2] += 2 * ratio[:, 0] * (flows[:, 1] * moments[1]).sum(axis=-1)
    flows[:, 1] += increments[1]
    moved = move(flows)
    moved[:, 1] += increments[1] - state[:, :size] * sums[:, 1:2]
    return np.concatenate([moved.reshape(len(state), -1), sums], axis=1)


def _step_up(flows: Reals) -> Reals:
    """What each count gains from the one below, less what it loses. The last keeps what it has."""
    moved = np.zeros_like(flows)
    moved[..., 1:] = flows[..., :-1]
    moved[..., :-1] -= flows[..., :-1]
    return moved


def _one_more(counts: Reals) -> Reals:
    """From a polynomial's values at the counts to its rise from each to the next, by barycentric weights."""
    gaps = counts[:, :, None] - counts[:, None, :]
    own = np.eye(counts.shape[1], dtype=bool)
    weights = 1 / np.where(own, 1, gaps / counts[:, -1:, None]).prod(axis=2)
    adjacent = gaps == -1
    terms = np.where(adjacent.any(axis=2, keepdims=True), adjacent, weights[:, None, :] / (gaps + 1))
    matrix = np.where(own, 0, terms / terms.sum(axis=2, keepdims=True))
    return np.asarray(matrix - own * matrix.sum(axis=2, keepdims=True))
