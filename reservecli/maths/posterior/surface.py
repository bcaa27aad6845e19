"""A smooth function on a box as a Chebyshev polynomial, to stand in where the function itself is dear."""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals

# Tried in turn on each axis, while the polynomial is still cheaper than the function.
_DEGREES = (11, 19, 33)
_MOST_POINTS = 5000


@frozen(eq=False)
class Surface:
    low: Reals
    high: Reals
    coefficients: Reals

    @classmethod
    def through(
        cls, function: Callable[[Reals], Reals], low: Reals, high: Reals, tolerance: float
    ) -> "Surface | None":
        """None unless the last coefficients along every axis are within the tolerance."""
        levels = np.zeros(len(low), dtype=int)
        while levels.max() < len(_DEGREES):
            degrees = np.where(low < high, np.take(_DEGREES, levels), 0)
            if (degrees + 1).prod() > _MOST_POINTS:
                break
            lines = [chebyshev.chebpts1(degree + 1) for degree in degrees]
            values = function(low + (high - low) * (1 + np.array(list(itertools.product(*lines)))) / 2)
            if not np.isfinite(values).all():
                break
            coefficients = values.reshape(degrees + 1)
            for line in lines:
                inverse = np.linalg.inv(chebyshev.chebvander(line, len(line) - 1))
                coefficients = np.tensordot(coefficients, inverse, (0, 1))
            tails = [np.abs(coefficients.swapaxes(0, k)[-2:]).max() for k in range(len(low))]
            rough = (np.array(tails) > tolerance) & (low < high)
            if not rough.any():
                return cls(low, high, coefficients)
            levels += rough
        return None

    def holds(self, points: Reals) -> Flags:
        return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=1))

    def __call__(self, points: Reals) -> Reals:
        width = np.where(self.low < self.high, self.high - self.low, 1)
        first, *others = (
            chebyshev.chebvander(column, size - 1)
            for column, size in zip(
                (2 * (points - self.low) / width - 1).T, self.coefficients.shape, strict=True
            )
        )
        values = np.tensordot(first, self.coefficients, 1)
        for basis in others:
            values = np.einsum("ij,ij...->i...", basis, values)
        return values
