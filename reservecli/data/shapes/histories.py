"""A listing's rows put in order, claim by claim and date by date."""

import numpy as np
from numpy.typing import NDArray

from reservecli.data.case import Days, Indices
from reservecli.data.parsing.distinct import Distinct
from reservecli.data.shapes.claims import MIXER
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals

Keys = NDArray[np.uint64]

# So many rows show what kind of amounts a column holds, however long the file.
_SAMPLE_ROWS = 20_000
# What a long sum may lose, as a share of its largest value.
_SUM_ERROR = 1e-13


@frozen(eq=False)
class Histories:
    """Some rows, sorted by claim and then by date. Those of one day stay in the order of their entry."""

    rows: Integers
    on: Days
    first: Flags  # of a claim

    @classmethod
    def of(cls, rows: Integers, claim: Keys | Indices, on: Days) -> "Histories":
        """`claim` and `on` are of those rows."""
        if claim.dtype != np.int32:
            claim = np.unique(claim, return_inverse=True)[1].astype(np.int32)
        moment = (claim.astype(np.int64) << 32) + on
        if (moment[1:] < moment[:-1]).any():
            # A file with its latest rows first has the rows of one day that way round too.
            steps = np.diff(on)
            if np.count_nonzero(steps < 0) > 2 * np.count_nonzero(steps > 0) or _backwards(steps, claim):
                rows, claim, on, moment = rows[::-1], claim[::-1], on[::-1], moment[::-1]
            order = np.argsort(moment, kind="stable")
            rows, claim, on = rows[order], claim[order], on[order]
        return cls(rows, on, np.diff(claim, prepend=-1).astype(bool))

    @property
    def last(self) -> Flags:
        """Each claim's last row."""
        return np.append(self.first[1:], True)[: self.first.size]

    @property
    def ends_day(self) -> Flags:
        """Each claim's last row of each day."""
        return np.asarray(self.last | np.diff(self.on, append=0).astype(bool))

    def carried(self, values: Reals, opening: float = 0) -> Reals:
        """Sorted values, with each NaN as the claim's value before it."""
        blank = np.isnan(values)
        if not blank.any():
            return values
        values = np.where(self.first & blank, opening, values)
        return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.size)))]

    def accumulated(self, values: Reals) -> Reals:
        """Each claim's running total of sorted values."""
        return _running(np.nan_to_num(values), self.first)

    def by_day(self, values: Reals) -> Reals:
        """The sum of a claim's sorted values on each day, at its last row. NaN at the others."""
        ends = self.ends_day
        if ends.all():
            return values
        starts = np.flatnonzero(np.append(True, ends[:-1]))
        sums = np.full(values.size, np.nan)
        known = np.logical_or.reduceat(~np.isnan(values), starts)
        sums[ends] = np.where(known, np.add.reduceat(np.nan_to_num(values), starts), np.nan)
        return sums

    def steps(self, values: Reals) -> tuple[Reals, Reals, Flags]:
        """Sorted values before and after each step of a claim, and whether the claim had a step before it."""
        known = ~np.isnan(values)
        claim, values = self.first.cumsum()[known], values[known]
        same = claim[1:] == claim[:-1]
        return values[:-1][same], values[1:][same], np.append(False, same[:-1])[: same.size][same]


def _backwards(steps: Days, claim: Keys | Indices) -> bool:
    within = steps[claim[1:] == claim[:-1]]
    return bool((within < 0).any() and not (within > 0).any())


def _running(values: Reals, first: Flags) -> Reals:
    total = values.cumsum()
    own = total - (total - values)[first][first.cumsum() - 1]
    return np.where(np.abs(own) > _SUM_ERROR * np.abs(total).max(initial=0), own, 0)


@frozen(eq=False)
class ClaimSample:
    """All the rows of some of the claims."""

    rows: Integers
    keys: Keys  # of every row

    @classmethod
    def of(cls, keys: Keys, live: Flags) -> "ClaimSample":
        if keys.size > _SAMPLE_ROWS:
            live = live & (keys * MIXER < np.uint64(2**64 // keys.size * _SAMPLE_ROWS))
        return cls(np.flatnonzero(live), keys)

    def histories(self, on: Days, among: Flags) -> Histories:
        rows = self.rows[among[self.rows]]
        return Histories.of(rows, self.keys[rows], on[rows])

    def varies(self, labels: Distinct) -> bool:
        """Whether any claim has two labels."""
        keys = self.keys[self.rows]
        return (
            np.unique(keys * MIXER + labels.places_of(self.rows).astype(np.uint64)).size
            > np.unique(keys).size
        )

    def all_have_twins(self, some: Flags, rest: Flags, amount: Reals) -> bool:
        """Whether each of some rows has one among the rest with its claim and its amount."""
        marks = self.keys * MIXER + amount.view(np.uint64)
        return bool(some.any() and np.isin(marks[some], marks[rest]).all())
