"""A segment's cash flows, discounted reserve, risk adjustment and liability."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reservecli.closing.discounting import Schedule, schedule
from reservecli.closing.position import Position
from reservecli.closing.risk import present_value_law
from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Distribution
from reservecli.results.base import Quantile
from reservecli.results.close import Basis, CashFlow, OriginReserve, Segment
from reservecli.results.prediction import Outlook

# Enough to draw the distribution, and those that regulators ask for.
LEVELS = (0.005, 0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99, 0.995)
# The cash flows and the prediction are two computations of one figure.
AGREEMENT = 1e-6


@dataclass(frozen=True)
class Valuation:
    """`law` is that of the present value."""

    segment: Segment
    schedule: Schedule
    law: Distribution


def value(position: Position, basis: Basis, edges: Reals) -> Valuation:
    payments = schedule(position.future, basis.discount, edges, position.survey.left)
    plain, discounted = payments.by_period(edges)
    undiscounted, reserve = float(plain.sum()), float(payments.discounted.sum())
    if abs(undiscounted - position.prediction.prediction) > AGREEMENT * np.abs(plain).sum():
        raise AccuracyError(
            f"the cash flows sum to {undiscounted:.9g}, but the prediction is "
            f"{position.prediction.prediction:.9g}, so neither can be booked."
        )
    law = present_value_law(position.future, payments)
    quantiles = _quantiles(law, basis.confidence)
    adjustment = next(each.value for each in quantiles if each.level == basis.confidence) - reserve
    segment = Segment(
        name=position.name,
        model=position.prediction.model,
        **_figures(position.prediction),
        undiscounted=undiscounted,
        discounted=reserve,
        risk_adjustment=adjustment,
        liability=reserve + adjustment,
        cash_flows=_cash_flows(edges, plain.sum(axis=0), discounted.sum(axis=0)),
        quantiles=quantiles,
        horizon=_finite(position.future.end),
        origins=_origins(position, plain, payments.discounted),
        spec=as_written(position.spec.document.tree),
    )
    return Valuation(segment, payments, law)


def _cash_flows(edges: Reals, undiscounted: Reals, discounted: Reals) -> tuple[CashFlow, ...]:
    columns = (edges[:-1].tolist(), map(_finite, edges[1:]), undiscounted.tolist(), discounted.tolist())
    return tuple(map(CashFlow, *columns))


def as_written(tree: Any) -> Any:
    """A spec's tree with its scalars as text, which is how they are read, wherever it came from."""
    if isinstance(tree, Mapping):
        return {str(key): as_written(value) for key, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [as_written(value) for value in tree]
    return None if tree is None else str(tree)


def _origins(position: Position, flows: Reals, discounted: Reals) -> tuple[OriginReserve, ...]:
    rows = zip(position.future.runoff.origins, position.ages, position.observed_ages, strict=True)
    return tuple(
        OriginReserve(
            origin=label,
            age=age,
            paid_at=paid_at,
            **_figures(position.outlooks[row]),
            undiscounted=float(flows[row].sum()),
            discounted=float(discounted[row]),
            cash_flows=tuple(flows[row].tolist()),
        )
        for row, (label, age, paid_at) in enumerate(rows)
    )


def _quantiles(law: Distribution, confidence: float) -> tuple[Quantile, ...]:
    levels = sorted({*LEVELS, confidence})
    values, tvars = law.quantiles(np.array(levels))
    return tuple(map(Quantile, levels, values.tolist(), map(_finite, tvars)))


def _figures(outlook: Outlook) -> dict[str, Any]:
    paid = outlook.observed.paid
    return {
        "paid": float(paid) if isinstance(paid, int | float) else None,
        "rbns": outlook.rbns and outlook.rbns.prediction,
        "ibnr": outlook.ibnr and outlook.ibnr.prediction,
        "unreported_claims": outlook.ibnr and outlook.ibnr.claims,
        "std": outlook.std,
    }


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
