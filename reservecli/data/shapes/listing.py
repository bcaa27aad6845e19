"""Reading a listing: a row per payment or claim."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from reservecli.data.cells.dates import YEARS
from reservecli.data.conventions import read_numbers, refuse_bad_numbers
from reservecli.data.listing import Days, Listing
from reservecli.data.origins import MOST_PERIODS, Origins, calendar_of, periods_begun
from reservecli.data.reading import Segment, counted, some_of
from reservecli.data.rows import LATER, TOTALS, Rows, Selection
from reservecli.data.shapes.claims import ClaimKeys, claim_keys, group_claims
from reservecli.data.shapes.days import NO_DAY, UNREADABLE, as_date, as_day, read_days
from reservecli.errors import InputError
from reservecli.maths.arrays import Flags, Reals
from reservecli.spec.calendar import clock, day_at

# Fewer dates than this may all fall on the first of a month by chance.
_FEWEST_MONTHLY = 4
# A total may be shown in whole units.
_ROUNDING = 0.5


@dataclass(frozen=True, eq=False)
class _Columns:
    occurred: Days
    reported: Days | None
    paid_on: Days  # NO_DAY where nothing is paid
    amount: Reals
    keys: ClaimKeys | None


def read_listing(rows: Rows) -> tuple[Segment, ...]:
    """Each segment's claims and payments, up to the valuation."""
    options = rows.options
    period = options.period or 12
    if (options.step or period) > period:
        raise InputError("cannot be longer than an origin period. Lengthen --period too.", ("--step",))
    if options.cumulative:
        message = (
            "this is a listing, whose amounts are single payments. "
            "Leave it out, or name the origin and age columns."
        )
        raise InputError(message, ("--cumulative",))
    columns = _checked_columns(rows)
    rows.require_some()
    _check_total(rows, columns.amount)
    valuation, monthly = _valuation(rows, columns)
    last_day = as_day(valuation)

    def build(chosen: Selection, notes: list[str]) -> Listing:
        listing = _listing(rows, columns, chosen, valuation, notes)
        known = listing.occurred if listing.reported is None else listing.reported
        late = np.maximum(columns.paid_on[chosen], columns.occurred[chosen]) > last_day
        listing = replace(listing, monthly=monthly)
        if columns.reported is not None:
            late |= (columns.paid_on[chosen] == NO_DAY) & (columns.reported[chosen] > last_day)
        if late.any() or known.max() > last_day:
            listing = listing.cut(listing.origins.elapsed)
            rows.leave_out(np.flatnonzero(late) if isinstance(chosen, slice) else chosen[late], LATER)
        return _from_first_claim(listing, notes)

    return rows.segments(build)


def _checked_columns(rows: Rows) -> _Columns:
    days = read_days(
        rows, [role for role in ("occurred", "reported", "paid_on") if role in rows.layout.roles]
    )
    at = rows.column("amount")
    numbers, mark = read_numbers(rows, [at])
    amount = rows.amounts = numbers[at].values
    keys = claim_keys(rows.cells("claim")) if "claim" in rows.layout.roles else None

    unread = {rows.column(role): column <= UNREADABLE for role, column in days.items()}
    _leave_out_bare_total(rows, np.logical_and.reduce(list(unread.values())), amount)
    if keys is not None:
        rows.leave_out(keys.total, TOTALS)
    rows.set_aside(unread, np.isnan(amount))
    for role, column in days.items():
        message = (
            f"{{}} is not a date between {YEARS[0]} and {YEARS[-1]}. "
            f"Correct it, or give its spelling with --date-format."
        )
        rows.refuse(column == UNREADABLE, rows.column(role), message)
    occurred = days["occurred"]
    rows.refuse(
        occurred == NO_DAY, rows.column("occurred"), "{} is not a date. Give the date of the accident."
    )
    refuse_bad_numbers(rows, numbers, mark)
    amount[numbers[at].dash] = 0

    reported = days.get("reported")
    paid_on = days.get("paid_on", occurred if reported is None else np.maximum(occurred, reported))
    undated = paid_on == NO_DAY
    rows.refuse(
        np.isnan(amount) & ~undated, at, "{} is not an amount. Give it, or write 0 if nothing was paid."
    )
    if undated.any():
        rows.refuse(
            undated & (np.abs(amount) > 0),
            rows.layout.roles.get("paid_on"),
            "{} is not a date, but an amount was paid. Give the date.",
        )
        amount[undated & np.isnan(amount)] = 0
    for role in sorted(days.keys() - {"occurred"}):
        rows.refuse(
            (days[role] < occurred) & (days[role] != NO_DAY),
            rows.column(role),
            lambda row: (
                f"{{}} is before the accident, on {as_date(occurred[row])}. Correct one of the dates, or "
                f"check --date-format."
            ),
        )
    if reported is not None:
        message = (
            "{} is not a date. Give the date of the report, or ignore the column with --column reported=."
        )
        rows.refuse((reported == NO_DAY) & undated, rows.column("reported"), message)
    return _Columns(occurred, reported, paid_on, amount, keys)


