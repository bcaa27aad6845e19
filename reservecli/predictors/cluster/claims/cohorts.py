"""One origin's future in closed form, given the number of claims reported or the state of each.

Given N̂(t) alone this is Matsui (2014), Theorem 3.2, on a fixed grid of ages: the reported claims are
independent draws from Λ∗F_D, and the unreported ones are Poisson. Given their states, each has a mean of its
own.
"""

import math
from collections.abc import Hashable
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Reals
from reservecli.maths.quadrature import distinct
from reservecli.predictors.cluster.claims.prices import PriceIndex, summed_between
from reservecli.predictors.cluster.model.reporting import ReportingMeasure
from reservecli.spec.open_claims import CLOSED, NEW, ClaimStates, OpenClaimsSpec
from reservecli.spec.origin_model import OriginModel, Stream

# The cells of the time of report, as shares of the span on each side of the valuation. They crowd towards it,
# where a young claim's future changes fastest. Means are then right to about 1e-4.
_CELLS = np.linspace(0, 1, 97) ** 2
# The cells of the unreported claims are spaced in logarithms, from this share of their usual wait.
_SOONEST, _LATEST_CHANCE, _LATE_CELLS = 0.02, 1e-6, 64
# A claim older than this share of its development pays as one of that age: the rest of a curve is too coarse.
_SPENT = 0.998
_AGES = np.geomspace(1e-4, 1e4, 800)
# Arrivals that agree at so many times are the same but for their level.
_SEASON_POINTS = 25
_NOW = np.zeros(1)


@frozen(eq=False)
class Cohort:
    """`counts` claims in each cell. One claim's `means` and `variances` are [cell, window].

    A claim's windows are independent. `spread` is the variance that the claims' number or ages add: 0 if both
    are known, and otherwise Σ counts × mean² + `spread` × (Σ counts × mean)².
    """

    counts: Reals
    means: Reals
    variances: Reals
    spread: float | None = None

    def weighted(self, weights: Reals) -> "Cohort":
        return replace(
            self, means=self.means @ weights[:, None], variances=self.variances @ weights[:, None] ** 2
        )

    @property
    def mean(self) -> Reals:
        return np.asarray(self.counts @ self.means)

    @property
    def variance(self) -> Reals:
        between = 0 if self.spread is None else self.counts @ self.means**2 + self.spread * self.mean**2
        return np.asarray(np.maximum(self.counts @ self.variances + between, 0))


