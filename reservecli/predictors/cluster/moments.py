"""Means and variances of the future: given the observations, and before them."""

from dataclasses import dataclass

import numpy as np

from reservecli.maths.arrays import Complexes, Reals
from reservecli.predictors.cluster.conditioning.posterior import MixtureTerm, Posterior
from reservecli.predictors.cluster.model.age_states import AgeStates

RBNS, IBNR, TOTAL = range(3)


@dataclass(frozen=True)
class Moments:
    """`means` and `variances` are [range, part, window], and `claims` is [range, part]."""

    means: Reals
    variances: Reals
    claims: Reals


def level(part: MixtureTerm, deltas: Complexes) -> tuple[float, Complexes]:
    """The shape and the mean of the mixing factor's gamma law at the nodes: ∞ and 1 without mixing."""
    past = part.tilt.past
    if past.shape is None:
        return np.inf, np.ones_like(deltas)
    if past.reported is not None:
        return past.shape + past.reported, np.full_like(
            deltas, (past.shape + past.reported) / (past.shape + past.known)
        )
    return past.shape, np.exp(part.tilt.cumulant / past.shape) / (1 - part.tilt.claims.mean * deltas)


def cumulants(part: MixtureTerm, unknown: AgeStates) -> tuple[Complexes, Complexes, Complexes]:
    """The future's means and variances, and the claims, as if each node were a tilt. Axes as in `Moments`."""
    past, (slope, bend) = part.tilt.past, part.slopes
    transforms = part.tilt.cell_transforms(part.changes)
    first, second = (transforms @ moment for moment in past.cells.future)
    late_first, late_second = (unknown.weights @ moment for moment in unknown.future)
    shape, factor = level(part, part.deltas)
    known, late = slope[:, None] * first, factor[:, None] * late_first
    known_variance = slope[:, None] * second + bend[:, None] * first**2
    late_variance = factor[:, None] * late_second + late**2 / shape
    # The factor moves both parts, unless the number of known claims is fixed.
    covariance = known * late / shape if past.reported is None else 0
    return (
        np.stack([known, late, known + late], axis=1),
        np.stack([known_variance, late_variance, known_variance + late_variance + 2 * covariance], axis=1),
        np.stack([slope * (1 + part.deltas), factor * unknown.weights.sum()], axis=1),
    )


def conditional(posterior: Posterior, unknown: AgeStates) -> Moments:
    weights = np.concatenate(
        [f[:, None] * part.terms for f, part in zip(posterior.factors, posterior.parts, strict=True)], axis=1
    )
    pieces = zip(*(cumulants(part, unknown) for part in posterior.parts), strict=True)
    means, variances, claims = (np.concatenate(piece) for piece in pieces)

    def average(values: Complexes) -> Reals:
        return np.asarray((weights @ values.reshape(len(values), -1)).real.reshape(-1, *values.shape[1:]))

    # Centred before squaring: in a large book the variance is lost in the square of the mean.
    centre = average(means)[len(weights) // 2]
    shift = average(means - centre)
    spreads = average(variances + (means - centre) ** 2) - shift**2
    # Where the observations fix the future, the two terms cancel but for their rounding.
    spreads[np.abs(spreads) < 1e-13 * np.abs(average(variances))] = 0
    return Moments(centre + shift, spreads, average(claims))
