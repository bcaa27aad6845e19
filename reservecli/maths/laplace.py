"""The peak of a smooth log density of a few parameters, and the normal law that matches it there.

This is Newton's method with one batched call for each step. Importing SciPy's optimisers would take longer
than the whole fit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reservecli.maths.arrays import Reals

# From parameters as [point, parameter] to a value for each point.
LogDensity = Callable[[Reals], Reals]

_STEP = 1e-3
_MOST_STEPS = 100
_LENGTHS = 0.5 ** np.arange(12)
# A gain in the log density of this much is a step of a thousandth of a standard error.
_SETTLED = 1e-6


@dataclass(frozen=True, eq=False)
class LaplaceApproximation:
    """Each row of `errors` is an independent change of the parameters by one standard deviation."""

    place: Reals
    height: float
    errors: Reals


def fit_map(
    log_likelihood: LogDensity, centre: Reals, spread: Reals, start: Reals | None = None
) -> LaplaceApproximation:
    """The posterior's peak, under independent normal priors."""

    def posterior(points: Reals) -> Reals:
        with np.errstate(all="ignore"):
            values = log_likelihood(points) - 0.5 * (((points - centre) / spread) ** 2).sum(axis=1)
        return np.where(np.isfinite(values), values, -1e300)

    place = centre if start is None else start
    for _ in range(_MOST_STEPS):
        height, slope, errors = _surroundings(posterior, place, float(spread.max(initial=1)))
        step = errors.T @ (errors @ slope)
        trials = place + np.outer(_LENGTHS, step / max(np.abs(step).max(initial=0), 1))
        heights = posterior(trials)
        if heights.max() < height + _SETTLED:
            break
        place, height = trials[heights.argmax()], float(heights.max())
    return LaplaceApproximation(place, height, errors)


def _surroundings(function: LogDensity, place: Reals, widest: float) -> tuple[float, Reals, Reals]:
    """The value, the gradient and the errors. No error is wider than the widest prior."""
    size, steps = len(place), _STEP * np.eye(len(place))
    rows, columns = np.triu_indices(size, 1)
    pairs = steps[rows] + steps[columns]
    values = function(place + np.vstack([np.zeros((1, size)), steps, -steps, pairs, -pairs]))
    up, down, both_up, both_down = np.split(values[1:] - values[0], [size, 2 * size, 2 * size + len(pairs)])
    bends = np.diag(2 * (up + down))
    bends[rows, columns] = bends[columns, rows] = (
        both_up + both_down - (up + down)[rows] - (up + down)[columns]
    )
    curvatures, directions = np.linalg.eigh(np.clip(-bends / (2 * _STEP**2), -1e100, 1e100))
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
