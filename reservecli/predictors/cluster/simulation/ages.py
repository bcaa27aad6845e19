"""The ages that an origin's claims may have at the valuation, in fine bins.

An age counts from when a claim's payments can start. It is negative for a claim that is yet to be reported.
"""

from collections.abc import Callable

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Flags, Reals
from reservecli.maths.laws import Law, as_table
from reservecli.predictors.cluster.simulation.inverse import Inverse
from reservecli.spec.origin_model import OriginModel

# Bins are halved from the first number up to the second, which takes about a second.
_FIRST_BINS = 512
_MOST_BINS = 200_000
# A bin's share of the claims, times the share by which their payments differ across it.
_COARSEST = 2e-6
# As a share of the time, a narrower bin is an atom.
_NARROWEST = 1e-13
# A piece of Λ that is narrower than this is an atom: dividing by its width would lose every digit.
_ATOM_WIDTH = 1e-7
_CHUNK = 2**20


@frozen(eq=False)
class AgeBins:
    """`noise` bounds the rounding error of the expected `claims`. Streams are along the second axis.

    `past` is μ at the valuation, and `future` what it gains in each period.
    """

    claims: Reals
    noise: Reals
    started: Flags
    past: Reals
    future: Reals


def resolution(model: OriginModel) -> float:
    """The relative error that bins may cause. It is kept well below that of the random draws."""
    return float(np.clip(5e-4 / np.sqrt(max(model.claims, model.reported or 0, 1)), 2e-7, 1e-5))


class Timeline:
    """When claims start to pay, in bins that are halved until each holds claims that are alike."""

    def __init__(self, model: OriginModel, edges: Reals) -> None:
        self.model, self.edges = model, edges
        self.smooth = model.delay is not None and as_table(model.delay) is None
        self.count = _waiting(model, model.delay) if model.delay and self.smooth else _started(model)
        self.times = _first_times(model, edges)
        self.counts = self.count(self.times)

    def ages(self, log_emphasis: Callable[[Reals], Reals] | None = None) -> AgeBins:
        """An emphasis, which is a function of `past`, makes bins finer where an observation needs them."""
        while len(self.times) < _MOST_BINS:
            (places,) = np.nonzero(self._coarse(log_emphasis))
            if not len(places):
                return self._binned()
            middles = (self.times[places] + self.times[places + 1]) / 2
            self.times = np.insert(self.times, places + 1, middles)
            self.counts = np.insert(self.counts, places + 1, self.count(middles))
        raise AccuracyError("a curve is too rough to simulate. Use `--method exact`.")

    def _past(self, ages: Reals) -> Reals:
        return np.stack([np.maximum(stream.development(ages), 0) for stream in self.model.streams], axis=1)

    def _future(self, ages: Reals, edges: Reals) -> Reals:
        """[bin, stream, period]."""
        ends = ages[:, None] + edges
        increments = [stream.development.between(ends[:, :-1], ends[:, 1:]) for stream in self.model.streams]
        return np.maximum(np.stack(increments, axis=1), 0)

    def _coarse(self, log_emphasis: Callable[[Reals], Reals] | None) -> Flags:
        ages = self.model.time - self.times
        past = self._past(ages)
        traits = np.hstack([past, self._future(ages, self.edges[[0, -1]])[..., 0]])
        claims = np.maximum(np.diff(self.counts), 0)
        started = ages[1:] >= 0
        if log_emphasis:
            logs = log_emphasis(past)
            logs = np.where(started & (claims > 0), np.maximum(logs[:-1], logs[1:]), -np.inf)
            claims = claims * np.exp(logs - logs.max(initial=-1 / TINY))
        shares = np.zeros_like(claims)
        changes = np.zeros_like(claims)
        for side in (started, ~started):
            shares[side] = claims[side] / (claims[side].sum() + TINY)
            usual = shares[side] @ np.maximum(traits[:-1], traits[1:])[side]
            changes[side] = (np.abs(np.diff(traits, axis=0))[side] / (usual + 1e-200)).max(axis=1, initial=0)
        coarse = (shares * changes > _COARSEST) | (shares > 2 / _FIRST_BINS)
        return np.asarray(coarse & (np.diff(self.times) > _NARROWEST * self.times[-1]))

    def _binned(self) -> AgeBins:
        """The first bin is an atom at time 0. The last holds the claims that start after all the edges."""
        times, total = self.times, self.model.claims
        middles = np.where(np.diff(times) > _NARROWEST * times[-1], (times[:-1] + times[1:]) / 2, times[1:])
        ages = self.model.time - np.concatenate([[0], middles, [times[-1] + 1]])
        counts = np.concatenate([[-total], self.counts, [0]] if self.smooth else [[0], self.counts, [total]])
        claims = np.maximum(np.diff(counts), 0)
        noise = 1e-15 * np.abs(counts[:-1]) * (self.smooth | (claims > 0))
        return AgeBins(claims, noise, ages >= 0, self._past(ages), self._future(ages, self.edges))


