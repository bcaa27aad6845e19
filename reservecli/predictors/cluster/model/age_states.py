"""Claims sorted into states, within each of which a claim's past and future are independent.

A state is a quadrature node of age, together with which of the single payments have been made.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, reduce
from itertools import product

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Complexes, Reals, expm1
from reservecli.maths.laws import Law
from reservecli.maths.quadrature import Rule
from reservecli.predictors.cluster.model.count_laws import CountLaw, Degenerate, count_law_of
from reservecli.predictors.cluster.model.reporting import ReportingMeasure
from reservecli.spec.origin_model import OriginModel

# Of an integral's size. A rule that passes is far better than this, since the test is of its last terms.
TOLERANCE = 1e-10
# Curves are differences of numbers of their own size, so an integral of them has this much noise.
_NOISE = 1e-14


@frozen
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


@frozen
class StreamLaw:
    """One stream's count and size. `variance` is held as 0 where the size has an `infinite_variance`."""

    count_law: CountLaw
    size: Law
    mean: float
    variance: float
    infinite_variance: bool

    @classmethod
    def of(cls, model: OriginModel) -> tuple["StreamLaw", ...]:
        found = []
        for stream in model.streams:
            mean, square = float(stream.size.moment(1)), float(stream.size.moment(2))
            infinite_variance = square == np.inf
            found.append(
                cls(
                    count_law_of(stream),
                    stream.size,
                    mean,
                    0 if infinite_variance else max(square - mean**2, 0),
                    infinite_variance,
                )
            )
        return tuple(found)

    def moments(self, counts: Reals, count_variances: Reals) -> tuple[Reals, Reals]:
        """The mean and the variance of a sum of sizes, from those of their number."""
        return counts * self.mean, counts * self.variance + count_variances * self.mean**2


