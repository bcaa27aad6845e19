"""A fitted triangle as the keys and values of a spec."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.fitting.contract import SpecMapping, calendar_keys, rounded
from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.summary import Summary
from reservecli.maths.arrays import Reals

# Levels and factors move a reserve one for one. Spreads are not known to more than a few digits.
_SPREAD_DIGITS = 3
_AGE_DECIMALS = 6

COMMENTS = {
    "development": "Age-to-age factors at the last origin's speed. `error` is a share of the growth.",
    "mixing": "How far an origin may lie from its level. At 0 its own payments have no weight "
    "(Bornhuetter–Ferguson), and at a large cv they have all of it (the chain ladder).",
    "noise": "A cell of mean m has variance dispersion × m + (cv × m)².",
    "calendar_effects": "What may move all future payments at once.",
    "uncertainty": "The correlation of estimation errors between origins. Real outcomes stray further than "
    "fitted variances say, so `widening` multiplies every standard deviation.",
    "reporting": "The same model for the number of claims reported.",
    "origins": "level × exposure is expected by the last age, before the origin's own payments are "
    "counted. A speed above 1 is ahead of the pattern.",
}


def spec_tree(
    triangle: Triangle, exposure: Reals, paid: Summary, reported: Summary | None, constants: Constants
) -> SpecMapping:
    per_year = 12 / triangle.origins.months
    measure = triangle.measure
    return stated(
        model="triangle",
        measure=None if measure == "paid" else measure,
        **calendar_keys(triangle.origins),
        development=_development(paid, per_year, with_errors=True),
        tail=_tail(paid, per_year),
        **_spreads(paid),
        calendar_effects={
            "drift": _spread(paid.calendar_drift / per_year**0.5),
            "shock": _spread(paid.calendar_shock),
        },
        uncertainty={
            "correlation": round(paid.errors.correlation, _SPREAD_DIGITS),
            "widening": constants.widening,
        },
        recoveries=True if (np.diff(triangle.values, axis=1, prepend=0) < 0).any() else None,
        reporting=reported
        and {"development": _development(reported, per_year, with_errors=False), **_spreads(reported)},
        origins=[
            stated(
                origin=label,
                exposure=plain(units),
                **_level(paid, place, units),
                error_scale=_spread(paid.errors.scale[place]),
                reporting=reported and _level(reported, place, units),
                **seen,
            )
            for place, (label, units, seen) in enumerate(
                zip(triangle.origins.labels, exposure, observations(triangle), strict=True)
            )
        ],
    )


def observations(triangle: Triangle) -> Iterator[SpecMapping]:
    """Each origin's `observed`, with the times that do not follow from the valuation."""
    origins, months = triangle.origins, triangle.origins.months
    counts = triangle.reported_count
    for place, (column, age) in enumerate(zip(triangle.latest, origins.ages, strict=True)):
        time, age = _age(triangle.ages[column] / months), _age(age / months)
        current = column >= 0 and time == age
        seen = stated(
            time=None if current and origins.dated else time,
            paid=plain(triangle.values[place, column]),
            reported=None if counts is None or counts[place, column] < 0 else plain(counts[place, column]),
        )
        yield stated(age=None if current or origins.dated else age, observed=seen if column >= 0 else None)


def plain(value: float) -> float | None:
    """A figure of the data, without the dust that summing leaves."""
    return None if math.isnan(value) else rounded(value, 14)


def _development(summary: Summary, per_year: float, with_errors: bool) -> list[SpecMapping]:
    pattern = summary.cohorts.pattern
    ages = [_age(age * per_year) for age in pattern.ages]
    return [
        stated(start=start, end=end, factor=_factor(factor), error=_spread(error) if with_errors else None)
        for start, end, factor, error in zip(
            ages, ages[1:], pattern.factors, summary.errors.by_step, strict=False
        )
    ]


def _tail(summary: Summary, per_year: float) -> SpecMapping:
    if (factor := _factor(summary.tail_factor)) == 1:
        return {"factor": 1}
    return {
        "factor": factor,
        "mean": _spread(summary.tail_mean * per_year),
        "error": _spread(summary.errors.by_step[-1]),
    }


def _spreads(summary: Summary) -> SpecMapping:
    cohorts = summary.cohorts
    return {
        "mixing": {"cv": rounded(cohorts.mixing)},
        "noise": {"dispersion": rounded(cohorts.dispersion), "cv": rounded(cohorts.cell_cv)},
    }


def _level(summary: Summary, place: int, exposure: float) -> SpecMapping:
    level = summary.cohorts.expected[place] / (exposure if exposure > 0 else 1)
    return {"level": rounded(level), "speed": rounded(summary.cohorts.speed[place])}


def _factor(factor: float) -> float:
    """Its digits are counted in the growth, of which the reserve is made."""
    return round(1 + rounded(factor - 1), 10)


def _age(periods: float) -> float:
    return round(float(periods), _AGE_DECIMALS)


def _spread(value: float) -> float:
    return rounded(round(value, 8), _SPREAD_DIGITS)


def stated(**values: Any) -> SpecMapping:
    return {key: value for key, value in values.items() if value is not None}
