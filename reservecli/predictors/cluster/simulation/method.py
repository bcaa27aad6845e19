"""`method: simulation`: each origin's sample as an outlook, and that of their total."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.records import total
from reservecli.predictors.cluster.simulation.future import IBNR, PERIODS, RBNS, REPORTED, TOTAL, UNREPORTED
from reservecli.predictors.cluster.simulation.quantiles import Draws, refuse_unreached
from reservecli.predictors.cluster.simulation.sampling import Sample, sample
from reservecli.progress import Progress
from reservecli.results.base import finite
from reservecli.results.prediction import FuturePeriod, Observed, Outlook, Part
from reservecli.spec.cluster import ClusterSpec

# Under `uncertainty` the levels are a table of the whole law. Its far ends matter little once it is widened.
_TABLE_REACH = 0.999
# With a larger relative error in the prediction, the variance can be out many times over.
_ROUGHEST = 0.1
_TICKS = 100


def outlooks(spec: ClusterSpec, edges: Sequence[Reals | None], progress: Progress) -> list[Outlook]:
    """One for each origin, and then the total. `edges` are each origin's periods, if it has any."""

    def report(place: int, share: float) -> None:
        progress(int(_TICKS * (place + min(share, 1))), _TICKS * len(edges))

    levels = spec.quantiles
    needed = [_TABLE_REACH] if levels and spec.uncertainty else levels
    refuse_unreached(needed)
    found, together = [], Draws.of_nothing()
    for place, (model, own) in enumerate(zip(spec.books, edges, strict=True)):
        rng = np.random.default_rng([spec.seed, place])
        ends = np.array([0, model.horizon]) if own is None else np.minimum(own, model.horizon)
        drawn = sample(model, ends, bool(levels), rng, partial(report, place))
        refuse_unreached(needed, drawn.effective_draws)
        found.append(replace(_moments(drawn, own), quantiles=Draws.of(drawn).quantiles(levels)))
        together = together.plus(Draws.of(drawn), rng) if levels else together
    error = math.hypot(*(each.standard_error or 0 for each in found))
    if error > _ROUGHEST * sum(each.prediction for each in found):
        raise AccuracyError(
            "so few random draws pay anything that they give no estimate. Use `--method exact`."
        )
    if len(found) == 1:
        return found * 2
    return [*found, replace(total(found), standard_error=error, quantiles=together.quantiles(levels))]


def _moments(drawn: Sample, edges: Reals | None) -> Outlook:
    means, variances = drawn.means.tolist(), drawn.variances.tolist()
    ends = [] if edges is None else edges.tolist()
    return Outlook(
        observed=Observed(),
        prediction=means[TOTAL],
        variance=finite(variances[TOTAL]),
        std=finite(math.sqrt(variances[TOTAL])),
        standard_error=drawn.standard_error,
        rbns=Part(means[RBNS], finite(variances[RBNS]), round(means[REPORTED], 6)),
        ibnr=Part(means[IBNR], finite(variances[IBNR]), means[UNREPORTED]),
        periods=tuple(
            FuturePeriod(start, finite(end), mean, finite(variance))
            for start, end, mean, variance in zip(
                ends, ends[1:], means[PERIODS:], variances[PERIODS:], strict=False
            )
        ),
    )
