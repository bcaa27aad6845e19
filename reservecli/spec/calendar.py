"""Dates and origin labels on one clock, which counts months from the start of year 0.

A date counts to the end of its day, and the days of a month are equal parts of it.
A fiscal year bears the number of the calendar year in which it ends.
"""

import math
import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from typing import Literal

from reservecli.errors import InputError, quoted

Period = Literal["year", "quarter", "month"]

MONTHS: dict[Period, int] = {"year": 12, "quarter": 3, "month": 1}
# In a data file, a date outside these is a placeholder or a slip.
YEARS = range(1900, 2200)

_LABELS: dict[Period, re.Pattern[str]] = {
    "year": re.compile(r"(?:[AF]Y ?)?([0-9]{4})", re.IGNORECASE),
    "quarter": re.compile(r"([0-9]{4})[- ]?Q([1-4])", re.IGNORECASE),
    "month": re.compile(r"([0-9]{4})[-/M](0?[1-9]|1[0-2])", re.IGNORECASE),
}
# Spreadsheets and data frames write a day with a time of midnight.
_DATE = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?:[ T]00:00(?::00)?)?")
_LEAP_YEAR = 2000


def month_of(day: date) -> int:
    """When the day's month starts."""
    return 12 * day.year + day.month - 1


def clock(day: date) -> float:
    """Months from the start of year 0 to the end of the day."""
    return month_of(day) + day.day / monthrange(day.year, day.month)[1]


def day_at(months: float) -> date:
    """The day that is running at, or ends at, this time: the inverse of `clock`."""
    whole = math.ceil(months - 1e-9) - 1
    year, month = whole // 12, whole % 12 + 1
    return date(year, month, max(1, math.ceil((months - whole) * monthrange(year, month)[1] - 1e-6)))


def parse_date(text: str) -> date:
    match = _DATE.fullmatch(text.strip())
    try:
        if match:
            return date(*map(int, match.groups()))
    except ValueError:
        raise InputError(f"{quoted(text)} is not a day of the calendar.") from None
    raise InputError(f"{quoted(text)} is not a date. Write it as year-month-day, such as 2025-12-31.")


def parse_year_end(text: str) -> int:
    """The month with which the year ends, from `MM-DD`."""
    match = re.fullmatch(r"(0?[1-9]|1[0-2])[-/]([0-9]{2})", text.strip())
    if match and int(match[2]) in {monthrange(_LEAP_YEAR + k, int(match[1]))[1] for k in (0, 1)}:
        return int(match[1])
    raise InputError(f"{quoted(text)} is not the last day of a month. Write it as month-day, such as 06-30.")


def reach_in_words(horizon: float | None, period: str) -> str:
    """How far ahead a prediction looks. A part of a period is told in months, where they are whole."""
    if horizon is None or horizon == math.inf:
        return "to ultimate"
    months = horizon * next(length for name, length in MONTHS.items() if name == period)
    if horizon != round(horizon) and math.isclose(months, round(months)):
        horizon, period = round(months), "month"
    return f"in the next {period}" if horizon == 1 else f"in the next {horizon:,g} {period}s"


@dataclass(frozen=True)
class Calendar:
    period: Period = "year"
    last_month: int = 12

    @property
    def months(self) -> int:
        """The length of a period."""
        return MONTHS[self.period]

    @property
    def year_end(self) -> str:
        return f"{self.last_month:02}-{monthrange(_LEAP_YEAR + 1, self.last_month)[1]}"

    @property
    def _shift(self) -> int:
        """How many months before January the year starts. Months keep their calendar names."""
        return 0 if self.period == "month" else 12 - self.last_month

    def start(self, label: str) -> int:
        """When the origin period with this label starts."""
        for period, pattern in _LABELS.items():
            if match := pattern.fullmatch(label.strip()):
                if period != self.period:
                    raise InputError(
                        f"{quoted(label)} is a {period}, but the period is a {self.period}. Add `period: "
                        f"{period}`."
                    )
                year, *part = map(int, match.groups())
                return 12 * year + (part[0] - 1 if part else 0) * self.months - self._shift
        raise InputError(f"{quoted(label)} is not a period such as 2024, 2024Q3 or 2024-07.")

    def containing(self, month: int) -> int:
        """The start of the origin period that holds the month starting at this time."""
        return month - (month + self._shift) % self.months

    def label(self, start: int) -> str:
        year, month = divmod(start + self._shift, 12)
        parts = {"year": "", "quarter": f"Q{month // 3 + 1}", "month": f"-{month + 1:02}"}
        return f"{year}{parts[self.period]}"

    def elapsed(self, label: str, valuation: date) -> float:
        """Periods from the start of an origin to the valuation."""
        return (clock(valuation) - self.start(label)) / self.months
