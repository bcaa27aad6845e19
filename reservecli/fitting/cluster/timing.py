"""The choice of a law for the delays, or for the ages of the payments."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reservecli.fitting.cluster import shapes
from reservecli.fitting.cluster.durations import Durations
from reservecli.fitting.cluster.forms import DurationFit, Form, Trend
from reservecli.fitting.cluster.overdispersion import Overdispersion
from reservecli.fitting.cluster.shapes import Free, LawFamily
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.laplace import fit_map

# The late events are those after this share of all that were seen.
LATE = 0.9

# The priors' standard deviations. The first is for the logarithm of the share that falls within the oldest
# age seen: where the data cannot tell, it keeps the unseen part from dwarfing the seen.
_UNSEEN, _TOTAL, _TREND = 0.5, 3.0, 0.1
# A named law has up to two parameters, each of which costs log n, as in Schwarz's criterion. Any more cost
# less, since no real book follows a named law.
_NAMED, _FREE_COST = 2, 2.0
# Chance alone passes the first once in 70 fits. At young ages more payments look like faster ones, and a
# change of pace is the more common.
_TREND_COSTS = {"pace": 6.0, "total": 10.0}
_LEADERS = 2
# A law that scores this much worse than the best has no say in any figure, so no trend is tried on it.
_HOPELESS = 40.0
# Laws that fit alike can differ manyfold in their tails, so a hazard that goes on falling must be earned. In
# the choice between laws, what that adds to the log of the tail factor has an exponential prior of this mean.
_USUAL_EXCESS = 0.01
# The shares of the events at which a free curve has its knots, and those of one with more for the late ages.
_KNOTS, _LATE_KNOTS = (0.06, 0.2, 0.42, 0.68, LATE), (0.97, 0.993)
# Its first piece is this share of the first bin, and holds what is paid at once.
_JUMP = 1 / 8
# A fixed number of months is not a fixed number of days.
_SAME_DAYS = 4
# In ticks: when something that always comes on the same date is taken to come.
_AT_ONCE = 0.01


@frozen(eq=False)
class Ranking:
    """The candidates, best first. A score is −2 log posterior, with the likelihood over the dispersion."""

    durations: Durations
    candidates: list[DurationFit]
    overdispersion: Overdispersion

    @property
    def best(self) -> DurationFit:
        return self.candidates[0]


@frozen(eq=False)
class ModelSelection:
    """`dispersion` is a count's variance over its mean, and `late` what a late event weighs against the rest.

    `is_free` admits curves through points, which a spec allows for the development only. `like` is the choice
    for nearly the same data, and its best law is then the only one tried.
    """

    durations: Durations
    dispersion: float = 1.0
    late: float = 1.0
    is_free: bool = False
    like: Ranking | None = None

    def choice(self) -> Ranking:
        durations, (low, high) = self.durations, self.durations.extremes
        if high == 0 or (low > 10 * _SAME_DAYS and high - low <= _SAME_DAYS):
            value = durations.mean if high else _AT_ONCE * durations.bins.tick
            return Ranking(durations, [self._constant(value)], Overdispersion(self.dispersion, 0))
        if self.like and self.like.best.shape.name != "fixed":
            return self._refitted(self.like)
        candidates = self._ranked([])
        overdispersion = durations.overdispersion(candidates[0].expected(durations), self.dispersion)
        if overdispersion.dispersion > self.dispersion:
            candidates = replace(self, dispersion=overdispersion.dispersion)._ranked(candidates)
        return Ranking(durations, candidates, overdispersion)

    def _refitted(self, like: Ranking) -> Ranking:
        trends = like.best.form.trends if like.best.form.trends in self._trends() else ()
        form = replace(self._form(like.best.shape), trends=trends)
        start = (
            like.best.mode if (form.link, trends) == (like.best.form.link, like.best.form.trends) else None
        )
        found = replace(self, dispersion=like.overdispersion.dispersion)._fitted(form, start)
        return Ranking(self.durations, [found], like.overdispersion)

    def _ranked(self, earlier: list[DurationFit]) -> list[DurationFit]:
        """The trends are tried on the best laws, and then the others are fitted with those that won.

        Each search starts from the `earlier` fit of its form, if there is one.
        """
        modes = {(each.shape.name, each.form.size, each.form.trends): each.mode for each in earlier}

        def fitted(form: Form, start: Reals | None = None) -> DurationFit:
            return self._fitted(form, modes.get((form.shape.name, form.size, form.trends), start))

        def trending(steady: DurationFit, trends: tuple[Trend, ...]) -> DurationFit:
            return fitted(replace(steady.form, trends=trends), np.append(steady.mode, np.zeros(len(trends))))

        steady = sorted((fitted(self._form(shape)) for shape in self._shapes()), key=_score)
        hopeful = [each for each in steady if each.score - each.tail_cost < steady[0].score + _HOPELESS]
        leaders, others = hopeful[:_LEADERS], hopeful[_LEADERS:]
        found = steady + [trending(each, trends) for each in leaders for trends in self._trends()]
        if won := min(found, key=_score).form.trends:
            found += [trending(each, won) for each in others]
        return sorted(found, key=_score)

    def _shapes(self) -> Iterator[LawFamily]:
        durations, bins = self.durations, self.durations.bins
        yield from shapes.named(durations.mean)
        reached = np.append(0, durations.events.sum(axis=0)[1:].cumsum())
        if self.is_free and reached[-1] > 0:
            for shares in (_KNOTS, _KNOTS + _LATE_KNOTS):
                ends = bins.ends[np.unique(np.searchsorted(reached, np.array(shares) * reached[-1]))]
                yield Free(np.append(_JUMP * (bins.ends[0] + 1), ends + 0.5) * bins.tick, durations.mean)

    def _trends(self) -> list[tuple[Trend, ...]]:
        """Where only the events are listed, their number says nothing, and for payments nor does a pace."""
        if not self.durations.years.any():
            return []
        if self.durations.kind == "truncated":
            return [] if self.is_free else [("pace",)]
        return [("pace",), ("total",), ("pace", "total")]

    def _form(self, shape: LawFamily) -> Form:
        kind = self.durations.kind
        return Form(shape, None if kind == "truncated" else "logit" if kind == "single" else "log")

    def _fitted(self, form: Form, start: Reals | None = None) -> DurationFit:
        durations = self.durations if form.trends else self.durations.pooled

        def log_likelihood(points: Reals) -> Reals:
            survival = form.binned(points, durations)
            found = durations.log_likelihood(survival, form.totals(points, durations.years))
            return np.asarray(found / self.dispersion - (np.log1p(-survival[:, 0, -1]) / _UNSEEN) ** 2 / 2)

        posterior = fit_map(log_likelihood, *self._priors(form), start)
        timing = DurationFit(form, posterior.mode, posterior.covariance_root)
        costs = (
            min(form.size, _NAMED) * math.log(max(durations.events.sum() / self.dispersion, 3))
            + max(form.size - _NAMED, 0) * _FREE_COST
            + sum(_TREND_COSTS[trend] for trend in form.trends)
        )
        tail_cost = 2 * self._excess(timing.binned(durations)[0]) / _USUAL_EXCESS
        return replace(timing, score=costs + tail_cost - 2 * posterior.log_density, tail_cost=tail_cost)

    def _excess(self, survival: Reals) -> float:
        """The log of a law's tail factor, over what it would be if the hazard held at the late ages."""
        reached, ends = self.durations.events.sum(axis=0).cumsum(), self.durations.bins.ends
        if len(ends) < 2:
            return 0.0
        late = max(int(np.searchsorted(reached, LATE * reached[-1])), 1)
        before, then, unseen = survival[[late - 1, late, -1]].clip(1e-300, 1 - 1e-9)
        held = then * (then / before) ** ((ends[-1] - ends[late]) / (ends[late] - ends[late - 1]))
        own, other = (math.log1p(self.late * left / (1 - left)) for left in (unseen, min(held, unseen)))
        return own - other

    def _priors(self, form: Form) -> tuple[Reals, Reals]:
        """The centre and the spread of each parameter."""
        share = (self.durations.events.sum() + 0.5) / (self.durations.watched.sum() + 1)
        total = [math.log(share if form.link == "log" else share / (1 - share))] if form.link else []
        return (
            np.array([*form.shape.centre, *total, *[0.0] * len(form.trends)]),
            np.array([*form.shape.spread, *[_TOTAL] * len(total), *[_TREND] * len(form.trends)]),
        )

    def _constant(self, value: float) -> DurationFit:
        """Only the events of a claim are then left to estimate."""
        durations, form = self.durations, self._form(shapes.fixed(value))
        if form.link is None:
            return DurationFit(form, form.shape.centre, np.zeros((0, 1)))
        # The values differ by a few days, which a fixed law cannot explain, so only their number is used.
        exposed = durations.watched.sum(axis=0) @ (durations.bins.ends >= durations.extremes[0])
        events = durations.events.sum() + 0.5
        misses = max(exposed - events, 0) + 1
        odds = events / (exposed if form.link == "log" else misses)
        variance = 1 / events + (form.link == "logit") / misses
        return DurationFit(
            form, np.append(form.shape.centre, math.log(odds)), np.array([[0, math.sqrt(variance)]])
        )


def _score(timing: DurationFit) -> float:
    return timing.score
