"""A table's posterior, in the terms that a spec states: factors, levels, speeds and errors."""

from dataclasses import dataclass, replace

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.fitting.chain_ladder import mack
from reservecli.fitting.triangle.cells import cells_of, rising_ages
from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.priors import Axes
from reservecli.fitting.triangle.regression import Posterior, regress
from reservecli.maths.arrays import TINY, Flags, Integers, Reals
from reservecli.predictors.triangle.cohorts import Cohorts
from reservecli.predictors.triangle.pattern import Pattern

# The tail's cells end this many years after the last age.
_TAIL_YEARS = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6.5, 8, 10, 12.5, 15, 20, 25])
# Whatever the last few cells suggest, the tail dies away at least this fast, by year.
_SLOWEST_DECAY = 0.25
_SPEEDS = np.log([0.1, 10.0])
_HALVINGS = 20
# Shares of a level below this, in logarithms, are rounding errors of a factor.
_LEAST_SHARE = -23.0
# What the credibility formula already counts cannot take an origin's estimation variance below this share.
_LEAST_ESTIMATION = 0.1
# The relative error of a pattern of recoveries is not known from the regression.
_RECOVERY_ERROR = 0.5
_MOST_ERROR = 5.0


@dataclass(frozen=True, eq=False)
class Summary:
    """Ages and times are in years. `errors` has one entry for each factor, and then the tail's."""

    cohorts: Cohorts
    tail_factor: float
    tail_mean: float
    errors: Reals
    error_scale: Reals
    correlation: float
    calendar_drift: float
    calendar_shock: float
    fitted: Reals  # the increments as [origin, age], NaN where there was none to fit


def summarise(
    triangle: Triangle, cumulative: Reals, exposure: Reals, tail: float | None, constants: Constants
) -> Summary:
    """`exposure` is NaN where unknown, and 0 where there was no business. A `tail` of None is fitted."""
    rising = rising_ages(cumulative)
    table, ages = cumulative[:, :rising], triangle.ages / 12
    active = exposure != 0
    axes = _axes(triangle, rising, np.where(active, exposure, np.nan), tail != 1 and rising == ages.size)
    cells = cells_of(table, active)
    posterior = regress(cells, axes, constants)
    fitted = np.full(cumulative.shape, np.nan)
    fitted[cells.origin, cells.age] = posterior.unit * posterior.means

    shares = _shares(posterior, axes, rising)
    latest = _latest(table)
    future = (np.arange(axes.ages.size) > latest[:, None]) & active[:, None]
    flows = _means(posterior, shares, _base(posterior, shares[:rising])) * future
    beyond = shares[rising:].sum()
    cohorts = _cohorts(posterior, axes, table, active, shares[:rising], constants)
    if rising > 1:
        cohorts = _paced(cohorts, flows[:, :rising].sum(axis=1))
    if tail is not None and beyond:
        flows[:, rising:] *= abs(tail - 1) / beyond
    errors, error_scale, correlation = _errors(posterior, cohorts, flows, rising)

    falling = np.maximum(mack(cumulative).factors[rising - 1 :], 0.1) if rising < ages.size else np.ones(0)
    pattern = Pattern(ages, np.append(cohorts.pattern.factors, falling), axes.origin_length)
    expected = cohorts.expected * falling.prod()
    return Summary(
        cohorts=replace(cohorts, pattern=pattern, expected=expected, **_seen(cumulative, ages)),  # type: ignore[arg-type]
        tail_factor=1 + beyond if tail is None else tail,
        tail_mean=_tail_mean(axes.ages[rising - 1 :], shares[rising:]),
        errors=np.append(
            errors[:-1], np.full(falling.size + 1, _RECOVERY_ERROR if falling.size else errors[-1])
        ),
        error_scale=error_scale,
        correlation=correlation,
        calendar_drift=constants.calendar_drift * posterior.multipliers["calendar_drift"] ** 0.5,
        calendar_shock=constants.calendar_shock * posterior.multipliers["calendar_shock"] ** 0.5,
        fitted=fitted,
    )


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


def _shares(posterior: Posterior, axes: Axes, width: int) -> Reals:
    """The pattern at the last origin's speed. The cells within the data's ages sum to 1."""
    logs = posterior.effects[posterior.prior.pattern].copy()
    spans, delay = axes.delays
    density, last = logs - np.log(spans), width - 1
    slowest = np.log(delay[width:] / delay[last]) - _SLOWEST_DECAY * (delay[width:] - delay[last])
    logs[width:] = np.minimum(density[width:], density[last] + slowest) + np.log(spans[width:])
    shares = np.exp(np.maximum(logs - logs[:width].max(), _LEAST_SHARE))
    return shares / shares[:width].sum()  # type: ignore[no-any-return]


