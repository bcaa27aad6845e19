"""A listing's rows as payments and case reserves on dates, with the bad ones refused."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from reservecli.data.finding.headers import CASE_ROLES
from reservecli.data.listing import Days
from reservecli.data.parsing.kinds import row_label
from reservecli.data.rows import Rows
from reservecli.data.shapes import runs
from reservecli.data.shapes.addends import check_addends, check_other_amounts
from reservecli.data.shapes.case import (
    CaseFigures,
    check_sum,
    covers_the_dates,
    leave_out_case,
    open_flags,
    settled_figures,
    stated_figures,
)
from reservecli.data.shapes.claims import ClaimKeys
from reservecli.data.shapes.columns import (
    IGNORE_REPORTS,
    ListingColumns,
    check_total,
    read_columns,
    refuse_bad_dates,
)
from reservecli.data.shapes.dating import dating
from reservecli.data.shapes.days import NO_DAY
from reservecli.data.shapes.histories import ClaimSample
from reservecli.data.shapes.labels import LabelColumn, label_columns
from reservecli.data.shapes.repeats import refuse_repeated_rows
from reservecli.data.shapes.running import Stacking, stacking
from reservecli.data.shapes.sorting import sort_rows
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.spec.calendar import as_date


@frozen(eq=False)
class ListingRows:
    """By row. Only the rows that are still in use mean anything."""

    occurred: Days
    reported: Days | None
    paid_on: Days  # NO_DAY where nothing is paid
    amount: Reals
    keys: ClaimKeys | None
    valuation: date
    monthly: bool  # dates say only the month
    months: int  # in an origin
    year_end: int
    dated: bool  # `paid_on` is in the file
    summed: bool  # origins have no accident dates, or rows may be sums: only the triangle means anything
    paid_known: bool  # False where the file has incurred alone
    case: CaseFigures | None
    is_open: Reals | None
    runs: Days | None  # the dates of the loss runs, if it is made of them


def read_entries(rows: Rows) -> ListingRows:
    read, options = read_columns(rows), rows.options
    keys, axis = read.keys, read.axis
    role, amount = next(iter(read.numbers.items()))
    summed = axis is not None or (keys is None and bool(rows.layout.parts))
    # Sums by origin are followed from date to date as claims are.
    followed = keys.hashes if keys else read.days["occurred"].astype(np.uint64) if summed else None
    claims = None if followed is None else ClaimSample.of(followed, rows.live)
    labels = list(label_columns(rows))
    figures, reserving = _set_apart_case(rows, read, labels, claims if keys else None)
    stack = stacking(rows, read.days, read.numbers, claims)
    if "evaluation" in read.days and stack.dated_by == "paid_on":
        # Each extract of the transactions bears its own date, and repeats those before it.
        _refuse_repeats(rows, read, labels, without="evaluation")
    days = _dates(rows, read.days, stack, amount)
    on = days.get(stack.dated_by)
    months = options.period or (axis and axis.months) or 12
    dates = np.unique(on[rows.live]) if stack.runs and on is not None else None
    given = options.valuation if dates is None else runs.last_regular_run(rows, dates, options.step or months)

    paid = rows.amounts = amount if role == "amount" else np.zeros(rows.size)
    if stack.running and followed is not None and on is not None:
        histories = runs.follow_claims(rows, followed, days["occurred"], on, runs=stack.runs)
        if stack.runs:
            check_sum(rows, read.numbers)
            figures = runs.by_run(rows, histories, figures, stack.dated_by)
        runs.to_payments(rows, histories, paid, role, dates)
    # A row that sets a reserve need not say that it pays nothing.
    paid[reserving[np.isnan(paid[reserving])]] = 0
    figures, is_open = _case_history(rows, figures, stack, claims, on, paid)
    if role != "amount" and figures is None:
        message = (
            "has no payments, and its incurred amounts give no history. Name the payments with --column "
            "amount=HEADER."
        )
        raise InputError(message)

    exact = {role: each for role, each in days.items() if axis is None or role != "occurred"}
    exact, valuation, monthly = dating(rows, exact, given)
    days |= exact
    _refuse_early_dates(rows, days)
    occurred = days["occurred"]
    entries = ListingRows(
        occurred=occurred,
        reported=days.get("reported"),
        paid_on=days[stack.dated_by]
        if on is not None
        else np.maximum(occurred, days.get("reported", occurred)),
        amount=paid,
        keys=keys,
        valuation=valuation,
        monthly=monthly,
        months=months,
        year_end=axis.year_end if axis else options.year_end or 12,
        dated=on is not None,
        summed=summed,
        paid_known=role == "amount",
        case=figures,
        is_open=is_open,
        runs=dates,
    )
    _refuse_half_entries(rows, entries, stack.dated_by)
    rows.require_some()
    return entries


def _set_apart_case(
    rows: Rows, read: ListingColumns, columns: Sequence[LabelColumn], claims: ClaimSample | None
) -> tuple[CaseFigures | None, Integers]:
    """See that the amounts may be added up, and take case reserves out of them.

    Also the rows that have one.
    """
    role, amount = next(iter(read.numbers.items()))
    check_addends(rows, columns, amount)
    check_total(rows, amount)
    labelled = sort_rows(rows, columns, amount, claims)
    rows.require_some()
    if role == "amount":
        check_other_amounts(rows, role, amount)
    elif rows.options.paid_only:
        raise InputError("the file has incurred amounts and no payments. Leave it out.", ("--paid-only",))
    _refuse_repeats(rows, read, columns)
    figures = None if rows.options.paid_only else stated_figures(rows, read.numbers, labelled, amount)
    reserving = np.zeros(rows.size, dtype=bool)
    for each in labelled if role == "amount" else ():
        message = (
            "{} is not a payment, and no row is. Give the payments too, or say --column incurred=HEADER."
        )
        rows.refuse(each.rows & each.rows[rows.live].all(), each.column.column, message)
        empty = "{} is not an amount. Give it, or write 0."
        rows.refuse(each.rows & np.isnan(amount), rows.column(role), empty)
        if any(label.kind == "payment" for label in map(row_label, each.column.labels())):
            unlabelled = each.column.holding("") & ~each.rows & (np.abs(amount) > 0)
            rows.refuse(
                unlabelled, each.column.column, "{} does not say whether this is a payment. Fill it in."
            )
        amount[each.rows], reserving[each.rows] = np.nan, True
    rows.fetch(ignored := rows.layout.ignored_case, "text")
    for cells in (
        rows.body.columns[at]
        for at in (*ignored, *(rows.column(name) for name in CASE_ROLES if name in read.numbers))
    ):
        reserving |= cells.is_not_null().to_numpy()
    return figures, np.flatnonzero(reserving)


def _refuse_repeats(
    rows: Rows, read: ListingColumns, labels: Sequence[LabelColumn], without: str = ""
) -> None:
    days = [each for role, each in read.days.items() if role != without]
    columns: list[np.ndarray] = [
        next(iter(read.numbers.values())),
        *days,
        *([read.keys.hashes] if read.keys else []),
    ]
    refuse_repeated_rows(rows, columns, labels, read.days.get("paid_on"))


def _dates(rows: Rows, read: Mapping[str, Days], stack: Stacking, amount: Reals) -> dict[str, Days]:
    """The dates that matter. That of a claim's last payment does not, in a loss run."""
    days = {role: each for role, each in read.items() if role in ("occurred", "reported", stack.dated_by)}
    refuse_bad_dates(rows, days)
    if stack.running:
        undated = days[stack.dated_by] == NO_DAY
        message = "{} is not a date. Give the date at which the total stood."
        rows.refuse(undated & (stack.runs | (np.abs(amount) > 0)), rows.column(stack.dated_by), message)
    rows.require_some()
    if stack.runs:
        days["occurred"] = days["occurred"].copy()  # A later run may correct it.
        days[stack.dated_by] = runs.at_month_ends(days[stack.dated_by], days["occurred"], rows.live)
    return days


