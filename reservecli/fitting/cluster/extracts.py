"""What kind of extract a listing with a status or case reserves is, and the form in which it is fitted."""

from dataclasses import replace

import numpy as np

from reservecli.data.case import CaseHistory
from reservecli.data.listing import Listing
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags
from reservecli.spec.calendar import as_day

# With fewer claims seen to close, a status says less than the payments do.
FEWEST_CLOSURES = 10
# If fewer rows than this move a case reserve, and fewer closed claims were ever seen open, the file repeats
# today's state on every row.
_SEEN_OPEN = 0.02
# With none open where so many should be, the open ones have been left out.
_MISSING_OPEN = 5.0


@frozen(eq=False)
class Extract:
    """`has_history` says that the case reserves of the past are known, and not only those of today.

    `is_settled` says that only settled claims were listed. Each is now one payment, on the day it closed.
    """

    listing: Listing
    has_history: bool = False
    is_settled: bool = False

    @property
    def has_states(self) -> bool:
        """Whether its states can be fitted. Case reserves can speak before any claim has closed."""
        case = self.listing.case
        return case is not None and (self.has_history or int(_closures(case).sum()) >= FEWEST_CLOSURES)


def extract_of(listing: Listing) -> Extract:
    case = listing.case
    if case is None or not (listing.identified and listing.has_payment_dates and case.claim.size):
        return Extract(replace(listing, case=None))
    is_open, is_last = _is_open(case), case.is_last
    if case.is_open is None and not is_open.any():
        return Extract(replace(listing, case=None))
    if not is_open[is_last].any() and _expected_open(listing, case) >= _MISSING_OPEN:
        return Extract(_as_settlements(listing, case), is_settled=True)
    listing = _from_reports(listing, case)
    later, movements = ~case.is_first, case.movements
    if movements is not None and np.count_nonzero(movements[later]) > _SEEN_OPEN * np.count_nonzero(later):
        return Extract(listing, has_history=True)
    if np.count_nonzero(_closures(case)) > _SEEN_OPEN * np.count_nonzero(~is_open[is_last]):
        return Extract(listing)
    return Extract(replace(listing, case=_open_until_closed(listing, case)))


def _is_open(case: CaseHistory) -> Flags:
    reserved = False if case.outstanding is None else case.outstanding != 0
    return np.asarray(reserved | (False if case.is_open is None else case.is_open))


def _closures(case: CaseHistory) -> Flags:
    is_open = _is_open(case)
    return np.asarray(np.roll(is_open, 1) & ~is_open & ~case.is_first)


def _today(listing: Listing) -> int:
    assert listing.origins.valuation is not None
    return as_day(listing.origins.valuation)


def _expected_open(listing: Listing, case: CaseHistory) -> float:
    """At least how many claims would be open, if they all took as long as those listed did."""
    starts = (listing.occurred if listing.reported is None else listing.reported)[case.claim[case.is_last]]
    lengths = np.sort(case.on[case.is_last] - starts)
    return float(np.sum(1 - np.searchsorted(lengths, _today(listing) - starts, "right") / lengths.size))


def _as_settlements(listing: Listing, case: CaseHistory) -> Listing:
    totals = np.bincount(listing.claim, listing.amount, listing.occurred.size).astype(float)
    closed = np.zeros_like(listing.occurred)
    np.maximum.at(closed, listing.claim, listing.paid_on)
    np.maximum.at(closed, case.claim, case.on)
    paid = np.flatnonzero(totals).astype(np.int32)
    single = replace(listing, case=None, claim=paid, paid_on=closed[paid], amount=totals[paid])
    return single.keeping(totals != 0, np.ones(paid.size, dtype=bool))


def _from_reports(listing: Listing, case: CaseHistory) -> Listing:
    """Where there are no report dates, or no unpaid claims, a claim starts with its first row."""
    if listing.reported is not None and not np.bincount(listing.claim, minlength=listing.occurred.size).all():
        return listing
    first = np.full_like(listing.occurred, _today(listing))
    np.minimum.at(first, listing.claim, listing.paid_on)
    np.minimum.at(first, case.claim, case.on)
    return replace(listing, reported=np.maximum(first, listing.occurred))


def _open_until_closed(listing: Listing, case: CaseHistory) -> CaseHistory:
    """Each claim is open from its report. One that is closed today closed with its last payment."""
    assert listing.reported is not None
    last = case[case.is_last]
    is_open, starts = _is_open(last), listing.reported[last.claim]
    paid_last = listing.reported.copy()
    np.maximum.at(paid_last, listing.claim, listing.paid_on)
    ends = np.where(is_open, _today(listing), paid_last[last.claim])

    def in_turns(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.column_stack([first, second]).ravel()

    amounts = None if last.outstanding is None else in_turns(0 * last.outstanding, last.outstanding)
    days = in_turns(starts, ends).astype(np.int32)
    return CaseHistory(last.claim.repeat(2), days, amounts, in_turns(np.ones_like(is_open), is_open))
