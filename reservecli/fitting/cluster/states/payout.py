"""When a claim's cost is paid, and what a new claim costs."""

import math

import numpy as np

from reservecli.fitting.cluster.states.values import MEMORY, USUAL_INFLATION
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.laplace import fit_map

# A band of age ends where these shares of the money seen had been paid. The last band's rate holds for ever.
_SHARES = np.array([0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.72, 0.85])
# Each band needs about so many payments.
_PAYMENTS_IN_BAND = 15
# The points of the tail, in mean waits past the last band. A thousandth of it is left at the last.
_TAIL = np.array([0.2, 0.45, 0.7, 1, 1.35, 1.75, 2.2, 2.8, 3.6, 4.8, 7])
# The tail's mean wait is at most this multiple of the oldest age.
_LONGEST_WAIT = 2.0
# The priors' standard deviations for a claim's cost: its level, its yearly trend, and the power of its delay.
_SPREADS = np.array([10, 0.05, 0.3])


@frozen(eq=False)
class UnpaidShares:
    """The share of a claim's cost that is still unpaid at each of some ages, from 1 at age 0 to 0."""

    ages: Reals
    unpaid: Reals

    def left(self, ages: Reals | float) -> Reals:
        return np.asarray(np.interp(ages, self.ages, self.unpaid))


def fit_payout(ages: Reals, amounts: Reals, waiting: Reals, reserves: Reals, window: float) -> UnpaidShares:
    """A life table of money: a payment is a death at its claim's age, and a reserve is censored at its own.

    `ages` and `waiting` are [entry | exit, unit]: each unit is watched for the last `window` of time only, so
    that the speed of settlement is the recent one.
    """
    order = np.argsort(ages[1], kind="stable")
    reached = np.abs(amounts[order]).cumsum()
    shares = _SHARES[:: -max(math.ceil(len(_SHARES) * _PAYMENTS_IN_BAND / len(amounts)), 1)]
    edges = np.unique(np.append(0, ages[1, order[np.searchsorted(reached, shares * reached[-1])]]))
    widths = np.append(np.diff(edges), math.inf)

    def exposure(spans: Reals, weights: Reals) -> Reals:
        return np.array(
            [
                weights @ np.diff((spans - edge).clip(0, width), axis=0)[0]
                for edge, width in zip(edges, widths, strict=True)
            ]
        )

    paid = np.bincount(np.searchsorted(edges[1:], ages[1]), amounts, len(edges))
    rates = np.maximum(paid, 0) / np.maximum(exposure(ages, amounts) + exposure(waiting, reserves), 1e-300)
    wait = 1 / np.clip(rates[-1], 1 / (_LONGEST_WAIT * max(waiting.max(), window)), 1e3)
    hazards = np.append(0, np.cumsum(np.minimum(rates[:-1] * widths[:-1], 3)))
    unpaid = np.exp(-np.append(hazards, hazards[-1] + _TAIL))
    return UnpaidShares(np.append(edges, edges[-1] + wait * _TAIL), np.append(unpaid[:-1], 0))


@frozen
class ClaimCost:
    """log E cost = log `level` + `trend` × the accident's years from now + `slope` × a function of the delay.

    `error` is the cv of `level`, and `square` the mean square of a cost over its mean.
    """

    level: float
    trend: float
    slope: float
    error: float
    square: float


def fit_cost(costs: Reals, years: Reals, delays: Reals) -> ClaimCost:
    """A gamma regression on the claims' estimated ultimates, which weighs the recent ones more."""
    mean, weights = max(float(costs.mean()), 1e-9), np.exp(years / MEMORY)
    ratios, terms = costs / mean, np.array([np.ones_like(years), years, delays])
    dispersion = max(float(ratios.var()), 1e-6)

    def log_likelihood(points: Reals) -> Reals:
        fitted = points @ terms
        return np.asarray(-(np.expm1(-fitted) * ratios + fitted) @ weights / dispersion)

    posterior = fit_map(log_likelihood, np.array([0, USUAL_INFLATION, 0]), _SPREADS)
    (level, trend, slope), fitted = posterior.mode, np.exp(posterior.mode @ terms)
    error = float(np.linalg.norm(posterior.covariance_root[:, 0]))
    square = float(np.average((ratios / fitted) ** 2, weights=weights))
    return ClaimCost(mean * math.exp(level), float(trend), float(slope), error, square)
