"""Fitted against observed, and the residuals, for `fit --plot`."""

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.fitting.triangle.summary import Summary
from reservecli.maths.arrays import Reals
from reservecli.results.fit import FitDiagnostic, FittedAgainstObserved, Residuals, series

_AGE = "Age in months"


def charts(triangle: Triangle, paid: Summary, reported: Summary | None) -> tuple[FitDiagnostic, ...]:
    origins = triangle.origins
    observed, fitted = _increments(triangle.values, paid)
    origin, age = np.nonzero(~np.isnan(observed))
    actual, means = observed[origin, age], fitted[origin, age]
    residuals = series((actual - means) / paid.spreads[origin, age])
    before = (origins.months * origin + triangle.ages[age] - origins.elapsed) / 12

    ages = series(triangle.ages)
    third = FittedAgainstObserved("By origin", "Origin", origins.labels, *_sums(observed, fitted, axis=1))
    if reported and triangle.reported_count is not None:
        counts = _increments(triangle.reported_count, reported)
        third = FittedAgainstObserved("Claims reported, by age", _AGE, ages, *_sums(*counts, axis=0))
    return (
        FittedAgainstObserved("Each cell", "Fitted", None, series(actual), series(means)),
        FittedAgainstObserved("By age", _AGE, ages, *_sums(observed, fitted, axis=0)),
        third,
        Residuals(
            "Residuals by origin", "Origin", tuple(np.array(origins.labels)[origin].tolist()), residuals
        ),
        Residuals("Residuals by age", _AGE, series(triangle.ages[age]), residuals),
        Residuals("Residuals by calendar period", "Years from the valuation", series(before), residuals),
    )


def _increments(cumulative: Reals, summary: Summary) -> tuple[Reals, Reals]:
    """Observed and fitted, where there are both."""
    observed = np.diff(cumulative, axis=1, prepend=0)
    both = ~np.isnan(observed + summary.fitted)
    return np.where(both, observed, np.nan), np.where(both, summary.fitted, np.nan)


def _sums(observed: Reals, fitted: Reals, axis: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return series(np.nansum(observed, axis=axis)), series(np.nansum(fitted, axis=axis))
