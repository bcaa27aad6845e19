"""What was seen on one axis, and the circle or line of nodes that takes its chance from a transform."""

import math
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Complexes, Integers, Reals
from reservecli.predictors.cluster.conditioning.tilting import Tilt

# The tilted law has less than exp(−45) of its weight outside its window.
_LOG_TAIL = 45.0
# Rates at which the bound is tried, in reciprocal standard deviations: a normal tail's best, and lower.
_CHERNOFF_STEPS = 12.0 * 2.5 ** -np.arange(14.0)
# In standard deviations: less than this is rounding.
_LEAST_FALL = 1e-3
# Stands for the last node of a line, and leaves room for sums in 64 bits.
_ENDLESS = 2**56


@frozen
class ObservedRange:
    """A total on one axis lies between `low` and `high`, ends included. A span of 0 is a continuous amount.

    A sweep has several such ranges, which share one contour.
    """

    axis: int
    low: Reals
    high: Reals
    span: float

    @property
    def is_point(self) -> bool:
        return bool(self.low[0] == self.high[0])


class TooManyNodesError(AccuracyError):
    pass


def too_many_nodes() -> TooManyNodesError:
    return TooManyNodesError(
        "the law of the total is too finely lumped to condition on it exactly. Round the sizes, or give "
        "`payments` in place of `paid`.",
        ("observed",),
    )


def log_pgf(tilt: Tilt, delta: Complexes) -> Complexes:
    """For a bound, from one claim's real transform less 1. Near −1 its digits are gone, so it is raised."""
    return tilt.operational_time * tilt.claims.exponent(np.maximum(delta.real, -1 + 1e-9) + 0j)


def window(tilt: Tilt, axis: int, streams: Reals | None = None) -> tuple[float, float]:
    """Where the tilted total has all its weight, by Chernoff's bounds. 1 marks the `streams` that count."""
    first, second = tilt.claim_moments
    # Where payments are rare, the rates must still suit the one that is made.
    scale = math.sqrt(
        max(tilt.covariance[axis, axis], 1e-3 * second[axis, axis], 1e-4 * tilt.jumps[axis] ** 2, TINY)
    )
    rates = np.concatenate([_CHERNOFF_STEPS, -_CHERNOFF_STEPS]) / scale
    steps = np.zeros((len(rates), 2), dtype=complex)
    if streams is None:
        steps[:, axis] = rates
    else:
        steps = np.hstack([steps, np.outer(rates, streams)])
    with np.errstate(all="ignore"):
        delta = tilt.changes(steps) @ tilt.chances
        logs = log_pgf(tilt, delta)
        # Past a pole of the transform, its formula turns complex or changes sign.
        exists = (delta.imag == 0) & (delta.real * rates >= 0) & (logs.imag == 0) & np.isfinite(logs)
        ends = np.where(exists, (logs.real + _LOG_TAIL) / rates, np.inf * rates)
        # K(r)/r rises with r. Where it falls, r has blown up the error in the tail of a size's density.
        slopes = np.where(exists, logs.real / rates, np.inf)[: len(_CHERNOFF_STEPS)][::-1]
        is_sound = np.logical_and.accumulate(np.append(True, ~(np.diff(slopes) < -_LEAST_FALL * scale)))
    high = ends[: len(_CHERNOFF_STEPS)][::-1][is_sound].min()
    if not np.isfinite(high + first[axis]):
        raise too_many_nodes()
    return max(float(ends[len(_CHERNOFF_STEPS) :].max()), 0.0), float(high)


@frozen
class ContourAxis:
    tilt: Tilt
    observed: ObservedRange

    @cached_property
    def window(self) -> tuple[float, float]:
        return window(self.tilt, self.observed.axis)

    @property
    def _theta(self) -> float:
        return float(self.tilt.theta[self.observed.axis])

    @cached_property
    def _ends(self) -> tuple[Reals, Reals]:
        """A range is cut down to the part that has any weight."""
        (least, most), low, high, span = (
            self.window,
            self.observed.low,
            self.observed.high,
            self.observed.span,
        )
        if self.observed.is_point:
            return low, high
        reach = _LOG_TAIL / max(abs(self._theta), TINY)
        high = np.minimum(high, np.maximum(np.minimum(most, low + reach if self._theta > 0 else most), low))
        start = np.minimum(np.maximum(least, high - reach if self._theta < 0 else least), high)
        if span:
            return np.maximum(low, span * np.floor(start / span)), span * np.ceil(high / span - 1e-9)
        # An end of a continuous range must keep clear of the atom at 0.
        return np.maximum(start - (high - start) / 4, low if low[0] else -np.inf), high

    @property
    def is_outside(self) -> bool:
        low, high = self._ends
        return bool(low.min() > self.window[1] or high.max() < self.window[0])

    @cached_property
    def last(self) -> int:
        """The last node of a lattice's circle, which has an odd number of them. A line has no end."""
        return math.ceil(self._reach / self.observed.span / 2) + 1 if self.observed.span else _ENDLESS

    @cached_property
    def _reach(self) -> float:
        low, high = self._ends
        return max(self.window[1] - float(low.min()), float(high.max()) - self.window[0])

    @cached_property
    def period(self) -> float:
        if self.observed.span:
            return (2 * self.last + 1) * self.observed.span
        return max(1.25 * self._reach, 2 * (float(self._ends[1].max()) - self.window[0]))

    @property
    def anchor(self) -> Reals:
        """The end of the range that the tilt weighs least."""
        return self._ends[self._theta < 0]

    def kernel(self, nodes: Integers) -> Complexes:
        (low, high), span = self._ends, self.observed.span
        turn = 2j * np.pi * nodes / self.period
        start = np.exp(-np.fmod(self.anchor, self.period)[:, None] * turn) / self.period
        if self.observed.is_point:
            return np.asarray(start * (span or 1))
        s = (self._theta + turn) * (-1 if self._theta < 0 else 1)
        s, width = np.where(s == 0, TINY**0.5, s), (high - low + span)[:, None]
        return np.asarray(start * np.expm1(-s * width) / (np.expm1(-s * span) / span if span else -s))
