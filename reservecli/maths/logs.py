"""Arithmetic on numbers that are held as their logarithms."""

from collections.abc import Sequence

import numpy as np

from reservecli.maths.arrays import Reals


def ceiling(logs: Reals, axis: int | tuple[int, ...] = -1) -> Reals:
    """The largest finite entry along an axis, which is kept, or 0 where there is none."""
    top = np.max(logs, axis=axis, keepdims=True, where=np.isfinite(logs), initial=-np.inf)
    return np.where(top > -np.inf, top, 0)


def log_sum(logs: Reals, axis: int | tuple[int, ...] = -1) -> Reals:
    """log Σ exp, which is −∞ for an empty sum."""
    top = ceiling(logs, axis)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis))


def log_distance(first: Reals, second: Reals | float) -> Reals:
    """log |exp(first) − exp(second)|."""
    distance = np.maximum(first, second) + np.log(-np.expm1(-np.abs(first - second)))
    return np.where(first == second, -np.inf, distance)


def log_product(first: Reals, second: Reals) -> Reals:
    """A product in which 0 times anything, known or not, is 0."""
    return np.where((first == -np.inf) | (second == -np.inf), -np.inf, first + second)


def rescaled(sums: Sequence[Reals], scales: Sequence[Reals], infinite: Sequence[Reals], count: int) -> Reals:
    """The logs of sums that were taken in units of exp(scale). An overflow is no true infinity."""
    rows = [
        np.where(endless, np.inf, np.where(total < np.inf, np.log(total) + scale.ravel(), np.nan))
        for total, scale, endless in zip(sums, scales, infinite, strict=True)
    ]
    return np.array([row + np.zeros(count) for row in rows])
