"""When a selected reserve will be paid: along the selected paid pattern, month by month."""

import numpy as np

from reservecli.classical.development import ROUNDING, quotient
from reservecli.classical.interpolation import shares_within_steps
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.selected.working import Working

# A typed tail, and a reserve that the pattern has no place for, are paid after this long on average.
TAIL_MONTHS = 24


@frozen(eq=False)
class Payout:
    """`left` is what the pattern still pays after each whole month from the valuation, as [origin, month].

    `tail` is what follows, at an exponential rate, from the month `tail_start`. A period has `months`.
    """

    left: Reals
    tail: Reals
    tail_start: Reals
    months: int

    def remaining(self, times: Reals) -> Reals:
        """The payments after each time, in periods, as [origin, time]."""
        ends, months = np.arange(self.left.shape[1]), times * self.months
        tail = np.exp(-np.maximum(months - self.tail_start[:, None], 0) / TAIL_MONTHS)
        return np.asarray([np.interp(months, ends, row) for row in self.left] + self.tail[:, None] * tail)


def payout(working: Working) -> Payout:
    """A reserve is spread in proportion to what the pattern has left to pay.

    Where the pattern also falls, that sum may be near 0 and cannot be divided by. So a reserve follows
    the chain ladder's own payments and recoveries as far as it covers them, and the rest follows the rises.
    """
    spec, pattern, reserves = working.spec, working.lead, working.to_come
    months = spec.calendar.months
    step, ages = spec.triangle.step or months, months * np.array(spec.ages)
    curve = pattern.tail_steps
    factors = pattern.factors if curve is None else np.append(pattern.factors, curve)
    typed_tail = pattern.tail if curve is None else 1.0

    # An origin that is older than the last age has made some of the curve's steps, on a par with the rest.
    past = np.maximum(np.round((ages - spec.triangle.ages[-1]) / step), 0).astype(np.int64)
    first = np.minimum(pattern.column + past, factors.size)
    places = np.minimum(first[:, None] + np.arange(factors.size), factors.size)
    ahead = np.column_stack([np.append(factors, 1)[places], np.full(first.size, typed_tail)])
    by_step = np.diff(np.cumprod(ahead, axis=1), axis=1, prepend=1)
    tail = by_step[:, -1] + _implied_tail(working) * pattern.to_ultimate[pattern.column]
    shares = _shares_by_month(factors, typed_tail, spec.triangle.ages[0], step)
    growth = np.column_stack([(by_step[:, :-1, None] * shares[places]).reshape(first.size, -1), tail])
    if (occurred := float(working.occurred[-1])) < 1:
        growth[-1] = _of_part(growth[-1], occurred, round(occurred * months - ages[-1]), months)

    ladder, rises = pattern.latest[:, None] * growth, np.maximum(growth, 0)
    rises[~rises.any(axis=1), -1] = 1
    covered = np.clip(quotient(reserves, ladder.sum(axis=1), 0), 0, 1)[:, None] * ladder
    flows = covered + ((reserves - covered.sum(axis=1)) / rises.sum(axis=1))[:, None] * rises
    left = np.cumsum(np.pad(flows[:, :-1], ((0, 0), (0, 1)))[:, ::-1], axis=1)[:, ::-1]
    tail_start = np.where(tail != 0, step * (pattern.factors.size - pattern.column), 0)
    return Payout(left, flows[:, -1], tail_start, months)


def _shares_by_month(factors: Reals, tail: float, first_age: float, step: int) -> Reals:
    """Of each step's payments, as [step, month], with a row of zeros for the steps past the last."""
    risen = np.cumsum(np.maximum(np.diff(np.cumprod([1, *factors, tail]), prepend=0), 0))
    return np.pad(shares_within_steps(1 - risen[:-1] / risen[-1], first_age / step, step), ((0, 1), (0, 0)))


def _of_part(growth: Reals, occurred: float, covered: int, months: int) -> Reals:
    """The growth by month, and then the tail's, on the share of an origin period's claims that is included.

    It is the whole period's for the months that are still `covered`. The rest then runs off as the whole
    period's does after its end, and is no more than that, nor less than its share of it.
    """
    covered, left_out = min(covered, growth.size - 1), round((1 - occurred) * months)
    early, late = growth[:covered], np.append(growth[covered + left_out : -1], growth[-1])
    rest = occurred * (1 + growth.sum()) - 1 - early.sum()
    late = late * np.clip(quotient(rest, late.sum(), 0), occurred, 1)
    return np.concatenate([early, late[:-1], np.zeros(growth.size - early.size - late.size), late[-1:]])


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
