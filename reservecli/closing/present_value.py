"""The law of a segment's present value."""

import heapq
import math

import numpy as np

from reservecli.closing.discounting import Schedule
from reservecli.closing.future import AnnualRunoff
from reservecli.maths.arrays import Integers, Reals
from reservecli.predictors.contract import Distribution

# The share of E v² that is lost by giving all the payments in a bin the same factor. The risk adjustment is
# short by about half of it.
LOST_SHARE = 2e-4
# A count's present value keeps its lumps, and the factors' spread sets how wide those are. So the bins also
# keep all but this share of that spread's square, unless it is next to nothing.
_LOST_SPREAD, _NEGLIGIBLE_SHARE = 1 / 15, 1e-5
# The model's work grows with the bins, and this many reach those shares at any ordinary rate.
MAX_BINS = 24


def present_value_law(future: AnnualRunoff, schedule: Schedule) -> Distribution:
    """The law of Σₖ vₖ Yₖ, where Yₖ is paid in bin k of time and vₖ is `weights`.

    Each bin has the mean factor of its payments, so the mean is all but the discounted reserve.
    """
    sizes = np.abs(schedule.amounts)
    cuts = _cuts(sizes, schedule.factors)
    weights = [
        np.average(factors, weights=part) if part.any() else factors[0]
        for part, factors in zip(np.split(sizes, cuts), np.split(schedule.factors, cuts), strict=True)
    ]
    inner = (schedule.times[cuts - 1] + schedule.times[cuts]) / 2
    return future.law(np.concatenate([[0], inner, [math.inf]]), np.array(weights))


def _cuts(sizes: Reals, factors: Reals) -> Integers:
    """Where to split the times into bins: always the bin that loses most, at its mean factor."""

    def scored(first: int, stop: int) -> tuple[float, int, int, int]:
        mass, values = sizes[first:stop], factors[first:stop]
        mean = mass @ values / (mass.sum() or 1)
        crossing = np.argmax((values > mean) != (values[0] > mean))
        return -float(mass @ (values - mean) ** 2), first, first + int(crossing), stop

    bins = [scored(0, len(sizes))]
    square = sizes @ factors**2
    allowed = np.clip(-_LOST_SPREAD * bins[0][0], _NEGLIGIBLE_SHARE * square, LOST_SHARE * square)
    while len(bins) < MAX_BINS and -sum(each[0] for each in bins) > allowed:
        _, first, middle, stop = heapq.heappop(bins)
        heapq.heappush(bins, scored(first, middle))
        heapq.heappush(bins, scored(middle, stop))
    return np.array(sorted(each[1] for each in bins)[1:], dtype=np.int64)
