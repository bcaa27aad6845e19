"""Curves that carry development factors on past the last age."""

from typing import Literal

import numpy as np

from reservecli.maths.arrays import Reals

TailCurve = Literal["exponential", "inverse_power"]

# An inverse power may never add up to a limit, so the curve stops somewhere. This is the custom.
TAIL_STEPS = 100


def tail_factors(factors: Reals, curve: TailCurve) -> Reals | None:
    """The next factors, from log(fₖ − 1) = a + bk, or a + b log k for Sherman's (1984) inverse power.

    The regression is unweighted, over the factors above 1, with k from 1. None where fewer than two are
    above 1, or the curve does not fall.
    """
    steps = np.arange(1.0, factors.size + TAIL_STEPS + 1)
    x = steps if curve == "exponential" else np.log(steps)
    rising = np.flatnonzero(factors > 1)
    if rising.size < 2:
        return None
    centred, y = x - x[rising].mean(), np.log(factors[rising] - 1)
    slope = centred[rising] @ (y - y.mean()) / (centred[rising] @ centred[rising])
    return 1 + np.exp(y.mean() + slope * centred[factors.size :]) if slope < 0 else None
