"""How the segments' residuals move together, as evidence for `close --correlation`."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from scipy.special import stdtrit

from reservecli.classical.assumptions import centred_ranks
from reservecli.classical.development import quotient
from reservecli.maths.arrays import Flags, Reals
from reservecli.results.review import CORRELATION_COVERAGE, ResidualCorrelation, SegmentDependence
from reservecli.reviewing.worked import WorkedReview, segment_names

# The pairs grow with the square of the segments.
MOST_SEGMENTS = 300
# Fewer say nothing of a correlation.
_LEAST_FREEDOM = 6
# The variance of a rank correlation's Fisher transform is this over n − 3. Fieller and others (1957).
_FIELLER = 1.06
_NEARLY_ONE = 1 - 1e-9
_UPPER = (1 + CORRELATION_COVERAGE) / 2


def dependence(reviews: Sequence[WorkedReview]) -> SegmentDependence:
    """Spearman's correlation of the chain ladder's residuals, over the cells that two segments share.

    Cells of one calendar period are not independent, so an interval is the wider of Fisher's, with a degree
    of freedom lost to each factor, and that of the jackknife, which leaves out one period at a time.
    """
    names = segment_names(reviews)
    if len(reviews) > MOST_SEGMENTS:
        warning = f"Correlations are left out: they are given for up to {MOST_SEGMENTS} segments."
        return SegmentDependence(segments=names, mean=None, pairs=(), warnings=(warning,))
    ranks, ages, periods = _aligned(reviews)
    first, second = np.triu_indices(len(reviews), 1)
    known, scores = (~np.isnan(ranks)).astype(float), np.nan_to_num(ranks)

    def sums(cells: Flags) -> Reals:
        """Σuv, Σu², Σv² and the number of cells, as [sum, pair]."""
        u, there = scores[:, cells], known[:, cells]
        squares = u**2 @ there.T
        return np.array([each[first, second] for each in (u @ u.T, squares, squares.T, there @ there.T)])

    whole = sums(np.ones(ages.size, dtype=bool))
    freedom = whole[3] - sum((sums(ages == age)[3] > 0 for age in np.unique(ages)), np.zeros(first.size))
    kept = np.flatnonzero((freedom >= _LEAST_FREEDOM) & (whole[1] * whole[2] > 0))
    if not kept.size:
        return SegmentDependence(segments=names, mean=None, pairs=())
    first, second, whole, freedom = first[kept], second[kept], whole[:, kept], freedom[kept]
    without = np.array([_correlations(whole - sums(periods == each)) for each in np.unique(periods)])
    estimates, variances = _correlations(whole), _FIELLER / (freedom - 2)
    bounds = np.column_stack([estimates, *_interval(estimates, without, variances)])
    pairs = tuple(
        ResidualCorrelation((names[a], names[b]), value, low, high, round(cells))
        for a, b, (value, low, high), cells in zip(
            first, second, bounds.tolist(), whole[3].tolist(), strict=True
        )
    )
    mean = estimates.mean(keepdims=True)
    low, high = _interval(
        mean, without.mean(axis=1, keepdims=True), variances.mean(keepdims=True) / kept.size
    )
    overall = ResidualCorrelation(
        (), mean.item(), low.item(), high.item(), int((known.sum(axis=0) > 1).sum())
    )
    return SegmentDependence(segments=names, mean=overall, pairs=pairs)


def _aligned(reviews: Sequence[WorkedReview]) -> tuple[Reals, Reals, Reals]:
    """The centred ranks as [segment, cell], with NaN for none. Then each cell's age, and its period."""
    cells: dict[tuple[float, float, int], int] = {}
    found = []
    for review in reviews:
        triangle = review._workings.triangle
        residuals = np.array(review.development[review.measure].residuals, dtype=float)
        rows, steps = np.nonzero(~np.isnan(residuals))
        ends = triangle.origins.first + triangle.origins.months * rows + triangle.ages[steps + 1].round(2)
        keys = zip(triangle.ages[steps].round(2).tolist(), ends.tolist(), strict=True)
        places = [cells.setdefault((age, end, triangle.step), len(cells)) for age, end in keys]
        found.append((places, centred_ranks(residuals[rows, steps]) / max(rows.size, 1)))
    ranks = np.full((len(reviews), len(cells)), np.nan)
    for row, (places, values) in enumerate(found):
        ranks[row, places] = values
    return ranks, np.array([key[0] for key in cells]), np.array([key[1] for key in cells])


def _correlations(sums: Reals) -> Reals:
    return np.clip(quotient(sums[0], np.sqrt(np.maximum(sums[1] * sums[2], 0)), 0), -1, 1)


def _interval(estimates: Reals, without: Reals, variances: Reals) -> tuple[Reals, Reals]:
    """On Fisher's scale. `without` is [period left out, pair]."""
    centre, others = (np.arctanh(_NEARLY_ONE * each) for each in (estimates, without))
    periods = len(others)
    jackknife = stdtrit(max(periods - 1, 1), _UPPER) * np.sqrt((periods - 1) * others.var(axis=0))
    reach = np.maximum(jackknife, NormalDist().inv_cdf(_UPPER) * np.sqrt(variances))
    return np.minimum(np.tanh(centre - reach), estimates), np.maximum(np.tanh(centre + reach), estimates)
