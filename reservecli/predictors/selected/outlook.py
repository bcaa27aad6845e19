"""The record of a selected spec."""

import math
from collections.abc import Sequence
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.predictors.horizon import period_edges
from reservecli.predictors.selected.doubts import doubts
from reservecli.predictors.selected.judgements import selection_in_words
from reservecli.predictors.selected.runoffs import Centred, Placing, SelectedRunoff
from reservecli.results.base import Quantile, finite, root
from reservecli.results.prediction import FuturePeriod, Observed, Outlook
from reservecli.results.selected import (
    IncurredSelectedOrigin,
    IncurredSelectedPrediction,
    MethodResult,
    PatternResult,
    SelectedOrigin,
    SelectedPrediction,
)
from reservecli.spec.scalars import Length

METHOD = "selections"


def prediction(future: SelectedRunoff, with_model: bool) -> SelectedPrediction:
    """Without our own model there is no spread. Lists run over the origins, and then the total."""
    working, spec = future.working, future.working.spec
    alone = working.paid is None
    horizon = math.inf if alone else spec.horizon.periods(spec.period)
    fields = _amounts(future, horizon)
    placing = Placing(future.opinion.runoff, future.opinion.ultimates()) if with_model else None
    laws = _laws(future, placing, horizon) if placing else []
    for row, periods in enumerate(_periods(future, horizon, laws)):
        fields[row]["periods"] = periods
    if placing:
        own = (
            future.opinion.prediction
            if math.isinf(horizon)
            else future.opinion.predicted(horizon=spec.horizon)
        )
        for row, (outlook, law) in enumerate(zip([*own.origins, own], laws, strict=True)):
            fields[row] |= _spread(outlook, law, spec.quantiles)
        for row, ultimate in enumerate(working.ultimates.tolist()):
            fields[row]["percentile"] = placing.of(ultimate, row)
        fields[-1]["percentile"] = placing.of(float(working.ultimates.sum()))

    def method(ultimates: Reals) -> MethodResult:
        total = finite(ultimates.sum())
        reserve = None if working.paid is None else finite((ultimates - working.paid).sum())
        placed = placing.of(total) if placing and total is not None else None
        return MethodResult(total, reserve, tuple(map(finite, ultimates.tolist())), placed)

    selections = [f"{selection_in_words(entry)}. {entry.reason or ''}".strip() for entry in spec.entries]
    origin = IncurredSelectedOrigin if alone else SelectedOrigin
    return (IncurredSelectedPrediction if alone else SelectedPrediction)(
        name=spec.name,
        model=spec.model,
        method=METHOD,
        valuation=spec.valuation,
        period=spec.period,
        horizon=finite(horizon),
        origins=tuple(
            origin(origin=label, _selection=selections[entry], **each)
            for label, entry, each in zip(future.origins, working.entry, fields, strict=False)
        ),
        model_ultimate=float(placing.ultimates.sum()) if placing else None,
        methods={name: method(each.ultimates) for name, each in working.methods.items()},
        patterns={
            basis: PatternResult(tuple(each.factors.tolist()), each.tail)
            for basis, each in working.patterns.items()
        },
        warnings=tuple(doubts(working, fields[-1].get("percentile"), laws[-1].scale if laws else 1)),
        **fields[-1],
    )


def _amounts(future: SelectedRunoff, horizon: float) -> list[dict[str, Any]]:
    working, spec = future.working, future.working.spec
    unknown = np.full(working.ultimates.size, np.nan)
    paid = unknown if working.paid is None else working.paid
    case = unknown if working.case_reserves is None else working.case_reserves
    incurred = working.lead.latest if working.paid is None else paid + case
    ahead = working.to_come if math.isinf(horizon) else future.cash_flows(np.array([0, horizon]))[:, 0]
    ultimates, exposure = _with_total(working.ultimates), _with_total(working.exposure)
    columns = {
        "prediction": _with_total(unknown if working.paid is None else ahead),
        "case_reserves": _with_total(case),
        "beyond_case": _with_total(working.ultimates - incurred),
        "ultimate": ultimates,
        "loss_ratio": ultimates / np.where(exposure > 0, exposure, np.nan),
    }
    times = [*(np.array(spec.triangle.ages)[working.lead.column] / spec.calendar.months).tolist(), None]
    return [
        {"observed": Observed(time, finite(so_far)), "variance": None, "std": None}
        | {name: finite(column[row]) for name, column in columns.items()}
        for row, (time, so_far) in enumerate(zip(times, _with_total(paid), strict=True))
    ]


def _laws(future: SelectedRunoff, placing: Placing, horizon: float) -> list[Centred]:
    if math.isinf(horizon):
        reserves = future.working.to_come
        return [*map(Centred, placing.by_origin, reserves[:, None]), Centred(placing.total, reserves)]
    groups = [*([row] for row in range(len(future.origins))), None]
    return [future.distribution(np.array([0, horizon]), np.ones(1), rows) for rows in groups]


def _spread(own: Outlook, law: Centred, levels: tuple[float, ...]) -> dict[str, Any]:
    names = ("variance", "process_variance", "estimation_variance")
    fields: dict[str, Any] = {name: _scaled(getattr(own, name), law) for name in names}
    if levels:
        values, tvars = law.quantiles(np.array(levels))
        fields["quantiles"] = tuple(map(Quantile, levels, values.tolist(), map(finite, tvars.tolist())))
    return fields | {"std": root(fields["variance"])}


def _scaled(variance: float | None, law: Centred) -> float | None:
    return variance and variance * law.scale**2


def _periods(
    future: SelectedRunoff, horizon: float, laws: Sequence[Centred]
) -> list[tuple[FuturePeriod, ...]]:
    spec = future.working.spec
    if spec.step is None or future.working.paid is None:
        return []
    step = spec.step.periods(spec.period)
    edges = period_edges(horizon, step, lambda times: np.abs(future.payout.remaining(times)).sum(axis=0))
    flows = _with_total(future.cash_flows(edges))
    variances: Sequence[Sequence[float | None]] = [[]] * len(flows)
    if laws:
        # Our model is asked for the same periods. One that runs to ultimate has no counterpart there.
        last = edges[np.isfinite(edges)][-1]
        own = future.opinion.predicted(horizon=Length(last or horizon), step=spec.step)
        variances = [
            [_scaled(period.variance, law) for period in each.periods]
            for each, law in zip([*own.origins, own], laws, strict=True)
        ]
    return [
        tuple(
            FuturePeriod(start, finite(end), mean, variance)
            for (start, end), mean, variance in zip(
                pairwise(edges.tolist()), means, chain(spread, repeat(None)), strict=False
            )
        )
        for means, spread in zip(flows.tolist(), variances, strict=True)
    ]


def _with_total(by_origin: Reals) -> Reals:
    return np.concatenate([by_origin, by_origin.sum(axis=0, keepdims=True)])
