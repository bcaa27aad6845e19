"""The time axis of a book: consecutive origin periods, and the moment at which they are seen."""

import math
from dataclasses import replace
from datetime import date

import numpy as np

from reservecli.data.options import LENGTH_NAMES
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.spec.calendar import Calendar, Period, day_at

# A century by months. More than that is a mistyped date, and the triangle grows with its square.
MOST_PERIODS = 1200
# Times are sums of whole months and days' shares, so anything nearer than this is the same moment.
SAME_TIME = 1e-6


@frozen
class Origins:
    """Consecutive origin periods. Time is in months from the start of the first of them."""

    first: int  # the month that starts the first origin, as 12 × year + month − 1
    count: int
    months: int  # the length of each
    elapsed: float  # the time of the valuation
    year_end: int = 12
    dated: bool = True  # False where origins are only numbered: origin n starts at month n × months

    @property
    def ages(self) -> Reals:
        """Each origin's age at the valuation, in months."""
        return self.elapsed - self.months * np.arange(self.count, dtype=float)

    @property
    def calendar(self) -> Calendar:
        return calendar_of(self.months, self.year_end)

    @property
    def labels(self) -> tuple[str, ...]:
        starts = range(self.first, self.first + self.count * self.months, self.months)
        if not self.dated:
            return tuple(str(start // self.months) for start in starts)
        return tuple(map(self.calendar.label, starts))

    @property
    def valuation(self) -> date | None:
        return day_at(self.first + self.elapsed) if self.dated else None

    @property
    def period(self) -> Period:
        return LENGTH_NAMES[self.months]

    @property
    def year_end_text(self) -> str:
        return self.calendar.year_end

    def at(self, elapsed: float) -> "Origins":
        """The origins that had begun by an earlier time, as seen then."""
        if elapsed < SAME_TIME:
            raise InputError(f"the first origin, {self.labels[0]}, has not begun by that valuation.")
        return replace(self, count=min(self.count, periods_begun(elapsed, self.months)), elapsed=elapsed)


def calendar_of(months: int, year_end: int) -> Calendar:
    """The calendar whose periods are so many months long."""
    return Calendar(LENGTH_NAMES[months], year_end)


def periods_begun(elapsed: float, months: int) -> int:
    """How many periods of a length have begun within a time."""
    return math.ceil(elapsed / months - SAME_TIME)
