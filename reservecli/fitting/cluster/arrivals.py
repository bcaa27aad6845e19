"""The claims of each origin and their seasons, allowing for those that the listing cannot yet hold."""

import math

import numpy as np

from reservecli.fitting.cluster.claim_development import ClaimDevelopment, ClaimReporting, time_grid
from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.levels import TREND, Smoother, smoother
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.maths.laplace import fit_map

# A run of empty months at either end shows that the book was closed, if it should have had so many claims.
_MISSING = 10
_SEASONS = {"none": 12, "quarters": 3, "months": 1}
_ROUNDS = 20
# The variance of a level that is not observed, and the least that any is given.
_UNSEEN, _SUREST = 1e4, 1e-8
_LEAST_LEVEL = 0.05


@frozen(eq=False)
class Arrivals:
    """Arrays by origin have one more, for the next to come. Those by month run to the end of that one.

    `counts` are the claims listed, or the payments where unpaid claims are not.
    """

    claims: ClaimHistories
    counts: Reals  # by month
    seasons: Reals  # by month; 1 on average
    is_open: Flags  # by month
    scores: dict[str, float]
    trend: Reals  # by origin
    smoother: Smoother

    @property
    def shares(self) -> Reals:
        """The part of a plain period's claims that falls in each month."""
        return np.asarray(self.seasons * self.is_open / self.claims.listing.origins.months)

    def _departures(self, development: ClaimReporting) -> Reals:
        expected = _by_origin(self.claims, self.shares * visible(self.claims, development)) * self.trend
        return _ratios(_by_origin(self.claims, self.counts), expected) - 1

    def priors(self, development: ClaimReporting) -> Reals:
        """Each origin's claims in a plain period, judged by the other origins alone."""
        return self.trend * np.maximum(1 + self.smoother.others @ self._departures(development), _LEAST_LEVEL)

    def cvs(self, development: ClaimReporting) -> Reals:
        return np.asarray(np.sqrt(self.smoother.variances) * self.trend / self.priors(development))

    def rates(self, development: ClaimReporting) -> Reals:
        """The best estimate of the claims in each whole month."""
        levels = self.trend * np.maximum(1 + self.smoother.whole @ self._departures(development), 0)
        return np.asarray(levels.repeat(self.claims.listing.origins.months) * self.shares)


def month_ages(claims: ClaimHistories) -> Reals:
    """In periods: the age at the valuation of each edge between months, and 0 for those still to come."""
    origins = claims.listing.origins
    edges = np.arange((origins.count + 1) * origins.months + 1)
    return np.asarray(np.maximum(origins.elapsed - edges, 0) / origins.months)


def running_integral(times: Reals, values: Reals) -> Reals:
    return np.append(0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2))


def over_months(claims: ClaimHistories, values: Reals, earlier: float = 0.0) -> Reals:
    """The mean over each month's accidents of a function of their age, at the valuation or before.

    `values` are that function's on the `time_grid`.
    """
    times = time_grid(claims)
    means = -np.diff(np.interp(month_ages(claims) - earlier, times, running_integral(times, values)))
    return np.asarray(means * claims.listing.origins.months)


def visible(claims: ClaimHistories, development: ClaimReporting) -> Reals:
    """What one claim in each month adds to the counts."""
    times = time_grid(claims)
    if claims.is_complete or not isinstance(development, ClaimDevelopment):
        return over_months(claims, 1 - development.unreported(times))
    paces = development.paces.repeat(claims.listing.origins.months)
    found = [
        (paces == pace) * over_months(claims, development.paid_by(times, pace)) for pace in np.unique(paces)
    ]
    return np.asarray(np.sum(found, axis=0))


def fit_arrivals(claims: ClaimHistories, development: ClaimReporting) -> Arrivals:
    origins, seen = claims.listing.origins, visible(claims, development)
    units = None if claims.is_complete else claims.counts
    counts = np.bincount(claims.month, units, len(seen)).astype(float)
    # A claim's payments come together, so their number varies more than a Poisson count.
    squares = counts if units is None else np.bincount(claims.month, units**2, len(seen)).astype(float)
    is_open = _open_months(counts, seen, squares.sum() / counts.sum())
    years = np.arange(origins.count + 1) * origins.months / 12
    totals, exposure = _by_origin(claims, counts), _by_origin(claims, seen * is_open) / origins.months
    baseline = _trend(years, totals, exposure).repeat(origins.months) * seen * is_open
    seasons, scores = _seasons(claims, counts, baseline, squares.sum() / counts.sum())
    exposure = _by_origin(claims, seen * is_open * seasons) / origins.months
    trend = _trend(years, totals, exposure)
    dispersions = _ratios(_by_origin(claims, squares), totals)
    noise = np.clip(dispersions / np.maximum(trend * exposure, 1 / _UNSEEN), _SUREST, _UNSEEN)
    found = smoother(years, _ratios(totals, trend * exposure), noise)
    return Arrivals(claims, counts, seasons, is_open, scores, trend, found)


