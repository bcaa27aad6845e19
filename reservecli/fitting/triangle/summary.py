"""A table's posterior, in the terms that a spec states: factors, levels, speeds and errors."""

from dataclasses import dataclass, replace

import numpy as np

from reservecli.classical.development import latest_columns
from reservecli.classical.mack import mack
from reservecli.data.triangle import Triangle
from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.increments import cells_of, rising_ages
from reservecli.fitting.triangle.priors import Axes
from reservecli.fitting.triangle.regression import EffectsPosterior, regress
from reservecli.fitting.triangle.uncertainty import MOST_ERROR, StepErrors, errors_of
from reservecli.maths.arrays import TINY, Flags, Reals
from reservecli.predictors.triangle.cohorts import Cohorts
from reservecli.predictors.triangle.pattern import Pattern
from reservecli.spec.triangle import FASTEST

# The tail's cells end this many years after the last age.
_TAIL_YEARS = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6.5, 8, 10, 12.5, 15, 20, 25])
# Whatever the last few cells suggest, the tail dies away at least this fast, by year.
_SLOWEST_DECAY = 0.25
# Shares of a level below this are rounding errors of a factor.
_LEAST_SHARE = 1e-10
# Past this variance of a logarithm, the normal approximation says nothing sound about the mean.
_MOST_VARIANCE = 1.0
# The regression does not see a pattern of recoveries, so its relative error is set here.
_RECOVERY_ERROR = 0.5
_LEAST_FACTOR = 0.1
# Newton's method for the levels and speeds: its rounds, its nudge for slopes and its longest step.
_ROUNDS, _NUDGE, _LONGEST_STEP = 8, 1e-4, 0.5


@dataclass(frozen=True, eq=False)
class Summary:
    """Ages and times are in years."""

    cohorts: Cohorts
    tail_factor: float
    tail_mean: float
    errors: StepErrors
    calendar_drift: float
    calendar_shock: float
    fitted: Reals  # the increments as [origin, age], NaN where there was none to fit


def summarise(
    triangle: Triangle, cumulative: Reals, exposure: Reals, tail: float | None, constants: Constants
) -> Summary:
    """`exposure` is NaN where unknown, and 0 where there was no business. A `tail` of None is fitted."""
    width = rising_ages(cumulative)
    table, active, falls = cumulative[:, :width], exposure != 0, width < triangle.ages.size
    axes = _axes(triangle, width, np.where(active, exposure, np.nan), with_tail=tail != 1 and not falls)
    cells = cells_of(table, active)
    posterior = regress(cells, axes, constants)
    fitted = np.full(cumulative.shape, np.nan)
    fitted[cells.origin, cells.age] = posterior.unit * posterior.means

    means = _means(posterior, axes, width)
    shares = np.maximum(means[-1] / means[-1, :width].sum(), _LEAST_SHARE)
    flows = means * (np.arange(axes.ages.size) > latest_columns(table)[:, None]) * active[:, None]
    beyond = float(shares[width:].sum())
    if tail is not None and beyond:
        flows[:, width:] *= abs(tail - 1) / beyond
    cohorts = _cohorts(posterior, axes, table, active, means[:, :width], constants)
    summary = Summary(
        cohorts=_matched(cohorts, flows[:, :width].sum(axis=1)) if width > 1 else cohorts,
        tail_factor=1 + beyond if tail is None else tail,
        tail_mean=_tail_mean(axes.ages[width - 1 :], shares[width:]),
        errors=errors_of(posterior, flows, cohorts.level_variance if width > 1 else 0, width),
        calendar_drift=constants.calendar_drift * posterior.multipliers["calendar_drift"] ** 0.5,
        calendar_shock=constants.calendar_shock * posterior.multipliers["calendar_shock"] ** 0.5,
        fitted=fitted,
    )
    return _with_recoveries(summary, cumulative, triangle.ages / 12) if falls else summary


def _axes(triangle: Triangle, width: int, exposure: Reals, with_tail: bool) -> Axes:
    origins, ages = triangle.origins, triangle.ages[:width]
    ends = np.minimum(origins.months * np.arange(origins.count)[:, None] + ages, origins.elapsed)
    times, diagonal = np.unique(ends.round(6), return_inverse=True)
    return Axes(
        origin_length=origins.months / 12,
        exposure=exposure,
        ages=np.append(ages / 12, ages[-1] / 12 + _TAIL_YEARS if with_tail else []),
        diagonal=diagonal.reshape(ends.shape),
        diagonal_times=np.append(times - triangle.step / 2, origins.elapsed) / 12,
    )


