"""Each claim's state at the valuation, and its steps from state to state before that."""

import math

import numpy as np

from reservecli.data.listing import Indices, Listing
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.spec.open_claims import CLOSED, NEW, OPEN, ClaimStates

# In months: a step is a quarter, or a month while there would be fewer than this many quarters.
_QUARTER, _FEWEST_QUARTERS = 3, 10
# Older steps would weigh next to nothing.
_MOST_STEPS = 48
# A closed claim seldom moves, so it is looked at only once in so many steps.
_CLOSED_STRIDE = 4
# More claims would make the estimates no surer than the future is.
_MOST_CLAIMS = 30_000


@frozen(eq=False)
class Steps:
    """A row for each look at a claim, in order of claim and time. The last of each is at the valuation.

    `years` are from the valuation, so at most 0. `payments` are those until the claim's next row.
    """

    states: ClaimStates
    years: Reals
    payments: Reals
    is_last: Flags
    place: Integers  # among its claim's rows

    def ahead(self, values: Reals) -> Reals:
        """Those of each claim's next row."""
        return np.roll(values, -1, axis=0)


def latest_states(listing: Listing) -> ClaimStates:
    """By claim. Ages are in periods from the report."""
    case, count = listing.case, listing.occurred.size
    assert case is not None
    events = np.full(count, -1)
    events[case.claim[case.is_last]] = np.flatnonzero(case.is_last)
    paid = np.bincount(listing.claim, listing.amount, count).astype(float)
    return _states(listing, events, listing.origins.elapsed - report_times(listing), paid)


def report_times(listing: Listing) -> Reals:
    """In months from the first origin's start."""
    assert listing.reported is not None
    return np.minimum(listing.time(listing.reported), listing.origins.elapsed)


def _states(listing: Listing, events: Integers, months: Reals, paid: Reals) -> ClaimStates:
    """After some events, where −1 is none yet. A claim with a case reserve is open, whatever its status."""
    case = listing.case
    assert case is not None
    amounts = np.zeros(len(events)) if case.outstanding is None else case.outstanding[events] * (events >= 0)
    is_open = (amounts != 0) | (False if case.is_open is None else case.is_open[events])
    status = np.where(events < 0, NEW, np.where(is_open, OPEN, CLOSED))
    return ClaimStates(status, months / listing.origins.months, amounts, paid)


def steps(listing: Listing) -> Steps:
    """The looks are counted back from the valuation, so that they fall on the dates of regular loss runs."""
    if (stride := math.ceil(listing.occurred.size / _MOST_CLAIMS)) > 1:
        listing = thinned(listing, stride)
    case, elapsed, count = listing.case, listing.origins.elapsed, listing.occurred.size
    assert case is not None
    step = _QUARTER if elapsed >= _QUARTER * _FEWEST_QUARTERS else 1
    times = elapsed - step * np.arange(min(math.ceil(elapsed / step), _MOST_STEPS))[::-1]

    def cells(claims: Indices, months: Reals) -> Integers:
        """In a table by [claim, look]: the first look that sees each of some things."""
        return np.asarray(claims.astype(int) * len(times) + np.searchsorted(times[:-1], months))

    events = np.full(count * len(times), -1)
    np.maximum.at(events, cells(case.claim, listing.time(case.on)), np.arange(case.claim.size))
    events = np.maximum.accumulate(events.reshape(count, -1), axis=1)
    sums = np.bincount(cells(listing.claim, listing.time(listing.paid_on)), listing.amount, events.size)
    paid = sums.reshape(count, -1).cumsum(axis=1, dtype=float)
    months = np.maximum(times - report_times(listing)[:, None], 0)
    status = _states(listing, events.ravel(), months.ravel(), paid.ravel()).status.reshape(count, -1)
    is_due = np.arange(len(times))[::-1] % _CLOSED_STRIDE == 0
    is_fresh = np.diff(status, prepend=NEW).astype(bool)
    claim, look = np.nonzero((status == OPEN) | ((status == CLOSED) & (is_due | is_fresh)))
    states = _states(listing, events[claim, look], months[claim, look], paid[claim, look])
    is_last = look == len(times) - 1
    payments = np.where(is_last, 0, np.roll(states.paid, -1) - states.paid)
    place = np.arange(claim.size) - np.searchsorted(claim, claim)
    return Steps(states, (times[look] - elapsed) / 12, payments, is_last, place)


def thinned(listing: Listing, stride: int) -> Listing:
    """One claim in so many."""
    kept = np.zeros(listing.occurred.size, dtype=bool)
    kept[::stride] = True
    return listing.keeping(kept, kept.take(listing.claim))
