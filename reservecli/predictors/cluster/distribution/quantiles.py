"""Quantiles and TVaR of each origin, and of their sum, by the spec's method."""

import math
from collections.abc import Sequence

import numpy as np

from reservecli.maths.arrays import TINY, Reals
from reservecli.maths.fourier.inversion import Inverted
from reservecli.predictors.cluster import approximations
from reservecli.predictors.cluster.conditioning.conditioner import condition
from reservecli.predictors.cluster.distribution.future import FutureTransform, OriginFuture
from reservecli.predictors.cluster.model.age_states import Windows
from reservecli.predictors.cluster.moments import TOTAL
from reservecli.results.base import Quantile
from reservecli.results.prediction import Outlook
from reservecli.spec.cluster import ClusterSpec


def quantiles(spec: ClusterSpec, outlooks: Sequence[Outlook]) -> list[tuple[Quantile, ...]]:
    """For each of the outlooks: one for each origin, and then the total."""
    levels = np.array(spec.quantiles)
    if spec.method == "normal":
        found = [approximations.normal_quantiles(each.prediction, each.variance, levels) for each in outlooks]
    else:
        method = approximations.at_saddlepoint if spec.method == "saddlepoint" else condition
        futures = [
            OriginFuture.of(model, Windows.until(model.horizon), np.ones(1), method) for model in spec.books
        ]
        invert = _narrowed if spec.method == "saddlepoint" else _exact
        # Under uncertain parameters these quantiles are only a table, which is then widened.
        rough = spec.uncertainty is not None
        found = [invert([future], levels, rough) for future in futures]
        found.append(invert(futures, levels, rough) if len(futures) > 1 else found[0])
    return [tuple(map(Quantile, spec.quantiles, values.tolist(), tvars.tolist())) for values, tvars in found]


def _exact(futures: Sequence[OriginFuture], levels: Reals, rough: bool) -> tuple[Reals, Reals]:
    return Inverted(FutureTransform(futures), rough).quantiles(levels)


def _narrowed(futures: Sequence[OriginFuture], levels: Reals, rough: bool) -> tuple[Reals, Reals]:
    """The tilted law has the right mean and too much variance, so it is drawn in to the corrected one."""
    tilted = sum(future.solution.moments.variances[0, TOTAL, 0] for future in futures)
    corrected = sum(approximations.corrected(future.solution).variances[0, TOTAL, 0] for future in futures)
    mean, share = sum(future.mean for future in futures), math.sqrt(max(corrected, 0) / max(tilted, TINY))
    values, tvars = _exact(futures, levels, rough)
    return mean + share * (values - mean), mean + share * (tvars - mean)
