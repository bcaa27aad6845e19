"""Whether a listing's amounts are payments, or each claim's total so far, as in stacked loss runs."""

from collections.abc import Mapping

import numpy as np

from reservecli.data.case import Days
from reservecli.data.listing import NO_HISTORY
from reservecli.data.parsing.titles import basis_named, names_a_total, names_payments
from reservecli.data.parsing.words import Vocabulary, words
from reservecli.data.rows import Rows
from reservecli.data.shapes.case import open_flags
from reservecli.data.shapes.days import UNREADABLE
from reservecli.data.shapes.histories import ClaimSample, Histories
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

_YEAR_TO_DATE = Vocabulary("ytd|year to date")
# A running total falls only at a recovery. One payment is below the one before about half of the time.
_MOST_FALLS = 0.15
# A rise by this factor is no indexation of a regular benefit.
_STEEP = 1.2
# So many rises and no fall come by a chance of 1 in 32, and twice as many by 1 in 1,000.
_FEWEST_RISES = 5
# In loss runs, this share of the claims of one date are there again at the next.
_RECURRING = 0.9
_EITHER = "Say --cumulative if they are each claim's total so far, or --incremental if each is a payment."


@frozen
class Stacking:
    dated_by: str  # the role whose date a row speaks of
    running: bool = False  # its amount is the claim's total so far
    runs: bool = False  # and each date lists all the claims, as a loss run does


@frozen
class _Header:
    text: str
    running: bool  # it says so, or the user does
    total: bool  # it may mean a total over time, or over kinds of cost


@frozen
class _Evidence:
    """What claims' amounts do from one row to the next, once they are above 0."""

    steps: int
    falls: int
    rises: int
    steep: int
    later: int  # steep rises after a claim's first step, which is often from a fee to a settlement
    recurring: bool

    @property
    def seldom_falls(self) -> bool:
        return self.falls <= _MOST_FALLS * self.steps


def stacking(
    rows: Rows, days: Mapping[str, Days], numbers: Mapping[str, Reals], claims: ClaimSample | None
) -> Stacking:
    """Of the first of the `numbers`. Without `claims`, the rows of one claim cannot be told."""
    role, amount = next(iter(numbers.items()))
    header, stated = rows.layout.headers[rows.column(role)], rows.options.cumulative
    named = basis_named(header) if stated is None else stated
    dated_by = "paid_on" if "paid_on" in days else "evaluation"
    if stated is None and _YEAR_TO_DATE.search(words(header)):
        problem = "starts again each year. Give totals so far, or say --incremental if each is a payment."
        raise _refusal(rows, header, problem)
    if claims is None and named is None and dated_by in days:
        _refuse_unnamed_claims(rows, header, days["occurred"], days[dated_by], dated_by, amount)
    if claims is None or dated_by not in days or named is False:
        if named:
            advice = "Leave out --cumulative" if stated else "Say --incremental"
            problem = "cannot be followed as a running total without a claim and a date on each row."
            raise _refusal(rows, header, f"{problem} {NO_HISTORY} {advice} if each is a payment.")
        return Stacking(dated_by)
    said = _Header(header, bool(named), names_a_total(header) or role == "incurred")

    def evidence(role: str, *, by_day: bool) -> _Evidence:
        return _evidence(
            claims.histories(days[role], rows.live & (days[role] > UNREADABLE)), amount, by_day=by_day
        )

    if "evaluation" in days:
        seen = evidence("evaluation", by_day=True)
        likely = (
            named
            or said.total
            or dated_by == "evaluation"
            or (seen.recurring and seen.steep >= _FEWEST_RISES)
        )
        if seen.steps and (seen.seldom_falls or role == "incurred") and likely:
            return Stacking("evaluation", running=True, runs=True)
    seen = evidence(dated_by, by_day=False)
    if not seen.steps or (named and np.ptp(days[dated_by][rows.live]) == 0):
        return _one_row_each(rows, Stacking(dated_by), days[dated_by], said, numbers)
    of_payments = names_payments(rows.layout.headers[rows.column(dated_by)])
    runs = seen.recurring and not of_payments and evidence(dated_by, by_day=True).steps > 0
    running = runs if role == "incurred" else _runs_on(rows, said, seen, runs=runs)
    return Stacking(dated_by, running, running and runs)


