"""A listing's columns as dates and amounts, without the rows that hold no data."""

import re
from collections.abc import Mapping
from datetime import date
from functools import partial

import numpy as np

from reservecli.data.conventions import date_style, read_numbers, refuse_bad_numbers
from reservecli.data.finding.headers import CASE_ROLES
from reservecli.data.listing import Days
from reservecli.data.parsing.distinct import distinct
from reservecli.data.reading import Caution
from reservecli.data.rows import TOTALS, Rows
from reservecli.data.shapes.axis import PeriodAxis
from reservecli.data.shapes.claims import ClaimKeys, claim_keys
from reservecli.data.shapes.days import NO_DAY, UNREADABLE, first_days, read_days
from reservecli.data.shapes.origins import OriginColumn
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals
from reservecli.spec.calendar import YEARS, as_day

# What a long sum may lose to rounding, as a share of it.
_SUM_ERROR = 1e-12
# Spreadsheets and SQL Server turn an empty date into the first days of 1900.
_PLACEHOLDERS_END = as_day(date(1900, 2, 1))
IGNORE_REPORTS = "ignore the column with --column reported="


@frozen(eq=False)
class ListingColumns:
    """By role, and then by row. The first of the `numbers` is the amount paid, if the file has one."""

    days: dict[str, Days]
    numbers: dict[str, Reals]
    keys: ClaimKeys | None
    axis: PeriodAxis | None  # where origins stand for the accidents' dates


def read_columns(rows: Rows) -> ListingColumns:
    """The columns in use, without the rows that hold no data."""
    roles = rows.layout.roles
    days = read_days(
        rows, [role for role in ("occurred", "reported", "paid_on", "evaluation") if role in roles]
    )
    valued = [role for role in ("amount", *CASE_ROLES) if role in roles]
    found, mark = read_numbers(rows, [roles[role] for role in valued])
    amount = rows.amounts = found[roles[valued[0]]].values
    keys = claim_keys(rows.cells("claim")) if "claim" in roles else None

    unread = {roles[role]: column <= UNREADABLE for role, column in days.items()}
    origins = None
    if "origin" in roles:
        cells = distinct(rows.cells("origin"), timeless=True)
        origins = OriginColumn.of(rows, cells, date_style(rows, {roles["origin"]: cells}))
        origins.leave_out_earlier(~np.isnan(amount))
        unread[roles["origin"]] = origins.unread
    _leave_out_bare_total(rows, np.logical_and.reduce(list(unread.values())), amount)
    if keys is not None:
        rows.leave_out(keys.total, TOTALS)
    rows.set_aside(unread, np.isnan(amount))
    axis = None if origins is None else origins.axis()
    if axis:
        days["occurred"] = first_days(rows, axis)
    refuse_bad_dates(rows, {"occurred": days["occurred"]})
    refuse_bad_numbers(rows, found, mark)
    return ListingColumns(days, {role: found[roles[role]].or_zero for role in valued}, keys, axis)


def refuse_bad_dates(rows: Rows, days: Mapping[str, Days]) -> None:
    def unreadable(role: str, row: int) -> str:
        if re.fullmatch(r"\d{4}", rows.text(rows.column(role), row)):
            return "{} is only a year, unlike the others. Give its month at least."
        otherwise = IGNORE_REPORTS if role == "reported" else "give its spelling with --date-format"
        return f"{{}} is not a date from {YEARS[0]} to {YEARS[-1]}. Correct it, or {otherwise}."

    for role, column in days.items():
        rows.refuse(column == UNREADABLE, rows.layout.roles.get(role), partial(unreadable, role))
    if "occurred" not in rows.layout.roles:
        return
    message = "{} is not a date. Give the accident's date."
    rows.refuse(days["occurred"] == NO_DAY, rows.column("occurred"), message)
    message = "{} is what some systems write for no date. Give the accident's date."
    rows.refuse(days["occurred"] < _PLACEHOLDERS_END, rows.column("occurred"), message)


def _leave_out_bare_total(rows: Rows, undated: Flags, amount: Reals) -> None:
    """A sum needs no label: it is that, to the cent, of all the rows, or of those since the last sum."""
    if undated.any() and (dated := np.flatnonzero(~undated)).size > 1:
        foot = np.arange(dated[-1] + 1, rows.size)
        is_sum = np.isclose(amount[foot], np.nansum(amount[dated]), rtol=_SUM_ERROR, atol=0.005)
        rows.leave_out(foot[is_sum], TOTALS)
        below = np.flatnonzero(undated & (np.abs(amount) > 0))
        since = np.diff(np.where(undated, 0, np.nan_to_num(amount)).cumsum()[below], prepend=0)
        is_sum = np.abs(amount[below] - since) <= 0.005 + _SUM_ERROR * np.abs(since).sum()
        # One row alone may have lost its dates, and repeat the amount above.
        if np.count_nonzero(is_sum) > max(below.size / 2, 1):
            rows.leave_out(below[is_sum], TOTALS)


def check_total(rows: Rows, amount: Reals) -> None:
    """A total at the foot is the user's own control: an extract that was filtered or cut short fails it."""
    totals = rows.left_out(TOTALS)
    if totals.size != 1 or rows.live[totals[0] :].any() or np.isnan(stated := amount[totals[0]]):
        return
    found = np.nansum(amount) - stated
    # It may be shown in whole units.
    if not np.isclose(found, stated, rtol=_SUM_ERROR, atol=0.5):
        where = rows.lines(totals)
        rows.notes.append(
            Caution(f"the total on {where} is {stated:,.2f}, but the rows add up to {found:,.2f}.")
        )
