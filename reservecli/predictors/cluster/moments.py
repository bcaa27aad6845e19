"""Means and variances of the future: given the observations, and before them."""

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Complexes, Reals
from reservecli.predictors.cluster.conditioning.posterior import MixtureTerm, Posterior
from reservecli.predictors.cluster.model.age_states import AgeStates

RBNS, IBNR, TOTAL = range(3)

# E Y and E Y² as [state, figure], for some figures Y of one claim's future: reported, and then unreported.
ClaimMoments = tuple[tuple[Reals, Reals], tuple[Reals, Reals]]
# A difference of variances that is this share of them is their rounding.
_CANCELLED = 1e-13


@frozen
class Moments:
    """`means` and `variances` are [range, part, window], and `claims` is [range, part]."""

    means: Reals
    variances: Reals
    claims: Reals


def mixing_posterior(term: MixtureTerm, deltas: Complexes) -> tuple[float, Complexes]:
    """The shape and the mean of the mixing factor's gamma law at the nodes: ∞ and 1 without mixing.

    Given n reported claims it has shape α + n and rate α + E N̂(t), where α = cv⁻² is `past.shape`.
    """
    past = term.tilt.past
    if past.shape is None:
        return np.inf, np.ones(len(deltas), dtype=complex)
    if past.reported is not None:
        return past.shape + past.reported, np.full_like(
            deltas, (past.shape + past.reported) / (past.shape + past.expected_reported)
        )
    return past.shape, np.exp(term.tilt.cumulant / past.shape) / (1 - term.tilt.claims.mean * deltas)


def moments_at_nodes(
    term: MixtureTerm, unreported: AgeStates, figures: ClaimMoments | None = None
) -> tuple[Complexes, Complexes, Complexes]:
    """The means, variances and claims of M(t, t+s] at each node. Matsui (2014), Theorem 3.2.

        E = ℓJ₁ + H₁        Var = ℓJ₂ − ℓJ₁² + H₂

    J₁, J₂ are `claim_mean`, `claim_square`, of one reported claim, and H₁, H₂ are `ibnr_mean`, `ibnr_square`.
    With g the pgf of the number reported, RBNS has mean (log g)′ J₁ and variance (log g)′ J₂ + (log g)″ J₁²,
    which is the theorem's where g(A) = A^ℓ. H₁ is also the IBNR reserve of Rolski and Tomanek (2014),
    Proposition 4, where a claim is reported by its first payment.

    The means and variances are [node, RBNS | IBNR | TOTAL, window], and the claims [node, RBNS | IBNR].
    Other `figures` may take the place of the windows' amounts.
    """
    past, (dlog_pgf, d2log_pgf) = term.tilt.past, term.log_pgf_derivatives
    transforms = term.tilt.state_transforms(term.changes)
    of_reported, of_unreported = figures or (past.states.future, unreported.future)
    claim_mean, claim_square = (transforms @ moment for moment in of_reported)
    ibnr_mean, ibnr_square = (unreported.weights @ moment for moment in of_unreported)
    shape, factor = mixing_posterior(term, term.deltas)
    rbns, ibnr = dlog_pgf[:, None] * claim_mean, factor[:, None] * ibnr_mean
    rbns_variance = dlog_pgf[:, None] * claim_square + d2log_pgf[:, None] * claim_mean**2
    ibnr_variance = factor[:, None] * ibnr_square + ibnr**2 / shape
    # The factor moves both parts, unless the number of reported claims is fixed.
    covariance = rbns * ibnr / shape if past.reported is None else 0
    return (
        np.array([rbns, ibnr, rbns + ibnr]).swapaxes(0, 1),
        np.array([rbns_variance, ibnr_variance, rbns_variance + ibnr_variance + 2 * covariance]).swapaxes(
            0, 1
        ),
        np.array([dlog_pgf * (1 + term.deltas), factor * unreported.weights.sum()]).swapaxes(0, 1),
    )


def conditional(posterior: Posterior, unreported: AgeStates, figures: ClaimMoments | None = None) -> Moments:
    """The mean and variance of M(t, t+s] given M(t) = m. Matsui (2014), Theorems 2.4 and 2.7.

        E R = [B g′(A)] / [g(A)]        E R² = [C g′(A) + B² g″(A)] / [g(A)]

    [·] is the coefficient of z^m, which the theorems write as m-th derivatives. A, B and C are the integrals
    of E z^X times 1, E Y and E Y² over the claims, for a claim's past X and future Y. `weights` are the
    addends of [g(A)] over their sum, so each ratio is an `average` of `moments_at_nodes`. With sizes, the
    mean is Rolski and Tomanek (2014), Corollary 1, and its RBNS part is their Proposition 5.
    """
    weights = np.concatenate(
        [f[:, None] * term.integrand for f, term in zip(posterior.factors, posterior.terms, strict=True)],
        axis=1,
    )
    pieces = zip(*(moments_at_nodes(term, unreported, figures) for term in posterior.terms), strict=True)
    means, variances, claims = (np.concatenate(piece) for piece in pieces)

    def average(values: Complexes) -> Reals:
        return np.asarray((weights @ values.reshape(len(values), -1)).real.reshape(-1, *values.shape[1:]))

    # Centred before squaring: in a large book the variance is lost in the square of the mean.
    centre = average(means)[len(weights) // 2]
    shift = average(means - centre)
    spreads = average(variances + (means - centre) ** 2) - shift**2
    # Where the observations fix the future, the two terms cancel but for their rounding.
    spreads[np.abs(spreads) < _CANCELLED * np.abs(average(variances))] = 0
    return Moments(centre + shift, spreads, average(claims))
