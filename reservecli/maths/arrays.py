"""Array types, and the complex functions that NumPy lacks or computes with cancellation."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
LogDensity = Callable[[Reals], Reals]

EPSILON = float(np.finfo(float).eps)
TINY = 1e-300
# On fewer numbers than this, NumPy's cost for each call outweighs that for each number.
_MANY = 400


def log1p(z: Complexes) -> Complexes:
    """log(1 + z), right near 0 and finite at −1. SciPy's would double the start-up time."""
    x, y = z.real, z.imag
    growth = x * (2 + x) + y * y
    near = 0.5 * np.log1p(np.maximum(growth, -0.5))
    found, shifted = np.empty(z.shape, dtype=complex), 1 + x
    found.real, found.imag = near, np.arctan2(y, shifted)
    if (far := ~(growth > -0.5)).any():
        found.real[far] = np.log(np.hypot(shifted[far], y[far]) + TINY)
    return found


def expm1(z: Complexes) -> Complexes:
    """exp(z) − 1. On many numbers this is twice as quick as NumPy's, by the tangent of half the angle."""
    if z.size < _MANY:
        return np.expm1(z)
    growth, tangent = np.expm1(z.real), np.tan(z.imag / 2)
    found = np.empty(z.shape, dtype=complex)
    found.imag = sine = 2 * tangent * (1 + growth) / (1 + tangent * tangent)
    found.real = growth - sine * tangent
    return found