def _leave_out_bare_total(rows: Rows, undated: Flags, amount: Reals) -> None:
    """A sum at the foot needs no label: it is known by being the sum."""
    if undated.any() and not undated.all():
        dated = np.flatnonzero(~undated)
        foot = np.arange(dated[-1] + 1, rows.size)
        is_sum = np.isclose(amount[foot], np.nansum(amount[dated]), rtol=1e-12, atol=0.005)
        # One payment below another of the same size is not its total.
        rows.leave_out(foot[is_sum & (dated.size > 1)], TOTALS)


def _check_total(rows: Rows, amount: Reals) -> None:
    """A total at the foot is the user's own control: an extract that was filtered or cut short fails it."""
    totals = rows.left_out(TOTALS)
    if totals.size == 1 and not rows.live[totals[0] :].any() and not np.isnan(stated := amount[totals[0]]):
        found = np.nansum(amount) - stated
        if abs(found - stated) > _ROUNDING + 1e-12 * abs(stated):
            rows.notes.append(
                f"Warning: the total on {rows.lines(totals)} is {stated:,.2f}, but the rows add up to "
                f"{found:,.2f}."
            )


def _valuation(rows: Rows, columns: _Columns) -> tuple[date, bool]:
    """The valuation date, and whether the dates say only the month."""
    dates = [columns.occurred, columns.paid_on] + ([] if columns.reported is None else [columns.reported])
    if not rows.live.all():
        dates = [days[rows.live] for days in dates]
    starts, ends = (all(_all_on(days, offset) for days in dates) for offset in (0, 1))
    monthly = (starts or ends) and np.count_nonzero(rows.live) >= _FEWEST_MONTHLY
    if monthly:
        rows.notes.append("Dates are whole months.")
    given = rows.options.valuation
    if given is None:
        last = as_date(max(days.max() for days in dates))
        valuation = day_at(np.ceil(clock(last)))
        rows.notes.append(
            f"Valued at {valuation}, the end of the month of the last date, {last} (--valuation)."
        )
        return valuation, bool(monthly)
    if monthly and (given + timedelta(1)).day != 1:
        given = day_at((np.ceil if starts else np.floor)(clock(given)))
        rows.notes.append(f"Valued at {given}, since the dates cannot tell one day of a month from another.")
    return given, bool(monthly)


def _all_on(days: Days, offset: int) -> bool:
    """Whether each day is this many days before the first of a month. A few rows settle most files."""
    for some in (days[:100], days):
        shifted = (np.unique(some[some != NO_DAY]) + offset).astype("datetime64[D]")
        if (shifted != shifted.astype("datetime64[M]")).any():
            return False
    return True


