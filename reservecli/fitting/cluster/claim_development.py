"""How one claim develops: its delay, family and timing, each fitted to what the listing can show."""

import math
from dataclasses import replace

import numpy as np

from reservecli.fitting.cluster.claims import ClaimHistories, burst_chance
from reservecli.fitting.cluster.durations import Durations, ObservationLimits, Sampling
from reservecli.fitting.cluster.forms import DurationFit
from reservecli.fitting.cluster.timing import LATE, ModelSelection, Ranking
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.curves import crossing

# On one claim: the end of the search for their mean.
_MOST_PAYMENTS = 1e6
_STEPS_IN_MONTH, _FEWEST_STEPS = 16, 2048
# A few large payments must not make the late ones weigh more than this against all.
_MOST_WEIGHT = 5.0
# With so many payments on each listed claim few claims go unpaid for long, and how few hardly depends on the
# law of their number. The listed claims can then stand for all.
_MANY_PAYMENTS = 2.5


@frozen(eq=False)
class ClaimReporting:
    """The delay is that of the last origin, which has nearly all of the unreported claims."""

    delay: DurationFit | None

    def unreported(self, times: Reals) -> Reals:
        """The chance that a claim has not started by each time after its accident."""
        return np.where(times > 0, self.delay.survival(np.maximum(times, 0)) if self.delay else 0, 1.0)


@frozen(eq=False)
class ClaimDevelopment(ClaimReporting):
    """`payments` is the mean number that a claim of the last origin makes in the end.

    Ages in `timing` are that origin's too. Another's claim of age x has come as far as one of x × its pace.
    """

    timing: DurationFit
    payments: float
    years: Reals  # by origin, and for the next to come

    def moved(
        self, delay: DurationFit | None = None, timing: DurationFit | None = None
    ) -> "ClaimDevelopment":
        timing = timing or self.timing
        return ClaimDevelopment(
            delay or self.delay, timing, self.payments * timing.total / self.timing.total, self.years
        )

    @property
    def paces(self) -> Reals:
        return self.timing.paces(self.years)

    @property
    def numbers(self) -> Reals:
        """The payments of each origin's claims, against the last one's."""
        return self.timing.totals(self.years) / self.timing.total

    def paid_by(self, times: Reals, pace: float, sizes: Reals | float = 1.0) -> Reals:
        """A claim's mean payments by evenly spaced times from its accident. `sizes` are those in between."""
        paid = np.append(0, np.cumsum(-np.diff(self.timing.survival(times * pace)) * sizes)) * self.payments
        if self.delay is None:
            return np.asarray(paid)
        # A start within a step is placed at its middle.
        starts, middles = -np.diff(self.unreported(times)), (paid[1:] + paid[:-1]) / 2
        return np.append(0, np.convolve(starts, middles)[: len(times) - 1])


@frozen(eq=False)
class Choices:
    """`p` is the negative binomial's, where payments come in bursts."""

    delay: Ranking | None
    timing: Ranking
    is_single: bool
    p: float | None
    development: ClaimDevelopment


@frozen(eq=False)
class Precedent:
    """The laws chosen for nearly the same listing, if any. To fit only those is ten times quicker."""

    delay: Ranking | None = None
    timing: Ranking | None = None


def time_grid(claims: ClaimHistories) -> Reals:
    """Even steps from 0 to the age of the first origin, in periods."""
    origins = claims.listing.origins
    steps = max(_FEWEST_STEPS, _STEPS_IN_MONTH * math.ceil(origins.elapsed))
    return np.linspace(0, origins.elapsed / origins.months, steps + 1)


def fit_development(claims: ClaimHistories, like: Precedent) -> Choices:
    is_single = bool(claims.counts.max() <= 1)
    p = None if is_single else burst_chance(claims)
    delay = fit_delay(claims, like) if claims.has_reports else None
    timing = ModelSelection(
        _ages(claims, is_single, p), 1 / (p or 1), _late(claims), is_free=True, like=like.timing
    ).choice()
    payments = timing.best.total
    if timing.durations.kind == "truncated" and not is_single:
        payments = _payments_of_listed(claims, timing)
    development = ClaimDevelopment(delay.best if delay else None, timing.best, payments, claims.years)
    return Choices(delay, timing, is_single, p, development)


def fit_delay(claims: ClaimHistories, like: Precedent) -> Ranking:
    return ModelSelection(_delays(claims), like=like.delay).choice()


def _late(claims: ClaimHistories) -> float:
    """The mean size of the late payments against that of all."""
    ages, sizes = claims.ages[claims.sample], np.abs(claims.listing.amount[claims.sample])
    return min(float(sizes[ages >= np.quantile(ages, LATE)].mean() / sizes.mean()), _MOST_WEIGHT)


def _delays(claims: ClaimHistories) -> Durations:
    """A claim that is listed only once it is paid had that much less time in which to be reported."""
    rows = claims.origin // np.int32(claims.group)
    values, limits = claims.occurred - claims.started, ObservationLimits(claims.occurred, rows)
    if not claims.is_complete:
        paid = claims.counts > 0
        values, limits = values[paid], ObservationLimits((claims.occurred - claims.waits)[paid], rows[paid])
    found = Durations.of("truncated", values, limits, limits, claims.tick, claims.month_ticks)
    # Claims that are listed only once paid show too little of the recent delays for a trend.
    return replace(found, years=claims.years[:: claims.group][: len(found.years)] * claims.is_complete)


def _kind(claims: ClaimHistories, is_single: bool) -> Sampling:
    if claims.is_complete:
        return "single" if is_single else "repeated"
    return "paid" if claims.ages.size >= _MANY_PAYMENTS * np.count_nonzero(claims.counts) else "truncated"


def _ages(claims: ClaimHistories, is_single: bool, p: float | None) -> Durations:
    group, kind = np.int32(claims.group), _kind(claims, is_single)
    rows = claims.payment_origin if group == 1 else claims.payment_origin // group
    events = ObservationLimits(claims.started.take(claims.listing.claim), rows)
    weights = claims.counts if kind == "truncated" else claims.counts.clip(max=1) if kind == "paid" else None
    watched = ObservationLimits(claims.started, claims.origin // group, weights)
    found = Durations.of(kind, claims.ages, events, watched, claims.tick, claims.month_ticks)
    bursts = -p * math.log(p) / (1 - p) if p else 1.0
    return replace(found, years=claims.years[::group][: len(found.years)], bursts=bursts)


def _payments_of_listed(claims: ClaimHistories, timing: Ranking) -> float:
    """The mean for all claims that gives the payments seen on those with at least one.

    It is kept at 1 or more. Less would only add claims that never pay, of which the data knows nothing.
    """
    bins = timing.durations.bins
    listed = np.bincount(claims.started[claims.counts > 0])
    # The young claims decide it, so the pace is theirs.
    left = timing.best.binned(timing.durations)[-1]
    reached = np.interp(np.arange(listed.size), np.append(-1, bins.ends), np.append(0, 1 - left))
    bursts = timing.durations.bursts

    def surplus(log_mean: Reals) -> Reals:
        means = np.exp(log_mean) * np.maximum(reached, 1e-9)
        return np.array([listed @ (means / -np.expm1(-bursts * means)) - claims.ages.size])

    low, high = np.zeros(1), np.log([_MOST_PAYMENTS])
    return 1.0 if surplus(low) >= 0 else math.exp(crossing(surplus, low, high)[0])
