"""The share of each future cell that is paid on claims not yet reported.

Payments are reports, each followed by one pattern of settlement, as in Verrall, Nielsen and Jessen (2010).
"""

import numpy as np

from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors.triangle.cohorts import Cohorts
from reservecli.predictors.triangle.model import TriangleModel

# Richardson–Lucy rounds. Stopping early keeps the settlement pattern smooth.
_ROUNDS = 200


def unreported_shares(model: TriangleModel, reported: Cohorts, diagonals: Reals) -> Reals:
    """As [origin, future diagonal]."""
    count = diagonals.size
    settlement = np.append(_settlement(model, reported, diagonals), np.zeros(count))
    lags = np.arange(count)
    ahead = reported.remaining(np.append(diagonals, np.inf))
    coming = np.maximum(ahead[:, :-1] - ahead[:, 1:], 0)
    # Negative lags index the zeros at the end.
    on_unreported = coming @ settlement[lags - lags[:, None]]

    earlier = reported.age[:, None] - np.append(diagonals, np.inf)
    behind = reported.level[:, None] * reported.pattern.risen(earlier, reported.speed[:, None])
    on_reported = (behind[:, :-1] - behind[:, 1:]) @ settlement[lags + lags[:, None] + 1]
    return on_unreported / (on_unreported + np.maximum(on_reported, 0) + TINY)  # type: ignore[no-any-return]


def _settlement(model: TriangleModel, reported: Cohorts, diagonals: Reals) -> Reals:
    """The share paid in each cell after that of the report, such that it turns one pattern into the other."""
    pattern = model.paid.pattern
    ages = pattern.ages[0] + diagonals
    tail = max(model.tail_factor - 1, 0) * (1 - model.tail_left(ages - pattern.ages[-1]))
    payments = np.maximum(np.diff(pattern.risen(ages) + tail, prepend=0), 0)
    reports = np.maximum(np.diff(reported.pattern.risen(ages), prepend=0), 0)
    lags = np.arange(ages.size)
    spread = np.append(reports, np.zeros(ages.size))[lags[:, None] - lags]
    seen = spread.sum(axis=0) + TINY
    settlement = payments
    for _ in range(_ROUNDS):
        settlement = settlement * (payments / (spread @ settlement + TINY) @ spread) / seen
    return settlement
