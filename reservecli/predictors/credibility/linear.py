"""The best linear forecast a₀ + Σ aᵢNᵢ of the sum of the next counts.

The weights depend on which periods were observed and not on the counts, so risks with one pattern share them.
"""

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import EPSILON, Flags, Integers, Reals
from reservecli.maths.covariances import solve_stationary, toeplitz
from reservecli.spec.credibility.polya import GammaMixed
from reservecli.spec.credibility.process import Process
from reservecli.spec.credibility.stationary import Stationary

# The stated relative accuracy of `mse`, and of a log probability.
TOLERANCE = 1e-8

# Up to this many periods a matrix is quicker than iterating.
_SHORT = 200
# The matrices that are solved in one call hold about this many numbers.
_BATCH = 2**20


@frozen(eq=False)
class Weights:
    """A row for each pattern. A period not observed has the coefficient 0."""

    intercept: Reals
    coefficients: Reals
    mse: Reals


@frozen(eq=False)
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
    observed, pattern = patterns(~np.isnan(counts))
    found = weights(process, observed, ahead)
    weighted_counts = np.einsum("ij,ij->i", found.coefficients[pattern], np.nan_to_num(counts))
    return Forecasts(found, pattern, found.intercept[pattern] + weighted_counts)


def patterns(observed: Flags) -> tuple[Flags, Integers]:
    """The distinct rows, and which of them each row is."""
    if (observed == observed[0]).all():
        return observed[:1], np.zeros(len(observed), dtype=np.int64)
    packed = np.ascontiguousarray(np.packbits(observed, axis=1))
    _, first, pattern = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    return observed[first], pattern


def weights(process: Process, observed: Flags, ahead: int) -> Weights:
    """The solution of the normal equations. Albrecht (1985), (9) to (11), with the moments (5).

        aᵢmᵢ + Σⱼ rᵢⱼaⱼ = rᵢ,ₙ₊₁        a₀ = mₙ₊₁ − Σ aᵢmᵢ

    mᵢ is `means`, rᵢⱼ is `matrix`, rᵢ,ₙ₊₁ is `covariances`, summed over the horizon, and aᵢ is
    `coefficients`. The recursive forecasts of the paper's examples are this solution for their own moments.
    """
    if isinstance(process, GammaMixed):
        return _polya(process, observed, ahead)
    past = observed.shape[1]
    means = process.expected(past + ahead)
    if isinstance(process, Stationary):
        coefficients, covariances, future_variance = _stationary(process, observed, ahead)
    else:
        matrix = process.matrix(past + ahead)
        covariances, future_variance = matrix[:past, past:].sum(axis=1), matrix[past:, past:].sum()
        coefficients = _solve(matrix[:past, :past] + np.diag(means[:past]), observed, covariances)
    expected = means[past:].sum()
    mse = expected + future_variance - coefficients @ covariances
    if not np.all(TOLERANCE * mse > EPSILON * (expected + future_variance)):
        raise _too_alike()
    return Weights(expected - coefficients @ means[:past], coefficients, mse)


def _polya(process: GammaMixed, observed: Flags, ahead: int) -> Weights:
    """The exact conditional mean, which is linear. Albrecht (1985), (62).

        E[Nₙ₊₁ | N₁, ..., Nₙ] = (p + Σ Nᵢ) aₙ₊₁ / (b + Σ aᵢ)

    p is `process.shape`, b is `process.rate`, the aᵢ are `past`, and the fraction is `share`. It solves the
    normal equations without their cancellation.
    """
    past, future = np.split(process.scales(observed.shape[1] + ahead), [-ahead])
    share = future.sum() / (process.rate + observed @ past)
    expected = process.shape / process.rate * future.sum()
    return Weights(process.shape * share, observed * share[:, None], expected * (1 + share))


def _stationary(process: Stationary, observed: Flags, ahead: int) -> tuple[Reals, Reals, float]:
    """a(n) = C⁻¹(n) r̃(n). Albrecht (1985), (21), which the Theorem (28) to (30) solves by recursion.

    C is the Toeplitz matrix of `of_counts`, and r̃ is `covariances`. We solve directly, since the recursion
    allows no gaps. Gives a, r̃, and the future intensity's variance, from which follows the error s(n) of
    (26) and of the Corollary (33).
    """
    past = observed.shape[1]
    lagged = process.lagged(past + ahead)
    future_variance = ahead * lagged[0] + 2 * np.arange(ahead - 1, 0, -1) @ lagged[1:ahead]
    if not past:
        return np.zeros(observed.shape), np.zeros(0), future_variance
    covariances = np.convolve(lagged[1:], np.ones(ahead), "valid")[::-1]
    of_counts = np.append(lagged[0] + process.level, lagged[1:past])
    if past <= _SHORT:
        return _solve(toeplitz(of_counts), observed, covariances), covariances, future_variance
    return (
        np.array([solve_stationary(of_counts, row, covariances) for row in observed]),
        covariances,
        future_variance,
    )


def _solve(matrix: Reals, observed: Flags, covariances: Reals) -> Reals:
    """A period not observed gets the equation aᵢ = 0, so that all patterns have systems of one size."""
    size = len(matrix)
    solutions = []
    for batch in np.array_split(observed, min(len(observed), 1 + len(observed) * size**2 // _BATCH)):
        # [pattern, period, period].
        systems = np.where(batch[:, :, None] & batch[:, None, :], matrix, np.eye(size))
        try:
            solutions.append(np.linalg.solve(systems, (batch * covariances)[..., None])[..., 0])
        except np.linalg.LinAlgError:
            raise _too_alike() from None
    return np.concatenate(solutions) + 0.0  # Adding 0 turns −0 into 0.


def _too_alike() -> AccuracyError:
    return AccuracyError(
        f"the periods are so nearly alike that rounding spoils the forecast's error by more than "
        f"{TOLERANCE:g} of it. For a level that never changes, use `family: polya`.",
        ("process",),
    )
