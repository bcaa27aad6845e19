"""A triangle with longer origin periods, or fewer ages."""

from dataclasses import replace

import numpy as np

from reservecli.data.origins import SAME_TIME, calendar_of, periods_begun
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.maths.arrays import Reals


def regrouped(triangle: Triangle, months: int, step: int) -> Triangle:
    """Origins of `months` and ages `step` apart, still counted back from the valuation."""
    old = triangle.origins
    if (months, step) == (old.months, triangle.step):
        return triangle
    if months < old.months:
        raise InputError(f"origins of a {old.period} cannot be split. Leave it out.", ("--period",))
    if step % triangle.step or step > months:
        message = f"must be from the file's own {triangle.step} months up to an origin period. Leave it out."
        raise InputError(message, ("--step",))

    first = calendar_of(months, old.year_end).containing(old.first)
    starts = old.first - first + old.months * np.arange(old.count)
    group, offset = np.divmod(starts, months)
    origins = replace(
        old, first=first, count=int(group[-1]) + 1, months=months, elapsed=old.elapsed + starts[0]
    )
    ages = origins.elapsed - step * np.arange(periods_begun(origins.elapsed, step) - 1, -1, -1.0)
    ages = ages[ages <= max(triangle.ages[-1] + starts[0], ages[0]) + SAME_TIME]
    # Each old origin's column at each new age: below 0 it has not begun, and past the last it is not known.
    column = np.rint((ages - offset[:, None] - triangle.ages[0]) / triangle.step).astype(int)
    column = np.clip(column + 1, 0, triangle.ages.size + 1)

    def summed(values: Reals) -> Reals:
        total = np.zeros((origins.count, *values.shape[1:]))
        np.add.at(total, group, values)
        return total

    def table(values: Reals) -> Reals:
        padded = np.pad(values, ((0, 0), (1, 1)), constant_values=(0, np.nan))
        return summed(np.take_along_axis(padded, column, axis=1))

    exposure = None if triangle.exposure is None else summed(triangle.exposure)
    return replace(triangle.mapped(table), origins=origins, ages=ages, step=step, exposure=exposure)
