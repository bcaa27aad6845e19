"""The probability of the observed counts, for the families in which Albrecht finds it."""

import math
from collections.abc import Sequence

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import EPSILON, Reals
from reservecli.predictors.credibility.linear import TOLERANCE
from reservecli.spec.credibility.polya import GammaMixed
from reservecli.spec.credibility.process import Process
from reservecli.spec.credibility.stationary import ChiSquared

# Two neighbouring χ² periods need a term for each claim of the smaller count.
MAX_TERMS = 10_000_000


def log_probability(process: Process, cohorts: Sequence[Reals]) -> float | None:
    """Of all risks' counts together, or None where their law is not known."""
    if isinstance(process, GammaMixed):
        terms = [term for counts in cohorts for term in _polya(process, counts)]
    elif isinstance(process, ChiSquared) and all(
        (~np.isnan(each)).sum(axis=1).max() <= 2 for each in cohorts
    ):
        terms = [term for counts in cohorts for term in _chi_squared(process, counts)]
    else:
        return None
    total = math.fsum(terms)
    if EPSILON * sum(map(abs, terms)) > TOLERANCE * abs(total):
        raise _too_large()
    return total


def _too_large() -> AccuracyError:
    return AccuracyError("the counts are too large for their probability to be computed, so it is left out.")


def log_rising(start: Reals | float, steps: Reals) -> Reals:
    """log of x(x + 1)...(x + n − 1). A difference of log-gammas would lose digits for a large x."""
    from scipy.special import betaln, gammaln

    some = np.maximum(steps, 1)
    return np.where(steps > 0, gammaln(some) - betaln(start, some), 0.0)


def _log_factorial(counts: Reals) -> Reals:
    from scipy.special import gammaln

    return np.asarray(gammaln(counts + 1))


def _polya(process: GammaMixed, counts: Reals) -> list[float]:
    return _negative_multinomial(process.shape, process.scales(counts.shape[1]) / process.rate, counts)


def _negative_multinomial(shape: float, scales: Reals, counts: Reals) -> list[float]:
    """The terms of the log probability, summed over the risks. Albrecht (1985), (61).

        P = (1 + a/b)^−(p + n) × p(p + 1)...(p + n − 1) × ∏ (aᵢ/b)^nᵢ / nᵢ!

    p is `shape`, aᵢ/b are `scales`, nᵢ are `counts`, and a and n are their sums.
    """
    growth, known = np.log1p(~np.isnan(counts) @ scales), np.nan_to_num(counts)
    claims = known.sum(axis=1)
    return [
        float(log_rising(shape, claims).sum()),
        float(known.sum(axis=0) @ np.log(scales)),
        -float(_log_factorial(known[known > 1]).sum()),
        -float((shape + claims) @ growth),
    ]


def _chi_squared(process: ChiSquared, counts: Reals) -> list[float]:
    """P(N = k) = 2ᵏ Γ(m/2 + k) / (k! 3^(m/2 + k) Γ(m/2)) for one period. Albrecht (1985), (76).

    m is `process.degrees`. Periods that are not neighbours are independent.
    """
    observed = ~np.isnan(counts)
    paired = (observed[:, 1:] & observed[:, :-1]).any(axis=1, keepdims=True)
    alone = counts[observed & ~paired]
    pairs, times = np.unique(counts[observed & paired].reshape(-1, 2), axis=0, return_counts=True)
    if pairs.min(axis=1).sum() > MAX_TERMS:
        raise _too_large()
    return [
        *_negative_multinomial(process.degrees / 2, np.array([2.0]), alone[:, None]),
        *(float(n * _neighbours(process, *pair)) for n, pair in zip(times, pairs, strict=True)),
    ]


def _neighbours(process: ChiSquared, first: float, second: float) -> float:
    """log P(N₁ = `first`, N₂ = `second`). Albrecht (1985), (78), as a sum of positive terms.

    With A = 9 − 4r², the determinant in (73) is A((1 − qt₁)(1 − qt₂) − dt₁t₂), for q = (6 − 4r²)/A and
    d = 4r²/A². Its power −m/2 is expanded in d, and then in t₁ and t₂. (73) prints no such power. r is
    `process.correlation`, m/2 is `shape`, and A is `whole`.
    """
    shape, square = process.degrees / 2, 4 * process.correlation**2
    whole = 9 - square
    shared = np.arange(min(first, second) + 1 if square else 1.0)
    terms = log_rising(shape, shared) - _log_factorial(shared) + shared * math.log(square / whole**2 or 1)
    for own in (first - shared, second - shared):
        terms += log_rising(shape + shared, own) - _log_factorial(own) + own * math.log((6 - square) / whole)
    return float(np.logaddexp.reduce(terms)) - shape * math.log(whole)
