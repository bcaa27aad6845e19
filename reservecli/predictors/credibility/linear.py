"""The best linear forecast a₀ + Σ aᵢNᵢ of the sum of the next counts: Albrecht's (9) and (10).

The weights depend on which periods were observed and not on the counts, so risks with one pattern share them.
"""

from dataclasses import dataclass

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import EPSILON, Flags, Integers, Reals
from reservecli.maths.covariances import solve_stationary, toeplitz
from reservecli.spec.credibility.polya import GammaMixed
from reservecli.spec.credibility.process import Process
from reservecli.spec.credibility.stationary import Stationary

TOLERANCE = 1e-8

# Up to this many periods a matrix is quicker than iterating.
_SHORT = 200
# The matrices that are solved in one call hold about this many numbers.
_BATCH = 2**20


@dataclass(frozen=True, eq=False)
class Weights:
    """A row for each pattern. A period not observed has the coefficient 0."""

    intercept: Reals
    coefficients: Reals
    mse: Reals


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Of risks with equally long histories. Each risk has a `pattern`, which is its row of `weights`."""

    weights: Weights
    pattern: Integers
    prediction: Reals

    @property
    def mse(self) -> Reals:
        return self.weights.mse[self.pattern]


def forecast(process: Process, counts: Reals, ahead: int) -> Forecasts:
    """From counts[risk, period], with NaN where a period was not observed."""
    seen, pattern = patterns(~np.isnan(counts))
    found = weights(process, seen, ahead)
    learnt = np.einsum("ij,ij->i", found.coefficients[pattern], np.nan_to_num(counts))
    return Forecasts(found, pattern, found.intercept[pattern] + learnt)


def patterns(seen: Flags) -> tuple[Flags, Integers]:
    """The distinct rows, and which of them each row is."""
    if (seen == seen[0]).all():
        return seen[:1], np.zeros(len(seen), dtype=np.int64)
    packed = np.ascontiguousarray(np.packbits(seen, axis=1))
    _, first, pattern = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    return seen[first], pattern


def weights(process: Process, seen: Flags, ahead: int) -> Weights:
    if isinstance(process, GammaMixed):
        return _polya(process, seen, ahead)
    past = seen.shape[1]
    means = process.expected(past + ahead)
    if isinstance(process, Stationary):
        coefficients, cross, spread = _stationary(process, seen, ahead)
    else:
        matrix = process.matrix(past + ahead)
        cross, spread = matrix[:past, past:].sum(axis=1), matrix[past:, past:].sum()
        coefficients = _solve(matrix[:past, :past] + np.diag(means[:past]), seen, cross)
    expected = means[past:].sum()
    mse = expected + spread - coefficients @ cross
    if not np.all(TOLERANCE * mse > EPSILON * (expected + spread)):
        raise _too_alike()
    return Weights(expected - coefficients @ means[:past], coefficients, mse)


def _polya(process: GammaMixed, seen: Flags, ahead: int) -> Weights:
    """(62), which solves the normal equations without their cancellation."""
    past, future = np.split(process.scales(seen.shape[1] + ahead), [-ahead])
    share = future.sum() / (process.rate + seen @ past)
    expected = process.shape / process.rate * future.sum()
    return Weights(process.shape * share, seen * share[:, None], expected * (1 + share))


def _stationary(process: Stationary, seen: Flags, ahead: int) -> tuple[Reals, Reals, float]:
    """The coefficients, each period's covariance with the future, and the future intensity's variance."""
    past = seen.shape[1]
    lagged = process.lagged(past + ahead)
    spread = ahead * lagged[0] + 2 * np.arange(ahead - 1, 0, -1) @ lagged[1:ahead]
    if not past:
        return np.zeros(seen.shape), np.zeros(0), spread
    cross = np.convolve(lagged[1:], np.ones(ahead), "valid")[::-1]
    of_counts = np.append(lagged[0] + process.level, lagged[1:past])
    if past <= _SHORT:
        return _solve(toeplitz(of_counts), seen, cross), cross, spread
    return np.array([solve_stationary(of_counts, row, cross) for row in seen]), cross, spread


def _solve(matrix: Reals, seen: Flags, cross: Reals) -> Reals:
    """A period not observed gets the equation aᵢ = 0, so that all patterns have systems of one size."""
    size = len(matrix)
    solutions = []
    for batch in np.array_split(seen, min(len(seen), 1 + len(seen) * size**2 // _BATCH)):
        systems = np.where(batch[:, :, None] & batch[:, None, :], matrix, np.eye(size))
        try:
            solutions.append(np.linalg.solve(systems, (batch * cross)[..., None])[..., 0])
        except np.linalg.LinAlgError:
            raise _too_alike() from None
    return np.concatenate(solutions) + 0.0  # Adding 0 turns −0 into 0.


def _too_alike() -> AccuracyError:
    return AccuracyError(
        f"the periods are so nearly alike that rounding spoils the forecast's error by more than "
        f"{TOLERANCE:g} of it. For a level that never changes, use `family: polya`.",
        ("process",),
    )
