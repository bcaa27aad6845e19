"""A listing: claims, and the payments made on them."""

from dataclasses import replace

import numpy as np

from reservecli.data.case import CaseHistory, ClaimLabels, Days, Indices
from reservecli.data.origins import SAME_TIME, Origins, periods_begun
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals
from reservecli.spec.calendar import mid_days

__all__ = ["NO_HISTORY", "CaseHistory", "ClaimLabels", "Days", "Indices", "Listing"]

NO_HISTORY = (
    "A single loss run does not show how claims developed: stack it with the earlier runs, each row with "
    "its evaluation date."
)
# What a sum of millions of amounts may lose, as a share of it.
_ROUNDING = 1e-11


@frozen(eq=False)
class Listing:
    """The claims known at the valuation and the payments made by then, each in the file's order."""

    origins: Origins
    occurred: Days  # by claim
    reported: Days | None  # by claim
    claim: Indices  # by payment: its claim
    paid_on: Days  # by payment
    amount: Reals  # by payment; never zero, and negative for a recovery
    step: int  # months between the ages of its triangle
    monthly: bool = False  # dates say only the month
    identified: bool = True  # False without a claim column: each row is then a claim
    has_payment_dates: bool = True  # if False, paid_on is the day on which the claim became known
    case: CaseHistory | None = None
    labels: ClaimLabels | None = None  # where the file has a claim column

    def time(self, days: Days) -> Reals:
        """Months from the first origin's start to the middle of each day, or of its month if `monthly`."""
        first, times = self._times(days)
        return times[days - first]

    @property
    def origin(self) -> Indices:
        """Each claim's origin."""
        return self._bins(self.occurred, 0, self.origins.months)

    def triangle(self, step: int | None = None) -> Triangle:
        """Amounts paid and incurred, payments and claims reported, by origin and age."""
        if not self.has_payment_dates:
            raise InputError(
                f"has no column of payment dates. Name it with --column paid_on=HEADER. {NO_HISTORY}"
            )
        step = step or self.step
        origins, origin = self.origins, self.origin
        width = periods_begun(origins.elapsed, step)
        ages = origins.elapsed - step * np.arange(width - 1, -1, -1, dtype=float)
        # A row's cell is its calendar column, less the columns that passed before its origin began.
        row_start = origin * np.int32(width - origins.months // step)

        def table(cells: Indices, weights: Reals | None = None) -> Reals:
            sums = np.bincount(cells, weights, origins.count * width).reshape(-1, width)
            return sums.cumsum(axis=1, dtype=float)

        paid_column = self._bins(self.paid_on, ages[0] - step, step)
        cells = row_start[self.claim] + paid_column
        reported = None
        if self.reported is not None:
            reported = table(row_start + self._bins(self.reported, ages[0] - step, step))
        elif self.identified:
            first = np.full(origin.size, width, dtype=np.int32)
            np.minimum.at(first, self.claim, paid_column)
            reported = table((row_start + first)[first < width])
        paid, incurred = table(cells, self.amount), None
        if self.case is not None and self.case.outstanding is not None:
            moved = row_start[self.case.claim] + self._bins(self.case.on, ages[0] - step, step)
            outstanding = table(moved, self.case.movements)
            # Movements that cancel leave a trace of rounding, which is no case reserve.
            incurred = paid + np.where(np.abs(outstanding) > _ROUNDING * np.abs(paid), outstanding, 0)
        whole = Triangle(origins, ages, step, paid, table(cells), reported, incurred=incurred)
        return whole.cut(origins.elapsed)

    def cut(self, elapsed: float) -> "Listing":
        """The listing as it was known at an earlier time."""
        origins = self.origins.at(elapsed)
        paid = self._by(self.paid_on, elapsed)
        known = self._by(self.occurred if self.reported is None else self.reported, elapsed)
        if self.reported is None:
            # With no report dates, a claim that is paid only later had not yet shown itself.
            hidden = np.zeros(known.size, dtype=bool)
            hidden[self.claim[~paid]] = True
            hidden[self.claim[paid]] = False
            known &= ~hidden
        case = self.case and self.case[self._by(self.case.on, elapsed)]
        return replace(self, origins=origins, case=case).keeping(known, paid)

    def keeping(self, claims: Flags, payments: Flags) -> "Listing":
        """Some of the claims, with their case histories, and some of the payments on those."""
        claim, case, labels = self.claim[payments], self.case, self.labels
        if not claims.all():
            number = claims.cumsum(dtype=np.int32) - 1
            claim, labels = number[claim], labels and labels.keeping(claims)
            if case is not None:
                case = case[claims[case.claim]]
                case = replace(case, claim=number[case.claim])
        return replace(
            self,
            occurred=self.occurred[claims],
            reported=None if self.reported is None else self.reported[claims],
            claim=claim,
            case=case,
            labels=labels,
            paid_on=self.paid_on[payments],
            amount=self.amount[payments],
        )

    def _by(self, days: Days, elapsed: float) -> Flags:
        first, times = self._times(days)
        return days < first + int(np.searchsorted(times, elapsed + SAME_TIME))

    def _bins(self, days: Days, start: float, length: int) -> Indices:
        first, times = self._times(days)
        return ((times - start - SAME_TIME) // length).astype(np.int32)[days - first]

    def _times(self, days: Days) -> tuple[int, Reals]:
        """The first of some days, and the time of each day from it to the last: few, however many rows."""
        first, last = (int(days.min()), int(days.max())) if days.size else (0, 0)
        return first, mid_days(np.arange(first, last + 1), self.origins.first, monthly=self.monthly)