def _means(posterior: Posterior, shares: Reals, base: float) -> Reals:
    """Every cell's mean as [origin, age], at the calendar level of the valuation."""
    prior, effects = posterior.prior, posterior.effects
    logs = effects[prior.level, None] + effects[prior.slowness, None] * posterior.lag
    return base * shares * np.exp(logs)


def _base(posterior: Posterior, shares: Reals) -> float:
    """The level of an origin whose own effect is 0."""
    return float(
        posterior.unit * np.exp(posterior.effects[posterior.prior.pattern][shares.argmax()]) / shares.max()
    )


def _latest(cumulative: Reals) -> Integers:
    return np.where(np.isnan(cumulative), -1, np.arange(cumulative.shape[1])).max(axis=1)  # type: ignore[no-any-return]


def _seen(cumulative: Reals, ages: Reals) -> dict[str, Reals]:
    latest = _latest(cumulative)
    time = np.where(latest < 0, 0, ages[latest])
    return {"age": time, "time": time, "observed": cumulative[np.arange(latest.size), latest]}


def _cohorts(
    posterior: Posterior, axes: Axes, table: Reals, active: Flags, shares: Reals, constants: Constants
) -> Cohorts:
    """The levels leave out each origin's own part, which the prediction learns from its payments: once."""
    levels = posterior.effects[posterior.prior.level] - posterior.own_levels
    ages = axes.ages[: shares.size]
    return Cohorts(
        pattern=Pattern(ages, 1 + shares[1:] / np.cumsum(shares)[:-1], axes.origin_length),
        expected=_base(posterior, shares) * np.exp(levels) * active,
        speed=np.ones(active.size),
        mixing=min(constants.mixing * posterior.multipliers["mixing"] ** 0.5, _MOST_ERROR),
        dispersion=posterior.dispersion * posterior.unit,
        cell_cv=min(posterior.cell_cv, _MOST_ERROR),
        **_seen(table, ages),  # type: ignore[arg-type]
    )


def _paced(cohorts: Cohorts, reserves: Reals) -> Cohorts:
    """The speeds at which the credibility formula gives the regression's reserves.

    So an origin's speed also holds the calendar effects that it has lived through.
    """
    low, high = np.multiply.outer(_SPEEDS, np.ones(reserves.size))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        trial = replace(cohorts, speed=np.exp(middle))
        too_slow = trial.level * (1 - trial.developed) > reserves
        low, high = np.where(too_slow, middle, low), np.where(too_slow, high, middle)
    return replace(cohorts, speed=np.where((reserves > 0) & (cohorts.time > 0), np.exp((low + high) / 2), 1))


def _errors(posterior: Posterior, cohorts: Cohorts, flows: Reals, width: int) -> tuple[Reals, Reals, float]:
    """Errors by age, scales by origin and one correlation, which give the posterior's variance of each
    origin's reserve and of the total."""
    count, ages = flows.shape
    origin, age = np.divmod(np.arange(flows.size), ages)
    design = posterior.future(origin, age)
    slopes = np.zeros((count, design.size))
    np.add.at(slopes, (origin[:, None], design.index), design.loading * flows.reshape(-1, 1))
    covariance = slopes @ posterior.covariance @ slopes.T
    whole = np.maximum(np.diag(covariance), 0)
    own = np.maximum(whole - cohorts.level_variance * flows.sum(axis=1) ** 2, _LEAST_ESTIMATION * whole)

    by_cell = np.maximum(design.variances(posterior.covariance).reshape(flows.shape), 0)
    by_cell = np.maximum(by_cell - cohorts.level_variance[:, None], _LEAST_ESTIMATION * by_cell)
    step = np.minimum(age, width)
    weights = flows.ravel() + TINY
    errors = np.bincount(step, weights * by_cell.ravel() ** 0.5) / np.bincount(step, weights)
    errors = np.minimum(np.append(errors, errors[-1])[: width + 1], _MOST_ERROR)

    typical, spread = flows @ errors[step[:ages]], np.sqrt(own)
    scale = np.where(typical > 0, np.minimum(spread / (typical + TINY), _MOST_ERROR), 1)
    most = spread.sum() ** 2 - own.sum()
    correlation = np.clip((covariance.sum() - whole.sum()) / most, 0, 1) if most > 1e-9 * own.sum() else 1
    return errors[1:], scale, float(correlation)


def _tail_mean(edges: Reals, shares: Reals) -> float:
    if not shares.size:
        return 1.0
    return float(np.average((edges[1:] + edges[:-1]) / 2 - edges[0], weights=shares))
