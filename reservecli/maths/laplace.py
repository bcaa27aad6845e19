"""The mode of a smooth log density of a few parameters, and the normal law that matches it there.

This is Newton's method with one batched call for each step. Importing SciPy's optimisers would take longer
than the whole fit.
"""

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import LogDensity, Reals

# From parameters as [point, parameter] to a value for each point.

# Of the central differences: the parameters are logarithms, so rounding and truncation are both near 1e-7.
_STEP = 1e-3
_MOST_STEPS = 100
# The shares of a Newton step that are tried.
_LENGTHS = 0.5 ** np.arange(12)
# A gain in the log density of this much is a step of a thousandth of a standard error.
_SETTLED = 1e-6


@frozen(eq=False)
class LaplaceApproximation:
    """θ ≈ N(θ̂, H⁻¹), where H is minus the Hessian of the log density at its mode θ̂.

    θ̂ is `mode`. `covariance_root` is R with RᵀR = H⁻¹: each row is an independent change of the parameters by
    one standard deviation.
    """

    mode: Reals
    log_density: float
    covariance_root: Reals


def fit_map(
    log_likelihood: LogDensity, centre: Reals, spread: Reals, start: Reals | None = None
) -> LaplaceApproximation:
    """The posterior's mode, under independent normal priors."""

    def posterior(points: Reals) -> Reals:
        with np.errstate(all="ignore"):
            values = log_likelihood(points) - 0.5 * (((points - centre) / spread) ** 2).sum(axis=1)
        return np.where(np.isfinite(values), values, -1e300)

    mode = centre if start is None else start
    for _ in range(_MOST_STEPS):
        density, gradient, root = _local_expansion(posterior, mode, float(spread.max(initial=1)))
        step = root.T @ (root @ gradient)
        trials = mode + np.outer(_LENGTHS, step / max(np.abs(step).max(initial=0), 1))
        densities = posterior(trials)
        if densities.max() < density + _SETTLED:
            break
        mode, density = trials[densities.argmax()], float(densities.max())
    return LaplaceApproximation(mode, density, root)


def _local_expansion(function: LogDensity, mode: Reals, widest: float) -> tuple[float, Reals, Reals]:
    """The value, the gradient and the covariance root. No error is wider than the widest prior."""
    size, steps = len(mode), _STEP * np.eye(len(mode))
    rows, columns = np.triu_indices(size, 1)
    pairs = steps[rows] + steps[columns]
    values = function(mode + np.vstack([np.zeros((1, size)), steps, -steps, pairs, -pairs]))
    up, down, both_up, both_down = np.split(values[1:] - values[0], [size, 2 * size, 2 * size + len(pairs)])
    differences = np.diag(2 * (up + down))
    differences[rows, columns] = differences[columns, rows] = (
        both_up + both_down - (up + down)[rows] - (up + down)[columns]
    )
    curvatures, directions = np.linalg.eigh(np.clip(-differences / (2 * _STEP**2), -1e100, 1e100))
    widths = np.maximum(np.abs(curvatures), widest**-2) ** -0.5
    # The sign of an eigenvector is arbitrary, and the same data must give the same spec.
    signs = np.sign(directions.T @ np.arange(1, size + 1) ** 0.5 + 1e-12)
    return (
        float(values[0]),
        np.clip((up - down) / (2 * _STEP), -1e100, 1e100),
        (signs * widths)[:, None] * directions.T,
    )


def principal(errors: Reals, effects: Reals, most: int) -> Reals:
    """The few combinations of the errors that hold nearly all of their effects, which are rows too."""
    if len(errors) <= most:
        return errors
    turn = np.linalg.svd(effects, full_matrices=False)[0].T[:most]
    return np.asarray(np.sign(turn @ effects.sum(axis=1) + 1e-300)[:, None] * turn @ errors)
