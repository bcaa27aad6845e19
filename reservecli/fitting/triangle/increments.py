"""A cumulative table as the increments that the regression sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reservecli.errors import InputError
from reservecli.maths.arrays import TINY, Flags, Integers, Reals

# Fewer cannot show a level, a pattern and a spread.
FEWEST_CELLS = 3
# Recoveries are a feature of the late ages when there are this many, and twice as many as payments.
_FEWEST_RECOVERIES = 5


@dataclass(frozen=True, eq=False)
class Increments:
    """One entry for each origin and age up to the origin's last known value.

    An increment across missing values spans several cells, and the fit shares it out among them.
    """

    origin: Integers
    age: Integers
    span: Integers  # which increment the cell belongs to
    amounts: Reals  # by span; a recovery is taken off the payments before it
    booked: Reals  # by span, as in the file

    @cached_property
    def alone(self) -> Flags:
        """The cells that were observed on their own."""
        return np.bincount(self.span)[self.span] == 1  # type: ignore[no-any-return]

    @cached_property
    def waiting(self) -> Flags:
        """The cells before which their origin had paid nothing, at the ages at which some origin pays."""
        filled = self.booked[self.span] != 0
        before = np.cumsum(filled) - filled
        first = before == before[np.searchsorted(self.origin, self.origin)]
        return self.alone & first & np.isin(self.age, self.age[filled])  # type: ignore[no-any-return]

    def shared_out(self, means: Reals) -> Reals:
        return means * (self.amounts / (np.bincount(self.span, means) + TINY))[self.span]


def cells_of(cumulative: Reals, active: Flags) -> Increments:
    """The cells of the active origins."""
    known = ~np.isnan(cumulative) & active[:, None]
    values = np.where(known, cumulative, np.inf)
    netted = np.maximum(np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1], 0)
    origin, age = np.nonzero(np.isfinite(netted))
    ends = known[origin, age]
    first = np.diff(origin[ends], prepend=-1) > 0

    def increments(table: Reals) -> Reals:
        return np.where(first, table[known], np.diff(table[known], prepend=0))

    return Increments(origin, age, np.cumsum(ends) - ends, increments(netted), increments(values))


def check_enough(cumulative: Reals, what: str) -> None:
    steps = np.diff(cumulative, axis=1)
    if not np.nan_to_num(cumulative).any():
        raise InputError(f"there are no {what} to fit: every value is zero or missing.")
    if np.isnan(steps).all():
        raise InputError(
            f"no origin has {what} at two ages in a row, so there is no development to fit. Give a longer "
            f"history, or a shorter --step."
        )
    cells = cells_of(cumulative, np.ones(len(cumulative), dtype=bool))
    if (count := np.count_nonzero(cells.amounts)) < FEWEST_CELLS:
        raise InputError(
            f"a fit needs {what} in at least {FEWEST_CELLS} cells, net of recoveries, and there are {count}. "
            f"Fit this book together with others like it."
        )


def rising_ages(cumulative: Reals) -> int:
    """How many ages come before those, if any, at which the cumulative mostly falls."""
    steps = np.nan_to_num(np.diff(cumulative, axis=1))

    def onward(by_step: Reals) -> Reals:
        return np.cumsum(by_step.sum(axis=0)[::-1])[::-1]

    def fall(count: Reals, others: Reals, total: Reals) -> Flags:
        return (count >= 2 * others) & (total < 0)

    downs, ups = (steps < 0).astype(float), (steps > 0).astype(float)
    falling = fall(downs.sum(axis=0), ups.sum(axis=0), steps.sum(axis=0))
    falling &= fall(onward(downs), onward(ups), onward(steps)) & (onward(downs) >= _FEWEST_RECOVERIES)
    return int(np.flatnonzero(falling).min(initial=steps.shape[1])) + 1
