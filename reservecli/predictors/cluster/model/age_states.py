"""Claims sorted into cells, within each of which a claim's past and future are independent.

A cell is a quadrature node of age, together with which of the single payments have been made.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from reservecli.maths.arrays import Complexes, Reals
from reservecli.maths.laws import Law
from reservecli.maths.quadrature import Rule
from reservecli.predictors.cluster.model.count_laws import CountLaw, Degenerate, counter_of
from reservecli.predictors.cluster.model.reporting import ReportingMeasure
from reservecli.spec.origin_model import OriginModel

# Of an integral's size. A rule that passes is far better than this, since the test is of its last terms.
TOLERANCE = 1e-10
# Curves are differences of numbers of their own size, so an integral of them has this much noise.
_NOISE = 1e-14


@dataclass(frozen=True)
class Windows:
    """Spans of time after the valuation. They may overlap."""

    starts: Reals
    ends: Reals

    @classmethod
    def between(cls, edges: Reals) -> "Windows":
        return cls(edges[:-1], edges[1:])

    @classmethod
    def batches(cls, edges: Reals, size: int) -> list["Windows"]:
        return [cls.between(edges[first : first + size + 1]) for first in range(0, len(edges) - 1, size)]

    @classmethod
    def until(cls, horizon: float) -> "Windows":
        return cls(np.zeros(1), np.array([horizon]))

    @property
    def edges(self) -> Reals:
        both = np.concatenate([[0], self.starts, self.ends])
        return both[both < np.inf]


@dataclass(frozen=True)
class StreamLaw:
    """One stream's count and size. An infinite variance of the size is held as 0, with `is_wild` set."""

    counter: CountLaw
    size: Law
    mean: float
    variance: float
    is_wild: bool

    @classmethod
    def of(cls, book: OriginModel) -> tuple["StreamLaw", ...]:
        found = []
        for stream in book.streams:
            mean, square = float(stream.size.moment(1)), float(stream.size.moment(2))
            is_wild = square == np.inf
            found.append(
                cls(
                    counter_of(stream), stream.size, mean, 0 if is_wild else max(square - mean**2, 0), is_wild
                )
            )
        return tuple(found)

    def moments(self, counts: Reals, count_variances: Reals) -> tuple[Reals, Reals]:
        """The mean and the variance of a sum of sizes, from those of their number."""
        return counts * self.mean, counts * self.variance + count_variances * self.mean**2


@dataclass(frozen=True)
class AgeStates:
    """`masses` × `shares` claims are expected in each: the rule's weight, and the chance of the state.

    `loads` is [stream, cell]: μ(a), or whether the single payment was made.
    `gains` is [stream, cell, window]: how much μ grows, or the chance that the single payment is made then.
    The streams of one of the `groups` exclude one another.
    """

    streams: tuple[StreamLaw, ...]
    groups: list[range]
    masses: Reals
    shares: Reals
    loads: Reals
    gains: Reals

    @cached_property
    def weights(self) -> Reals:
        return self.masses * self.shares

    @cached_property
    def log_unpaid(self) -> Reals:
        """The log of the chance of no payment so far."""
        return np.asarray([stream.counter.log_none for stream in self.streams] @ self.loads)

    @cached_property
    def past(self) -> tuple[Reals, Reals]:
        """E X and E X² of one claim's amount so far."""
        parts = zip(self.streams, self.loads, strict=True)
        return _summed([s.moments(s.counter.mean * load, s.counter.variance * load) for s, load in parts])

    @cached_property
    def future(self) -> tuple[Reals, Reals]:
        """E Y and E Y² of one claim's amount in each window."""
        parts = zip(self.streams, self.gains, strict=True)
        own = [s.moments(s.counter.mean * gain, s.counter.future_variance(gain)) for s, gain in parts]
        return _summed([_one_of([own[k] for k in group]) for group in self.groups])

    def future_excess(self, deltas: Mapping[Law, Complexes]) -> Complexes:
        """E exp(sY) − 1 as [point, cell], from each size's transform less 1 as [point, window]."""
        exponents = (
            self.streams[group[0]].counter.future_exponent(
                np.hstack([self.gains[k] for k in group]),
                np.hstack([deltas[self.streams[k].size] for k in group]),
            )
            for group in self.groups
        )
        return np.asarray(np.expm1(sum(exponents)))

    def thinned(self, chances: Reals) -> "AgeStates":
        return replace(self, shares=self.shares * chances)

    def joined(self, other: "AgeStates") -> "AgeStates":
        masses, shares = np.append(self.masses, other.masses), np.append(self.shares, other.shares)
        return AgeStates(
            self.streams,
            self.groups,
            masses,
            shares,
            np.hstack([self.loads, other.loads]),
            np.hstack([self.gains, other.gains]),
        )


def _one_of(parts: list[tuple[Reals, Reals]]) -> tuple[Reals, Reals]:
    """The mean and the variance of a sum of which at most one term is not 0."""
    mean, variance = parts[0]
    for part in parts[1:]:
        mean, variance = mean + part[0], variance + part[1] - 2 * mean * part[0]
    return mean, variance


def _summed(parts: list[tuple[Reals, Reals]]) -> tuple[Reals, Reals]:
    mean, variance = parts[0]
    for part in parts[1:]:
        mean, variance = mean + part[0], variance + part[1]
    return mean, variance + mean**2


