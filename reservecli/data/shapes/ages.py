"""What a triangle's ages mean: lags from 0 or 1, months, years, or places in the calendar."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from reservecli.data.options import LENGTH_NAMES
from reservecli.data.parsing.ages import age_number, counts_later_years, unit_named
from reservecli.data.parsing.dates import DateStyle
from reservecli.data.parsing.periods import LENGTHS, PeriodLabel, read_periods
from reservecli.data.rows import Rows
from reservecli.data.shapes.axis import PeriodAxis, start_of
from reservecli.data.shapes.cells import PlacedCells
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.spec.calendar import clock, period_noun


@frozen(eq=False)
class AgeLabels:
    """Each label as a number or as a time in the calendar; NaN where it is not that."""

    numbers: Reals
    times: Reals
    unit: int | None  # the months in the unit that the labels or their header mention
    first_days: bool  # every date is the first of a month
    exact: bool  # they name days or months, and not years or quarters
    whole_months: bool  # or names no day at all


def age_labels(texts: Sequence[str], header: str, style: DateStyle, year_end: int) -> AgeLabels:
    numbers = [age_number(text) for text in texts]
    if counts_later_years(texts):
        numbers = [None if number is None else 12 * (number + 1) for number in numbers]
    periods = read_periods(texts, style, unit_named(header))
    times = [_end(period, year_end) for period in periods]
    first_days = all(period.day and period.day.day == 1 for period in periods if period)
    unit = unit_named(
        next((text for text, number in zip(texts, numbers, strict=True) if number is not None), "")
    )
    return AgeLabels(
        np.array(numbers, dtype=float),
        np.array(times, dtype=float),
        unit or unit_named(header),
        first_days,
        any(period.day for period in periods if period),
        all(period.whole_month for period in periods if period),
    )


def _end(period: PeriodLabel | None, year_end: int) -> float | None:
    """The end of a period. A date stands for the end of its month, unless it is well inside it."""
    if period is None or period.kind in ("number", "relative"):
        return None
    if period.last_day is not None:
        return clock(period.last_day - timedelta(period.last_day.day == 1))
    if period.day is not None:
        return period.index + 1 if period.day.day in (1, *range(28, 32)) else clock(period.day)
    months = LENGTHS[period.kind]
    return start_of(period, months, year_end) + months


def by_calendar(rows: Rows, axis: PeriodAxis, cells: PlacedCells, ages: AgeLabels) -> PlacedCells:
    """Cells whose ages name the moment itself."""
    if axis.months is None:
        raise InputError(
            "ages are dates, but origins are only numbered. Give the origins' years.",
            line=rows.layout.line,
        )
    cells = replace(cells, months=axis.months)
    since = cells.time - 1 - cells.start
    distinct = np.unique(since).astype(int)
    step = math.gcd(axis.months, *distinct.tolist())
    if not ages.first_days or (step == 1 and (np.diff(distinct) == 1).any()):
        rows.notes.append("Ages are calendar periods.")
        return cells
    # Dates such as 1 January: if the origin's own is among them they name periods, and otherwise closes.
    if step > 1 and since[cells.nonzero].min(initial=step) == 0:
        rows.notes.append(f"Each age's date is the first day of a period of {step} months.")
        return replace(cells, time=cells.time - 1 + step)
    # A spreadsheet stores Sep-24 as 1 September. Closes are at the ends of quarters, unless the user says
    # otherwise.
    valuation = rows.options.valuation
    after_close = (distinct % 3 == 0).all()
    if valuation and np.isin(clock(valuation) + np.arange(2), cells.time).any():
        after_close = clock(valuation) not in cells.time
    if ages.whole_months or not after_close:
        rows.notes.append("Each age is a month, taken at its end.")
        return cells
    rows.notes.append("Each age's date is the day after a close.")
    return replace(cells, time=cells.time - 1)


def by_number(rows: Rows, axis: PeriodAxis, cells: PlacedCells, unit: int | None) -> PlacedCells:
    """Cells whose ages count from their origin."""
    if (cells.time % 1).any():
        rows.notes.append("Ages with fractions are years.")
        cells, unit = replace(cells, time=np.round(12 * cells.time)), 1
    elif axis.months is None and _counts_calendar(cells.start, cells.time):
        rows.notes.append("Ages count calendar periods, as the origins do.")
        cells = replace(cells, time=cells.time - cells.start)
    ages = np.unique(cells.time).astype(int)
    gap = math.gcd(*np.diff(ages).tolist())
    if _are_months(ages, gap, unit):
        return _in_months(rows, axis, cells, ages, gap)
    return _in_lags(rows, axis, cells, min(ages[0], 1), unit)


def _in_months(rows: Rows, axis: PeriodAxis, cells: PlacedCells, ages: Integers, gap: int) -> PlacedCells:
    months = axis.months or rows.options.period or _best_fit(rows, axis, cells, list(LENGTH_NAMES)) or 12
    if gap > months and ages.size > 2:
        raise InputError(
            f"ages are {gap} months apart, longer than an origin. Give one for each {LENGTH_NAMES[months]}."
        )
    shift = math.gcd(gap, months) if ages[0] == 0 else 0
    rows.notes.append(
        f"Ages are in months, and age 0 is the first {shift}." if shift else "Ages are in months."
    )
    start = axis.in_months(cells.start, months)
    return replace(cells, start=start, time=start + cells.time + shift, months=months)


def _in_lags(rows: Rows, axis: PeriodAxis, cells: PlacedCells, base: int, unit: int | None) -> PlacedCells:
    options = rows.options
    months = axis.months or options.period or 12
    per_origin = _best_fit(rows, axis, cells, [months // lag for lag in LENGTH_NAMES if lag <= months])
    lag = months // per_origin if per_origin else min(unit or options.step or months, months)
    rows.notes.append(f"Ages are lags from {base}, each a {period_noun(LENGTH_NAMES[lag])} (--step).")
    start = axis.in_months(cells.start, months)
    time = start + (cells.time - base + 1) * lag
    # Lags say nothing of the month, so a valuation inside the last of them dates every diagonal.
    last = time[cells.nonzero].max(initial=start.max() + lag)
    if options.valuation and 0 < (early := last - clock(options.valuation)) < lag:
        rows.notes.append(
            f"The last diagonal is taken to be at {options.valuation}, and the others whole lags before."
        )
        time = time - early
    return replace(cells, start=start, time=time, months=months, lag=lag)


def _are_months(distinct: Integers, gap: int, unit: int | None) -> bool:
    """Lags run 1, 2, 3. Months run 12, 24, 36 or 9, 21, 33, and may have a slip among them."""
    if unit in (3, 12) and distinct[0] <= 2:
        return False
    if distinct.size == 1:
        return bool(distinct[0] > 1)
    return gap % 3 == 0 or bool(distinct[0] > 2 and np.diff(distinct).max() > 1)


def _counts_calendar(origin: Integers, ages: Reals) -> bool:
    return bool(
        (ages >= origin).all() and np.unique(origin[ages == origin]).size == np.unique(origin).size > 2
    )


def _best_fit(rows: Rows, axis: PeriodAxis, cells: PlacedCells, choices: Sequence[int]) -> int | None:
    """The ages in an origin period that put the most values on the last diagonal, if one choice is best."""
    cells = cells[cells.nonzero]
    segment = rows.segment[cells.row]
    scores = []
    for choice in choices:
        moment = cells.start // (axis.months or 1) * choice + cells.time
        last = np.full(len(rows.names), -np.inf)
        np.maximum.at(last, segment, moment)
        scores.append(np.count_nonzero(moment == last[segment]))
    return choices[int(np.argmax(scores))] if scores.count(max(scores)) == 1 else None