def _first_times(model: OriginModel, edges: Reals) -> Reals:
    ahead = edges[np.isfinite(edges)]
    end = model.time + (ahead[-1] if model.delay else 0)
    points = [np.linspace(0, reach, _FIRST_BINS + 1) for reach in (model.exposed, model.time, end)]
    table = as_table(model.delay) if model.delay else None
    kinked = [(np.array(table.values if table else [0]), model.arrivals.kinks(model.exposed))]
    kinked += [
        (model.time + ahead, -stream.development.kinks(model.time + ahead[-1])) for stream in model.streams
    ]
    points += [np.add.outer(a, b).ravel() for a, b in kinked if len(a) * len(b) < _MOST_BINS / 20]
    times = np.unique(np.concatenate(points))
    return times[(times >= 0) & (times <= end)]


def _started(model: OriginModel) -> Callable[[Reals], Reals]:
    """The claims that have started by each time, where the delay takes only some values."""
    table = as_table(model.delay) if model.delay else None
    delays, chances = (
        (np.array(table.values), np.array(table.probabilities)) if table else (np.zeros(1), np.ones(1))
    )

    def count(times: Reals) -> Reals:
        return model.arrivals(np.minimum(times[:, None] - delays, model.exposed)) @ chances

    return _in_chunks(count, len(delays))


def _waiting(model: OriginModel, delay: Law) -> Callable[[Reals], Reals]:
    """Minus the claims that are still unreported at each time, which keeps its digits when they are few."""
    line = Inverse.of(model.arrivals, model.exposed, resolution(model))
    low, high, claims = _straight_pieces(line.xs, line.heights)
    wide = high - low > _ATOM_WIDTH * model.exposed

    def count(times: Reals) -> Reals:
        at = times[:, None]
        spread = (
            delay.survival_integral(at - high[wide], at - low[wide]) @ (claims / (high - low + TINY))[wide]
        )
        return -spread - delay.sf(at - high[~wide]) @ claims[~wide]

    return _in_chunks(count, len(low))


def _straight_pieces(xs: Reals, heights: Reals) -> tuple[Reals, Reals, Reals]:
    """The ends and the rise of each piece that rises, with neighbours of one slope joined."""
    slopes = np.diff(heights) / np.maximum(np.diff(xs), 1e-100)
    corners = np.concatenate([[True], np.abs(np.diff(slopes)) > 1e-9 * slopes[1:], [True]])
    xs, rises = xs[corners], np.diff(heights[corners])
    return xs[:-1][rises > 0], xs[1:][rises > 0], rises[rises > 0]


def _in_chunks(count: Callable[[Reals], Reals], width: int) -> Callable[[Reals], Reals]:
    return lambda times: np.concatenate(
        [count(part) for part in np.array_split(times, 1 + len(times) * width // _CHUNK)]
    )
