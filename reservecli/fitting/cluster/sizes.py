"""A payment's mean size, by its claim's age and its origin.

The equations are those of a gamma regression, which hold for any law. Recoveries have a curve of their own.
"""

import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.durations import Bins
from reservecli.fitting.cluster.levels import smoother
from reservecli.fitting.cluster.overdispersion import Overdispersion, coarse
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.laplace import LaplaceApproximation, fit_map

# The straight pieces that the curve may have, on the scales of log age and log size.
_PIECES = (0, 1, 2, 4)
# A term is kept if it is some two standard errors from 0. To leave one out costs a bias, so this is milder
# than the criterion for the laws.
_PENALTY = 4.0
# The priors' standard deviations.
_LEVEL, _SLOPE, _INFLATION = 10.0, 1.0, 0.1
# The curve is level over the last payments seen, and beyond: as many as fix their mean to within this cv,
# though no fewer than a handful and no more than a tenth. A slope carried further rests on a few claims.
_LAST_CV, _FEWEST_LAST, _MOST_LAST = 0.15, 5, 0.1
# Where a claim is settled by one payment, the dearest have yet to be seen in a young book. There this share
# of the last slope goes on, for so far in log age. It comes in as the unseen share rises between these two.
_CARRIED, _CARRIED_FOR, _YOUNG = 0.5, 1.0, (0.04, 0.08)
# Origins keep one level unless the chance of that is below this. Before the data it is 1 in 42.
_SAME = 0.005
# The net size is kept above this share of the gross, since the model has no negative payments.
LEAST_NET = 0.01


@frozen(eq=False)
class SizeSums:
    """The payments' number, sum and sum of squares by [origin, bin]. `years` are the origins' own.

    `ages` are by [origin, bin] too, since they are multiplied by the origin's pace. `carried` is the share
    of the curve's last slope that goes on past its last knot.
    """

    ages: Reals
    years: Reals
    counts: Reals
    sums: Reals
    squares: Reals
    carried: float = 0.0


@frozen(eq=False)
class Growth:
    """log size = a level + a line through `knots` in log(age + `offset`) + inflation × years."""

    knots: Reals
    offset: float
    inflates: bool
    posterior: LaplaceApproximation
    carried: float = 0.0

    @property
    def score(self) -> float:
        return _PENALTY * len(self.posterior.mode) - 2 * self.posterior.log_density

    @property
    def name(self) -> str:
        pieces = len(self.knots) - 1
        by_age = f"by age in {pieces} pieces" if pieces > 1 else "by age" if pieces else "level"
        return by_age + " with inflation" * self.inflates

    @property
    def inflation(self) -> float:
        return math.expm1(self.posterior.mode[-1]) if self.inflates else 0.0

    def terms(self, years: Reals, ages: Reals) -> Reals:
        """As [term, origin, age]. The ages may differ by origin."""
        logs, ones = np.log(ages + self.offset), np.ones((len(years), ages.shape[-1]))
        pieces = [np.clip(logs, low, high) - low for low, high in pairwise(self.knots)]
        if pieces:
            pieces[-1] = pieces[-1] + self.carried * np.clip(logs - self.knots[-1], 0, _CARRIED_FOR)
        return np.array([ones, *(ones * piece for piece in pieces), *[ones * years[:, None]] * self.inflates])

    def means(self, years: Reals, ages: Reals, change: Reals | float = 0.0) -> Reals:
        return np.asarray(np.exp(np.tensordot(self.posterior.mode + change, self.terms(years, ages), 1)))


