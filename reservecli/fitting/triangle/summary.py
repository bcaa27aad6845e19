"""A table's posterior, in the terms that a spec states: factors, weights, levels and errors."""

from dataclasses import replace

import numpy as np

from reservecli.classical.development import latest_columns
from reservecli.data.triangle import Triangle
from reservecli.fitting.triangle.axes import Axes, axes_of
from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.increments import increments_of
from reservecli.fitting.triangle.priors import Effect
from reservecli.fitting.triangle.projection import Projection, projection_of
from reservecli.fitting.triangle.regression import EffectsPosterior, regress
from reservecli.fitting.triangle.uncertainty import MOST_ERROR, StepErrors, errors_of
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Flags, Integers, Reals
from reservecli.predictors.triangle.case import CasePattern
from reservecli.predictors.triangle.cohorts import Cohorts
from reservecli.predictors.triangle.pattern import Pattern
from reservecli.spec.triangle import FASTEST, MOST_RELATIVE

# Shares of a level below this are rounding errors of a factor.
_LEAST_SHARE = 1e-10
# Factors need a cumulative above zero, so recoveries leave at least this share of what was paid.
_LEAST_NET = 0.02
# Where less than this share of an origin's claims is still to come, its level is rather that of its past.
_SLIGHT_FUTURE = 0.003
# The credibility depends a little on the levels that it is used to set, so they are set twice.
_MATCHINGS = 2
# The widening follows the history between these: the geometric mean of its years and its diagonals.
_SHORT_HISTORY, _USUAL_HISTORY, _LONG_HISTORY = 5.0, 10.0, 12.0


@frozen(eq=False)
class Summary:
    """Ages and times are in years."""

    cohorts: Cohorts
    tail_factor: float
    tail_mean: float
    errors: StepErrors
    calendar_drift: float
    calendar_shock: float
    widening: float
    signed: float
    fitted: Reals  # the increments as [origin, age], NaN where there was none to fit
    spreads: Reals  # their standard deviations


def summarise(
    triangle: Triangle,
    cumulative: Reals,
    outstanding: Reals | None,
    exposure: Reals,
    tail: float | None,
    constants: Constants,
) -> Summary:
    """`exposure` is NaN where unknown, and 0 where there was no business. A `tail` of None is fitted."""
    active, latest = exposure != 0, latest_columns(cumulative)
    axes = axes_of(triangle, np.where(active, exposure, np.nan), with_tail=tail != 1)
    cells, width = increments_of(cumulative, outstanding, active), axes.width
    posterior = regress(cells, axes, constants)
    future = (np.arange(axes.ages.size) > latest[:, None]) & active[:, None]
    projection = projection_of(posterior, axes, constants, future, cells, with_tail=tail is None)

    usual = projection.usual
    gross = np.cumsum(usual.gross[-1, :width])
    reached = np.maximum(np.cumsum(usual.paid[-1, :width]), _LEAST_NET * gross + _LEAST_SHARE * gross[-1])
    beyond = usual.paid[-1, width:] / reached[-1]
    tail_mean = _tail_mean(axes.ages[width - 1 :], beyond)
    levels, speeds = _levels(projection, latest, reached[-1] * cells.unit * active)
    time, place = np.where(latest < 0, 0, axes.ages[latest]), (np.arange(latest.size), latest)
    pattern = Pattern(axes.ages[:width], reached[1:] / reached[:-1], axes.origin_length)
    cohorts = Cohorts(
        pattern=pattern,
        expected=levels * np.exp(-posterior.own_levels),
        speed=speeds,
        age=time,
        time=time,
        observed=cumulative[place],
        mixing=min(constants.mixing * posterior.multipliers["mixing"] ** 0.5, MOST_ERROR),
        dispersion=posterior.noise["dispersion"] * cells.unit,
        cell_cv=min(posterior.noise["cv"] ** 0.5, MOST_ERROR),
        growth=constants.lump_growth,
        recovered=np.maximum(np.diff(gross - reached), 0) / (2 * reached[-1]),
    )
    if outstanding is not None:
        case = _case_pattern(projection, pattern, reached[-1], cells.unit, tail_mean)
        cohorts = replace(cohorts, case=case, case_reserves=outstanding[place])
    cohorts = _matched(cohorts, levels)

    tail_factor = 1 + float(beyond.sum() + usual.closing[-1, -1] / reached[-1]) if tail is None else tail
    tails = abs(tail_factor - 1) * levels / cells.unit
    if tail is None:
        tails = (projection.given.paid * future)[:, width:].sum(axis=1)
    fitted, spreads = np.full((2, *cumulative.shape), np.nan)
    fitted[cells.origin, cells.age] = cells.unit * posterior.fitted.paid
    spreads[cells.origin, cells.age] = cells.unit * np.sqrt(posterior.fitted.variances[cells.span])
    years = np.clip(
        triangle.origins.elapsed / (12 * min(triangle.step, 12)) ** 0.5, _SHORT_HISTORY, _LONG_HISTORY
    )
    return Summary(
        cohorts,
        tail_factor,
        tail_mean,
        errors_of(projection, tails, cohorts.level_variance),
        *_calendar(posterior, axes, constants),
        widening=constants.widening * (_USUAL_HISTORY / years) ** constants.short_history,
        signed=cells.signed,
        fitted=fitted,
        spreads=spreads,
    )


