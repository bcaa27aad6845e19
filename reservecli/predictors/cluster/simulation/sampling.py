"""Batches of weighted draws for one origin, until enough of them count."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.simulation.ages import resolution
from reservecli.predictors.cluster.simulation.future import RBNS, TOTAL, DrawnFuture
from reservecli.predictors.cluster.simulation.past import Pairs, PastSampler
from reservecli.predictors.cluster.simulation.reported import cells_of, too_unlikely
from reservecli.spec.origin_model import OriginModel

# Draws of equal weight that the weighted ones should be worth, and the fewest that give an answer.
DRAWS = 40_000
FEWEST_DRAWS = 300
# Draws within a batch share halves, so the standard error comes from the differences between batches.
_FEWEST_BATCHES = 32
_BATCH, _LARGEST_BATCH = 1024, 32_768
_MOST_HALVES = _FEWEST_BATCHES * _LARGEST_BATCH
# A batch's counts by cell are held at once.
_MOST_COUNTS = 2**22


@frozen(eq=False)
class Sample:
    """The mean and variance of each figure of `future`, and weighted draws of the total if wanted.

    `effective_draws` independent draws would be as good. `control_variate` is the mean of the draws' own.
    """

    means: Reals
    variances: Reals
    standard_error: float
    effective_draws: float
    totals: Reals
    weights: Reals
    control_variate: float


@frozen(eq=False)
class _Batch:
    log_mass: float
    effective_draws: float
    means: Reals
    variances: Reals
    totals: Reals
    weights: Reals
    control_variate: float


def sample(
    model: OriginModel, edges: Reals, whole_law: bool, rng: Generator, progress: Callable[[float], None]
) -> Sample:
    reported, unreported = cells_of(model, edges)
    # The future has random numbers of its own, so that asking for quantiles moves no other figure.
    past, future = PastSampler(reported, rng), DrawnFuture(reported, unreported, rng.spawn(1)[0])
    size = _batch_size(past)
    most = max(_FEWEST_BATCHES, _MOST_HALVES // size // (1 if size > _BATCH else 4))
    batches: list[_Batch] = []
    for done in range(1, most + 1):
        if len((pairs := past.pairs(size)).partners):
            batches.append(_batch(pairs, future, whole_law))
        effective_draws = _effective_draws(batches)
        progress(max(done / most, min(effective_draws / DRAWS, done / _FEWEST_BATCHES)))
        hopeless = done >= _FEWEST_BATCHES / 4 and effective_draws * most / done < FEWEST_DRAWS / 4
        if hopeless or (effective_draws >= DRAWS and done >= _FEWEST_BATCHES):
            break
    if effective_draws < FEWEST_DRAWS:
        raise too_unlikely(model)
    return _pooled(batches, future, resolution(model))


def _batch_size(past: PastSampler) -> int:
    """Pairs grow as the square of a batch, so one that finds few is made larger."""
    size, largest = _BATCH, min(_LARGEST_BATCH, _MOST_COUNTS // (len(past.reported.chances) + 1))
    while 2 * size <= largest and len(past.pairs(size).partners) < min(size / 4, 2 * _BATCH):
        size *= 2
    return size


def _batch(pairs: Pairs, future: DrawnFuture, whole_law: bool) -> _Batch:
    top = pairs.log_weights.max()
    weights = np.exp(pairs.log_weights - top)
    log_mass = top + math.log(weights.sum())
    weights /= weights.sum()
    means, variances = future.moments(pairs.cells, weights)
    # A second half that serves many pairs makes them worth less.
    effective_draws = 1 / (np.bincount(pairs.partners, weights) ** 2).sum()
    totals, control_variate = future.payments(pairs.cells) if whole_law else np.zeros((2, 0))
    weights = weights[: len(totals)]
    return _Batch(
        log_mass, effective_draws, means, variances, totals, weights, float(weights @ control_variate)
    )


def _shares(batches: list[_Batch]) -> Reals:
    logs = np.array([batch.log_mass for batch in batches])
    masses = np.exp(logs - logs.max())
    return np.asarray(masses / masses.sum())


def _effective_draws(batches: list[_Batch]) -> float:
    return (
        float(1 / (_shares(batches) ** 2 @ [1 / batch.effective_draws for batch in batches]))
        if batches
        else 0
    )


def _pooled(batches: list[_Batch], future: DrawnFuture, resolution: float) -> Sample:
    shares, effective_draws = _shares(batches), _effective_draws(batches)
    each = np.array([batch.means for batch in batches])
    means = shares @ each
    variances = shares @ (np.array([batch.variances for batch in batches]) + (each - means) ** 2)
    scatter = shares**2 @ (each - means)[:, TOTAL] ** 2 / max(1 - shares @ shares, 1 / len(shares))
    # Neither the cells' own error, nor a claim too rare to have been drawn, shows in the scatter.
    unseen = future.means[:, RBNS].max(initial=0) / effective_draws
    return Sample(
        means,
        np.where(future.unbounded, np.inf, variances),
        math.hypot(math.sqrt(scatter), unseen, resolution * means[TOTAL]),
        effective_draws,
        np.concatenate([batch.totals for batch in batches]),
        np.concatenate([share * batch.weights for share, batch in zip(shares, batches, strict=True)]),
        float(shares @ [batch.control_variate for batch in batches]),
    )
