"""The effects that add up to the logarithm of a cell's mean, and what is believed of them beforehand.

    log μ(origin, age) = level(origin) + pattern(age) + calendar(diagonal) + slowness(origin) × lag(age)

Each of the four is a Gaussian process. Time is in years.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reservecli.fitting.triangle.constants import Constants
from reservecli.maths.arrays import Integers, Reals

# The spread of what nothing is known about: the overall level, and a level that has no exposure.
_UNKNOWN = 5.0
_UNMEASURED = 1.5
# The underwriting cycle's memory, and a slow trend in the level per unit of exposure.
_CYCLE_YEARS = 4.0
_TREND = 0.015
# Departures from the pattern's shape are alike at delays within a factor of about e^0.8.
_SMOOTH_OVER = 0.8
# Logarithms of multipliers. The second admits a book that is settled within months, whose pattern a fit
# from a tighter start would take for noise.
_LOOSE, _ANY_DECAY = 2.0, 8.0


@dataclass(frozen=True, eq=False)
class Axes:
    """The origins and the ages of a table. `exposure` is NaN where it is unknown."""

    origin_length: float
    exposure: Reals
    ages: Reals  # those of the data, and then those of the tail
    diagonal: Integers  # [origin, age of the data], counted from 0
    diagonal_times: Reals  # the last is the valuation, which stands for all of the future

    @cached_property
    def delays(self) -> tuple[Reals, Reals]:
        """For each age's cell, with claims spread evenly over the origin: its width, and its mean delay."""
        ends = np.append(0, self.ages)
        late = np.maximum(ends - self.origin_length, 0)
        width = np.diff(ends**2 - late**2) / (2 * self.origin_length)
        return width, np.diff(ends**3 - late**3) / (6 * self.origin_length) / width


@dataclass(frozen=True, eq=False)
class Component:
    """A covariance of some effects, with a multiplier that the triangle estimates.

    The multiplier's logarithm has a normal prior, or where `firm` one with a peak and long tails. Those may
    leave two modes, so the search has a `start` on the loose side, where the data can keep it.
    """

    name: str
    effects: slice
    covariance: Reals
    firm: bool = False
    start: float = 0.0


@dataclass(frozen=True, eq=False)
class EffectsPrior:
    """The four effects lie end to end in one vector."""

    level: slice
    pattern: slice
    calendar: slice
    slowness: slice
    mean: Reals
    fixed: Reals
    components: tuple[Component, ...]

    def covariance(self, multipliers: Reals) -> Reals:
        total = self.fixed.copy()
        for component, multiplier in zip(self.components, multipliers, strict=True):
            total[component.effects, component.effects] += multiplier * component.covariance
        return total


def prior_of(axes: Axes, constants: Constants) -> EffectsPrior:
    count = axes.exposure.size
    ends = np.cumsum([0, count, axes.ages.size, axes.diagonal_times.size, count]).tolist()
    level, pattern, calendar, slowness = map(slice, ends, ends[1:])
    mean, fixed = np.zeros(ends[-1]), np.zeros((ends[-1], ends[-1]))

    measured = ~np.isnan(axes.exposure)
    if measured.any():
        logs = np.log(axes.exposure[measured])
        mean[level][measured] = logs - logs.mean()
        fixed[level, level] = _square(constants.elasticity * mean[level]) + np.diag(
            ~measured * _UNMEASURED**2
        )

    width, delay = axes.delays
    log_delay = np.log(delay + delay[0] / 3)
    mean[pattern] = np.log(width) + constants.shape * log_delay - constants.decay * delay
    fixed[pattern, pattern] = _UNKNOWN**2 + _square(constants.shape_spread * log_delay)
    apart = 3**0.5 * np.abs(log_delay[:, None] - log_delay) / _SMOOTH_OVER

    starts = axes.origin_length * np.arange(count, dtype=np.float64)
    times = axes.diagonal_times
    components = (
        Component("mixing", level, constants.mixing**2 * np.eye(count)),
        *_level_changes(level, starts, bool(measured.any()), constants),
        Component("decay", pattern, _square(constants.decay_spread * delay), firm=True, start=_ANY_DECAY),
        Component(
            "departures",
            pattern,
            constants.departures**2 * (1 + apart) * np.exp(-apart),
            firm=True,
            start=_LOOSE,
        ),
        Component("calendar_drift", calendar, constants.calendar_drift**2 * _walk(times)),
        Component("calendar_shock", calendar, constants.calendar_shock**2 * np.diag(times < times[-1])),
        Component("speed_drift", slowness, constants.speed_drift**2 * _centred(_walk(starts))),
    )
    return EffectsPrior(level, pattern, calendar, slowness, mean, fixed, components)


def _level_changes(level: slice, starts: Reals, measured: bool, constants: Constants) -> list[Component]:
    """A level per unit of exposure comes back to its mean. Without exposure it need not."""
    trend = _square(starts - starts.mean())
    if not measured:
        return [
            Component("level_drift", level, constants.volume_drift**2 * _walk(starts)),
            Component("level_trend", level, constants.volume_trend**2 * trend, firm=True, start=_LOOSE),
        ]
    memory = np.exp(-np.abs(starts[:, None] - starts) / _CYCLE_YEARS)
    return [
        Component("level_drift", level, constants.cycle**2 * memory),
        Component("level_trend", level, _TREND**2 * trend),
    ]


def _walk(times: Reals) -> Reals:
    """A random walk's covariance, looking back from the last time, where it is 0."""
    return np.minimum(times[-1] - times[:, None], times[-1] - times)  # type: ignore[no-any-return]


def _centred(covariance: Reals) -> Reals:
    """That of the differences from the mean, so that the pattern's prior is of the average origin."""
    less_mean = np.eye(len(covariance)) - 1 / len(covariance)
    return less_mean @ covariance @ less_mean


def _square(loadings: Reals) -> Reals:
    return np.outer(loadings, loadings)
