"""The choice of a law for the delays, or for the ages of the payments."""

import math
from dataclasses import dataclass, replace

import numpy as np

from reservecli.fitting.listing import shapes
from reservecli.fitting.listing.durations import Durations
from reservecli.fitting.listing.peak import climb
from reservecli.fitting.listing.scatter import Scatter
from reservecli.fitting.listing.shapes import Bent, Named, Shape
from reservecli.maths.arrays import Reals

# The prior's standard deviation for the logarithm of the share that falls within the oldest age seen.
# Where the data cannot tell, it keeps the unseen part from dwarfing the seen.
_UNSEEN = 0.5
_TOTAL_SPREAD = 3.0
# A fixed number of months is not a fixed number of days.
_SAME_DAYS = 4
# In ticks: when something that always comes on the same date is taken to come.
_AT_ONCE = 0.01


@dataclass(frozen=True, eq=False)
class Timing:
    """A law with its parameters. The last is that of the events of a claim, where `link` is set."""

    shape: Shape
    place: Reals
    errors: Reals
    link: str | None = None
    score: float = 0.0

    @property
    def parameters(self) -> Reals:
        return self.place[:-1] if self.link else self.place

    @property
    def total(self) -> float:
        return float(_totals(self.link, self.place[None])[0])

    def survival(self, times: Reals) -> Reals:
        return self.shape.survival(self.parameters[None], times.ravel())[0].reshape(times.shape)

    def moved(self, change: Reals) -> "Timing":
        return replace(self, place=self.place + change)


@dataclass(frozen=True, eq=False)
class Choice:
    """The candidates, best first. A score is Schwarz's criterion, with the likelihood over the dispersion."""

    durations: Durations
    candidates: list[Timing]
    scatter: Scatter

    @property
    def best(self) -> Timing:
        return self.candidates[0]

    @property
    def chances(self) -> Reals:
        weights = np.exp([(self.best.score - each.score) / 2 for each in self.candidates])
        return np.asarray(weights / weights.sum())


def choose(durations: Durations, least: float = 1.0, may_bend: bool = False) -> Choice:
    """`least` is the dispersion of the counts where the law is right."""
    low, high = durations.extremes
    tick = durations.bins.tick
    if high == 0 or (low > 10 * _SAME_DAYS and high - low <= _SAME_DAYS):
        return Choice(
            durations, [_constant(durations, durations.mean if high else _AT_ONCE * tick)], Scatter(least, 0)
        )
    candidates = _ranked(durations, least, may_bend)
    best = candidates[0]
    scatter = durations.scatter(binned(durations, best), best.total, least)
    if scatter.dispersion > least:
        candidates = _ranked(durations, scatter.dispersion, may_bend)
    return Choice(durations, candidates, scatter)


def binned(durations: Durations, timing: Timing) -> Reals:
    """The chance of falling beyond each bin."""
    times, weights = durations.bins.nodes
    return np.asarray(timing.survival(times) @ weights)


def _ranked(durations: Durations, dispersion: float, may_bend: bool) -> list[Timing]:
    found = [_fitted(durations, shape, dispersion) for shape in shapes.named(durations.mean)]
    best, bins = min(found, key=lambda each: each.score), durations.bins
    if may_bend and isinstance(best.shape, Named):
        first, oldest = (bins.ends[[0, -1]] + 1) * bins.tick
        found.append(_fitted(durations, Bent.around(best.shape, best.parameters, first, oldest), dispersion))
    return sorted(found, key=lambda each: each.score)


def _link(durations: Durations) -> tuple[str | None, list[float]]:
    """How the events of a claim become a parameter, and a first guess at it."""
    share = (durations.events.sum() + 0.5) / (durations.watched.sum() + 1)
    if durations.kind == "truncated":
        return None, []
    return (
        ("log", [math.log(share)])
        if durations.kind == "repeated"
        else ("logit", [math.log(share / (1 - share))])
    )


def _totals(link: str | None, points: Reals) -> Reals:
    if link is None:
        return np.ones(len(points))
    return np.asarray(np.exp(points[:, -1]) if link == "log" else 1 / (1 + np.exp(-points[:, -1])))


def _fitted(durations: Durations, shape: Shape, dispersion: float) -> Timing:
    (times, weights), (link, guess), size = durations.bins.nodes, _link(durations), len(shape.centre)

    def log_likelihood(points: Reals) -> Reals:
        survival = shape.survival(points[:, :size], times.ravel()).reshape(-1, *times.shape) @ weights
        unseen = np.log1p(-survival[:, -1]) / _UNSEEN
        return np.asarray(
            durations.log_likelihood(survival, _totals(link, points)) / dispersion - unseen**2 / 2
        )

    peak = climb(
        log_likelihood, np.append(shape.centre, guess), np.append(shape.spread, [_TOTAL_SPREAD] * len(guess))
    )
    penalty = size * math.log(max(durations.events.sum() / dispersion, 3))
    return Timing(shape, peak.place, peak.errors, link, penalty - 2 * peak.height)


def _constant(durations: Durations, value: float) -> Timing:
    """Only the events of a claim are then left to estimate."""
    shape, link = shapes.fixed(value), _link(durations)[0]
    if link is None:
        return Timing(shape, shape.centre, np.zeros((0, 1)))
    # The values differ by a few days, which a fixed law cannot explain, so only their number is used.
    exposed = durations.watched.sum(axis=0) @ (durations.bins.ends >= durations.extremes[0])
    events = durations.events.sum() + 0.5
    misses = max(exposed - events, 0) + 1
    odds, variance = (
        (events / exposed, 1 / events) if link == "log" else (events / misses, 1 / events + 1 / misses)
    )
    return Timing(shape, np.append(shape.centre, math.log(odds)), np.array([[0, math.sqrt(variance)]]), link)