@frozen
class AgeStates:
    """`masses` × `shares` claims are expected in each: the rule's weight, and the chance of the state.

    `operational_times` is [stream, state]: μ(a), or whether the single payment was made. `increments` is
    [stream, state, window]: μ(a + s) − μ(a), or the chance that the single payment is made then. The streams
    of one of the `groups` exclude one another.
    """

    streams: tuple[StreamLaw, ...]
    groups: list[range]
    ages: Reals
    masses: Reals
    shares: Reals
    operational_times: Reals
    increments: Reals

    @cached_property
    def weights(self) -> Reals:
        return self.masses * self.shares

    @cached_property
    def log_unpaid(self) -> Reals:
        """The log of the chance of no payment so far."""
        return np.asarray([stream.count_law.log_none for stream in self.streams] @ self.operational_times)

    @cached_property
    def past(self) -> tuple[Reals, Reals]:
        """E X and E X² of one claim's amount so far."""
        parts = zip(self.streams, self.operational_times, strict=True)
        return _summed(
            [
                s.moments(s.count_law.mean * operational_time, s.count_law.variance * operational_time)
                for s, operational_time in parts
            ]
        )

    @cached_property
    def future(self) -> tuple[Reals, Reals]:
        """E Y and E Y² of one claim's amount, as [state, window]. Matsui (2014), Lemmas 3.4 and 3.5.

            Poisson: E Y = Δ, E Y² = Δ + Δ²        Negative binomial: E Y = Δq/p, E Y² = Δq/p² + (Δq/p)²

        Δ = μ(t − u, t + s − u] is `increments`. The lemmas put these in Theorem 3.2.
        """
        parts = zip(self.streams, self.increments, strict=True)
        own = [
            s.moments(s.count_law.mean * increment, s.count_law.future_variance(increment))
            for s, increment in parts
        ]
        return _summed([_one_of([own[k] for k in group]) for group in self.groups])

    def future_excess(self, deltas: Mapping[Law, Complexes]) -> Complexes:
        """E exp(sY) − 1 as [point, state], from each size's transform less 1 as [point, window]."""
        exponents = (
            self.streams[group[0]].count_law.future_exponent(
                np.hstack([self.increments[k] for k in group]),
                np.hstack([deltas[self.streams[k].size] for k in group]),
            )
            for group in self.groups
        )
        return expm1(reduce(np.add, exponents))

    def thinned(self, chances: Reals) -> "AgeStates":
        return replace(self, shares=self.shares * chances)

    def joined(self, other: "AgeStates") -> "AgeStates":
        masses, shares = np.append(self.masses, other.masses), np.append(self.shares, other.shares)
        return AgeStates(
            self.streams,
            self.groups,
            np.append(self.ages, other.ages),
            masses,
            shares,
            np.hstack([self.operational_times, other.operational_times]),
            np.hstack([self.increments, other.increments]),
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


def states_at(
    model: OriginModel, streams: tuple[StreamLaw, ...], ages: Reals, masses: Reals, windows: Windows
) -> AgeStates:
    """An age is negative for a claim that has yet to start."""
    low, high = ages[:, None] + windows.starts, ages[:, None] + windows.ends
    choices = []
    for group in model.groups:
        curves = [model.streams[k].development for k in group]
        # [stream, node] and [stream, node, window].
        operational_times, increments = (
            np.array([mu(ages) for mu in curves]),
            np.array([mu.between(low, high) for mu in curves]),
        )
        if isinstance(streams[group[0]].count_law, Degenerate):
            # From the far end, 1 − μ keeps its digits when nearly all is paid.
            end = np.array([model.time + model.horizon])
            unpaid = np.clip(
                1 - sum(mu(end) for mu in curves) + sum(mu.between(ages, end) for mu in curves), 0, 1
            )
            chances = np.clip(increments / np.maximum(unpaid, 1e-300)[:, None], 0, 1)
            made = zip(np.clip(operational_times, 0, 1), np.eye(len(group))[..., None], strict=True)
            choices.append(
                [
                    (unpaid, 0 * operational_times, chances),
                    *((share, 0 * operational_times + one, 0 * increments) for share, one in made),
                ]
            )
        else:
            choices.append([(np.ones(len(ages)), np.maximum(operational_times, 0), increments)])
    if len(choices) == 1 == len(choices[0]):
        return AgeStates(streams, model.groups, ages, masses, *choices[0][0])
    combined = [tuple(zip(*state, strict=True)) for state in product(*choices)]
    shares = np.concatenate([np.prod(each[0], axis=0) for each in combined])
    operational_times, increments = (
        np.concatenate([np.concatenate(each[k]) for each in combined], axis=1) for k in (1, 2)
    )
    ages, masses = (np.concatenate([each] * len(combined)) for each in (ages, masses))
    return AgeStates(streams, model.groups, ages, masses, shares, operational_times, increments)


def by_node(rule: Rule, rows: Reals) -> Reals:
    """Rows over states, summed over the states of each node."""
    return np.asarray(rows.reshape(len(rows), -1, len(rule.nodes)).sum(axis=1))


# Further rows over the states, of size 1, that the rule must integrate.
Probes = Callable[[AgeStates], Reals]


@frozen
class AgeQuadrature:
    """The quadrature over one origin's claims."""

    model: OriginModel
    windows: Windows
    tolerance: float = TOLERANCE
    probes: Probes | None = None
    noise: float = _NOISE

    @cached_property
    def streams(self) -> tuple[StreamLaw, ...]:
        return StreamLaw.of(self.model)

    @cached_property
    def _reporting(self) -> ReportingMeasure:
        return ReportingMeasure.of(self.model)

    @cached_property
    def _age_kinks(self) -> Reals:
        """Ages at the valuation from which the edge of a window meets a kink of μ."""
        reach = self.model.time + self.model.horizon
        kinks: Reals = np.concatenate([stream.development.kinks(reach) for stream in self.model.streams])
        return (kinks[:, None] - self.windows.edges).ravel()

    @cached_property
    def _past_kinks(self) -> Reals:
        return self._age_kinks[(self._age_kinks > 0) & (self._age_kinks < self.model.time)]

    @property
    def has_kinks(self) -> bool:
        """Whether a window's payments bend sharply with the age of a claim that has started."""
        return bool(len(self._past_kinks))

    def started_states(self, rule: Rule) -> AgeStates:
        return states_at(self.model, self.streams, rule.nodes, rule.weights, self.windows)

    def started(self, rule: Rule | None = None) -> tuple[Rule, AgeStates]:
        """The claims whose payments could have begun."""
        return self._resolved(rule or self._reporting.started(self._past_kinks), self.started_states)

    def waiting_rule(self, time_scale: float) -> tuple[Rule | None, Reals]:
        """A first rule over the wait of the claims that start by the last finite edge, and the number later.

        `time_scale` is at least the origin's age. Origins that share it have the same nodes, kinks aside.
        """
        time, last = self.model.time, float(self.windows.edges.max())
        rest = self._reporting.after(np.array([time + last]))
        if not last or not self._reporting.waiting:
            return None, rest
        kinks = np.concatenate([self._reporting.kinks - time, -self._age_kinks])
        rule = Rule.over(
            lambda waits: self._reporting.waiting - self._reporting.after(time + waits),
            0,
            last,
            kinks,
            time_scale + last,
        )
        return rule, rest

    def waiting_states(self, waits: Reals, masses: Reals) -> AgeStates:
        return states_at(self.model, self.streams, -waits, masses, self.windows)

    @cached_property
    def waiting(self) -> AgeStates:
        """The claims that have yet to start. Those that start after every finite edge share one state."""
        rule, rest = self.waiting_rule(self.model.time)
        latest = self.waiting_states(np.array([2 * self.windows.edges.max() + 1]), rest)
        if rule is None:
            return latest
        return self._resolved(rule, lambda rule: self.waiting_states(rule.nodes, rule.weights))[1].joined(
            latest
        )

    def _resolved(self, rule: Rule, build: Callable[[Rule], AgeStates]) -> tuple[Rule, AgeStates]:
        while True:
            states = build(rule)
            (past, past_square), (future, future_square) = states.past, states.future
            firsts, seconds = [past[None], future.T], [past_square[None], future_square.T]
            ones = [self.probes(states)] if self.probes else []
            if self.model.delay is None:
                unpaid = np.exp(states.log_unpaid)
                ones.append(np.array([unpaid, -np.expm1(states.log_unpaid)]))
                firsts.append(unpaid * future.T)
            groups = [np.concatenate(group) * states.shares for group in (firsts, seconds, ones) if group]
            scales = np.array([top for group in groups for top in [np.abs(group).max()] * len(group)])
            finer = rule.refined(
                by_node(rule, np.concatenate(groups)),
                self.tolerance,
                self.noise * self._reporting.claims * scales,
            )
            if finer is None:
                return rule, states
            rule = finer
