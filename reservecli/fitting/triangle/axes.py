"""The origins, ages and diagonals of a table. Time is in years."""

from functools import cached_property

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals

# The tail's cells end this many years after the last age.
_TAIL_YEARS = np.array([0.25, 0.5, 1, 2, 3, 4.5, 6.5, 10, 15, 25])
# The data's rate of revising case reserves is carried into the tail, where it fades over this many years.
_REVISION_YEARS = 2.0


@frozen(eq=False)
class Axes:
    """`exposure` is NaN where it is unknown."""

    origin_length: float
    exposure: Reals
    ages: Reals  # those of the data, and then those of the tail
    diagonal: Integers  # [origin, age of the data], counted from 0
    diagonal_ends: Reals  # how long before the valuation

    @property
    def width(self) -> int:
        """The number of the data's ages."""
        return int(self.diagonal.shape[1])

    @cached_property
    def steps(self) -> Reals:
        """The length of each age's cell."""
        return np.diff(self.ages, prepend=0)

    @cached_property
    def revising(self) -> Reals:
        """The same, for the revision of case reserves."""
        beyond = self.ages[self.width - 1 :] - self.ages[self.width - 1]
        return np.append(
            self.steps[: self.width], -_REVISION_YEARS * np.diff(np.exp(-beyond / _REVISION_YEARS))
        )

    @cached_property
    def delays(self) -> tuple[Reals, Reals]:
        """Each cell's span of delays and their mean, with claims spread evenly over the origin."""
        ends = np.append(0, self.ages)
        late = np.maximum(ends - self.origin_length, 0)
        span = np.diff(ends**2 - late**2) / (2 * self.origin_length)
        return span, np.diff(ends**3 - late**3) / (6 * self.origin_length) / span


def axes_of(triangle: Triangle, exposure: Reals, with_tail: bool) -> Axes:
    origins, ages = triangle.origins, triangle.ages
    ends = np.minimum(origins.months * np.arange(origins.count)[:, None] + ages, origins.elapsed)
    times, diagonal = np.unique(ends.round(6), return_inverse=True)
    return Axes(
        origin_length=origins.months / 12,
        exposure=exposure,
        ages=np.append(ages / 12, ages[-1] / 12 + _TAIL_YEARS if with_tail else []),
        diagonal=diagonal.reshape(ends.shape),
        diagonal_ends=np.maximum(origins.elapsed - times, 0) / 12,
    )
