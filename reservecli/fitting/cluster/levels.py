"""Credibility between origins: a level that drifts from one to the next, with a part of each one's own.

This is Albrecht's linear forecast. How large the two parts are is not known, so it is averaged over them.
"""

from itertools import product

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# Standard deviations relative to the level, all equally likely before the data. The drift's is for a year.
_DRIFTS = (0, 0.02, 0.05, 0.1, 0.2, 0.5)
_OWN = (0, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
# The prior's standard deviation for the yearly trend.
TREND = 0.2
_NEGLIGIBLE = 1e-4


@frozen(eq=False)
class Smoother:
    """Each matrix takes the observed levels, less 1, to estimates of the true ones, less 1.

    `others` leaves out an origin's own observation, and `variances` are its errors. `whole` uses them all,
    and `covariance` is its error. `sameness` is the chance that the origins differ by the trend alone.
    """

    others: Reals
    variances: Reals
    whole: Reals
    covariance: Reals
    sameness: float


def smoother(years: Reals, levels: Reals, noise: Reals, trend: float = TREND) -> Smoother:
    """The best linear estimate of the true levels from y: (I − N Σ⁻¹)(y − 1), averaged over the variances.

    y is `levels`, which are near 1, N the diagonal of `noise`, their sampling variances, and Σ the covariance
    of y. It solves Albrecht's normal equations, with the origins in place of a risk's periods.
    """
    centred = years - np.average(years, weights=1 / noise)
    shared = 1 + trend**2 * np.outer(centred, centred)
    walk = np.minimum.outer(years, years) - years.min()

    def covariance(drift: float, own: float) -> Reals:
        return np.asarray(shared + drift**2 * walk + np.diag(own**2 + noise))

    pairs = list(product(_DRIFTS, _OWN))
    logs = np.array([_log_likelihood(covariance(*pair), levels - 1) for pair in pairs])
    weights = np.exp(logs - logs.max())
    weights = np.where(weights > _NEGLIGIBLE, weights, 0)
    weights /= weights.sum()
    precision, others = np.zeros_like(shared), np.zeros_like(shared)
    squares = np.zeros_like(years)
    for weight, pair in zip(weights, pairs, strict=True):
        if weight:
            inverse = np.linalg.inv(covariance(*pair))
            without = np.eye(len(years)) - inverse / inverse.diagonal()[:, None]
            precision += weight * inverse
            others += weight * without
            squares += weight * (1 / inverse.diagonal() - noise + (without @ (levels - 1)) ** 2)
    whole = np.eye(len(years)) - noise[:, None] * precision
    variances = np.maximum(squares - (others @ (levels - 1)) ** 2, 0)
    return Smoother(others, variances, whole, whole * noise, float(weights[0]))


def _log_likelihood(covariance: Reals, values: Reals) -> float:
    return float(-(np.linalg.slogdet(covariance)[1] + values @ np.linalg.solve(covariance, values)) / 2)
