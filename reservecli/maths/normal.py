"""The standard normal law. Importing SciPy for it would cost more than a hundred predictions."""

import math
from statistics import NormalDist

import numpy as np

from reservecli.maths.arrays import TINY, Reals

# The largest level that has a finite quantile.
_NEARLY_ONE = 1 - 1e-16

_erfc = np.frompyfunc(math.erfc, 1, 1)
_inverse = np.frompyfunc(NormalDist().inv_cdf, 1, 1)


def survival(z: Reals | float) -> Reals:
    """1 − Φ(z), with full relative accuracy far out."""
    return np.asarray(np.asarray(_erfc(z / math.sqrt(2)), dtype=float) / 2)


def cdf(z: Reals | float) -> Reals:
    """Φ(z)."""
    return survival(-z)


def density(z: Reals) -> Reals:
    """φ(z)."""
    return np.asarray(np.exp(z * z / -2) / math.sqrt(math.tau))


def quantile(levels: Reals | float) -> Reals:
    """Φ⁻¹(level), which is kept finite at 0 and at 1."""
    return np.asarray(_inverse(np.clip(levels, TINY, _NEARLY_ONE)), dtype=float)
