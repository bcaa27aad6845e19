"""The posterior's covariance, cut down to the few numbers that a spec carries."""

from dataclasses import dataclass

import numpy as np

from reservecli.fitting.triangle.regression import EffectsPosterior
from reservecli.maths.arrays import TINY, Reals

MOST_ERROR = 5.0
# What the credibility formula already counts cannot take an estimation variance below this share.
_LEAST_ESTIMATION = 0.1


@dataclass(frozen=True, eq=False)
class StepErrors:
    """A cell's relative error is that of its step times its origin's scale. The tail is the last step."""

    by_step: Reals
    scale: Reals
    correlation: float


def errors_of(posterior: EffectsPosterior, flows: Reals, counted: Reals | float, width: int) -> StepErrors:
    """Errors that give the posterior's variance of each origin's reserve, and of the total.

    `flows` are the future's means as [origin, age], with the tail after `width` ages.
    `counted` is the relative variance of each level that the prediction adds by itself.
    """
    slopes = posterior.table.by_row(flows)
    covariance = slopes @ posterior.covariance @ slopes.T
    whole = np.maximum(np.diag(covariance), 0)
    spread = _root_less(whole, counted * flows.sum(axis=1) ** 2)

    variances = np.maximum(posterior.table.variances(posterior.covariance), 0).reshape(flows.shape)
    step = np.tile(np.minimum(np.arange(flows.shape[1]), width), len(flows))
    weights = flows.ravel() + TINY
    by_cell = _root_less(variances.T, counted).T.ravel()
    by_step = np.minimum(np.bincount(step, weights * by_cell) / np.bincount(step, weights), MOST_ERROR)
    by_step = np.append(by_step, by_step[-1])[: width + 1]

    typical = flows @ by_step[step[: flows.shape[1]]]
    scale = np.where(typical > 0, np.minimum(spread / (typical + TINY), MOST_ERROR), 1)
    together, most = covariance.sum() - whole.sum(), spread.sum() ** 2 - spread @ spread
    correlation = np.clip(together / most, 0, 1) if most > 1e-9 * whole.sum() else 1
    return StepErrors(by_step[1:], scale, float(correlation))


def _root_less(variance: Reals, counted: Reals | float) -> Reals:
    return np.sqrt(np.maximum(variance - counted, _LEAST_ESTIMATION * variance))