def _listing(rows: Rows, columns: _Columns, chosen: Selection, valuation: date, notes: list[str]) -> Listing:
    """All of a segment's rows, those after the valuation too: they tell when a claim was reported."""
    occurred, paid_on, amount = columns.occurred[chosen], columns.paid_on[chosen], columns.amount[chosen]
    claim, first = group_claims(columns.keys, chosen, occurred, notes)
    reported = None
    if columns.reported is not None:
        reported = _report_dates(columns.reported[chosen], paid_on, claim, first, notes)
    origins = _origins(rows, as_date(occurred.min()), valuation)
    if origins.elapsed <= 0 or occurred.min() > as_day(valuation):
        raise InputError(
            f"the first accident, on {as_date(occurred.min())}, is after {valuation}. Give a later date.",
            ("--valuation",),
        )
    step = rows.options.step or origins.months
    if periods_begun(origins.elapsed, step) > MOST_PERIODS:
        row = int(np.arange(rows.size)[chosen][occurred.argmin()])
        message = (
            f"from {{}} to {valuation} is more than the limit of {MOST_PERIODS:,} ages. "
            f"Correct the date, or lengthen --step."
        )
        raise rows.error(row, rows.column("occurred"), message)
    paying = slice(None) if amount.all() else amount != 0
    return Listing(
        origins,
        occurred[first],
        reported,
        claim[paying],
        paid_on[paying],
        amount[paying],
        step,
        identified=columns.keys is not None,
        has_payment_dates="paid_on" in rows.layout.roles,
    )


def _report_dates(reported: Days, paid_on: Days, claim: Days, first: Days, notes: list[str]) -> Days:
    """When each claim became known: at its earliest report, or at a payment if that came sooner."""
    stated = reported[first]
    doubtful = (
        (reported != stated[claim]) | (reported == NO_DAY) | ((paid_on < reported) & (paid_on != NO_DAY))
    )
    if not doubtful.any():
        return stated
    never = np.iinfo(np.int32).max
    known = np.full(stated.size, never, dtype=np.int32)
    for days in (reported, paid_on):
        np.minimum.at(known, claim, np.where(days == NO_DAY, never, days))
    if changed := np.unique(claim[(reported != NO_DAY) & (reported != known[claim])]).size + np.count_nonzero(
        stated == NO_DAY
    ):
        notes.append(
            f"For {counted(changed, 'claim')} the report date is missing, varies or follows a payment. "
            "The earliest report or payment is taken."
        )
    return known


def _origins(rows: Rows, first_accident: date, valuation: date) -> Origins:
    months, year_end = rows.options.period or 12, rows.options.year_end or 12
    first = calendar_of(months, year_end).containing(12 * first_accident.year + first_accident.month - 1)
    elapsed = clock(valuation) - first
    return Origins(first, periods_begun(elapsed, months), months, elapsed, year_end)


def _from_first_claim(listing: Listing, notes: list[str]) -> Listing:
    """Start at the first claim that is known, as an extract taken at the valuation would."""
    if not listing.occurred.size:
        raise InputError(
            f"no claim was known by {listing.origins.valuation}. Give a later date.", ("--valuation",)
        )
    old = listing.origins
    claims = np.bincount(listing.origin, minlength=old.count)
    skipped = int(np.argmax(claims > 0))
    shift = skipped * old.months
    origins = replace(old, first=old.first + shift, count=old.count - skipped, elapsed=old.elapsed - shift)
    if empty := [label for label, count in zip(origins.labels, claims[skipped:], strict=True) if not count]:
        notes.append(
            f"No claims in {some_of(empty)}: kept as {'rows' if len(empty) > 1 else 'a row'} of zeros."
        )
    if recoveries := np.count_nonzero(listing.amount < 0):
        total = listing.amount[listing.amount < 0].sum()
        notes.append(f"{counted(recoveries, 'negative amount')} ({total:,.2f}) kept as recoveries.")
    return replace(listing, origins=origins)
