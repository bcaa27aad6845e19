"""Dates and origin labels on one clock, which counts months from the start of year 0.

A date counts to the end of its day, and the days of a month are equal parts of it.
A fiscal year bears the number of the calendar year in which it ends.
"""

import math
import re
from calendar import monthrange
from datetime import date, timedelta
from typing import TYPE_CHECKING, Literal, SupportsInt

from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from reservecli.maths.arrays import Integers, Reals

Period = Literal["year", "half_year", "quarter", "month"]

MONTHS: dict[Period, int] = {"year": 12, "half_year": 6, "quarter": 3, "month": 1}
# In a data file, a date outside these is a placeholder or a slip.
YEARS = range(1900, 2200)

_LABELS: dict[Period, re.Pattern[str]] = {
    "year": re.compile(r"(?:[AF]Y ?)?([0-9]{4})", re.IGNORECASE),
    "half_year": re.compile(r"([0-9]{4})[- ]?H([12])", re.IGNORECASE),
    "quarter": re.compile(r"([0-9]{4})[- ]?Q([1-4])", re.IGNORECASE),
    "month": re.compile(r"([0-9]{4})[-/M](0?[1-9]|1[0-2])", re.IGNORECASE),
}
# Spreadsheets and data frames write a day with a time of midnight.
_DATE = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?:[ T]00:00(?::00)?)?")
_LEAP_YEAR = 2000
# Arrays of days count from here, as NumPy's dates do.
_EPOCH = date(1970, 1, 1)
_EPOCH_MONTH = 12 * _EPOCH.year
# Rounding must not push the end of a day into the next. In months, and in days.
_MONTH_SLACK, _DAY_SLACK = 1e-9, 1e-6


def month_of(day: date) -> int:
    """When the day's month starts."""
    return 12 * day.year + day.month - 1


def clock(day: date) -> float:
    """Months from the start of year 0 to the end of the day."""
    return month_of(day) + day.day / monthrange(day.year, day.month)[1]


def day_at(months: float) -> date:
    """The day that is running at, or ends at, this time: the inverse of `clock`."""
    whole = math.ceil(months - _MONTH_SLACK) - 1
    year, month = whole // 12, whole % 12 + 1
    return date(year, month, max(1, math.ceil((months - whole) * monthrange(year, month)[1] - _DAY_SLACK)))


def as_day(day: date) -> int:
    """Days since 1970, as arrays hold a date."""
    return (day - _EPOCH).days


def as_date(day: SupportsInt) -> date:
    return _EPOCH + timedelta(int(day))


def mid_days(days: "Integers", start: int, *, monthly: bool = False) -> "Reals":
    """Months from the month `start` to the middle of each day, or of its month: `clock` for a listing."""
    dates = days.astype("datetime64[D]")
    month = dates.astype("datetime64[M]")
    first, after = month.astype("datetime64[D]"), (month.astype(int) + 1).astype("datetime64[M]")
    lengths = (after.astype("datetime64[D]") - first).astype(float)
    share = 0.5 if monthly else ((dates - first).astype(float) + 0.5) / lengths
    times: Reals = month.astype(int) + (_EPOCH_MONTH - start) + share
    return times


def days_at(start: float, months: "Reals") -> "NDArray[np.datetime64]":
    """`day_at` for each of these times after `start`. No day is before the one that begins at `start`."""
    import numpy as np  # The command line starts without it.

    times = start - _EPOCH_MONTH + np.maximum(months - _MONTH_SLACK, _MONTH_SLACK)
    whole = np.floor(times).astype(np.int64)
    lowest = int(start - _EPOCH_MONTH) - 1
    firsts = np.arange(lowest, whole.max(initial=lowest) + 2).astype("datetime64[M]").astype("datetime64[D]")
    lengths = np.diff(firsts).astype(np.int64)
    days: NDArray[np.datetime64] = firsts[whole - lowest] + (
        (times - whole) * lengths[whole - lowest]
    ).astype(np.int64)
    return days


def period_noun(period: str) -> str:
    """A period as prose has it: half-year."""
    return period.replace("_", "-")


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
    period = period_noun(period)
    return f"in the next {period}" if horizon == 1 else f"in the next {horizon:,g} {period}s"


@frozen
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
        raise InputError(f"{quoted(label)} is not a period such as 2024, 2024H2, 2024Q3 or 2024-07.")

    def containing(self, month: int) -> int:
        """The start of the origin period that holds the month starting at this time."""
        return month - (month + self._shift) % self.months

    def label(self, start: int) -> str:
        year, month = divmod(start + self._shift, 12)
        part = month // self.months + 1
        parts = {"year": "", "half_year": f"H{part}", "quarter": f"Q{part}", "month": f"-{part:02}"}
        return f"{year}{parts[self.period]}"

    def elapsed(self, label: str, valuation: date) -> float:
        """Periods from the start of an origin to the valuation."""
        return (clock(valuation) - self.start(label)) / self.months
