"""The fit's priors, for payments alone, with case reserves, and for incurred alone.

Time is in years, amounts are shares of an average origin, and spreads are standard deviations, of logarithms
unless they say otherwise. They were tuned on all the books of benchmarks/holdouts.py, for longer than
benchmarks/tuning.py tunes each fold of its cross-validation.
"""

from reservecli.frozen import frozen


@frozen(kw_only=True)
class CaseConstants:
    """Each of three curves by age has a mean, which differs by `early` at first, a spread and departures."""

    # η: the logarithm of the yearly rate at which case reserves are paid.
    settlement: float
    early_settlement: float
    settlement_spread: float
    settlement_departures: float
    # g: how much more readily than that a new claim is paid.
    promptness: float
    early_promptness: float
    promptness_spread: float
    promptness_departures: float
    # k: the yearly rate at which estimates rise, and the part of a calendar effect that adds to it.
    revision: float
    early_revision: float
    revision_spread: float
    revision_departures: float
    inflation: float
    # π: changes of the rate of payment, and how much of them is expected in the future.
    pace_drift: float
    pace_shock: float
    future_pace: float
    # α: changes in the adequacy of case reserves.
    adequacy_drift: float
    adequacy_shock: float
    hyperprior: float
    # The noise, as in a spec.
    dispersion: float
    revision_dispersion: float
    cv: float
    drawdown: float
    drawdown_spread: float


@frozen(kw_only=True)
class Constants:
    # λ: an origin's level per unit of exposure.
    mixing: float
    cycle: float
    trend: float
    elasticity: float
    # The level where there is no exposure, and so volume moves it too.
    volume_drift: float
    volume_trend: float
    # ν: claims come at a rate of delay^shape × exp(−decay × delay), with departures. Those are alike at
    # delays within a factor of e^smooth_over.
    shape: float
    shape_spread: float
    decay: float
    decay_spread: float
    departures: float
    smooth_over: float
    roughness: float
    # u and γ.
    speed_drift: float
    own_speed: float
    calendar_drift: float
    calendar_shock: float
    # r: the envelope at first and its decay, and the part of it that moves both ways even where r is 0.
    recoveries: float
    recovery_decay: float
    churn: float
    # A cell's noise, as in a spec. Squared residuals beyond the last two are damped: in the means, and in it.
    dispersion: float
    lump_growth: float
    cell_cv: float
    outlier: float
    most_square: float
    # Every triangle estimates its own variances. These are the spreads of their logarithms beforehand.
    level_hyperprior: float
    pattern_hyperprior: float
    time_hyperprior: float
    recovery_hyperprior: float
    noise_hyperprior: float
    # The future's calendar effects: a multiple of the past's drift, and what comes even to a quiet book.
    future_drift: float
    unseen_drift: float
    unseen_shock: float
    # Real outcomes stray further than fitted variances say: with ten years, and as a power of 10/years.
    widening: float
    short_history: float
    case: CaseConstants | None = None


PAID = Constants(
    mixing=0.18,
    cycle=0.35,
    trend=0.015,
    elasticity=0.097,
    volume_drift=0.11,
    volume_trend=0.048,
    shape=1.7,
    shape_spread=0.6,
    decay=0.82,
    decay_spread=0.061,
    departures=0.2,
    smooth_over=0.15,
    roughness=0.034,
    speed_drift=0.063,
    own_speed=0.022,
    calendar_drift=0.035,
    calendar_shock=0.05,
    recoveries=0.0072,
    recovery_decay=0.16,
    churn=0.31,
    dispersion=0.014,
    lump_growth=-0.076,
    cell_cv=0.036,
    outlier=20.0,
    most_square=48.0,
    level_hyperprior=0.76,
    pattern_hyperprior=0.38,
    time_hyperprior=2.0,
    recovery_hyperprior=2.6,
    noise_hyperprior=4.1,
    future_drift=2.0,
    unseen_drift=0.016,
    unseen_shock=0.024,
    widening=1.42,
    short_history=0.79,
)

WITH_CASE = Constants(
    mixing=0.17,
    cycle=0.08,
    trend=0.013,
    elasticity=0.082,
    volume_drift=0.17,
    volume_trend=0.055,
    shape=-0.098,
    shape_spread=0.4,
    decay=0.77,
    decay_spread=0.033,
    departures=0.064,
    smooth_over=1.0,
    roughness=0.027,
    speed_drift=0.19,
    own_speed=0.034,
    calendar_drift=0.068,
    calendar_shock=0.017,
    recoveries=0.00093,
    recovery_decay=0.2,
    churn=0.5,
    dispersion=0.012,
    lump_growth=1.3,
    cell_cv=0.11,
    outlier=35.0,
    most_square=25.0,
    level_hyperprior=0.99,
    pattern_hyperprior=0.73,
    time_hyperprior=1.1,
    recovery_hyperprior=2.3,
    noise_hyperprior=2.2,
    future_drift=1.5,
    unseen_drift=0.0099,
    unseen_shock=0.033,
    widening=1.1,
    short_history=0.3,
    case=CaseConstants(
        settlement=-0.57,
        early_settlement=-0.86,
        settlement_spread=0.35,
        settlement_departures=0.18,
        promptness=-0.83,
        early_promptness=0.047,
        promptness_spread=0.45,
        promptness_departures=0.61,
        revision=-0.027,
        early_revision=-0.11,
        revision_spread=0.15,
        revision_departures=0.074,
        inflation=0.87,
        pace_drift=0.064,
        pace_shock=0.094,
        future_pace=0.66,
        adequacy_drift=0.095,
        adequacy_shock=0.013,
        hyperprior=1.3,
        dispersion=0.02,
        revision_dispersion=0.014,
        cv=0.16,
        drawdown=0.26,
        drawdown_spread=0.11,
    ),
)

INCURRED = Constants(
    mixing=0.37,
    cycle=0.14,
    trend=0.02,
    elasticity=0.13,
    volume_drift=0.31,
    volume_trend=0.094,
    shape=-0.47,
    shape_spread=0.53,
    decay=0.78,
    decay_spread=0.079,
    departures=0.16,
    smooth_over=0.71,
    roughness=0.03,
    speed_drift=0.11,
    own_speed=0.049,
    calendar_drift=0.07,
    calendar_shock=0.06,
    recoveries=0.036,
    recovery_decay=0.46,
    churn=1.4,
    dispersion=0.0052,
    lump_growth=0.27,
    cell_cv=0.097,
    outlier=8.4,
    most_square=9.3,
    level_hyperprior=2.2,
    pattern_hyperprior=0.67,
    time_hyperprior=2.7,
    recovery_hyperprior=1.2,
    noise_hyperprior=1.9,
    future_drift=1.9,
    unseen_drift=0.01,
    unseen_shock=0.032,
    widening=1.6,
    short_history=0.14,
)
