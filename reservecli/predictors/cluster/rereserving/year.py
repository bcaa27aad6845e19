"""What one origin will show over the next year, and what it will pay after that, given its observations."""

from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Complexes, Integers, Reals
from reservecli.maths.laws import Fixed, Law
from reservecli.maths.tilts import all_but_the_rarest
from reservecli.predictors.cluster import moments
from reservecli.predictors.cluster.distribution.future import OriginFuture, capped_spread
from reservecli.predictors.cluster.engine import Solution
from reservecli.predictors.cluster.model.age_states import AgeStates, Windows
from reservecli.predictors.cluster.model.count_laws import Degenerate
from reservecli.predictors.cluster.moments import TOTAL

# The figures: the year's amount paid, number of payments and claims reported, and the amount paid later.
PAID, PAYMENTS, REPORTS, LATER = range(4)
# The weights that add them up to today's reserve.
RESERVE = np.array([1.0, 0, 0, 1])
# A count whose squared mean is this many times its variance is 0 with a chance below exp(−25).
_SURE = 25
_PAIRS = np.triu_indices(len(RESERVE), 1)


def year_and_after(year: float) -> Windows:
    return Windows.between(np.array([0, year, np.inf]))


@frozen
class NextYear:
    """`solution` is for the windows `year_and_after`, and `length` is the year in the spec's periods."""

    solution: Solution
    length: float

    @cached_property
    def observed(self) -> list[int]:
        """The figures that will be known: the amount paid, and the counts that are learnt from today."""
        model = self.solution.prior.model
        size, *others = {stream.size for stream in model.streams}
        is_count = not others and isinstance(size, Fixed)
        counts = {PAYMENTS: model.payments is not None and not is_count, REPORTS: model.reported is not None}
        return [PAID, *(figure for figure, is_known in counts.items() if is_known)]

    @cached_property
    def future(self) -> OriginFuture:
        """The year's payments."""
        return OriginFuture(self.solution, np.array([1.0, 0]))

    @cached_property
    def payments(self) -> dict[Law, float]:
        """The expected number in the year, of each size."""
        found = dict.fromkeys(self.future.sizes, 0.0)
        for size, count in zip(self.future.sizes, self.future.payments.tolist(), strict=True):
            found[size] += count
        return found

    @cached_property
    def _claim_moments(self) -> list[tuple[Reals, Reals]]:
        """E Y as [state, figure] and E YY′ as [state, figure, figure]: if reported, and if not."""
        unreported = self.solution.prior.unreported
        means, products = _payment_moments(unreported)
        # A claim that stays unreported pays nothing in the year.
        chances, later = self._staying_unreported
        means[:, REPORTS] = 1 - chances
        products[:, REPORTS] = means
        products[:, REPORTS, LATER] -= later
        products[:, :, REPORTS] = products[:, REPORTS]
        return [_payment_moments(self.solution.prior.past.states), (means, products)]

    @cached_property
    def _staying_unreported(self) -> tuple[Reals, Reals]:
        """For each state of the unreported claims: the chance of that, and E[paid later; that]."""
        states = self.solution.prior.unreported
        if self.solution.prior.model.delay is not None:
            stays = (states.ages < -self.length).astype(float)
            return stays, stays * states.future[0][:, 1]
        chances, later = np.ones_like(states.ages), np.zeros_like(states.ages)
        for group in states.groups:
            law, within = states.streams[group[0]].count_law, states.increments[group, :, 0].sum(axis=0)
            mean = (
                law.mean * np.array([states.streams[k].mean for k in group]) @ states.increments[group, :, 1]
            )
            # A single payment that is made later is none in the year. Others are independent of the year's.
            is_single = isinstance(law, Degenerate)
            none = np.maximum(1 - within, 0) if is_single else np.exp(law.log_none * within)
            chances, later = chances * none, later * none + chances * mean * (1 if is_single else none)
        return chances, later

    def _moments_of(self, weights: Reals) -> tuple[Reals, Reals]:
        """The mean and the variance of each weighted sum of the figures. `weights` is [sum, figure]."""
        reported, unreported = (
            (means @ weights.T, ((products @ weights.T) * weights.T).sum(axis=1))
            for means, products in self._claim_moments
        )
        found = moments.conditional(
            self.solution.posterior, self.solution.prior.unreported, (reported, unreported)
        )
        return found.means[0, TOTAL], found.variances[0, TOTAL]

    @cached_property
    def _own_moments(self) -> tuple[Reals, Reals]:
        return self._moments_of(np.eye(len(RESERVE)))

    @property
    def means(self) -> Reals:
        return np.maximum(self._own_moments[0], 0)

    @cached_property
    def covariance(self) -> Reals:
        """Of the figures, from the variances of their sums. A size's infinite variance counts as 0."""
        variances = np.maximum(self._own_moments[1], 0)
        scales = np.sqrt(variances)
        units = np.diag(np.divide(1, scales, out=np.zeros_like(scales), where=scales > TINY**0.25))
        correlation = np.eye(len(scales))
        correlation[_PAIRS] = correlation[_PAIRS[::-1]] = (
            self._moments_of(units[_PAIRS[0]] + units[_PAIRS[1]])[1] / 2 - 1
        ) * (units.diagonal()[_PAIRS[0]] * units.diagonal()[_PAIRS[1]] > 0)
        return np.asarray(correlation * np.outer(scales, scales))

    @cached_property
    def size_variances(self) -> tuple[float, float]:
        """What the sizes' own scatter adds to the variance of PAID: in `covariance`, and in the bulk."""
        streams = self.solution.prior.past.states.streams
        held = float(self.future.payments @ np.array([stream.variance for stream in streams]))
        counted = max(self.covariance[PAID, PAID] - held, 0)
        return held, max(capped_spread(self.means[PAID], counted, self.payments) ** 2 - counted, 0)

    @property
    def infinite_variance(self) -> bool:
        return any(size.moment(2) == np.inf and count > TINY**0.5 for size, count in self.payments.items())

    def log_transform(self, exponents: Complexes) -> Complexes:
        """log E exp(Σ exponent × figure), for each row [point, figure]. That of LATER must be slight."""
        count = np.expm1(exponents[:, PAYMENTS])
        deltas = {}
        for size in self.payments:
            amount = all_but_the_rarest(size).excess(exponents[:, PAID])
            deltas[size] = amount + count + amount * count
        return self._log_transform(deltas, np.expm1(exponents[:, REPORTS]), exponents[:, LATER])

    def log_chance_of_nothing(self, later: float) -> float:
        """log E[exp(`later` × LATER); every observed figure is 0]."""
        if self.means[PAYMENTS] ** 2 > _SURE * self.covariance[PAYMENTS, PAYMENTS] > 0:
            return -np.inf
        none = np.full(1, -1 + 0j)
        deltas = dict.fromkeys(self.payments, none)
        found = self._log_transform(deltas, none * (REPORTS in self.observed), np.full(1, later + 0j))
        return float(found[0].real)

    def _log_transform(self, deltas: dict[Law, Complexes], report: Complexes, later: Complexes) -> Complexes:
        """From the transforms, less 1, of a payment in the year and of a report."""
        prior, (chances, after) = self.solution.prior, self._staying_unreported

        def excesses(rows: Integers) -> tuple[Complexes, Complexes]:
            both = {
                size: np.column_stack([delta[rows], later[rows] * size.moment(1)])
                for size, delta in deltas.items()
            }
            weights = prior.unreported.weights
            ibnr = prior.unreported.future_excess(both) @ weights
            newly_reported = ibnr + (1 - chances) @ weights - later[rows] * (after @ weights)
            return prior.past.states.future_excess(both), ibnr + report[rows] * newly_reported

        return self.future.joint.log_transform(len(report), excesses)


def _payment_moments(states: AgeStates) -> tuple[Reals, Reals]:
    """E Y as [state, figure] and E YY′ as [state, figure, figure] of one claim, with no report."""
    means, products = (
        np.zeros((len(states.ages), len(RESERVE))),
        np.zeros((len(states.ages), *[len(RESERVE)] * 2)),
    )
    for group in states.groups:
        own = np.zeros_like(means)
        for k in group:
            stream, increments = states.streams[k], states.increments[k]
            law, is_single = stream.count_law, isinstance(stream.count_law, Degenerate)
            # What one payment adds to each figure: in the year, and after it.
            adds = np.array([[stream.mean, 1, 0, 0], [0, 0, 0, stream.mean]])
            own += law.mean * increments @ adds
            squares = adds[:, :, None] * adds[:, None] * (1 if is_single else law.variance)
            squares[[0, 1], [PAID, LATER], [PAID, LATER]] += law.mean * stream.variance
            products += (increments @ squares.reshape(2, -1)).reshape(products.shape)
        means += own
        if is_single:
            products -= own[:, :, None] * own[:, None]
    return means, products + means[:, :, None] * means[:, None]
