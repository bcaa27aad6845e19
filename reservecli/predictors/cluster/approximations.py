"""Rolski and Tomanek's approximations: the future under the saddlepoint's tilt, and its normal limit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.errors import InputError
from reservecli.maths import normal
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.conditioning import tilting
from reservecli.predictors.cluster.conditioning.axes import ObservedRange
from reservecli.predictors.cluster.conditioning.conditioner import centred
from reservecli.predictors.cluster.conditioning.contour import Contour
from reservecli.predictors.cluster.conditioning.posterior import MixtureTerm, Posterior
from reservecli.predictors.cluster.conditioning.tilting import Past
from reservecli.predictors.cluster.engine import Solution
from reservecli.predictors.cluster.moments import Moments, moments_at_nodes

# In standard deviations' reciprocals. The complex step's error is its square.
_STEP = 1e-6
# In squared steps of its lattice. A total with less variance is certain, and explains nothing.
_CERTAIN = 1e-9


def at_saddlepoint(past: Past, observed: Sequence[ObservedRange], wide: bool) -> Posterior:
    """The contour, shrunk to its centre. Rolski and Tomanek (2014), Conjecture 1 and (4.3).

        E[Φ | S(v) = k] ≈ E_θ Φ

    θ is `tilt.theta`, which makes E_θ S(v) = k, and Φ is any figure of the future.
    """
    if not all(each.is_point for each in observed):
        raise InputError("the saddlepoint and normal methods need one total paid, not a range.", ("method",))
    tilt, moving = centred(past, observed)
    if moving:
        target = np.zeros(2)
        target[[each.axis for each in moving]] = [each.low[0] for each in moving]
        tilt = tilting.polished(tilt, target, [each.axis for each in moving])
    return Posterior((MixtureTerm(tilt, Contour.centre()),))


def corrected(solution: Solution) -> Moments:
    """The variance of the future R given S = k. Rolski and Tomanek (2014), (4.4), corrected.

        b² = Var_θ R − Cov_θ(R, S)² / Var_θ S

    The paper omits the last term, which is what the observation explains. Var_θ R is `found.variances`, and
    the `covariances` are the derivatives of E_θ R in θ, by a complex step.
    """
    tilt, found = solution.posterior.terms[0].tilt, solution.moments
    axes = [
        each.axis
        for each in solution.observed
        if each.high[0] and tilt.covariance[each.axis, each.axis] > _CERTAIN * each.span**2
    ]
    if not axes:
        return found
    scales = np.sqrt(tilt.covariance.diagonal()[axes])
    steps = np.zeros((len(axes), 2), dtype=complex)
    steps[range(len(axes)), axes] = 1j * _STEP / scales
    covariances = (
        moments_at_nodes(
            MixtureTerm(tilt, replace(Contour.centre(), steps=steps)), solution.prior.unreported
        )[0].imag
        / _STEP
    )
    inverse = np.linalg.pinv(tilt.covariance[np.ix_(axes, axes)] / np.outer(scales, scales))
    return replace(
        found, variances=found.variances - np.einsum("a...,ab,b...->...", covariances, inverse, covariances)
    )


def normal_quantiles(mean: float, variance: float | None, levels: Reals) -> tuple[Reals, Reals]:
    """The quantile a + bz and the TVaR a + b φ(z)/(1 − level). Rolski and Tomanek (2014), (4.7).

    That is their normal limit, with a the `mean`, b² the `variance` and z the `scores`.
    """
    if variance is None:
        raise InputError(
            "the normal method has no quantiles where the variance is infinite. Use exact.", ("method",)
        )
    scores = normal.quantile(levels)
    tails = normal.density(scores) / (1 - levels)
    return mean + math.sqrt(variance) * scores, mean + math.sqrt(variance) * tails
