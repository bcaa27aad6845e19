"""A listing as whole numbers of ticks, and what it says about which claims it holds.

A tick is a day, or a month where the dates say no more.
"""

from copy import copy
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np

from reservecli.data.listing import Days, Indices, Listing
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals

_DAYS_IN_MONTH = 365.25 / 12
_NEVER = np.iinfo(np.int32).max
# Recent claims that are paid this much sooner than the older ones were, and by so many standard errors, show
# that the unpaid ones are missing. A false alarm costs only some precision.
_TOO_QUICK, _TOO_QUICK_ERRORS = 1.15, 3.0
# Enough for a law's shape. All payments count towards the means and variances.
_SAMPLE = 100_000
_FEWEST_YEARS = 3


@frozen(eq=False)
class ClaimHistories:
    """A claim starts at its report, or at its accident if `has_reports` is false.

    `is_complete` says that claims are listed from their report, and not only once they are paid.
    """

    listing: Listing
    occurred: Indices  # by claim, in ticks before the valuation: 0 is the last day
    started: Indices  # by claim, likewise
    ages: Indices  # by payment: ticks from its claim's start
    counts: Integers  # by claim: its payments
    has_reports: bool
    is_complete: bool

    @classmethod
    def of(cls, listing: Listing) -> "ClaimHistories":
        if not listing.has_payment_dates:
            raise InputError(
                "has no column of payment dates, which a cluster spec needs. Name it with --column "
                "paid_on=HEADER, or load the losses into a mixed_risk spec with --assumptions."
            )
        found = cls.from_reports(listing)
        occurred, counts = found.occurred, found.counts
        if found.has_reports and not counts.all() and not found._lacks_unpaid():
            return found
        if found.has_reports and found.waits[counts > 0].any():
            return replace(found, is_complete=False)
        # A report date that is always that of the first payment says nothing of its own.
        ages = found.ages + (occurred - found.started).take(listing.claim)
        return cls(listing, occurred, occurred, ages, counts, False, False)

    @classmethod
    def from_reports(cls, listing: Listing) -> "ClaimHistories":
        """Of a listing that is known to hold every reported claim."""
        occurred = _ticks_ago(listing, listing.occurred)
        started = occurred if listing.reported is None else _ticks_ago(listing, listing.reported)
        ages = started.take(listing.claim) - _ticks_ago(listing, listing.paid_on)
        counts = np.bincount(listing.claim, minlength=occurred.size)
        return cls(listing, occurred, started, ages, counts, listing.reported is not None, True)

    def with_listing(self, listing: Listing) -> "ClaimHistories":
        """For one that differs in its amounts alone, so that all that was derived from the dates is kept."""
        found = copy(self)
        object.__setattr__(found, "listing", listing)
        return found

    @property
    def tick(self) -> float:
        """In periods."""
        return (1 if self.listing.monthly else 1 / _DAYS_IN_MONTH) / self.listing.origins.months

    @property
    def month_ticks(self) -> int:
        return 1 if self.listing.monthly else int(_DAYS_IN_MONTH)

    @cached_property
    def month(self) -> Indices:
        """Of each accident, from the start of the first origin."""
        return self.listing.time(self.listing.occurred).astype(np.int32)

    @cached_property
    def origin(self) -> Indices:
        return self.month // np.int32(self.listing.origins.months)

    @cached_property
    def payment_origin(self) -> Indices:
        return self.origin.take(self.listing.claim)

    @property
    def group(self) -> int:
        """The origins that are fitted together: a year's, where there are enough years."""
        origins = self.listing.origins
        return 12 // origins.months if origins.elapsed >= 12 * _FEWEST_YEARS else 1

    @cached_property
    def years(self) -> Reals:
        """For trends: each origin's year and the next one's, up to 0 for the last with claims.

        They are all 0 where there are too few years to show a trend.
        """
        origins = self.listing.origins
        years = np.arange(origins.count + 1) // self.group - int(self.origin.max()) // self.group
        return np.minimum(years, 0.0) * (origins.elapsed >= 12 * _FEWEST_YEARS)

    @cached_property
    def waits(self) -> Indices:
        """Each claim's age at its first payment."""
        first = np.full(self.occurred.size, _NEVER, dtype=np.int32)
        np.minimum.at(first, self.listing.claim, self.ages)
        return first

    @cached_property
    def sample(self) -> Integers:
        """The places of all the payments of some evenly spaced claims."""
        chosen: Flags = np.zeros(self.occurred.size, dtype=bool)
        chosen[:: 1 + self.ages.size // _SAMPLE] = True
        return np.flatnonzero(chosen.take(self.listing.claim))

    def by_origin(self, values: Reals | Integers | Flags | None = None) -> Reals:
        """The sum of a value of each claim, or the number of claims."""
        return np.bincount(self.origin, values, self.listing.origins.count).astype(float)

    def _lacks_unpaid(self) -> bool:
        """A ledger that was cut at an earlier date holds only those open claims that were paid later."""
        stride = 1 + self.occurred.size // _SAMPLE
        started, waits = self.started[::stride], self.waits[::stride]
        if _has_nil_claims(started, waits):
            return False
        older = np.sort(waits[started >= np.median(started)])
        paid = older[older < _NEVER]
        recent = started <= min(np.median(paid), np.median(started) - 1) if paid.size else started < 0
        expected = np.searchsorted(older, started[recent], "right").sum() / older.size
        found = np.count_nonzero(waits[recent] < _NEVER)
        return bool(
            found > max(_TOO_QUICK * expected, expected + _TOO_QUICK_ERRORS * np.sqrt(2 * expected + 1))
        )


def _has_nil_claims(started: Indices, waits: Indices) -> bool:
    """Whether more of the oldest claims are unpaid than their dwindling first payments can account for."""
    oldest = started >= np.quantile(started, 0.75)
    unpaid = waits[oldest] == _NEVER
    lately = np.count_nonzero(~unpaid & (waits[oldest] > started[oldest] // 2))
    return bool(np.count_nonzero(unpaid) > lately + _TOO_QUICK_ERRORS * np.sqrt(2 * lately + 1))


def _ticks_ago(listing: Listing, days: Days) -> Indices:
    if listing.monthly:
        return (listing.origins.elapsed - listing.time(days)).astype(np.int32)
    valuation = listing.origins.valuation
    assert valuation is not None
    return np.int32((valuation - date(1970, 1, 1)).days) - days


def burst_chance(claims: ClaimHistories) -> float | None:
    """The negative binomial's p, if more payments share a claim and a date than chance explains.

    In bursts of a logarithmic number, each payment has (1 − p)/p companions on average.
    """
    ages, claim = claims.ages[claims.sample], claims.listing.claim[claims.sample]
    together = np.unique(claim.astype(np.int64) << 32 | ages, return_counts=True)[1]
    pairs = float(together @ (together - 1))
    paid = np.bincount(ages).astype(float)
    exposed = np.bincount(claims.started[:: 1 + claims.ages.size // _SAMPLE], minlength=paid.size)
    by_chance = float(paid @ ((paid - 1) / np.maximum(exposed[::-1].cumsum()[::-1][: paid.size], 1)))
    excess = pairs - by_chance
    # The pairs are ordered, so chance gives them a variance of twice their mean.
    is_clear = excess > max(0.05 * ages.size, 4 * np.sqrt(2 * by_chance + 2))
    return 1 / (1 + excess / ages.size) if is_clear else None
