"""Reading a listing: a row per payment or claim."""

from dataclasses import replace
from datetime import date

import numpy as np

from reservecli.data.listing import Days, Listing
from reservecli.data.origins import MOST_PERIODS, Origins, calendar_of, periods_begun
from reservecli.data.reading import Caution, Segment
from reservecli.data.rows import LATER, Rows, Selection
from reservecli.data.shapes.case import case_history
from reservecli.data.shapes.claims import claim_labels, group_claims
from reservecli.data.shapes.days import NO_DAY
from reservecli.data.shapes.entries import ListingRows, read_entries
from reservecli.data.shapes.runs import where_seen, without_stale_reserves
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.maths.arrays import Flags
from reservecli.phrases import counted, some_of
from reservecli.spec.calendar import as_date, as_day, clock, month_of


def read_listing(rows: Rows) -> tuple[Segment, ...]:
    """Each segment's claims and payments, up to the valuation."""
    entries = read_entries(rows)
    valuation = entries.valuation
    if (rows.options.step or entries.months) > entries.months:
        raise InputError("cannot be longer than an origin period. Lengthen --period too.", ("--step",))

    def build(chosen: Selection, notes: list[str]) -> Listing | Triangle:
        listing = replace(_listing(rows, entries, chosen, valuation, notes), monthly=entries.monthly)
        if entries.runs is not None:
            listing = without_stale_reserves(listing, entries.runs, notes)
        late = _last_day(entries, chosen) > as_day(valuation)
        if late.any():
            listing = listing.cut(listing.origins.elapsed)
            rows.leave_out(np.flatnonzero(late) if isinstance(chosen, slice) else chosen[late], LATER)
        return _as_far_as_known(_from_first_claim(listing, notes), entries, notes)

    return rows.segments(build)


def _as_far_as_known(listing: Listing, entries: ListingRows, notes: list[str]) -> Listing | Triangle:
    """A listing stands for each claim's whole history.

    A file that gives less is kept only as its triangle.
    """
    if entries.runs is None and entries.paid_known and not entries.summed:
        return listing
    whole = listing.triangle()
    partial = None if entries.runs is None else where_seen(whole, entries.runs, notes)
    if partial is None and entries.paid_known and not entries.summed:
        return listing
    triangle = partial or whole
    if not listing.identified:
        triangle = replace(triangle, payment_count=None, reported_count=None)
    return triangle if entries.paid_known else replace(triangle, paid=None, payment_count=None)


def _last_day(entries: ListingRows, chosen: Selection) -> Days:
    """The day of each row's payment or, if it has none, the day by which its claim was known."""
    days = entries.paid_on[chosen]
    if (days == NO_DAY).any():
        known = entries.occurred if entries.reported is None else entries.reported
        return np.where(days == NO_DAY, known[chosen], days)
    return days


def _listing(
    rows: Rows, entries: ListingRows, chosen: Selection, valuation: date, notes: list[str]
) -> Listing:
    """All of a segment's rows, those after the valuation too: they tell when a claim was reported."""
    occurred, paid_on, amount = entries.occurred[chosen], entries.paid_on[chosen], entries.amount[chosen]
    claim, first = group_claims(entries.keys, chosen, occurred, notes)
    reported = None
    if entries.reported is not None:
        reported = _report_dates(entries.reported[chosen], paid_on, claim, first, notes)
    case = None
    if entries.case is not None or entries.is_open is not None:
        # Sums by origin have no claims, and their balances are the origin's.
        owner = (
            claim
            if entries.keys
            else first[np.unique(occurred, return_index=True)[1]][np.unique(occurred, return_inverse=True)[1]]
        )
        case = case_history(
            rows, chosen, owner, _last_day(entries, chosen), amount, entries.case, entries.is_open, notes
        )
        if entries.keys and entries.case is not None:
            unnumbered = entries.keys.blank[chosen] & (np.abs(entries.case.values[chosen]) > 0)
            _check_unnumbered(rows, chosen, unnumbered, notes)
            seen = case.on[case.is_first]
            reported = seen if reported is None else np.minimum(reported, seen)
    origins = _origins(entries, as_date(occurred.min()), valuation)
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
        raise rows.error(row, rows.layout.roles.get("occurred"), message)
    paying = slice(None) if amount.all() else amount != 0
    return Listing(
        origins,
        occurred[first],
        reported,
        claim[paying],
        paid_on[paying],
        amount[paying],
        step,
        identified=entries.keys is not None,
        has_payment_dates=entries.dated,
        case=case,
        labels=None
        if entries.keys is None
        else claim_labels(rows.cells("claim"), first if isinstance(chosen, slice) else chosen[first]),
    )


def _check_unnumbered(rows: Rows, chosen: Selection, flags: Flags, notes: list[str]) -> None:
    """`flags` mark the chosen rows that have a case reserve and no claim number."""
    if (found := np.flatnonzero(flags)).size:
        lines = rows.lines(np.arange(rows.size)[chosen][found])
        notes.append(
            Caution(
                f"a case reserve has no claim number on {lines}, so no later row of its claim can change it."
            )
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
    if changed := np.unique(claim[reported != known[claim]]).size:
        notes.append(
            f"For {counted(changed, 'claim')} the report date is missing, varies or follows a payment. "
            "The earliest report or payment is taken."
        )
    return known


def _origins(entries: ListingRows, first_accident: date, valuation: date) -> Origins:
    months, year_end = entries.months, entries.year_end
    first = calendar_of(months, year_end).containing(month_of(first_accident))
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
        if 2 * recoveries > listing.amount.size and listing.amount.sum() < 0:
            notes.append(
                Caution("most amounts are negative. If a ledger wrote payments so, reverse all the signs.")
            )
    return replace(listing, origins=origins)