def _means(posterior: EffectsPosterior, axes: Axes, width: int) -> Reals:
    """As [origin, age]. An unsure level's mean lies above its mode."""
    logs = posterior.table.times(posterior.effects).reshape(-1, axes.ages.size)
    within = np.exp(logs - logs[:, :width].max(axis=1, keepdims=True)) * (np.arange(axes.ages.size) < width)
    slopes = posterior.table.by_row(within / within.sum(axis=1, keepdims=True))
    variances = (slopes @ posterior.covariance * slopes).sum(axis=1, keepdims=True)
    logs += np.minimum(variances, _MOST_VARIANCE) / 2

    spans, delay = (each[width - 1 :] for each in axes.delays)
    slowest = np.log(spans * delay / (spans[0] * delay[0])) - _SLOWEST_DECAY * (delay - delay[0])
    logs[:, width - 1 :] = np.minimum(logs[:, width - 1 :], logs[:, [width - 1]] + slowest)
    return posterior.unit * np.exp(logs)


def _cohorts(
    posterior: EffectsPosterior, axes: Axes, table: Reals, active: Flags, means: Reals, constants: Constants
) -> Cohorts:
    """The pattern is the last origin's.

    The levels leave out each origin's own part, which the prediction learns from its payments: once.
    """
    shares = np.maximum(means[-1] / means[-1].sum(), _LEAST_SHARE)
    ages, slowness = axes.ages[: shares.size], posterior.effects[posterior.prior.slowness]
    latest = latest_columns(table)
    time = np.where(latest < 0, 0, ages[latest])
    return Cohorts(
        pattern=Pattern(ages, 1 + shares[1:] / np.cumsum(shares)[:-1], axes.origin_length),
        expected=means.sum(axis=1) * np.exp(-posterior.own_levels) * active,
        speed=np.clip(np.exp(slowness[-1] - slowness), 1 / FASTEST, FASTEST),
        age=time,
        time=time,
        observed=table[np.arange(latest.size), latest],
        mixing=min(constants.mixing * posterior.multipliers["mixing"] ** 0.5, MOST_ERROR),
        dispersion=posterior.noise.dispersion * posterior.unit,
        cell_cv=min(posterior.noise.cv, MOST_ERROR),
    )


def _matched(cohorts: Cohorts, reserves: Reals) -> Cohorts:
    """The least change to levels and speeds at which the credibility formula gives the regression's reserves.

    So they also hold the calendar effects that each origin has lived through.
    """
    open_ = reserves > _LEAST_SHARE * cohorts.expected

    def moved(by_level: Reals | float, by_speed: Reals | float) -> Cohorts:
        speed = np.clip(cohorts.speed * np.exp(by_speed), 1 / FASTEST, FASTEST)
        return replace(cohorts, expected=cohorts.expected * np.exp(by_level), speed=speed)

    def log_reserves(trial: Cohorts) -> Reals:
        return np.log(np.maximum(trial.level * (1 - trial.developed), TINY))

    for _ in range(_ROUNDS):
        now = log_reserves(cohorts)
        gap = np.where(open_, np.log(reserves + TINY) - now, 0)
        if np.abs(gap).max() < _NUDGE:
            break
        slopes = (
            np.array([log_reserves(moved(_NUDGE, 0)) - now, log_reserves(moved(0, _NUDGE)) - now]) / _NUDGE
        )
        steps = slopes * gap / ((slopes**2).sum(axis=0) + _NUDGE)
        cohorts = moved(*np.clip(steps, -_LONGEST_STEP, _LONGEST_STEP))
    return cohorts


def _with_recoveries(summary: Summary, cumulative: Reals, ages: Reals) -> Summary:
    """Adds the ages at which the cumulative mostly falls, with the chain ladder's factors."""
    cohorts = summary.cohorts
    rising = cohorts.pattern.factors
    falling = np.maximum(mack(cumulative).factors[rising.size :], _LEAST_FACTOR)
    pattern = replace(cohorts.pattern, ages=ages, factors=np.append(rising, falling))
    by_step = np.append(summary.errors.by_step[:-1], np.full(falling.size + 1, _RECOVERY_ERROR))
    return replace(
        summary,
        cohorts=replace(cohorts, pattern=pattern, expected=cohorts.expected * falling.prod()),
        errors=replace(summary.errors, by_step=by_step),
    )


def _tail_mean(edges: Reals, shares: Reals) -> float:
    if not shares.size:
        return 1.0
    return float(np.average((edges[1:] + edges[:-1]) / 2 - edges[0], weights=shares))