def _levels(projection: Projection, latest: Integers, youngest: Reals) -> tuple[Reals, Reals]:
    """The levels and speeds at which the youngest origin's pattern gives each origin's own future.

    `youngest` is that origin's level, or 0 where there was no business. With case reserves every speed is 1.
    """
    width, posterior, rows = projection.width, projection.posterior, np.arange(latest.size)
    new, since = projection.table(projection.rates.new)[:, :width], np.minimum(latest, width - 2)
    ahead: Flags = np.arange(width) > since[:, None]
    slowness = posterior.effects[posterior.prior.places[Effect.SLOWNESS]]
    with_case = projection.rates.design.constants.case is not None
    speeds = np.clip(np.exp((slowness[-1] - slowness) * (not with_case)), 1 / FASTEST, FASTEST)
    left = np.minimum((new[-1] * ahead).sum(axis=1) / new[-1].sum(), 1 - _LEAST_SHARE)
    still = (new * ahead).sum(axis=1) + _SLIGHT_FUTURE * new.sum(axis=1)
    levels = youngest * still / new[-1].sum() / (_SLIGHT_FUTURE - np.expm1(np.log1p(-left) / speeds))
    if with_case:
        # Where the latest case reserves are missing, earlier ones can only speak through the level.
        given, usual = (
            (each.gross[:, :width] * ahead).sum(axis=1) for each in (projection.given, projection.usual)
        )
        levels = np.where(np.isnan(projection.outstanding[rows, latest]), levels * given / usual, levels)
    return levels, speeds


def _case_pattern(
    projection: Projection, paid: Pattern, level: float, unit: float, tail_mean: float
) -> CasePattern:
    width, noise = projection.width, projection.posterior.noise
    weights = projection.weights[:width]
    return CasePattern(
        paid=paid,
        expected=projection.usual.closing[-1, :width] / level,
        weights=np.minimum(weights, MOST_RELATIVE),
        settled=np.minimum(projection.settling[1:width] / weights[:-1], 1),
        errors=np.zeros(width - 1),
        tail_mean=tail_mean,
        drawdown=projection.posterior.drawdown,
        dispersion=noise["case_dispersion"] * unit,
        revision=noise["revision_dispersion"] * unit,
        cv=min(noise["case_cv"] ** 0.5, MOST_ERROR),
    )


def _matched(cohorts: Cohorts, levels: Reals) -> Cohorts:
    """The least change to what is expected and to what is `ahead` at which credibility gives these levels.

    So the spec also holds the calendar effects that each origin has lived through.
    """
    for _ in range(_MATCHINGS):
        weight, expected, share = cohorts.credibility, cohorts.expected, cohorts.recognised
        own = np.fmax(cohorts.experience, 0) / (share + TINY)
        step = (levels - cohorts.level) / (weight**2 + (1 - weight) ** 2)
        own = np.maximum(own + weight * step, 0)
        expected = np.maximum(expected + (1 - weight) * step, expected / 2)
        ahead = np.nan_to_num(cohorts.ahead + cohorts.experience - own * share)
        cohorts = replace(cohorts, expected=expected, ahead=ahead)
    return cohorts


def _calendar(posterior: EffectsPosterior, axes: Axes, constants: Constants) -> tuple[float, float]:
    """The drift in a year and the shock to a diagonal that the future may bring: more than the past shows."""
    multipliers, case = posterior.multipliers, constants.case
    drift = (constants.future_drift * constants.calendar_drift) ** 2 * multipliers["calendar_drift"]
    shock, yearly = constants.calendar_shock**2 * multipliers["calendar_shock"], constants.unseen_shock**2
    if case:
        shock += (case.future_pace * case.pace_shock) ** 2 * multipliers["pace_shock"]
        yearly += (case.future_pace * case.pace_drift) ** 2 * multipliers["pace_drift"]
    shock += yearly / axes.steps[axes.width - 1]
    return min((drift + constants.unseen_drift**2) ** 0.5, MOST_ERROR), min(shock**0.5, MOST_ERROR)


def _tail_mean(edges: Reals, shares: Reals) -> float:
    if not shares.any():
        return 1.0
    return float(np.average((edges[1:] + edges[:-1]) / 2 - edges[0], weights=shares))