@frozen(eq=False)
class SizeFit:
    """`factors` are what each origin has beyond the curve, and `errors` their cvs.

    `candidates` are those for `gross`, and `unlevelled` is the one chosen with its slope carried on.
    `together` is how much the likeness of one claim's payments adds to the variance of a sum, as a factor.
    """

    amounts: SizeSums
    gross: Growth
    recovered: Growth | None
    candidates: list[Growth]
    unlevelled: Growth
    factors: Reals
    errors: Reals
    together: float
    drift: float

    def means(self, ages: Reals, changes: Reals | None = None) -> Reals:
        """Net, as [origin, age]. `changes` are to the parameters of both curves, as a row of `changes`."""
        size, years = len(self.gross.posterior.mode), self.amounts.years
        gross = self.gross.means(years, ages, 0 if changes is None else changes[:size])
        back = (
            self.recovered.means(years, ages, 0 if changes is None else changes[size:])
            if self.recovered
            else 0
        )
        return np.asarray(self.factors[:, None] * np.maximum(gross - back, LEAST_NET * gross))

    @property
    def changes(self) -> Reals:
        """The independent errors of both curves."""
        own, other = (
            self.gross.posterior.covariance_root,
            self.recovered.posterior.covariance_root if self.recovered else np.zeros((0, 0)),
        )
        return np.block([[own, np.zeros((len(own), len(other)))], [np.zeros((len(other), len(own))), other]])


def fit_sizes(claims: ClaimHistories, bins: Bins, paces: Reals, unseen: float) -> SizeFit:
    """`unseen` is the share of single payments that come after the oldest age, and else 0."""
    net, back = _tallied(claims, bins, paces)
    carried = float(np.interp(unseen, _YOUNG, (0, _CARRIED)))
    gross = replace(net, sums=net.sums + back.sums, squares=net.squares - back.squares, carried=carried)
    fullest = _growth(gross, _PIECES[-1], True, 1.0).means(net.years, net.ages)
    together = _together(claims, bins, fullest)
    least = together * _dispersion(gross, fullest)
    overdispersion = _overdispersion(claims, gross, fullest, least)
    candidates = _ranked(gross, overdispersion.dispersion)
    growth = candidates[0]
    unlevelled = _growth(gross, len(growth.knots) - 1, growth.inflates, overdispersion.dispersion)
    factors, errors = _by_origin(gross, growth, least, overdispersion.drift)
    recovered = None
    if back.sums.any():
        recovered = _ranked(back, _dispersion(back, back.sums.sum() / back.counts.sum() + 0 * fullest))[0]
    return SizeFit(
        net, growth, recovered, candidates, unlevelled, factors, errors, together, overdispersion.drift
    )


def _tallied(claims: ClaimHistories, bins: Bins, paces: Reals) -> tuple[SizeSums, SizeSums]:
    """All the payments, and the recoveries among them as positive amounts."""
    origins, amount, width = claims.listing.origins, claims.listing.amount, len(bins.ends)
    cells = (claims.payment_origin * np.int32(width) + bins.holding(claims.ages)).astype(np.intp)

    def table(weights: Reals | None, chosen: slice | Integers = slice(None)) -> Reals:
        return np.bincount(cells[chosen], weights, origins.count * width).reshape(-1, width).astype(float)

    counts, back = table(None), np.flatnonzero(amount < 0)
    # The curve gives the sizes of the last origin that has payments.
    last = np.flatnonzero(counts.any(axis=1))[-1]
    years = (np.arange(origins.count) - last) * origins.months / 12
    ages = np.outer(paces, bins.middles)
    return (
        SizeSums(ages, years, counts, table(amount), table(amount * amount)),
        SizeSums(ages, years, counts, table(-amount[back], back), table(amount[back] ** 2, back)),
    )


def _dispersion(amounts: SizeSums, means: Reals) -> float:
    """The square of a payment's cv."""
    squares = (amounts.squares / means**2 - 2 * amounts.sums / means + amounts.counts).sum()
    return max(float(squares / max(amounts.counts.sum() - 1, 1)), 1e-6)


