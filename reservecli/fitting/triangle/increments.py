"""Cumulative tables as the cells that the regression sees."""

from functools import cached_property

import numpy as np

from reservecli.classical.development import latest_columns
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Flags, Integers, Reals

# Fewer cannot show a level, a pattern and a spread.
FEWEST_CELLS = 3
# Where this share of all that moved came back, nothing holds a prediction above 0.
_FREELY_SIGNED = 0.01


@frozen(eq=False)
class Increments:
    """One cell for each origin and age up to the origin's last known value, in the order of a table.

    An increment across missing values spans several cells. Amounts are in units of `unit`, the mean size of
    an origin, which makes the fit the same at any scale of money.
    """

    origin: Integers
    age: Integers
    span: Integers  # which increment the cell belongs to
    amounts: Reals  # by span
    outstanding: Reals | None  # the case reserves as [origin, age], NaN where they are unknown
    unit: float

    @cached_property
    def alone(self) -> Flags:
        """The cells that were observed on their own."""
        return np.bincount(self.span)[self.span] == 1  # type: ignore[no-any-return]

    @cached_property
    def signed(self) -> float:
        """From 0, where no increment is negative, to 1, where recoveries are a matter of course."""
        recovered = np.maximum(-self.amounts, 0).sum() / (np.abs(self.amounts).sum() + TINY)
        return min(float(recovered) / _FREELY_SIGNED, 1)

    @cached_property
    def opening(self) -> Reals:
        """The case reserves at each cell's start."""
        if self.outstanding is None:
            return np.zeros(self.age.size)
        return np.where(self.age > 0, self.outstanding[self.origin, self.age - 1], 0)


def increments_of(cumulative: Reals, outstanding: Reals | None, active: Flags) -> Increments:
    """The cells of the active origins."""
    known = ~np.isnan(cumulative) & active[:, None]
    reached = np.arange(known.shape[1]) <= latest_columns(np.where(known, 0, np.nan))[:, None]
    origin, age = np.nonzero(reached)
    ends = known[origin, age]
    amounts = np.where(
        np.diff(origin[ends], prepend=-1) > 0, cumulative[known], np.diff(cumulative[known], prepend=0)
    )
    sizes = np.abs(np.where(known, cumulative, 0))
    if outstanding is not None:
        sizes = np.fmax(sizes, np.abs(cumulative + outstanding) * known)
    unit = float(sizes.max(axis=1)[known.any(axis=1)].mean())
    case = None if outstanding is None else outstanding / unit
    return Increments(origin, age, np.cumsum(ends) - ends, amounts / unit, case, unit)


def check_enough(cumulative: Reals, what: str) -> None:
    if not np.nan_to_num(cumulative).any():
        raise InputError(f"there are no {what} to fit: every value is zero or missing.")
    if np.isnan(np.diff(cumulative, axis=1)).all():
        raise InputError(
            f"no origin has {what} at two ages in a row, so there is no development to fit. Give a longer "
            f"history, or a shorter --step."
        )
    if not (cumulative > 0).any():
        raise InputError(
            f"the {what} never add up to more than zero. If claims are negative here, change the sign."
        )
    amounts = increments_of(cumulative, None, np.ones(len(cumulative), dtype=bool)).amounts
    if (count := np.count_nonzero(amounts)) < FEWEST_CELLS:
        raise InputError(
            f"a fit needs {what} in at least {FEWEST_CELLS} cells, and there are {count}. Fit this book "
            f"together with others like it."
        )
