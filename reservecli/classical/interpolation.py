"""Where within each step of a development pattern its payments fall."""

import numpy as np

from reservecli.maths.arrays import TINY, Reals

# The log of the fall in what is unpaid over a later step. More is the noise of single ratios.
_STEEPEST = 3.0
# The mean delays, in steps, among which that of the youngest claims is sought.
_DELAYS = np.geomspace(4e-3, 1e4, 400)


def shares_within_steps(unpaid: Reals, first_age: float, parts: int) -> Reals:
    """As [step, part], for equal parts. `unpaid` is by age, and never rises. `first_age` is in steps.

    Claims that occur evenly over one step pay at age a at the rate S(a − 1) − S(a), where S is the chance of
    a longer delay. So the share unpaid at an age is the mean of S over the step before it. S is taken to be
    exponential in each step, and starts at 1: a quick book pays most of a year's step in its first quarter.
    """
    falls = np.log(np.clip(unpaid[1:] / (unpaid[:-1] + TINY), np.exp(-_STEEPEST), 1))
    # A pattern may end before its claims do, so the fall to its last age says nothing of the slope before.
    ahead = np.append(falls[1:-1], falls[-2:])
    shapes = np.exp(np.outer((falls + ahead) / 2, np.arange(parts) / parts))
    later = unpaid[1:, None] * shapes / shapes.mean(axis=1, keepdims=True)

    edges = first_age - np.linspace(1, 0, parts + 1)
    delay = np.interp(unpaid[0], _waited(edges[-1], _DELAYS) - _waited(edges[0], _DELAYS), _DELAYS)
    first = parts * np.diff(_waited(edges, delay))
    rates = np.maximum(-np.diff(np.vstack([first, later]), axis=0), 0) + TINY
    return np.asarray(rates / rates.sum(axis=1, keepdims=True))


def _waited(ages: Reals, delay: Reals | float) -> Reals:
    """∫S from 0 to each age, for an exponential delay of this mean. S is 1 before 0."""
    return np.asarray(np.minimum(ages, 0) - delay * np.expm1(-np.maximum(ages, 0) / delay))