def _refuse_unnamed_claims(
    rows: Rows, header: str, occurred: Days, on: Days, dated_by: str, amount: Reals
) -> None:
    """Without claims, loss runs still show the same accidents at each date, with sums that only rise."""
    if names_payments(rows.layout.headers[rows.column(dated_by)]):
        return
    accidents = ClaimSample.of(occurred.astype(np.uint64), rows.live)
    seen = _evidence(accidents.histories(on, on > UNREADABLE), amount, by_day=True)
    if seen.recurring and seen.seldom_falls and seen.steep >= _FEWEST_RISES:
        problem = (
            "only rises from one date to the next, as in stacked loss runs. Name the claims with --column "
            "claim=HEADER, or say --incremental if each amount is a payment."
        )
        raise _refusal(rows, header, problem)


def _runs_on(rows: Rows, header: _Header, seen: _Evidence, *, runs: bool) -> bool:
    """Whether amounts paid are running totals. Where header and values leave a doubt, the user must say."""
    stated = rows.options.cumulative
    if not seen.seldom_falls:
        if header.running:
            advice = "Leave out --cumulative" if stated else "Say --incremental"
            problem = f"often falls within a claim, as no running total does. {advice} if each is a payment."
            raise _refusal(rows, header.text, problem)
        return False
    if header.running and not (seen.rises or runs or stated) and seen.steps >= _FEWEST_RISES:
        problem = (
            "is the same on each row of a claim. Name the column of payments with --column amount=HEADER."
        )
        raise _refusal(rows, header.text, problem)
    if (
        header.running
        or (header.total and (runs or seen.rises >= _FEWEST_RISES))
        or (runs and seen.steep >= _FEWEST_RISES)
    ):
        return True
    if header.total or (seen.later >= 2 * _FEWEST_RISES and seen.falls <= _MOST_FALLS / 3 * seen.later):
        raise _refusal(rows, header.text, f"has amounts that never fall within a claim. {_EITHER}")
    return False


def _evidence(histories: Histories, amount: Reals, *, by_day: bool) -> _Evidence:
    values = amount[histories.rows]
    before, after, later = histories.steps(histories.by_day(values) if by_day else values)
    begun = before > 0
    steep = begun & (after >= _STEEP * before)
    ends = histories.ends_day
    dates, place = np.unique(histories.on[ends], return_inverse=True)
    again = ~histories.last[ends] & (np.diff(place, append=0) == 1)
    due = np.count_nonzero(place < dates.size - 1)
    counts = (begun, begun & (after < before), begun & (after > before), steep, steep & later)
    steps, falls, rises, steeply, lately = (int(np.count_nonzero(flags)) for flags in counts)
    return _Evidence(steps, falls, rises, steeply, lately, bool(due and again.sum() >= _RECURRING * due))


def _one_row_each(
    rows: Rows, plain: Stacking, on: Days, header: _Header, numbers: Mapping[str, Reals]
) -> Stacking:
    """A claim's only amount is a single settlement, unless the file is one loss run."""
    roles, dates = rows.layout.roles, on[rows.live]
    one_date = bool(dates.min() == dates.max())
    if plain.dated_by == "evaluation":
        if one_date and "amount" in roles and "occurred" in roles and not rows.options.cumulative:
            return Stacking("")  # Its sizes can still be used.
        if not one_date:
            return Stacking("evaluation", running=True, runs=True)
    dated = rows.layout.headers[rows.column(plain.dated_by)]
    of_run = one_date and dates.size >= _FEWEST_RISES and not names_payments(dated)
    reserved = roles.keys() & {"outstanding", "incurred", "evaluation"}
    paid = numbers.get("amount", np.zeros(rows.size))
    left = numbers.get("outstanding", numbers.get("incurred", paid) - paid)
    if header.total and "status" in roles and (is_open := open_flags(rows)) is not None:
        left = np.fmax(left, is_open)
    # A claim that is paid in part has more payments than one, and its date is that of the last.
    partly_paid = np.count_nonzero(rows.live & (paid > 0) & (left > 0)) >= _FEWEST_RISES
    if (
        header.running
        or of_run
        or partly_paid
        or (header.total and reserved)
        or plain.dated_by == "evaluation"
    ):
        advice = "Leave out --cumulative" if rows.options.cumulative else "Say --incremental"
        raise _refusal(
            rows,
            header.text,
            f"has one total for each claim. {NO_HISTORY} {advice} if each was paid at once, on its date.",
        )
    return plain


def _refusal(rows: Rows, header: str, problem: str) -> InputError:
    return InputError(f"{quoted(header)} {problem}", line=rows.layout.line)
