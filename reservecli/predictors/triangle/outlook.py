"""The Prediction record of a triangle spec."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.predictors.horizon import period_edges
from reservecli.predictors.triangle.runoffs import Pieces, RunoffMoments, TriangleRunoff
from reservecli.predictors.triangle.split import unreported_shares
from reservecli.results.base import Quantile, finite
from reservecli.results.prediction import FuturePeriod, Observed, OriginOutlook, Part, Prediction
from reservecli.spec.triangle import SAME_AGE

METHOD = "moments"
# An observation this many standard deviations from its expectation is more likely a slip than a large loss.
_SURPRISE = 20
_MOST_NAMED = 4


def prediction(future: TriangleRunoff) -> Prediction:
    spec = future.spec
    horizon = spec.horizon.periods(spec.period)
    pieces = future.pieces(np.array([0, horizon]))
    moments = future.moments(pieces)
    observed, parts, periods = _observed(future), _parts(future, pieces), _periods(future, horizon)

    def outlook(row: int) -> dict[str, Any]:
        return {
            "observed": observed[row],
            "prediction": float(moments.mean[row]),
            "variance": float(moments.variance[row]),
            "std": math.sqrt(moments.variance[row]),
            "process_variance": float(moments.process[row]),
            "estimation_variance": float(moments.estimation[row]),
            "rbns": parts and parts[0][row],
            "ibnr": parts and parts[1][row],
            "quantiles": _quantiles(future, moments, row),
            "periods": tuple(
                FuturePeriod(start, end, float(each.mean[row]), float(each.variance[row]))
                for start, end, each in periods
            ),
        }

    return Prediction(
        name=spec.name,
        model=spec.model,
        method=METHOD,
        valuation=spec.valuation,
        period=spec.period,
        horizon=None if math.isinf(horizon) else horizon,
        origins=tuple(
            OriginOutlook(origin=label, **outlook(row)) for row, label in enumerate(future.origins)
        ),
        warnings=tuple(_warnings(future)),
        **outlook(-1),
    )


def _observed(future: TriangleRunoff) -> list[Observed]:
    seen = [origin.observed for origin in future.spec.origins]
    times = future.model.paid.time.tolist()
    rows = [Observed(time, each.paid, None, each.reported) for time, each in zip(times, seen, strict=True)]
    total = Observed(paid=_sum([each.paid for each in seen]), reported=_sum([each.reported for each in seen]))
    return [*rows, total]


def _sum(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return math.fsum(known) if known else None


def _quantiles(future: TriangleRunoff, moments: RunoffMoments, row: int) -> tuple[Quantile, ...]:
    if not (levels := future.spec.quantiles):
        return ()
    values, tvars = future.law(moments, row).quantiles(np.array(levels))
    return tuple(map(Quantile, levels, values.tolist(), tvars.tolist()))


def _periods(future: TriangleRunoff, horizon: float) -> list[tuple[float, float | None, RunoffMoments]]:
    if (step := future.spec.step) is None:
        return []
    edges = period_edges(
        horizon, step.periods(future.spec.period), lambda t: np.abs(future.model.remaining(t)).sum(axis=0)
    )
    pieces = future.pieces(edges)
    firsts = np.searchsorted(pieces.interval, np.arange(edges.size))
    return [
        (start, finite(end), future.moments(pieces.taken(slice(*columns))))
        for (start, end), columns in zip(pairwise(edges.tolist()), pairwise(firsts), strict=True)
    ]


def _parts(future: TriangleRunoff, pieces: Pieces) -> tuple[list[Part], list[Part]] | None:
    """RBNS and IBNR, by origin and in total."""
    model, diagonals, now = future.model, future.diagonals, np.zeros(1)
    if future.spec.measure == "reported_count":
        claims, shares = model.paid, np.ones((model.paid.age.size, diagonals.size))
        unreported = model.remaining(now)[:, 0]
    elif model.reported:
        claims, shares = model.reported, unreported_shares(model, model.reported, diagonals)
        unreported = np.maximum(claims.remaining(now)[:, 0], 0)
    else:
        return None

    def part(share: Reals, counts: Reals) -> list[Part]:
        moments = future.moments(pieces.scaled(share))
        columns = moments.mean, moments.variance, np.append(counts, counts.sum())
        return list(map(Part, *(column.tolist() for column in columns)))

    known = np.nan_to_num(claims.observed) + claims.unrecorded
    return part(1 - shares, known), part(shares, unreported)


def _warnings(future: TriangleRunoff) -> Iterator[str]:
    paid, labels = future.model.paid, np.array(future.origins)
    gap = (paid.time < paid.age - SAME_AGE) | np.isnan(paid.observed)
    if (stale := gap & (paid.unrecorded != 0)).any():
        yield (
            f"Nothing is recorded up to the valuation for {_named(labels[stale].tolist())}. About "
            f"{_amount(paid.unrecorded[stale].sum())} is taken as paid by then, and is not in the prediction."
        )
    if (unfinished := paid.occurred < 1).any():
        whole = future.model.extended(math.inf)
        more = (whole.remaining(np.zeros(1)) - future.model.remaining(np.zeros(1))).sum()
        yield (
            f"Only claims that have occurred are reserved for {_named(labels[unfinished].tolist())}. "
            f"`unexpired: true` in the spec adds about {_amount(more)} for the rest, as the chain ladder "
            "does."
        )
    due = paid.expected * paid.developed
    spread = np.sqrt(paid.noise + (paid.mixing * due) ** 2)
    if (far := np.abs(paid.observed - due) > _SURPRISE * spread + due / 10).any():
        yield (
            f"What was paid on {_named(labels[far].tolist())} is far from what the level and the pattern "
            f"expect. Check the figures, or fit again."
        )


def _named(labels: list[str]) -> str:
    if len(labels) > _MOST_NAMED:
        return f"{len(labels)} origins from {labels[0]} to {labels[-1]}"
    return ", ".join(labels)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
