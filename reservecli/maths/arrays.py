"""Array types, and the complex functions that NumPy lacks or computes with cancellation."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)
TINY = 1e-300


def log1p(z: Complexes) -> Complexes:
    """log(1 + z), right near 0 and finite at −1. SciPy's would double the start-up time."""
    x, y = z.real, z.imag
    growth = x * (2 + x) + y * y
    near = 0.5 * np.log1p(np.maximum(growth, -0.5))
    size = np.where(growth > -0.5, near, np.log(np.hypot(1 + x, y) + TINY))
    return size + 1j * np.arctan2(y, 1 + x)
