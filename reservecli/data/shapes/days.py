"""A listing's columns of dates, as days since 1970."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from reservecli.data.conventions import date_style
from reservecli.data.listing import Days
from reservecli.data.options import LENGTH_NAMES
from reservecli.data.parsing.dates import DateStyle
from reservecli.data.parsing.distinct import NOT_KNOWN, distinct
from reservecli.data.parsing.periods import LENGTHS, read_periods
from reservecli.data.rows import Rows
from reservecli.data.shapes.axis import PeriodAxis, start_of
from reservecli.errors import InputError
from reservecli.spec.calendar import YEARS, as_day, day_at

# Both are below every date.
NO_DAY = -(2**30)
UNREADABLE = NO_DAY + 1
# Three centuries of days in two spellings. Each costs some microseconds in Python.
_MOST_SPELLINGS = 250_000


def read_days(rows: Rows, roles: Sequence[str]) -> dict[str, Days]:
    """The columns of some roles, with NO_DAY for an empty cell and UNREADABLE for a bad one."""
    written = {
        rows.column(role): distinct(rows.cells(role), timeless=True)
        for role in roles
        if rows.cells(role).dtype != pl.Date
    }
    for column, cells in written.items():
        if len(cells.texts) > _MOST_SPELLINGS:
            raise InputError(
                "has too many different values to be dates. Name the right column with --column.",
                (rows.layout.headers[column],),
            )
    style = date_style(rows, written)
    meaning = {
        text: _day(text, style) for text in {text for cells in written.values() for text in cells.texts}
    }
    days = {}
    for role in roles:
        if rows.column(role) in written:
            cells = written[rows.column(role)]
            found = [meaning[text] for text in cells.texts]
            if role == "evaluation":
                ends = _period_ends(cells.texts, style, rows.options.year_end or 12)
                found = [day if end is None else end for day, end in zip(found, ends, strict=True)]
            days[role] = cells.spread(np.array(found, dtype=np.int32))
        else:
            days[role] = _typed(rows.cells(role))
    return days


def first_days(rows: Rows, axis: PeriodAxis) -> Days:
    """The day on which each row's origin begins."""
    if axis.months is None:
        raise rows.error(
            int(rows.live.argmax()), rows.column("origin"), "{} has no date. Give the origin's year."
        )
    if (rows.options.period or axis.months) < axis.months:
        raise InputError(
            f"origins of a {LENGTH_NAMES[axis.months]} cannot be split. Leave it out.", ("--period",)
        )
    starts, place = np.unique(
        np.where(rows.live, axis.start, axis.start[rows.live.argmax()]), return_inverse=True
    )
    return np.array([as_day(day_at(start)) + 1 for start in starts.tolist()], dtype=np.int32)[place]


def _period_ends(texts: Sequence[str], style: DateStyle, year_end: int) -> list[int | None]:
    """A loss run may be named for its year or its quarter."""
    return [
        as_day(day_at(start_of(period, LENGTHS[period.kind], year_end) + LENGTHS[period.kind]))
        if period and period.kind in LENGTHS
        else None
        for period in read_periods(texts, style)
    ]


def _day(text: str, style: DateStyle) -> int:
    found = style.read(text)
    if found:
        return as_day(found)
    # Databases write no date as 0000-00-00, 00.00.0000 or 0.
    return NO_DAY if text.casefold() in NOT_KNOWN or not text.strip("0-./ ") else UNREADABLE


def _typed(dates: pl.Series) -> Days:
    days = dates.to_physical().fill_null(NO_DAY).to_numpy()
    outside = (days < as_day(date(YEARS.start, 1, 1))) | (days >= as_day(date(YEARS.stop, 1, 1)))
    return np.where(outside & (days != NO_DAY), UNREADABLE, days) if outside.any() else days