def _growth(amounts: SizeSums, pieces: int, inflates: bool, dispersion: float, last: float = 0) -> Growth:
    """It is level over the `last` payments."""
    order = np.argsort(amounts.ages, axis=None, kind="stable")
    ages, counts = amounts.ages.take(order), amounts.counts.take(order)
    offset = float(np.average(ages, weights=counts)) / 2
    low, high = np.interp(
        [0.5, counts.sum() - max(last, _FEWEST_LAST)], counts.cumsum(), np.log(ages + offset)
    )
    centre = np.array([math.log(amounts.sums.sum() / counts.sum())] + [0.0] * (pieces + inflates))
    spread = np.array([_LEVEL] + [_SLOPE] * pieces + [_INFLATION] * inflates)
    growth = Growth(
        np.linspace(low, max(high, low), pieces + 1),
        offset,
        inflates,
        LaplaceApproximation(centre, 0, spread),
        amounts.carried,
    )
    seen = amounts.counts > 0
    terms, sums, numbers = (
        growth.terms(amounts.years, amounts.ages)[:, seen],
        amounts.sums[seen],
        amounts.counts[seen],
    )

    def log_likelihood(points: Reals) -> Reals:
        fitted = points @ terms - centre[0]
        return np.asarray(-(np.expm1(-fitted) @ sums / math.exp(centre[0]) + fitted @ numbers) / dispersion)

    return replace(growth, posterior=fit_map(log_likelihood, centre, spread))


def _ranked(amounts: SizeSums, dispersion: float) -> list[Growth]:
    """Sizes that fall mostly do so in a step, as after a change of law, so a fall is never made a trend."""
    several = np.count_nonzero(amounts.counts.any(axis=1)) > 1
    last = min(dispersion / _LAST_CV**2, _MOST_LAST * amounts.counts.sum())
    candidates = product(_PIECES, (False, True)[: 1 + several])
    found = (_growth(amounts, *terms, dispersion, last) for terms in candidates)
    return sorted((each for each in found if each.inflation >= 0), key=lambda each: each.score)


def _together(claims: ClaimHistories, bins: Bins, means: Reals) -> float:
    sample = claims.sample
    cells = claims.payment_origin[sample], bins.holding(claims.ages[sample])
    residuals = claims.listing.amount[sample].clip(0) / means[cells] - 1
    by_claim = np.unique(claims.listing.claim[sample], return_inverse=True)[1]
    # Within each claim, the sum of the products of different payments' residuals.
    products = np.bincount(by_claim, residuals) ** 2 - np.bincount(by_claim, residuals**2)
    squares = residuals @ residuals
    is_clear = (
        squares > 1e-9 * len(sample) and products.sum() > 2 * math.sqrt(products @ products) + 1e-9 * squares
    )
    return float(1 + products.sum() / squares) if is_clear else 1.0


def _overdispersion(claims: ClaimHistories, amounts: SizeSums, means: Reals, least: float) -> Overdispersion:
    """Each group of origins has its own level here, since that is fitted afterwards."""
    starts = np.arange(0, len(means), claims.group)
    relative, counts = (
        coarse(np.add.reduceat(table, starts), amounts.counts.sum(axis=0))
        for table in (amounts.sums / means, amounts.counts)
    )
    levels = relative.sum(axis=1, keepdims=True) / counts.sum(axis=1, keepdims=True).clip(1)
    return Overdispersion.of(relative / levels.clip(1e-9), counts, least, len(starts) + _PIECES[-1])


def _by_origin(amounts: SizeSums, growth: Growth, dispersion: float, drift: float) -> tuple[Reals, Reals]:
    """An origin's own payments count for less while they are all in the first few bands of age."""
    counts = coarse(amounts.counts, amounts.counts.sum(axis=0))
    totals = counts.sum(axis=1).clip(1e-3)
    relative = (amounts.sums / growth.means(amounts.years, amounts.ages)).sum(axis=1)
    noise = dispersion / totals + drift**2 * (counts**2).sum(axis=1) / totals**2 + 1e-8
    levels = np.where(counts.any(axis=1), relative / totals, 1)
    found = smoother(amounts.years, levels, noise, trend=0)
    if found.sameness > _SAME:
        return np.ones_like(levels), np.zeros_like(levels)
    factors = np.maximum(1 + found.whole @ (levels - 1), LEAST_NET)
    return factors, np.sqrt(found.covariance.diagonal().clip(0)) / factors