def _case_history(
    rows: Rows,
    figures: CaseFigures | None,
    stack: Stacking,
    claims: ClaimSample | None,
    on: Days | None,
    paid: Reals,
) -> tuple[CaseFigures | None, Reals | None]:
    """The case reserves and the status, as far as they tell how claims stood at earlier dates."""
    has_status = "status" in rows.layout.roles and "claim" in rows.layout.roles and not rows.options.paid_only
    if claims is None or on is None or not (figures or has_status):
        if figures:
            leave_out_case(rows, "they need a claim and a date on each row", "Name those with --column")
        return None, None
    sample = claims.histories(on, rows.live & (on != NO_DAY))
    if figures and not stack.runs:
        figures = settled_figures(rows, figures, sample, paid)
    if figures and not covers_the_dates(rows, figures, sample, on, paid):
        figures = None
    return figures, open_flags(rows) if has_status else None


def _refuse_early_dates(rows: Rows, days: Mapping[str, Days]) -> None:
    occurred = days["occurred"]

    def too_early(row: int) -> str:
        accident = as_date(occurred[row])
        if "origin" in rows.layout.roles:
            return f"{{}} is before its origin begins, on {accident}. Correct one, or give --year-end."
        return f"{{}} is before the accident, on {accident}. Correct a date, or check --date-format."

    for role, column in days.items():
        if role != "occurred":
            rows.refuse((column < occurred) & (column != NO_DAY), rows.column(role), too_early)


def _refuse_half_entries(rows: Rows, entries: ListingRows, dated_by: str) -> None:
    """A payment needs both its date and its amount. A row with neither is a claim with nothing paid."""
    undated, amount = entries.paid_on == NO_DAY, entries.amount
    message = "{} is not an amount. Give it, or write 0 if nothing was paid."
    rows.refuse(np.isnan(amount) & ~undated, rows.layout.roles.get("amount"), message)
    if not undated.any():
        return
    message = "{} is not a date, but an amount was paid. Give the date."
    rows.refuse(undated & (np.abs(amount) > 0), rows.layout.roles.get(dated_by), message)
    if entries.reported is not None:
        message = f"{{}} is not a date. Give the date of the report, or {IGNORE_REPORTS}."
        rows.refuse(undated & (entries.reported == NO_DAY), rows.column("reported"), message)
    amount[undated & np.isnan(amount) & rows.live] = 0
