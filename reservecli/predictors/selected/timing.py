"""When a selected reserve will be paid: along the selected paid pattern."""

import numpy as np

from reservecli.classical.development import ROUNDING, quotient
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.selected.working import Working

# A typed tail, and a reserve that the pattern has no place for, are paid after this long on average.
TAIL_MONTHS = 24
# The log of a rate's change within one step. More is the noise of single ratios, and the least stands for 0.
_STEEPEST, _FLAT = 1.5, 1e-100


@frozen(eq=False)
class Payout:
    """Each origin's payments, as [origin, step], by steps of the pattern from the valuation on.

    Within a step, the rate of payment changes by the factor exp(`slopes`).
    `tail` is what follows, at an exponential rate, from the time `tail_start`. Times are in periods.
    """

    steps: Reals
    slopes: Reals
    tail: Reals
    tail_start: Reals
    step: float
    tail_mean: float

    def remaining(self, times: Reals) -> Reals:
        """The payments after each time, as [origin, time]."""
        steps, slopes = (np.pad(table, ((0, 0), (0, 1))) for table in (self.steps, self.slopes))
        left = np.cumsum(steps[:, ::-1], axis=1)[:, ::-1]
        part, whole = np.modf(np.minimum(times / self.step, self.steps.shape[1]))
        column = whole.astype(np.int64)
        slope = np.where(slopes[:, column] == 0, _FLAT, slopes[:, column])
        within = left[:, column] - steps[:, column] * np.expm1(slope * part) / np.expm1(slope)
        tail = np.exp(-np.maximum(times - self.tail_start[:, None], 0) / self.tail_mean)
        return np.asarray(within + self.tail[:, None] * tail)


def payout(working: Working) -> Payout:
    """A reserve is spread in proportion to what the pattern has left to pay.

    Where the pattern also falls, that sum may be near 0 and cannot be divided by. So a reserve follows
    the chain ladder's own payments and recoveries as far as it covers them, and the rest follows the rises.
    """
    spec, pattern, reserves = working.spec, working.lead, working.to_come
    months = spec.calendar.months
    step, ages = (spec.triangle.step or months) / months, np.array(spec.ages)
    curve = pattern.tail_steps
    factors = pattern.factors if curve is None else np.append(pattern.factors, curve)

    # An origin that is older than the last age has made some of the curve's steps, on a par with the rest.
    past = np.maximum(np.round((ages - spec.triangle.ages[-1] / months) / step), 0).astype(np.int64)
    first = np.minimum(pattern.column + past, factors.size)
    places = np.minimum(first[:, None] + np.arange(factors.size), factors.size)
    ahead, slopes = np.append(factors, 1)[places], np.append(_slopes(factors), 0)[places]
    last = np.full((first.size, 1), pattern.tail if curve is None else 1.0)
    growth = np.diff(np.cumprod(np.hstack([ahead, last]), axis=1), axis=1, prepend=1)  # the tail comes last
    growth[:, -1] += _implied_tail(working) * pattern.to_ultimate[pattern.column]
    tail_start = np.where(growth[:, -1] != 0, step * (pattern.factors.size - pattern.column), 0)

    ladder, rises = pattern.latest[:, None] * growth, np.maximum(growth, 0)
    rises[~rises.any(axis=1), -1] = 1
    covered = np.clip(quotient(reserves, ladder.sum(axis=1), 0), 0, 1)[:, None] * ladder
    flows = covered + ((reserves - covered.sum(axis=1)) / rises.sum(axis=1))[:, None] * rises
    return Payout(flows[:, :-1], slopes, flows[:, -1], tail_start, step, TAIL_MONTHS / months)


def _slopes(factors: Reals) -> Reals:
    """By step: the mean log ratio of its payments to those before it, and of those after it to its own.

    Even payments would expect too little in the first quarter of a yearly step, and too much in the last.
    """
    payments = np.diff(np.cumprod(np.append(1, factors)))
    changes = np.diff(np.log(np.where(payments > 0, payments, np.nan)), prepend=np.nan, append=np.nan)
    sides = np.array([changes[:-1], changes[1:]])
    return np.clip(
        quotient(np.nansum(sides, axis=0), np.isfinite(sides).sum(axis=0), 0), -_STEEPEST, _STEEPEST
    )


def _implied_tail(working: Working) -> float:
    """The share by which the oldest origins are selected above the chain ladder, as on case reserves.

    That much of every origin is paid after the last age. One old origin may be odd, so it is at most the
    share by which the total is.
    """
    pattern = working.lead
    ladder = pattern.latest * pattern.to_ultimate[pattern.column] * working.occurred
    oldest = pattern.column == pattern.factors.size
    excess = [
        quotient(working.ultimates[rows].sum(), ladder[rows].sum(), 1) - 1 for rows in (oldest, slice(None))
    ]
    return float(least) if (least := np.min(excess)) > ROUNDING else 0.0
