"""A listing's rows as dates and amounts, with the bad ones refused."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from reservecli.data.conventions import read_numbers, refuse_bad_numbers
from reservecli.data.listing import Days
from reservecli.data.parsing.distinct import distinct
from reservecli.data.reading import Caution
from reservecli.data.rows import TOTALS, Rows
from reservecli.data.shapes.addends import check_addends
from reservecli.data.shapes.claims import ClaimKeys, claim_keys
from reservecli.data.shapes.dating import dating
from reservecli.data.shapes.days import NO_DAY, UNREADABLE, read_days
from reservecli.maths.arrays import Flags, Reals
from reservecli.spec.calendar import YEARS, as_date, as_day

# What a long sum may lose to rounding, as a share of it.
_SUM_ERROR = 1e-12
# Spreadsheets and SQL Server turn an empty date into the first days of 1900.
_PLACEHOLDERS_END = as_day(date(1900, 2, 1))
_IGNORE_REPORTS = "ignore the column with --column reported="


@dataclass(frozen=True, eq=False)
class ListingRows:
    """By row. Only the rows that are still in use mean anything."""

    occurred: Days
    reported: Days | None
    paid_on: Days  # NO_DAY where nothing is paid
    amount: Reals
    keys: ClaimKeys | None
    valuation: date
    monthly: bool  # dates say only the month
    outstanding: Reals | None
    is_open: Reals | None


def read_entries(rows: Rows) -> ListingRows:
    roles = rows.layout.roles
    days = read_days(rows, [role for role in ("occurred", "reported", "paid_on") if role in roles])
    numbers, mark = read_numbers(rows, [roles[role] for role in ("amount", "outstanding") if role in roles])
    amount = rows.amounts = numbers[roles["amount"]].values
    keys = claim_keys(rows.cells("claim")) if "claim" in roles else None

    unread = {roles[role]: column <= UNREADABLE for role, column in days.items()}
    _leave_out_bare_total(rows, np.logical_and.reduce(list(unread.values())), amount)
    if keys is not None:
        rows.leave_out(keys.total, TOTALS)
    rows.set_aside(unread, np.isnan(amount))
    _refuse_bad_dates(rows, days)
    refuse_bad_numbers(rows, numbers, mark)
    amount[numbers[roles["amount"]].dash] = 0
    check_addends(rows, amount)
    days, valuation, monthly = dating(rows, days)
    _refuse_early_dates(rows, days)

    occurred, reported = days["occurred"], days.get("reported")
    paid_on = days["paid_on"] if "paid_on" in days else np.maximum(occurred, days.get("reported", occurred))
    outstanding = is_open = None
    if keys is not None and "paid_on" in roles and not rows.options.paid_only:
        outstanding = numbers[roles["outstanding"]].or_zero if "outstanding" in roles else None
        if "status" in roles:
            status = distinct(rows.cells("status"))
            meanings = {"open": 1.0, "reopened": 1.0, "closed": 0.0}
            is_open = status.spread(
                np.array([meanings.get(text.casefold(), np.nan) for text in status.texts])
            )
            is_open = None if np.isnan(is_open).all() else is_open
    entries = ListingRows(occurred, reported, paid_on, amount, keys, valuation, monthly, outstanding, is_open)
    _refuse_half_entries(rows, entries)
    rows.require_some()
    _check_total(rows, amount)
    return entries


def _refuse_bad_dates(rows: Rows, days: Mapping[str, Days]) -> None:
    def unreadable(role: str, row: int) -> str:
        if re.fullmatch(r"\d{4}", rows.text(rows.column(role), row)):
            return "{} is only a year. A listing needs months at least: sum it by origin and age instead."
        otherwise = _IGNORE_REPORTS if role == "reported" else "give its spelling with --date-format"
        return f"{{}} is not a date from {YEARS[0]} to {YEARS[-1]}. Correct it, or {otherwise}."

    for role, column in days.items():
        rows.refuse(column == UNREADABLE, rows.column(role), partial(unreadable, role))
    message = "{} is not a date. Give the accident's date."
    rows.refuse(days["occurred"] == NO_DAY, rows.column("occurred"), message)
    message = "{} is what some systems write for no date. Give the accident's date."
    rows.refuse(days["occurred"] < _PLACEHOLDERS_END, rows.column("occurred"), message)


def _refuse_early_dates(rows: Rows, days: Mapping[str, Days]) -> None:
    occurred = days["occurred"]

    def too_early(row: int) -> str:
        accident = as_date(occurred[row])
        return f"{{}} is before the accident, on {accident}. Correct a date, or check --date-format."

    for role, column in days.items():
        if role != "occurred":
            rows.refuse((column < occurred) & (column != NO_DAY), rows.column(role), too_early)


def _refuse_half_entries(rows: Rows, entries: ListingRows) -> None:
    """A payment needs both its date and its amount. A row with neither is a claim with nothing paid."""
    undated, amount = entries.paid_on == NO_DAY, entries.amount
    message = "{} is not an amount. Give it, or write 0 if nothing was paid."
    rows.refuse(np.isnan(amount) & ~undated, rows.column("amount"), message)
    if not undated.any():
        return
    message = "{} is not a date, but an amount was paid. Give the date."
    rows.refuse(undated & (np.abs(amount) > 0), rows.layout.roles.get("paid_on"), message)
    if entries.reported is not None:
        message = f"{{}} is not a date. Give the date of the report, or {_IGNORE_REPORTS}."
        rows.refuse(undated & (entries.reported == NO_DAY), rows.column("reported"), message)
    amount[undated & np.isnan(amount) & rows.live] = 0


def _leave_out_bare_total(rows: Rows, undated: Flags, amount: Reals) -> None:
    """A sum at the foot needs no label: it is known by being the sum, to the cent, of several rows."""
    if undated.any() and (dated := np.flatnonzero(~undated)).size > 1:
        foot = np.arange(dated[-1] + 1, rows.size)
        is_sum = np.isclose(amount[foot], np.nansum(amount[dated]), rtol=_SUM_ERROR, atol=0.005)
        rows.leave_out(foot[is_sum], TOTALS)


def _check_total(rows: Rows, amount: Reals) -> None:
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