def cells_at(
    book: OriginModel, streams: tuple[StreamLaw, ...], ages: Reals, masses: Reals, windows: Windows
) -> AgeStates:
    """An age is negative for a claim that has yet to start."""
    low, high = ages[:, None] + windows.starts, ages[:, None] + windows.ends
    states = []
    for group in book.groups:
        curves = [book.streams[k].development for k in group]
        loads, gains = (
            np.array([mu(ages) for mu in curves]),
            np.array([mu.between(low, high) for mu in curves]),
        )
        if isinstance(streams[group[0]].counter, Degenerate):
            # From the far end, 1 − μ keeps its digits when nearly all is paid.
            end = np.array([book.time + book.horizon])
            unpaid = np.clip(
                1 - sum(mu(end) for mu in curves) + sum(mu.between(ages, end) for mu in curves), 0, 1
            )
            chances = np.clip(gains / np.maximum(unpaid, 1e-300)[:, None], 0, 1)
            made = zip(np.clip(loads, 0, 1), np.eye(len(group))[..., None], strict=True)
            states.append(
                [(unpaid, 0 * loads, chances), *((share, 0 * loads + one, 0 * gains) for share, one in made)]
            )
        else:
            states.append([(np.ones_like(ages), np.maximum(loads, 0), gains)])
    combined = [tuple(zip(*state, strict=True)) for state in product(*states)]
    shares = np.concatenate([np.prod(each[0], axis=0) for each in combined])
    loads, gains = (np.concatenate([np.concatenate(each[k]) for each in combined], axis=1) for k in (1, 2))
    return AgeStates(streams, book.groups, np.concatenate([masses] * len(combined)), shares, loads, gains)


def by_node(rule: Rule, rows: Reals) -> Reals:
    """Rows over cells, summed over the states of each node."""
    return np.asarray(rows.reshape(len(rows), -1, len(rule.nodes)).sum(axis=1))


# Further rows over the cells, of size 1, that the rule must integrate.
Probes = Callable[[AgeStates], Reals]


@dataclass(frozen=True)
class AgeQuadrature:
    """The quadrature over one book's claims. Several over the same book may share their `starts`."""

    book: OriginModel
    windows: Windows
    tolerance: float = TOLERANCE
    probes: Probes | None = None
    noise: float = _NOISE
    starts: ReportingMeasure | None = None

    @cached_property
    def streams(self) -> tuple[StreamLaw, ...]:
        return StreamLaw.of(self.book)

    @cached_property
    def _starts(self) -> ReportingMeasure:
        return self.starts or ReportingMeasure(self.book)

    @cached_property
    def _age_kinks(self) -> Reals:
        """Ages at the valuation from which the edge of a window meets a kink of μ."""
        reach = self.book.time + self.book.horizon
        kinks: Reals = np.concatenate([stream.development.kinks(reach) for stream in self.book.streams])
        return (kinks[:, None] - self.windows.edges).ravel()

    @property
    def has_kinks(self) -> bool:
        """Whether a window's payments bend sharply with the age of a claim that has started."""
        return bool(((self._age_kinks > 0) & (self._age_kinks < self.book.time)).any())

    def started_cells(self, rule: Rule) -> AgeStates:
        return cells_at(self.book, self.streams, rule.nodes, rule.weights, self.windows)

    def started(self, rule: Rule | None = None) -> tuple[Rule, AgeStates]:
        """The claims whose payments could have begun."""
        time = self.book.time
        if rule is None:
            youngest = 0.0 if self.book.delay else max(time - self.book.exposed, 0)
            kinks = np.concatenate([time - self._starts.kinks, self._age_kinks])
            rule = Rule.over(
                lambda ages: self._starts.after(time - ages) - self._starts.waiting,
                youngest,
                time,
                kinks,
                time,
            )
        return self._resolved(rule, self.started_cells)

    @cached_property
    def waiting(self) -> AgeStates:
        """The claims that have yet to start. Those that start after every finite edge share one cell."""
        time, last = self.book.time, float(self.windows.edges.max())
        rest = self._starts.after(np.array([time + last]))
        late = cells_at(self.book, self.streams, np.array([-2 * last - 1]), rest, self.windows)
        if not last or not self._starts.waiting:
            return late
        kinks = np.concatenate([self._starts.kinks - time, -self._age_kinks])
        rule = Rule.over(
            lambda waits: self._starts.waiting - self._starts.after(time + waits), 0, last, kinks, time + last
        )
        _, cells = self._resolved(
            rule, lambda rule: cells_at(self.book, self.streams, -rule.nodes, rule.weights, self.windows)
        )
        return cells.joined(late)

    def _resolved(self, rule: Rule, build: Callable[[Rule], AgeStates]) -> tuple[Rule, AgeStates]:
        while True:
            cells = build(rule)
            (past, past_square), (future, future_square) = cells.past, cells.future
            firsts, seconds = [past[None], future.T], [past_square[None], future_square.T]
            ones = [self.probes(cells)] if self.probes else []
            if self.book.delay is None:
                unpaid = np.exp(cells.log_unpaid)
                ones.append(np.array([unpaid, -np.expm1(cells.log_unpaid)]))
                firsts.append(unpaid * future.T)
            groups = [np.concatenate(group) * cells.shares for group in (firsts, seconds, ones) if group]
            scales = np.concatenate([np.full(len(group), np.abs(group).max()) for group in groups])
            finer = rule.refined(
                by_node(rule, np.concatenate(groups)),
                self.tolerance,
                self.noise * self._starts.claims * scales,
            )
            if finer is None:
                return rule, cells
            rule = finer
