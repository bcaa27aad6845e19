"""A fitted triangle as the keys and values of a spec."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.fitting.contract import DIGITS, SpecMapping, calendar_keys, rounded
from reservecli.fitting.triangle.case_reserves import case_reserves_of
from reservecli.fitting.triangle.summary import Summary
from reservecli.maths.arrays import Reals

# Levels and factors move a reserve one for one. Spreads need only enough digits to move smoothly.
_SPREAD_DIGITS = 4
_AGE_DECIMALS = 6

COMMENTS = {
    "development": "Age-to-age factors at the last origin's speed. `error` is a share of the growth. "
    "`recovered` is a share of the level that is paid and comes back: it only adds to the spread.",
    "case_reserves": "`weight` is what a unit of case reserves at that age will cost: 1 takes them at face "
    "value, and 0 ignores them. `settled` is the part of that paid by the next age, and `expected` is their "
    "usual share of the level.",
    "mixing": "How far an origin may lie from its level. At 0 its own experience has no weight "
    "(Bornhuetter–Ferguson), and at a large cv it has all of it (the chain ladder).",
    "noise": "A cell of mean m has variance dispersion × m + (cv × m)². Dispersions grow as years of age to "
    "the power `growth`.",
    "calendar_effects": "What may move all future payments at once.",
    "uncertainty": "The correlations of estimation errors, between origins and between steps. `widening` "
    "multiplies every standard deviation, and was set on the outcomes of real books.",
    "recoveries": "From 0, where no quantile is below zero, to 1, where nothing holds them above it.",
    "reporting": "The same model for the number of claims reported.",
    "origins": "level × exposure is expected by the last age, before the origin's own experience is "
    "counted. A speed above 1 is faster than the pattern. `ahead` is the part of what was observed that the "
    "fit puts down to timing.",
}


def spec_tree(triangle: Triangle, exposure: Reals, paid: Summary, reported: Summary | None) -> SpecMapping:
    per_year = 12 / triangle.origins.months
    measure = triangle.measure
    return stated(
        model="triangle",
        measure=None if measure == "paid" else measure,
        **calendar_keys(triangle.origins),
        development=_development(paid, per_year, with_errors=True),
        interpolation=paid.cohorts.pattern.interpolation,
        tail=_tail(paid, per_year),
        case_reserves=_case_reserves(paid, per_year),
        **_spreads(paid),
        calendar_effects={
            "drift": _spread(paid.calendar_drift / per_year**0.5),
            "shock": _spread(paid.calendar_shock),
        },
        uncertainty={
            "correlation": round(paid.errors.correlation, _SPREAD_DIGITS),
            "step_correlation": round(paid.errors.step_correlation, _SPREAD_DIGITS),
            "widening": _spread(paid.widening),
        },
        recoveries=round(paid.signed, _SPREAD_DIGITS),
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
    counts, outstanding = triangle.reported_count, case_reserves_of(triangle)
    key = "incurred" if triangle.measure == "incurred" else "paid"
    for place, (column, age) in enumerate(zip(triangle.latest, origins.ages, strict=True)):
        time, age = _age(triangle.ages[column] / months), _age(age / months)
        current = column >= 0 and time == age
        seen = stated(
            time=None if current and origins.dated else time,
            **{key: plain(triangle.values[place, column])},
            case_reserves=None
            if outstanding is None
            else _difference(outstanding[place, column], triangle.values[place, column]),
            reported=None if counts is None or counts[place, column] < 0 else plain(counts[place, column]),
        )
        yield stated(age=None if current or origins.dated else age, observed=seen if column >= 0 else None)


def plain(value: float) -> float | None:
    """A figure of the data, without the dust that summing leaves."""
    return None if math.isnan(value) else rounded(value, 14)


def _difference(value: float, beside: float) -> float | None:
    """The same for a difference, whose dust is of the size of what was taken away."""
    if math.isnan(value):
        return None
    return round(float(value), 13 - math.floor(math.log10(abs(value) + abs(beside)))) + 0.0 if value else 0.0


def _case_reserves(summary: Summary, per_year: float) -> SpecMapping | None:
    if (case := summary.cohorts.case) is None:
        return None
    settled = [*map(rounded, case.settled), None]
    errors = [None, *map(_spread, summary.errors.case)]
    rows = zip(case.paid.ages, case.expected, case.weights, settled, errors, strict=True)
    return {
        "development": [
            stated(
                age=_age(age * per_year),
                weight=rounded(weight),
                settled=share,
                expected=rounded(round(usual, 12)),
                error=error,
            )
            for age, usual, weight, share, error in rows
        ],
        "drawdown": round(case.drawdown, _SPREAD_DIGITS) + 0.0,
        "noise": {
            "dispersion": rounded(case.dispersion),
            "revision": rounded(case.revision / per_year),
            "cv": _spread(case.cv),
        },
    }


def _development(summary: Summary, per_year: float, with_errors: bool) -> list[SpecMapping]:
    pattern = summary.cohorts.pattern
    ages = [_age(age * per_year) for age in pattern.ages]
    return [
        stated(
            start=start,
            end=end,
            factor=_factor(factor),
            error=_spread(error) if with_errors else None,
            recovered=_spread(back) or None,
        )
        for start, end, factor, error, back in zip(
            ages, ages[1:], pattern.factors, summary.errors.paid, summary.cohorts.recovered, strict=False
        )
    ]


def _tail(summary: Summary, per_year: float) -> SpecMapping:
    if (factor := _factor(summary.tail_factor)) == 1:
        return {"factor": 1}
    return {
        "factor": factor,
        "mean": _spread(summary.tail_mean * per_year),
        "error": _spread(summary.errors.paid[-1]),
    }


def _spreads(summary: Summary) -> SpecMapping:
    cohorts = summary.cohorts
    return {
        "mixing": {"cv": rounded(cohorts.mixing)},
        "noise": {
            "dispersion": rounded(cohorts.dispersion),
            "cv": rounded(cohorts.cell_cv),
            "growth": cohorts.growth,
        },
    }


def _level(summary: Summary, place: int, exposure: float) -> SpecMapping:
    level = summary.cohorts.expected[place] / (exposure if exposure > 0 else 1)
    speed, ahead = summary.cohorts.speed[place], np.asarray(summary.cohorts.ahead)[place]
    # Digits of `ahead` that are lost beside the level would be noise.
    decimals = DIGITS + 1 - math.floor(math.log10(summary.cohorts.expected[place] or 1))
    ahead = rounded(round(float(ahead), decimals))
    return stated(level=rounded(level), speed=None if speed == 1 else rounded(speed), ahead=ahead or None)


def _factor(factor: float) -> float:
    """Its digits are counted in the growth, of which the reserve is made."""
    return round(1 + rounded(factor - 1), 10)


def _age(periods: float) -> float:
    return round(float(periods), _AGE_DECIMALS)


def _spread(value: float) -> float:
    return rounded(round(value, 8), _SPREAD_DIGITS)


def stated(**values: Any) -> SpecMapping:
    return {key: value for key, value in values.items() if value is not None}