@frozen(eq=False)
class OriginClaims:
    """The model must learn from the claims reported alone, and have a delay and no single payment.

    With `means_only`, the variances within a claim are left at 0. `known_shares` may be common to variants of
    one origin, most of which are reported alike.
    """

    model: OriginModel
    prices: PriceIndex
    open_claims: OpenClaimsSpec | None
    means_only: bool = False
    known_shares: dict[Hashable, Reals] = field(default_factory=dict)

    def reported(self, edges: Reals) -> Cohort:
        """The claims known at the valuation, with their payments between the edges."""
        if self.open_claims:
            counts = np.array([group.claims for group in self.model.states], dtype=float)
            return Cohort(counts, *self.in_states(ClaimStates.of(self.model.states), edges))
        ages, expected = self._reported_cells
        count = self.model.reported or 0
        counts = count * expected / (expected.sum() + TINY)
        return Cohort(counts, *self._payments(ages, edges), -1 / max(count, 1))

    def unreported(self, edges: Reals) -> Cohort:
        """Their number is negative binomial: Poisson, at a level that is gamma given those reported."""
        waits, expected, sizes = self._unreported_cells
        means, variances = self._fresh(-waits, edges)
        return Cohort(self._level * expected, sizes * means, sizes**2 * variances, 1 / self._shape)

    def in_states(self, states: ClaimStates, edges: Reals) -> tuple[Reals, Reals]:
        """The means and variances by [claim, window]. A claim's value is spread over the development left."""
        if self.open_claims is None:
            return self._by_age(states, edges)
        whole = self._cumulative(np.array([math.inf]))[0]
        spent = _AGES[min(int(np.searchsorted(self._cumulative(_AGES), _SPENT * whole)), len(_AGES) - 1)]
        ages = np.minimum(states.age, spent / (_AGES[1] / _AGES[0]))
        values = self.open_claims.values(states, self.prices.fixed) / self.prices.now
        scales = (values / (whole - self._cumulative(ages) + TINY))[:, None]
        means, squares = (scales * each for each in self._payments(ages, edges, power=1))
        variances = self.open_claims.dispersion * self.prices.fixed / self.prices.now * squares
        if tail := self.open_claims.tail:
            left = np.maximum(self._cumulative(np.array([tail.age])) - self._cumulative(ages), 0)
            costs = states.paid + scales[:, 0] * left
            means, variances = self._with_tail((means, variances), states.age, costs, edges)
        is_new = states.status == NEW
        means[is_new], variances[is_new] = self._fresh(_NOW, edges)
        return means, variances

    def _by_age(self, states: ClaimStates, edges: Reals) -> tuple[Reals, Reals]:
        """Where only a claim's age is known, and whether it has made its single payment."""
        means, variances = self._payments(states.age, edges)
        if all(stream.family == "single_payment" for stream in self.model.streams):
            unpaid = 1 - sum(stream.development(states.age) for stream in self.model.streams)
            chances = ((states.status != CLOSED) / np.maximum(unpaid, TINY))[:, None]
            return chances * means, np.maximum(chances * variances - (chances * means) ** 2, 0)
        return means, variances

    def one_year_variance(self, year: float) -> float:
        """Of next year's payments plus the reserve then set, at known parameters. `year` is in periods.

        Each claim reported in the year adds its payments, its reserve, and what it does to the level of those
        still unreported. A claim's state is taken to change as fast as it pays.
        """
        edges = np.array([0, year, math.inf])
        late, comes = self.unreported(edges), self._unreported_cells[0] < year
        counts, rest = late.counts[comes], float(late.counts[~comes] @ late.means[~comes, 1])
        paid, reserved = late.means[comes].T
        variances = late.variances[comes, 0]
        if self.open_claims:
            unresolved = self.open_claims.dispersion * self.prices.fixed * reserved
            variances = variances + np.maximum(late.variances[comes, 1] - unresolved, 0)
        else:
            reserved = np.full_like(paid, counts @ reserved / (counts.sum() + TINY))
        means = paid + reserved + rest / (self._shape + counts.sum())
        arriving = replace(late, counts=counts, means=means[:, None], variances=variances[:, None])
        return float(self.reported(edges).variance[0] + arriving.variance[0])

    @property
    def _shape(self) -> float:
        return self.model.cv**-2 + (self.model.reported or 0) if self.model.cv > 1e-9 else math.inf

    @property
    def _level(self) -> float:
        if self._shape == math.inf:
            return 1.0
        return float(self._shape / (self.model.cv**-2 + self._reported_cells[1].sum()))

    @cached_property
    def _reported_cells(self) -> tuple[Reals, Reals]:
        """Ages, and the claims expected at each. The cells are also close where most are reported."""
        time = self.model.time
        early = np.linspace(0, min(time, 2), len(_CELLS) // 2)
        times = distinct(early, time * (1 - _CELLS))
        return time - (times[1:] + times[:-1]) / 2, self._reporting(self.model, times, first=True)

    @cached_property
    def _unreported_cells(self) -> tuple[Reals, Reals, Reals]:
        """Times until the report, the claims expected at each, and the factor of their sizes as a column."""
        model, delay = self.model, self.model.delay
        assert delay is not None
        ahead = max(model.exposed - model.time, 0)
        usual, longest = delay.upper_quantile(np.array([0.5, _LATEST_CHANCE])) + ahead + 1e-9
        waits = np.append(0, np.geomspace(_SOONEST * min(usual, 1), 1.01 * longest, _LATE_CELLS))
        expected = self._reporting(model, model.time + waits, last=True)
        sizes = np.ones_like(expected)
        if self.open_claims:
            now = replace(model, ahead=0.0)
            occurred = self._reporting(now, model.time + waits, last=True) if ahead else expected
            sizes += (self.open_claims.late - 1) * occurred / (expected + TINY)
        return (waits[1:] + waits[:-1]) / 2, expected, sizes[:, None]

    def _reporting(self, model: OriginModel, times: Reals, first: bool = False, last: bool = False) -> Reals:
        """The claims expected between the times. The `first` or `last` cell takes all that lie beyond it."""
        if not (claims := model.claims):
            return np.zeros(len(times) - 1)
        seasons = model.arrivals(np.linspace(0, model.exposed, _SEASON_POINTS)) / claims
        key = repr(model.delay), model.exposed, times.tobytes(), seasons.round(12).tobytes()
        if key not in self.known_shares:
            later = ReportingMeasure.of(model).after(times) / claims
            later[0], later[-1] = 1 if first else later[0], 0 if last else later[-1]
            self.known_shares[key] = np.maximum(-np.diff(later), 0)
        return claims * self.known_shares[key]

    def _cumulative(self, ages: Reals, power: int = 1) -> Reals:
        """The mean of a claim's payments by each age, or at the `power` 2 their variance."""
        ages = np.maximum(ages, 0)
        pairs = zip(self._units[power - 1], self.model.streams, strict=True)
        return np.asarray(sum(unit * stream.development(ages) for unit, stream in pairs))

    @cached_property
    def _units(self) -> list[list[float]]:
        powers = (1,) if self.means_only else (1, 2)
        return [[_per_unit(stream, power) for stream in self.model.streams] for power in powers]

    def _payments(self, ages: Reals, edges: Reals, power: int = 2) -> tuple[Reals, Reals]:
        """A claim's means and variances by [age, window]. At the `power` 1, its variance is its mean."""
        finer, index, places = self.prices.over(edges)
        reached = ages[:, None] + finer
        if self.open_claims and self.open_claims.tail:
            reached = np.minimum(reached, self.open_claims.tail.age)

        def within(moment: int, order: int) -> Reals:
            return summed_between(np.diff(self._cumulative(reached, moment)) * index**order, places)

        means = within(1, 1)
        return means, np.zeros_like(means) if self.means_only else within(power, 2)

    def _with_tail(
        self, found: tuple[Reals, Reals], ages: Reals, costs: Reals, edges: Reals
    ) -> tuple[Reals, Reals]:
        """A stated tail on the claims' `costs` before it. It is paid evenly over half its own age again."""
        assert self.open_claims and self.open_claims.tail
        tail, (finer, index, places) = self.open_claims.tail, self.prices.over(edges)
        shares = np.diff(np.clip(2 * ((ages[:, None] + finer) / tail.age - 1), 0, 1))
        later = (tail.factor - 1) * np.maximum(costs, 0)[:, None] * summed_between(shares * index, places)
        return found[0] + later, found[1] + self.open_claims.dispersion * later

    def _fresh(self, ages: Reals, edges: Reals) -> tuple[Reals, Reals]:
        """Of claims that have not begun to pay."""
        found = self._payments(ages, edges)
        if not (self.open_claims and self.open_claims.tail):
            return found
        return self._with_tail(
            found, ages, self._cumulative(np.full_like(ages, self.open_claims.tail.age)), edges
        )


def _per_unit(stream: Stream, power: int) -> float:
    """The mean or variance for each unit of μ. Bursts have (1 − p)/p payments, of variance (1 − p)/p²."""
    count, size = (1 - stream.p) / stream.p if stream.p else 1.0, float(stream.size.moment(1))
    if power == 1:
        return count * size
    return count * float(stream.size.moment(2)) + (count * size) ** 2 * bool(stream.p)
