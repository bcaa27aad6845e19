"""Rolski and Tomanek's approximations: the future under the saddlepoint's tilt, and its normal limit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from reservecli.errors import InputError
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.conditioning import tilting
from reservecli.predictors.cluster.conditioning.axes import ObservedRange
from reservecli.predictors.cluster.conditioning.conditioner import centred
from reservecli.predictors.cluster.conditioning.contour import Contour
from reservecli.predictors.cluster.conditioning.posterior import MixtureTerm, Posterior
from reservecli.predictors.cluster.conditioning.tilting import Past
from reservecli.predictors.cluster.engine import Solution
from reservecli.predictors.cluster.moments import Moments, cumulants

# In standard deviations' reciprocals. The complex step's error is its square.
_STEP = 1e-6


def at_saddlepoint(past: Past, seen: Sequence[ObservedRange], wide: bool) -> Posterior:
    """The contour, shrunk to its centre."""
    if not all(each.is_point for each in seen):
        raise InputError("the saddlepoint and normal methods need one total paid, not a range.", ("method",))
    tilt, moving = centred(past, seen)
    if moving:
        target = np.zeros(2)
        target[[each.axis for each in moving]] = [each.low[0] for each in moving]
        tilt = tilting.polished(tilt, target, [each.axis for each in moving])
    return Posterior((MixtureTerm(tilt, Contour.centre()),))


def corrected(solution: Solution) -> Moments:
    """The tilted variance less Cov²/Var, which is what the observation explains. Their (4.4) omits this."""
    tilt, found = solution.posterior.parts[0].tilt, solution.moments
    axes = [
        each.axis
        for each in solution.seen
        if each.high[0] and tilt.covariance[each.axis, each.axis] > 1e-9 * each.span**2
    ]
    if not axes:
        return found
    scales = np.sqrt(tilt.covariance.diagonal()[axes])
    steps = np.zeros((len(axes), 2), dtype=complex)
    steps[range(len(axes)), axes] = 1j * _STEP / scales
    covariances = (
        cumulants(MixtureTerm(tilt, replace(Contour.centre(), steps=steps)), solution.prior.unknown)[0].imag
        / _STEP
    )
    inverse = np.linalg.pinv(tilt.covariance[np.ix_(axes, axes)] / np.outer(scales, scales))
    return replace(
        found, variances=found.variances - np.einsum("a...,ab,b...->...", covariances, inverse, covariances)
    )


def normal_quantiles(mean: float, variance: float | None, levels: Reals) -> tuple[Reals, Reals]:
    if variance is None:
        raise InputError(
            "the normal method has no quantiles where the variance is infinite. Use exact.", ("method",)
        )
    law = NormalDist()
    scores = np.array([law.inv_cdf(level) for level in levels])
    tails = np.array([law.pdf(score) for score in scores]) / (1 - levels)
    return mean + math.sqrt(variance) * scores, mean + math.sqrt(variance) * tails
