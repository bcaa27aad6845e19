"""The chain ladder with Mack's (1993) standard error, and Cape Cod. No tail in either.

Both take cumulative values indexed [origin, age], with NaN for what is in the future or missing.
"""

from dataclasses import dataclass

import numpy as np

from reservecli.classical.development import latest_columns
from reservecli.maths.arrays import Integers, Reals


@dataclass(frozen=True, eq=False)
class Mack:
    """Factors and σ by step from age to age; the rest by origin. NaN is what the data cannot tell."""

    factors: Reals
    sigmas: Reals
    completed: Reals  # [origin, age]: as given up to each origin's latest cell, projected after it
    latest: Reals
    ultimate: Reals
    reserve: Reals
    std: Reals
    total_reserve: float
    total_std: float
    warnings: tuple[str, ...]


def mack(cumulative: Reals) -> Mack:
    """The volume-weighted chain ladder, and the root of its mean squared error of prediction.

    Mack's variance σ²C is defined for C > 0. It is taken as σ²|C|, so that a book with recoveries has
    one, and a step from a cell of zero counts in the factor but not in σ.
    """
    now, then, volume, factors = _steps(cumulative)
    variances = _variances(now, then, factors)
    column, latest = _latest(cumulative)
    completed = _projected(cumulative, factors, column)

    # Mack's sums over ages, multiplied out so that they never divide by a factor or a cell.
    ahead = np.where(np.arange(factors.size) >= column[:, None], np.nan_to_num(completed[:, :-1]), 0)
    process = variances * _to_ultimate(factors)[1:] ** 2
    estimation = process * _ratio(np.abs(now).sum(axis=0), volume**2, np.nan)
    process_error = _weighted(np.abs(ahead), process)
    errors = process_error + _weighted(ahead**2, estimation)
    total_error = process_error.sum() + _weighted(ahead.sum(axis=0, keepdims=True) ** 2, estimation)[0]

    reserve = completed[:, -1] - latest
    return Mack(
        factors=factors,
        sigmas=np.sqrt(variances),
        completed=completed,
        latest=latest,
        ultimate=completed[:, -1],
        reserve=reserve,
        std=np.where(column < 0, np.nan, np.sqrt(errors)),
        total_reserve=float(np.nansum(reserve)),
        total_std=float(np.sqrt(total_error)),
        warnings=_warnings(cumulative, volume, ahead, total_error),
    )


def cape_cod(cumulative: Reals, exposure: Reals) -> Reals:
    """The table completed at one loss ratio: all that is paid, over the exposure used up in paying it."""
    developed = _ratio(1, _to_ultimate(_steps(cumulative)[3]), np.nan)
    column, latest = _latest(cumulative)
    used = exposure * developed[column]
    counted = np.isfinite(used) & (column >= 0)
    loss_ratio = _ratio(latest[counted].sum(), used[counted].sum(), np.nan)
    projected = latest[:, None] + loss_ratio * (exposure[:, None] * developed - used[:, None])
    return np.where(np.arange(developed.size) > column[:, None], projected, cumulative)


def _steps(cumulative: Reals) -> tuple[Reals, Reals, Reals, Reals]:
    """The cells before and after each known step (zero elsewhere), the sums before, and the factors."""
    known = ~np.isnan(cumulative[:, :-1] + cumulative[:, 1:])
    now, then = np.where(known, cumulative[:, :-1], 0), np.where(known, cumulative[:, 1:], 0)
    volume = now.sum(axis=0)
    return now, then, volume, _ratio(then.sum(axis=0), volume, 1)


def _variances(now: Reals, then: Reals, factors: Reals) -> Reals:
    """σ² by step. One that rests on a single ratio follows Mack's rule from the two before it."""
    squares = _ratio((then - factors * now) ** 2, np.abs(now), 0).sum(axis=0)
    variances = _ratio(squares, np.maximum(np.count_nonzero(now, axis=0) - 1, 0), np.nan)
    for step in np.flatnonzero(np.isnan(variances)):
        if step >= 2:
            before, last = variances[step - 2 : step]
            variances[step] = np.min([_ratio(last**2, before, 0), before, last])
        elif step == 1:
            variances[step] = variances[0]
    return variances


def _latest(cumulative: Reals) -> tuple[Integers, Reals]:
    column = latest_columns(cumulative)
    return column, cumulative[np.arange(column.size), column]


def _projected(cumulative: Reals, factors: Reals, column: Integers) -> Reals:
    completed = cumulative.copy()
    for step, factor in enumerate(factors):
        open_ = column <= step
        completed[open_, step + 1] = completed[open_, step] * factor
    return completed


def _to_ultimate(factors: Reals) -> Reals:
    return np.append(np.cumprod(factors[::-1])[::-1], 1.0)


def _ratio(top: Reals | float, bottom: Reals | Integers | float, otherwise: float) -> Reals:
    return np.where(bottom == 0, otherwise, top / np.where(bottom == 0, 1, bottom))


def _weighted(weights: Reals, terms: Reals) -> Reals:
    """Sums by row, in which an unknown term does no harm where it has no weight."""
    return np.asarray(np.where(weights == 0, 0, weights * terms).sum(axis=1))


def _warnings(cumulative: Reals, volume: Reals, ahead: Reals, error: float) -> tuple[str, ...]:
    column, latest = _latest(cumulative)
    immature = column < volume.size
    found = {
        "With one age there is no development to project, so the reserve of 0 says nothing.": not volume.size,
        "A factor that no origin gives evidence for is taken as 1.": ahead[:, volume == 0].any(),
        "The chain ladder reserves nothing for an origin whose latest value is 0.": (
            (immature & (latest == 0)).any()
        ),
        "An origin with no values is left out of the chain ladder.": (column < 0).any(),
        "Some cumulative values are negative. Mack's error takes their size.": (cumulative < 0).any(),
        "There are too few ratios to estimate Mack's error.": np.isnan(error),
    }
    return tuple(warning for warning, applies in found.items() if applies)
