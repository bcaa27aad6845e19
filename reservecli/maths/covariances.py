"""Whether numbers can be covariances, and linear systems in those of a stationary sequence."""

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import EPSILON, Flags, Reals

# Rounding must not make a singular covariance invalid. This is on the scale of a correlation.
SLACK = 1e-9

# Conjugate gradients stop near rounding, or after about a minute's worth of the longest history.
_RESIDUAL = 1e-14
_MOST_ITERATIONS = 20_000


def toeplitz(lagged: Reals) -> Reals:
    """The matrix with r₀, r₁, ... on its diagonals."""
    places = np.arange(lagged.size)
    return np.asarray(lagged[abs(places[:, None] - places)])


def is_semidefinite(matrix: Reals) -> bool:
    """Whether a symmetric matrix is a covariance."""
    varies = matrix.diagonal() > 0
    if matrix[~varies].any():
        return False
    spread = np.sqrt(matrix.diagonal()[varies])
    correlation = matrix[np.ix_(varies, varies)] / np.outer(spread, spread)
    return bool(np.linalg.eigvalsh(correlation).min(initial=0) >= -SLACK)


def valid_periods(lagged: Reals, most: int) -> int:
    """Over how many periods, up to `most`, r₀, r₁, ... and then zeros are an autocovariance.

    Schur's recursion finds the partial correlations, which must lie within ±1, and needs no matrix.
    """
    if lagged[0] <= 0:
        return int(np.flatnonzero(lagged).min(initial=most))
    forward = np.append(1 + SLACK, lagged[1:] / lagged[0])
    backward = np.append(forward[1:], 0)
    for periods in range(1, most):
        if abs(backward[0]) >= forward[0]:
            return periods
        partial = backward[0] / forward[0]
        forward, backward[:-1] = forward - partial * backward, (backward - partial * forward)[1:]
    return most


def solve_stationary(lagged: Reals, kept: Flags, right: Reals) -> Reals:
    """Solve the `kept` rows and columns of a positive definite Toeplitz system. The other unknowns are 0.

    Levinson's recursion allows no gaps and costs n². Conjugate gradients allow them, and cost n log n a step
    by FFT. With the nearest circulant matrix (T. Chan's) as preconditioner they need few steps.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    size = lagged.size
    lagged, right = lagged / lagged[0], right / lagged[0]
    share = np.arange(size) / size

    def circulant(column: Reals, inverted: bool = False) -> "LinearOperator[np.float64]":
        spectrum = np.fft.rfft(column).real
        if inverted:
            spectrum = 1 / np.maximum(spectrum, EPSILON)

        def times(vector: Reals) -> Reals:
            return kept * np.fft.irfft(spectrum * np.fft.rfft(vector, column.size), column.size)[:size]

        return LinearOperator((size, size), matvec=times, dtype=np.float64)

    padding = np.zeros(2 ** (2 * size - 1).bit_length() - 2 * size + 1)
    system = circulant(np.concatenate([lagged, padding, lagged[:0:-1]]))
    inverse = circulant((1 - share) * lagged + share * np.roll(lagged[::-1], 1), inverted=True)
    with np.errstate(all="ignore"):
        scale = abs(kept * right).max() or 1.0
        solution, failed = cg(
            system, kept * right / scale, rtol=_RESIDUAL, maxiter=_MOST_ITERATIONS, M=inverse
        )
    if failed:
        raise AccuracyError(
            "the periods are too nearly alike to tell their weights apart. Use fewer of them."
        )
    return np.asarray(solution * scale, dtype=float)
