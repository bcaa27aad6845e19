"""The future periods into which `step` cuts a horizon."""

import math
from collections.abc import Callable

import numpy as np

from reservecli.errors import InputError
from reservecli.maths.arrays import Reals

MAX_PERIODS = 1200
# To ultimate, periods are listed until this share is left, or for this long. The rest is one more.
TAIL_SHARE = 0.001
LISTED_PERIODS = 120
_STRIDE = 11


def period_edges(horizon: float, step: float, beyond: Callable[[Reals], Reals]) -> Reals:
    """Times from 0 to the horizon. `beyond` gives the mean of the payments after each of some times."""
    if step == math.inf:
        return np.array([0, horizon])
    if horizon < math.inf:
        steps = math.ceil(horizon / step - 1e-9)
        if steps > MAX_PERIODS:
            raise InputError(
                f"gives more than the limit of {MAX_PERIODS:,} periods. Take a longer step.", ("step",)
            )
        return np.append(_multiples(step, max(steps, 1)), horizon)
    times = _multiples(step, LISTED_PERIODS + 1)
    # The cost of `beyond` may grow with the square of the number of times, so the search has two stages.
    rough = beyond(times[::_STRIDE])
    first = _STRIDE * max(int((rough > TAIL_SHARE * rough[0]).sum()) - 1, 0)
    last = first + int((beyond(times[first : first + _STRIDE]) > TAIL_SHARE * rough[0]).sum())
    return np.append(times[: max(last, 1) + 1], math.inf)


def _multiples(step: float, count: int) -> Reals:
    """Decimal steps land on decimal values."""
    return np.array([float(f"{k * step:.15g}") for k in range(count)])
