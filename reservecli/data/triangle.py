"""A run-off triangle: cumulative values by origin and age."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from reservecli.classical.development import latest_columns
from reservecli.data.origins import SAME_TIME, Origins
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.measures import MEASURES, Measure


@frozen(eq=False)
class Triangle:
    """Cumulative values, indexed [origin, age]. NaN is a cell in the future or missing from the file."""

    origins: Origins
    ages: Reals  # months, counted back from the valuation
    step: int  # months between ages
    paid: Reals | None = None
    payment_count: Reals | None = None
    reported_count: Reals | None = None
    exposure: Reals | None = None  # by origin
    incurred: Reals | None = None  # paid plus case reserves

    @classmethod
    def of(
        cls,
        paid: ArrayLike | None,
        first_year: int = 2001,
        *,
        incurred: ArrayLike | None = None,
        payment_count: ArrayLike | None = None,
        reported_count: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> "Triangle":
        """A yearly triangle valued at the end of its last origin. Cells after that are dropped."""
        given = (paid, payment_count, reported_count, exposure, incurred)
        arrays = [None if values is None else np.array(values, dtype=float) for values in given]
        count, width = next(values.shape for values in arrays if values is not None and values.ndim == 2)
        origins = Origins(12 * first_year, count, 12, 12.0 * count)
        return cls(origins, 12.0 * np.arange(1, width + 1), 12, *arrays).cut(origins.elapsed)

    @property
    def measure(self) -> Measure:
        """What there is to reserve: amounts paid, or else incurred, or else payments, or else claims."""
        return next(name for name in MEASURES if getattr(self, name) is not None)

    @property
    def values(self) -> Reals:
        """The table of that measure."""
        table: Reals = getattr(self, self.measure)
        return table

    @property
    def due(self) -> Flags:
        """The cells that are not in the future."""
        return self.ages <= self.origins.ages[:, None] + SAME_TIME

    @property
    def latest(self) -> Integers:
        """Each origin's last known column, or −1."""
        return latest_columns(self.values)

    def cut(self, elapsed: float) -> "Triangle":
        """The triangle as it stood at an earlier diagonal."""
        origins = self.origins.at(elapsed)
        ages = self.ages[self.ages <= max(elapsed, self.ages[0]) + SAME_TIME]
        due = ages <= origins.ages[:, None] + SAME_TIME
        return replace(
            self.mapped(lambda values: np.where(due, values[: origins.count, : ages.size], np.nan)),
            origins=origins,
            ages=ages,
            exposure=None if self.exposure is None else self.exposure[: origins.count],
        )

    def mapped(self, change: Callable[[Reals], Reals]) -> "Triangle":
        """The same change made to each table of values."""
        tables = (self.paid, self.incurred, self.payment_count, self.reported_count)
        paid, incurred, payments, reported = (None if values is None else change(values) for values in tables)
        return replace(self, paid=paid, incurred=incurred, payment_count=payments, reported_count=reported)
