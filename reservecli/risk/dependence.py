"""Matrices of rank correlations: which are possible, and the Gaussian copula that has them."""

import numpy as np

from reservecli.maths.arrays import Reals

# The rank correlation of every two segments.
COMONOTONIC, INDEPENDENT = 1.0, 0.0
# An eigenvalue or a pivot this near to 0 is 0 but for rounding.
_ROUNDING = 1e-9


def common(rank: float, segments: int) -> Reals:
    """The matrix in which every two segments have this correlation."""
    return np.where(np.eye(segments, dtype=bool), 1.0, rank)


def is_common(ranks: Reals, rank: float) -> bool:
    return bool((ranks == common(rank, len(ranks))).all())


def is_possible(correlations: Reals) -> bool:
    """Whether the matrix is positive semi-definite."""
    return bool(np.linalg.eigvalsh(correlations)[0] >= -_ROUNDING)


def conflicting(ranks: Reals) -> list[int]:
    """Segments whose correlations are impossible together, though not without any one of them."""
    rows = list(range(len(ranks)))
    for row in np.argsort(np.abs(np.linalg.eigh(ranks)[1][:, 0]), kind="stable"):
        fewer = [each for each in rows if each != row]
        if not is_possible(ranks[np.ix_(fewer, fewer)]):
            rows = fewer
    return rows


def normal_correlations(ranks: Reals) -> Reals:
    """ρ = 2 sin(π r / 6): normal scores with correlation ρ have Spearman's correlation r.

    A few possible matrices of r, all nearly singular, give an impossible one of ρ. Its negative eigenvalues
    are then set to 0, and its diagonal is scaled back to 1.
    """
    correlations = np.where(np.abs(ranks) == 1, ranks, 2 * np.sin(np.pi * ranks / 6))
    if is_possible(correlations):
        return correlations
    values, vectors = np.linalg.eigh(correlations)
    covariance = (vectors * np.maximum(values, 0)) @ vectors.T
    scales = np.sqrt(np.diag(covariance))
    return np.asarray(np.clip(covariance / np.outer(scales, scales), -1, 1))


def attained(ranks: Reals) -> Reals:
    """The rank correlations that the copula has: those asked for, wherever a Gaussian copula can."""
    return np.asarray(6 / np.pi * np.arcsin(normal_correlations(ranks) / 2))


def factor_loadings(covariance: Reals) -> Reals:
    """L with L Lᵀ = `covariance`, as [variable, factor]. Cholesky's, without the columns that are 0."""
    lower = np.zeros_like(covariance)
    for k in range(len(covariance)):
        column = covariance[k:, k] - lower[k:, :k] @ lower[k, :k]
        if column[0] > _ROUNDING:
            lower[k:, k] = column / np.sqrt(column[0])
    return lower[:, lower.any(axis=0)]
