"""The likelihood of each number of payments, given what they came to. No digits cancel in it."""

import math
from collections.abc import Sequence

import numpy as np

from reservecli.maths.arrays import TINY, Reals
from reservecli.maths.laws import Discrete, Exponential, Gamma
from reservecli.predictors.cluster.conditioning.axes import ObservedRange, window
from reservecli.predictors.cluster.conditioning.tilting import AMOUNT, NUMBER, Tilt

# Multiplications, a few seconds' worth.
_MOST_WORK = 3e9
# More numbers of payments than this could not be put in order in the same time.
_MOST_NUMBERS = 10**6


def payment_likelihoods(tilt: Tilt, observed: Sequence[ObservedRange]) -> list[tuple[int, float]]:
    """Numbers with their log likelihoods, the likeliest first. Empty unless all sizes have one simple law."""
    size, *others = {stream.size for stream in tilt.past.states.streams}
    if others or len(observed) > 1 or observed[0].axis != AMOUNT:
        return []
    most = min(math.ceil(4 * window(tilt, NUMBER)[1]), _MOST_NUMBERS)
    if isinstance(size, Discrete):
        logs = _convolved(size, float(tilt.theta[AMOUNT]), observed[0], most)
    elif isinstance(size, Gamma | Exponential) and observed[0].is_point:
        shapes = (size.shape if isinstance(size, Gamma) else 1) * np.arange(1.0, most)
        logs = np.append(-np.inf, Gamma(shapes, size.scale).log_density(observed[0].low))
    else:
        return []
    numbers = np.arange(len(logs))
    # A rough posterior, under the tilt, is enough to put them in order.
    distances = (numbers - tilt.mean[NUMBER]) ** 2 / (2 * tilt.covariance[NUMBER, NUMBER] + 1)
    order = np.argsort(distances - logs + numbers * tilt.sizes[0].log_mass)
    return [(int(number), float(logs[number])) for number in order if logs[number] > -np.inf]


def _convolved(size: Discrete, theta: float, observed: ObservedRange, most: int) -> Reals:
    """Repeated convolution of the tilted sizes, which keeps the totals that matter from underflowing."""
    steps = np.rint(np.array(size.values) / observed.span).astype(np.int64)
    if observed.high[0] == math.inf:
        return np.zeros(0)
    low, high = round(observed.low[0] / observed.span), round(observed.high[0] / observed.span)
    most = min(most, high // steps[0]) if steps[0] else most
    if most * len(steps) * high > 2 * _MOST_WORK:
        return np.zeros(0)
    logs = np.log(size.probabilities) + theta * np.array(size.values)
    log_mass = float(np.logaddexp.reduce(logs))
    discounts = -theta * observed.span * np.arange(low, high + 1)
    found, sums, start = np.full(most + 1, -np.inf), np.ones(1), 0
    for number in range(most + 1):
        # `sums` starts at the least total of so many payments.
        wanted = sums[max(low - start, 0) :]
        if wanted.any():
            terms = np.log(wanted + TINY) + discounts[max(start - low, 0) :][: len(wanted)]
            found[number] = np.logaddexp.reduce(terms[wanted > 0]) + number * log_mass
        start += steps[0]
        longer = np.zeros(max(min(len(sums) + steps[-1] - steps[0], high - start + 1), 0))
        for gap, chance in zip(steps - steps[0], np.exp(logs - log_mass), strict=True):
            part = longer[gap : gap + len(sums)]
            part += chance * sums[: len(part)]
        sums = longer
    return found
