"""Ultimates that blend an origin's own figures with an expectation. All arrays are by origin.

C is `latest`, p is `developed`, the inverse of the factor to ultimate, and U₀ is `expected`.
"""

from reservecli.maths.arrays import Reals


def bornhuetter_ferguson(latest: Reals, developed: Reals, expected: Reals) -> Reals:
    """U = C + (1 − p) U₀. Bornhuetter and Ferguson (1972)."""
    return latest + (1 - developed) * expected


def benktander(latest: Reals, developed: Reals, expected: Reals) -> Reals:
    """U = C + (1 − p)(C + (1 − p) U₀): the same step taken twice. Benktander (1976)."""
    return bornhuetter_ferguson(latest, developed, bornhuetter_ferguson(latest, developed, expected))
