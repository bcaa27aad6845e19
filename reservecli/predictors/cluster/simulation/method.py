"""`method: simulation`: each book's sample as an outlook, and that of their total."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.simulation.future import IBNR, KNOWN, PERIODS, RBNS, TOTAL, UNKNOWN
from reservecli.predictors.cluster.simulation.sampling import DRAWS, Sample, sample
from reservecli.predictors.contract import Progress
from reservecli.results.base import Quantile
from reservecli.results.prediction import FuturePeriod, Observed, Outlook, Part
from reservecli.spec.cluster import ClusterSpec

# A quantile needs this many draws beyond it.
_FEWEST_BEYOND = 10
_TOTAL_DRAWS = 4 * DRAWS
_TICKS = 100


def outlooks(spec: ClusterSpec, edges: Sequence[Reals | None], progress: Progress) -> list[Outlook]:
    """One for each book, and then the total. `edges` are each book's periods, if it has any."""

    def report(place: int, share: float) -> None:
        progress(int(_TICKS * (place + min(share, 1))), _TICKS * len(edges))

    found, samples, totals = [], [], np.zeros(_TOTAL_DRAWS)
    for place, (book, own) in enumerate(zip(spec.books, edges, strict=True)):
        rng = np.random.default_rng([spec.seed, place])
        ends = np.array([0, book.horizon]) if own is None else np.minimum(own, book.horizon)
        drawn = sample(book, ends, bool(spec.quantiles), rng, partial(report, place))
        found.append(_outlook(drawn, own, spec.quantiles))
        if spec.quantiles:
            totals += _evenly_weighted(drawn, rng)
        samples.append(replace(drawn, totals=np.zeros(0), weights=np.zeros(0)))
    if len(found) == 1:
        return found * 2
    total = Sample(
        np.sum([each.means[:PERIODS] for each in samples], axis=0),
        np.sum([each.variances[:PERIODS] for each in samples], axis=0),
        math.hypot(*(each.standard_error for each in samples)),
        min(each.worth for each in samples),
        totals,
        np.full(_TOTAL_DRAWS, 1 / _TOTAL_DRAWS),
    )
    return [*found, replace(_outlook(total, None, spec.quantiles), periods=_total_periods(found))]


def _evenly_weighted(drawn: Sample, rng: Generator) -> Reals:
    running = np.cumsum(drawn.weights)
    points = (np.arange(_TOTAL_DRAWS) + rng.random()) / _TOTAL_DRAWS * running[-1]
    return rng.permutation(drawn.totals[np.searchsorted(running, points)])


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _outlook(drawn: Sample, edges: Reals | None, levels: Sequence[float]) -> Outlook:
    means, variances = drawn.means.tolist(), drawn.variances.tolist()
    ends = [] if edges is None else edges.tolist()
    return Outlook(
        observed=Observed(),
        prediction=means[TOTAL],
        variance=_finite(variances[TOTAL]),
        std=_finite(math.sqrt(variances[TOTAL])),
        standard_error=drawn.standard_error,
        rbns=Part(means[RBNS], _finite(variances[RBNS]), round(means[KNOWN], 6)),
        ibnr=Part(means[IBNR], _finite(variances[IBNR]), means[UNKNOWN]),
        quantiles=_quantiles(drawn, levels),
        periods=tuple(
            FuturePeriod(start, _finite(end), mean, _finite(variance))
            for start, end, mean, variance in zip(
                ends, ends[1:], means[PERIODS:], variances[PERIODS:], strict=False
            )
        ),
    )


def _quantiles(drawn: Sample, levels: Sequence[float]) -> tuple[Quantile, ...]:
    for level in (level for level in levels if min(level, 1 - level) * drawn.worth < _FEWEST_BEYOND):
        raise AccuracyError(
            f"a simulation worth {drawn.worth:,.0f} draws does not reach the level {level:.10g}. Use "
            f"`--method exact`.",
            ("quantiles",),
        )
    if not levels:
        return ()
    order = np.argsort(drawn.totals, kind="stable")
    totals, weights = drawn.totals[order], drawn.weights[order]
    below = np.cumsum(weights)
    places = np.searchsorted(below, levels)
    beyond = (
        np.cumsum((weights * totals)[::-1])[::-1][places] - totals[places] * (1 - below + weights)[places]
    )
    return tuple(
        Quantile(level, value, value + max(excess, 0) / (1 - level))
        for level, value, excess in zip(levels, totals[places].tolist(), beyond.tolist(), strict=True)
    )


def _total_periods(books: Sequence[Outlook]) -> tuple[FuturePeriod, ...]:
    """Books are independent. A period that starts alike in several is one, and ends with the latest."""
    starts: dict[float, list[FuturePeriod]] = {}
    for period in (period for book in books for period in book.periods):
        starts.setdefault(period.start, []).append(period)
    return tuple(
        FuturePeriod(
            start,
            _finite(max(math.inf if each.end is None else each.end for each in periods)),
            math.fsum(each.prediction for each in periods),
            _finite(sum(math.inf if each.variance is None else each.variance for each in periods)),
        )
        for start, periods in sorted(starts.items())
    )
