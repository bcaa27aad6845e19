"""A triangle's cells as a flat list, whether the file is long or wide."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals


@frozen(eq=False)
class PlacedCells:
    """Where each cell stands in the file and in the calendar, and what it holds, in the order of the rows.

    Until `ages` has put them on the calendar, `start` and `time` are the origin and age as written.
    """

    row: Integers
    column: Integers  # of its age, or in a wide triangle of its value
    start: Integers  # the month that starts its origin
    time: Reals  # the moment of which it speaks, in months on the same scale
    values: Mapping[str, Reals]  # by role
    months: int = 12  # in an origin period
    lag: int | None = None  # the months in a lag, where the ages are lags
    role: Integers | None = None  # its place in `values`, where each cell is of one role alone

    def __getitem__(self, chosen: Flags | Integers) -> "PlacedCells":
        values = {role: each[chosen] for role, each in self.values.items()}
        return replace(
            self,
            row=self.row[chosen],
            column=self.column[chosen],
            start=self.start[chosen],
            time=self.time[chosen],
            values=values,
            role=None if self.role is None else self.role[chosen],
        )

    @property
    def known(self) -> Flags:
        return np.asarray(np.any([~np.isnan(each) for each in self.values.values()], axis=0))

    @property
    def nonzero(self) -> Flags:
        return np.asarray(np.any([np.abs(each) > 0 for each in self.values.values()], axis=0))


def first_repeat(keys: Integers) -> tuple[int, int] | None:
    """The places of the first key to come twice, the earlier one first."""
    first = np.unique(keys, return_index=True)[1]
    if first.size == keys.size:
        return None
    later = int(np.setdiff1d(np.arange(keys.size), first)[0])
    return int(np.argmax(keys == keys[later])), later
