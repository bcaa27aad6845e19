"""Albrecht's moment estimators. Where he divides by a number of cells or pairs, only those observed count."""

import math

import numpy as np

from reservecli.errors import InputError
from reservecli.fitting.credibility import repair
from reservecli.fitting.credibility.estimate import Estimate
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# Two years of months. Later lags would add more noise to a forecast than they tell.
MOST_LAGS = 24
# `rho` must stay below 1, and `variance` above 0. These are as near as makes a difference.
_MOST_RHO = 0.9999
_LEAST_VARIANCE = 1e-6


@frozen(eq=False)
class SampleMoments:
    """The mean, and the intensity's autocovariance with the pairs behind each lag. NaN has too few."""

    mean: float
    lagged: Reals
    pairs: Reals

    def at(self, lag: int) -> float:
        if lag >= self.lagged.size or math.isnan(self.lagged[lag]):
            raise InputError(
                f"has fewer than two pairs of counts of one risk at lag {lag}, which this process needs. "
                f"Add periods, or use --process polya."
            )
        return float(self.lagged[lag])


def lagged_sums(values: Reals, lags: int) -> Reals:
    """Σ xⱼ xⱼ₊ₖ over all risks and periods, for k = 0, 1, ..."""
    periods = values.shape[1]
    return np.array([np.einsum("ij,ij", values[:, k:], values[:, : periods - k]) for k in range(lags)])


def moments(counts: Reals) -> SampleMoments:
    """The estimators of m and rₖ. Albrecht (1985), (35) to (38).

        m̂ = the mean count        r̂ₖ = Σ (Nⱼᵢ − m̂)(Nⱼ₊ₖ,ᵢ − m̂) / (K(n − k) − 1),        less m̂ at k = 0

    m̂ is `mean`, r̂ₖ is `lagged`, and K(n − k) is `pairs`.
    """
    mean, lags = float(np.nanmean(counts)), min(counts.shape[1], MOST_LAGS + 1)
    pairs = lagged_sums(1.0 - np.isnan(counts), lags)
    lagged = lagged_sums(np.nan_to_num(counts - mean), lags) / np.where(pairs > 1, pairs - 1, np.nan)
    lagged[0] -= mean
    known = np.flatnonzero(pairs > 1).max(initial=0) + 1
    return SampleMoments(mean, lagged[:known], pairs[:known])


def _within(name: str, value: float, low: float, high: float) -> tuple[float, tuple[str, ...]]:
    """The nearest value that the family allows, and the words for it if that is another."""
    allowed = min(max(value, low), high)
    words = (
        f"the data make {name} {value:.5g}, which this process does not allow, so it is set to {allowed:.5g}."
    )
    return allowed, () if allowed == value else (words,)


def stationary(counts: Reals) -> Estimate:
    found = moments(counts)
    found.at(1)
    lagged, repairs = repair.admissible(found.lagged, found.pairs)
    method = "Albrecht's moment estimators (35) to (38)."
    if lagged.size > found.lagged.size:
        method += (
            f" Past lag {found.lagged.size - 1} the values fade to 0, since a sudden stop would be invalid."
        )
    return Estimate({"mean": found.mean, "autocovariance": lagged.tolist()}, method, repairs)


def ear1(counts: Reals) -> Estimate:
    """1/λ̂ = m̂ and ρ̂ = λ̂² r̂₁, where m̂ is `found.mean`. Albrecht (1985), (47) and (48)."""
    found = moments(counts)
    rho, repairs = _within("rho", found.at(1) / found.mean**2, 0, _MOST_RHO)
    return Estimate({"mean": found.mean, "rho": rho}, "Albrecht's moment estimators (47) and (48).", repairs)


def gar1(counts: Reals) -> Estimate:
    found = moments(counts)
    variance, spread = _within("the variance", found.at(0), _LEAST_VARIANCE * found.mean**2, math.inf)
    rho, repairs = _within("rho", found.at(1) / variance, 0, _MOST_RHO)
    method = "Albrecht's moment estimators (35) to (38), with rho = r1/r0."
    return Estimate({"mean": found.mean, "variance": variance, "rho": rho}, method, spread + repairs)


def ema1(counts: Reals) -> Estimate:
    """β̂ = ½ + ½ √(1 − 4λ̂² r̂₁), where λ̂² r̂₁ is `first`. Albrecht (1985), (53). 1 − β̂ fits as well."""
    found = moments(counts)
    first, repairs = _within("the lag-1 correlation", found.at(1) / found.mean**2, 0, 1 / 4)
    method = "Albrecht's moment estimators (47) and (53). 1 - beta would fit and forecast just as beta does."
    return Estimate({"mean": found.mean, "beta": (1 + math.sqrt(1 - 4 * first)) / 2}, method, repairs)


def earma11(counts: Reals) -> Estimate:
    """By (56) the lag-1 correlation is ρ + bβ − aβ². β is the root where that falls to 0 at β = 1."""
    found = moments(counts)
    second = found.at(2)
    rho, decay = _within("rho", second / found.at(1) if found.at(1) > 0 else 0, 0, 1)
    a, b = 1 - 2 * rho, 1 - 3 * rho
    highest = rho + (b**2 / (4 * a) if b > 0 else 0)
    first, repairs = _within("the lag-1 correlation", found.at(1) / found.mean**2, 0, highest)
    root = math.sqrt(max((1 - rho) ** 2 - 4 * a * first, 0))
    beta = 1 - 2 * first / (1 - rho + root) if first else 1
    method = "Albrecht's moment estimators (35) and (36), with rho = r2/r1 and beta from r1."
    return Estimate(
        {"mean": found.mean, "beta": max(round(beta, 12), 0), "rho": rho}, method, decay + repairs
    )


def chi_squared(counts: Reals) -> Estimate:
    """By (79). A correlation up to 1/2 holds for any number of periods."""
    found = moments(counts)
    square, repairs = _within("the squared correlation", found.at(1) / (2 * found.mean), 0, 1 / 4)
    method = "Albrecht's moment estimators (35) and (36)."
    return Estimate({"degrees": found.mean, "correlation": math.sqrt(square)}, method, repairs)
