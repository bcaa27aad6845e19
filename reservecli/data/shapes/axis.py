"""A column of periods, laid on the calendar."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from reservecli.data.options import LENGTH_NAMES
from reservecli.data.origins import MOST_PERIODS, calendar_of
from reservecli.data.parsing.distinct import Distinct
from reservecli.data.parsing.periods import LENGTHS, LabelKind, PeriodLabel
from reservecli.data.rows import Rows
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers
from reservecli.spec.calendar import clock, period_noun

# More periods than this missing, and more than are there, is a mistyped one and not a quiet spell.
_MOST_ABSENT = 24


@frozen(eq=False)
class PeriodAxis:
    """Each row's period. Where periods are only numbered, `months` is None and `start` is the number."""

    start: Integers  # the month that starts it, as 12 × year + month − 1
    months: int | None
    year_end: int

    def in_months(self, start: Integers, months: int) -> Integers:
        """Some of the starts as months, once the length of a numbered period is known."""
        return start if self.months else start * months


def read_axis(rows: Rows, role: str, cells: Distinct, periods: Sequence[PeriodLabel | None]) -> PeriodAxis:
    """The periods of a column. Those spelt unlike the rest are refused."""
    column = rows.column(role)
    message = "{} is not a period. Write it as 2024, 2024Q3, 2024-07, a date or a number, or remove the row."
    rows.refuse(cells.where([period is None for period in periods]), column, message)
    rows.require_some()
    uses = np.bincount(cells.places[rows.live], minlength=len(periods))
    kinds: Counter[LabelKind] = Counter()
    for period, count in zip(periods, uses, strict=True):
        kinds[period.kind if period else "number"] += count
    kind = kinds.most_common(1)[0][0]
    odd = cells.where([period is None or period.kind != kind for period in periods])
    rows.refuse(odd, column, f"{{}} is not a {kind}, as the others are. Correct it.")

    year_end, months = rows.options.year_end, LENGTHS.get(kind)
    if kind == "split year" and year_end is None:
        raise rows.error(
            int(rows.live.argmax()),
            column,
            "{} does not say when the year ends. Say it, as in --year-end 06-30.",
        )
    if kind == "relative":
        periods = _counted_back(rows, column, periods)
        months = 12
    if kind == "date":
        used = [
            period
            for period, count in zip(periods, uses, strict=True)
            if period and count and period.kind == kind
        ]
        months, year_end = _length_and_year_end(rows, role, used)
    starts = [start_of(period, months, year_end or 12) if period else 0 for period in periods]
    return PeriodAxis(np.array(starts, dtype=np.int64)[cells.places], months, year_end or 12)


def _counted_back(rows: Rows, column: int, periods: Sequence[PeriodLabel | None]) -> list[PeriodLabel | None]:
    """Years such as N-3, where N holds the valuation."""
    if (valuation := rows.options.valuation) is None:
        message = "{} counts back from the year of the valuation. Give that, as in --valuation 2025-12-31."
        raise rows.error(int(rows.live.argmax()), column, message)
    year = valuation.year + (valuation.month > (rows.options.year_end or 12))
    rows.notes.append(f"Origins count back from {year}, the year of the valuation.")
    return [period and PeriodLabel("year", year + period.index) for period in periods]


def span(rows: Rows, role: str, row: Integers, starts: Integers, months: int) -> tuple[int, int]:
    """The first of some rows' periods, and how many there are from it to the last."""
    seen = np.unique(starts)
    count = int(seen[-1] - seen[0]) // months + 1
    if count > MOST_PERIODS or count - seen.size > max(seen.size, _MOST_ABSENT):
        farthest = int(np.abs(starts - np.median(starts)).argmax())
        message = (
            f"{{}} is far from the other {role}s, or past the limit of {MOST_PERIODS:,}. "
            "Correct it, and write years in full."
        )
        raise rows.error(row[farthest], rows.column(role), message)
    return int(seen[0]), count


def start_of(period: PeriodLabel, months: int | None, year_end: int) -> int:
    """The month that starts a period. A fiscal year has the name of the year in which it ends."""
    if months is None:
        return period.index
    if period.kind == "date":
        return calendar_of(months, year_end).containing(period.index)
    return months * period.index + year_end - 12


def _length_of_ranges(role: str, dates: Sequence[PeriodLabel], apart: int | None) -> int | None:
    """Ranges of dates must be whole months, and follow one another. Only the last may stop short."""
    ranges = sorted({(date.day, date.last_day) for date in dates if date.day and date.last_day})
    lengths = [round(clock(last) - clock(first)) for first, last in ranges]
    months = apart or max(lengths, default=None)
    for (first, last), length in zip(ranges, lengths, strict=True):
        short = length < (months or 0) and (first, last) == ranges[-1]
        if first.day != 1 or months not in LENGTH_NAMES or (length != months and not short):
            message = (
                f"{first} to {last} is not a year, half-year, quarter or month like the others, from the "
                f"first of a month. Give origins of one length."
            )
            raise InputError(message, (role,))
    return months if ranges else None


def _length_and_year_end(rows: Rows, role: str, dates: Sequence[PeriodLabel]) -> tuple[int, int]:
    """Dates stand for periods by their first day, or by their last."""
    first = dates[0].index
    gap = math.gcd(*(date.index - first for date in dates))
    months = (
        next(length for length in LENGTH_NAMES if gap % length == 0) if gap else rows.options.period or 12
    )
    if months == 1 and len({date.day.day for date in dates if date.day and date.day.day < 28}) > 2:
        months = rows.options.period or 12  # They are the dates of accidents.
    months = _length_of_ranges(role, dates, months if gap else None) or months
    year_end = rows.options.year_end
    if (
        year_end is None
        and months < 12
        and all(date.day and date.day.day == 1 for date in dates)
        and first % months
    ):
        # Quarters that begin in February are those of a year that ends in January.
        year_end = first % months if not any(date.whole_month for date in dates) else None
    if year_end is None:
        days = [date.day for date in dates if date.day]
        if all(date.whole_month for date in dates) and months == 12 and first % 12 == 11:
            year_end = 12  # Dec-23 is the year that it ends.
        elif all(day.day == 1 for day in days) and months == 12:
            year_end = first % 12 or 12
        elif all((day + timedelta(1)).day == 1 for day in days) and months == 12:
            year_end = first % 12 + 1
    ending = (
        f", in years that end on {calendar_of(12, year_end).year_end} (--year-end)"
        if year_end and year_end != 12
        else ""
    )
    rows.notes.append(f"Each date in {role} stands for a {period_noun(LENGTH_NAMES[months])}{ending}.")
    return months, year_end or 12
