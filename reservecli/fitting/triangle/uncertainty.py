"""The posterior's covariance, cut down to the few numbers that a spec carries."""

import numpy as np

from reservecli.fitting.triangle.projection import Projection
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Reals

MOST_ERROR = 5.0
# What the credibility formula already counts cannot take an estimation variance below this share.
_LEAST_ESTIMATION = 0.1
# No data can confirm a tail, so this relative error is added to whatever the pattern's gives it.
_TAIL_ERROR = 0.4
# Keeps a correlation, of which nothing depends where there is only one term, from being 0/0.
_SLIGHT = 1e-6


@frozen(eq=False)
class StepErrors:
    """A cell's relative error is that of its step times its origin's scale."""

    paid: Reals  # by step, and then the tail's
    case: Reals  # by step
    scale: Reals
    correlation: float
    step_correlation: float


def errors_of(projection: Projection, tails: Reals, level_variance: Reals) -> StepErrors:
    """Errors that give the posterior's variance of each origin's reserve, and of the total.

    `tails` are the origins' means after the last age. `level_variance` is the relative variance of each
    level, which the prediction adds by itself. The two correlations are set by the youngest origin's variance
    and by the total's.
    """
    width, given, drawdown = projection.width, projection.given, projection.posterior.drawdown
    future, weights = projection.future[:, 1:width], projection.weights[1:width]
    of_paid, of_case = projection.slopes

    def by_step(slopes: Reals, sizes: Reals) -> Reals:
        """The steps that no origin has ahead of it take the youngest origin's."""
        counted = future + _SLIGHT * (np.arange(len(future)) == len(future) - 1)[:, None]
        spread, sizes = projection.spread(slopes)[:, 1:width], np.abs(sizes[:, 1:width])
        return np.minimum((spread * counted).sum(axis=0) / ((sizes * counted).sum(axis=0) + TINY), MOST_ERROR)  # type: ignore[no-any-return]

    paid, case = by_step(of_paid, given.gross), np.zeros(width - 1)
    by_level = (given.paid[:, 1:width] * future).sum(axis=1) + tails
    if of_case is not None:
        case = by_step(of_case + drawdown * of_paid, given.closing)
        held = given.opening[:, 1:] * projection.weights[:-1]
        by_level -= (held * np.diff(projection.future.astype(int), axis=1)).sum(axis=1)
    tail = min(float(np.hypot(paid[-1], _TAIL_ERROR)), MOST_ERROR)
    terms = np.column_stack([
        paid * given.gross[:, 1:width] * future * (1 - drawdown * weights),
        case * given.closing[:, 1:width] * future * weights,
        tail * tails,
    ])  # fmt: skip

    covariance = projection.covariance + _TAIL_ERROR**2 * np.outer(tails, tails)
    whole, counted = np.maximum(np.diag(covariance), 0), level_variance * by_level**2
    wanted = np.maximum(whole - counted, _LEAST_ESTIMATION * whole)
    youngest = terms[np.flatnonzero(future.any(axis=1)).max(initial=0)]
    alike = _correlation(
        wanted[np.flatnonzero(future.any(axis=1)).max(initial=0)], youngest @ youngest, youngest.sum() ** 2
    )

    def variance(table: Reals) -> Reals:
        return alike * table.sum(axis=-1) ** 2 + (1 - alike) * (table**2).sum(axis=-1)  # type: ignore[no-any-return]

    scale = np.where(terms.any(axis=1), np.minimum(np.sqrt(wanted / (variance(terms) + TINY)), MOST_ERROR), 1)
    apart, together = float(scale**2 @ variance(terms)), float(variance(scale @ terms))
    total = max(covariance.sum() - counted.sum(), _LEAST_ESTIMATION * covariance.sum())
    correlation = _correlation(total, apart, together)
    # Where no correlation reaches the total's variance, the total comes first.
    stretch = np.sqrt(max(total, 0) / (apart + correlation * (together - apart) + TINY))
    return StepErrors(np.append(paid, tail), case, scale * np.clip(stretch, 1 / 2, 2), correlation, alike)


def _correlation(variance: float, apart: float, together: float) -> float:
    """That at which terms have a variance, from those of their sum with none and with all."""
    slight = _SLIGHT * apart + TINY
    return float(np.clip((variance - apart + slight) / (max(together - apart, 0) + slight), 0, 1))