def _by_origin(claims: ClaimHistories, by_month: Reals) -> Reals:
    return np.asarray(by_month.reshape(-1, claims.listing.origins.months).sum(axis=1))


def _ratios(above: Reals, below: Reals) -> Reals:
    return np.divide(above, below, out=np.ones_like(above), where=below > 1e-12)


def _open_months(counts: Reals, seen: Reals, dispersion: float) -> Flags:
    """A book may begin within its first origin, and may have stopped long before the valuation."""
    is_open, (first, last) = np.ones(len(counts), dtype=bool), np.flatnonzero(counts)[[0, -1]]

    def is_closed(gap: slice, beside: slice) -> bool:
        return bool(seen[gap].sum() * counts[beside].sum() > _MISSING * dispersion * seen[beside].sum())

    is_open[:first] = not is_closed(slice(first), slice(first, min(first + 12, last + 1)))
    # The youngest months may be empty only because their claims have yet to show.
    if seen[last + 1] >= seen.max() / 2 and is_closed(
        slice(last + 1, None), slice(max(last - 11, first), last + 1)
    ):
        is_open[last + 1 :] = False
    return is_open


def _trend(years: Reals, counts: Reals, exposure: Reals) -> Reals:
    """Steady growth through the origins, which ends with the book."""
    live = years[exposure > 0]
    times = np.minimum(years, live.max() + years[1]) - np.average(years, weights=exposure)
    terms = np.array([np.ones_like(times), times])

    def log_likelihood(points: Reals) -> Reals:
        return np.asarray(points @ terms @ counts - np.exp(points @ terms) @ exposure)

    centre = np.array([math.log(counts.sum() / exposure.sum()), 0])
    return np.asarray(np.exp(fit_map(log_likelihood, centre, np.array([10, TREND])).mode @ terms))


def _seasons(
    claims: ClaimHistories, counts: Reals, baseline: Reals, least: float
) -> tuple[Reals, dict[str, float]]:
    """The best of the candidates, and the scores of all. Short origins need two years to show seasons."""
    origins, live = claims.listing.origins, baseline > 0
    if origins.months < 12 and np.count_nonzero(live) < 24:
        return np.ones_like(counts), {}
    month = np.arange(len(counts))
    block = month // 12 if origins.months == 12 else 0 * month
    fits = {
        name: _factors(counts, baseline, block, month % 12 // length) for name, length in _SEASONS.items()
    }
    freedom = np.count_nonzero(live) - 11 - len(np.unique(block[live]))
    fullest = fits["months"][1][live]
    scatter = ((counts[live] - fullest) ** 2 / fullest.clip(0.5)).sum() / freedom if freedom > 6 else 0
    dispersion = max(least, scatter)
    penalty = math.log(max(counts.sum() / dispersion, 3))
    scores = {
        name: penalty * (12 // _SEASONS[name] - 1)
        - 2 * float(counts[live] @ np.log(fitted[live].clip(1e-300))) / dispersion
        for name, (_, fitted) in fits.items()
    }
    return fits[min(scores, key=scores.__getitem__)][0], scores


def _factors(counts: Reals, baseline: Reals, block: Integers, season: Integers) -> tuple[Reals, Reals]:
    """Each month's factor and fitted count. A season that was hardly seen stays near 1."""
    factors = np.ones_like(counts)
    for _ in range(_ROUNDS):
        seen, fitted = (np.bincount(block, each).astype(float) for each in (counts, baseline * factors))
        levels = _ratios(seen, fitted)[block] * baseline
        factors = ((np.bincount(season, counts) + 0.5) / (np.bincount(season, levels) + 0.5))[season]
    return factors / factors[:12].mean(), levels * factors
