"""The Prediction record of a triangle spec."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.predictors.horizon import period_edges
from reservecli.predictors.triangle.pieces import Pieces
from reservecli.predictors.triangle.runoffs import RunoffMoments, TriangleRunoff
from reservecli.predictors.triangle.split import unreported_shares
from reservecli.results.base import Quantile, finite
from reservecli.results.prediction import (
    FuturePeriod,
    IncurredOriginOutlook,
    IncurredPrediction,
    Observed,
    OriginOutlook,
    Part,
    Prediction,
)
from reservecli.spec.triangle import SAME_AGE

METHOD = "moments"
# An observation this many standard deviations from its expectation is more likely a slip than a large loss.
_SURPRISE = 20
_MOST_NAMED = 4


def prediction(future: TriangleRunoff) -> Prediction:
    spec = future.spec
    incurred = spec.measure == "incurred"
    horizon = math.inf if incurred else spec.horizon.periods(spec.period)
    pieces = future.pieces(np.array([0, horizon]))
    moments = future.moments(pieces)
    observed, ultimates = _observed(future), _ultimates(future)
    parts, periods = (None, []) if incurred else (_parts(future, pieces), _periods(future, horizon))

    def outlook(row: int) -> dict[str, Any]:
        return {
            "observed": observed[row],
            "prediction": None if incurred else float(moments.mean[row]),
            "variance": float(moments.variance[row]),
            "std": math.sqrt(moments.variance[row]),
            "process_variance": float(moments.process[row]),
            "estimation_variance": float(moments.estimation[row]),
            "rbns": parts and parts[0][row],
            "ibnr": parts and parts[1][row],
            **{name: finite(figures[row]) for name, figures in ultimates.items()},
            "quantiles": _quantiles(future, moments, row),
            "periods": tuple(
                FuturePeriod(start, end, float(each.mean[row]), float(each.variance[row]))
                for start, end, each in periods
            ),
        }

    total, origin = (IncurredPrediction, IncurredOriginOutlook) if incurred else (Prediction, OriginOutlook)
    return total(
        name=spec.name,
        model=spec.model,
        method=METHOD,
        valuation=spec.valuation,
        period=spec.period,
        horizon=None if math.isinf(horizon) else horizon,
        origins=tuple(origin(origin=label, **outlook(row)) for row, label in enumerate(future.origins)),
        warnings=tuple(_warnings(future)),
        **outlook(-1),
    )


def _observed(future: TriangleRunoff) -> list[Observed]:
    seen = [origin.observed for origin in future.spec.origins]
    times = future.model.paid.time.tolist()
    rows = [Observed(time, each.paid, None, each.reported) for time, each in zip(times, seen, strict=True)]
    total = Observed(paid=_sum([each.paid for each in seen]), reported=_sum([each.reported for each in seen]))
    return [*rows, total]


def _ultimates(future: TriangleRunoff) -> dict[str, list[float]]:
    """The figures that look to ultimate, by origin and in total. A total with a NaN is unknown too."""
    spec, paid, reserves = future.spec, future.model.paid, future.model.reserves

    def with_total(by_origin: Reals) -> Reals:
        return np.append(by_origin, by_origin.sum())

    case = np.array([origin.observed.case_reserves for origin in spec.origins], dtype=float)
    beyond = reserves + paid.unrecorded - (0 if spec.measure == "incurred" else case)
    ultimate = with_total(np.nan_to_num(paid.observed) + paid.unrecorded + reserves)
    exposure = np.array([origin.exposure for origin in spec.origins], dtype=float)
    earned = with_total(exposure * paid.occurred)
    in_money = spec.measure in ("paid", "incurred")
    figures = {
        "case_reserves": with_total(case),
        "beyond_case": with_total(beyond),
        "ultimate": ultimate,
        "loss_ratio": ultimate / np.where((earned > 0) & in_money, earned, np.nan),
    }
    return {name: values.tolist() for name, values in figures.items()}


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

    def moments(interval: int) -> RunoffMoments:
        bearing = pieces.within(interval)
        return future.moments(bearing, (bearing.interval == interval).astype(float))

    return [(start, finite(end), moments(k)) for k, (start, end) in enumerate(pairwise(edges.tolist()))]


def _parts(future: TriangleRunoff, pieces: Pieces) -> tuple[list[Part], list[Part]] | None:
    """RBNS and IBNR, by origin and in total."""
    model, diagonals, now = future.model, future.model.diagonals, np.zeros(1)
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
    spec = future.spec
    if spec.measure == "incurred" and (spec.step or not math.isinf(spec.horizon.periods(spec.period))):
        yield "Incurred amounts alone cannot tell when claims are paid, so the horizon and step are left out."
    due = paid.expected * paid.recognised
    spread = np.sqrt(paid.noise + (paid.mixing * due) ** 2)
    if (far := np.abs(paid.experience - due) > _SURPRISE * spread + due / 10).any():
        yield (
            f"What was observed on {_named(labels[far].tolist())} is far from what the level and the pattern "
            f"expect. Check the figures, or fit again."
        )


def _named(labels: list[str]) -> str:
    if len(labels) > _MOST_NAMED:
        return f"{len(labels)} origins from {labels[0]} to {labels[-1]}"
    return ", ".join(labels)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
