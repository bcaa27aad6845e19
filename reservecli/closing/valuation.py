"""A segment's cash flows, discounted reserve, risk adjustment and liability."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from reservecli.closing import rates
from reservecli.closing.discounting import adding_up, by_period
from reservecli.closing.position import Position
from reservecli.closing.present_value import present_value_law
from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Distribution
from reservecli.results.base import Quantile, finite
from reservecli.results.close import Basis, CashFlow, ClosedSegment, OriginReserve
from reservecli.results.prediction import Outlook

# Enough to draw the distribution, and those that regulators ask for.
LEVELS = (0.005, 0.01, 0.025, *(k / 20 for k in range(1, 20)), 0.975, 0.99, 0.995)
# The cash flows and the prediction are two computations of one figure.
AGREEMENT = 1e-6


@frozen
class Valuation:
    """`law` is that of the present value, once `shift` is added to all its values but 0."""

    segment: ClosedSegment
    law: Distribution
    shift: float


def value(position: Position, basis: Basis, edges: Reals) -> Valuation:
    timing = position.survey.timing
    # The law comes first, since a model may then reuse its work for the cash flows.
    law = present_value_law(position.future, timing.schedule(basis.discount, edges))
    plain = position.future.flows(edges)
    whole, by_origin = timing.values(rates.NONE), timing.values(basis.discount)
    undiscounted, reserve = math.fsum(whole), math.fsum(by_origin)
    if np.ptp([undiscounted, plain.sum(), position.prediction.prediction]) > AGREEMENT * np.abs(plain).sum():
        raise AccuracyError(
            f"the cash flows sum to {plain.sum():.9g}, but the prediction is "
            f"{position.prediction.prediction:.9g}, so neither can be booked."
        )
    plain = np.array(list(map(adding_up, plain, whole)))
    flows = plain.sum(axis=0)
    # In a very large book, even the small gap between these two means would show in the risk adjustment.
    shift = reserve - law.mean if rates.discounts(basis.discount) else 0.0
    quantiles = _quantiles(law, basis.confidence, shift)
    adjustment = next(each.value for each in quantiles if each.level == basis.confidence) - reserve
    segment = ClosedSegment(
        name=position.name,
        model=position.prediction.model,
        **_figures(position.prediction),
        undiscounted=undiscounted,
        discounted=reserve,
        risk_adjustment=adjustment,
        liability=reserve + adjustment,
        cash_flows=_cash_flows(edges, flows, by_period(timing, basis.discount, edges, flows, reserve)),
        quantiles=quantiles,
        horizon=finite(position.future.end),
        origins=_origins(position, plain, whole, by_origin),
        spec=as_written(position.spec.document.tree),
    )
    return Valuation(segment, law, shift)


def _cash_flows(edges: Reals, undiscounted: Reals, discounted: Reals) -> tuple[CashFlow, ...]:
    columns = (edges[:-1].tolist(), map(finite, edges[1:]), undiscounted.tolist(), discounted.tolist())
    return tuple(map(CashFlow, *columns))


def as_written(tree: Any) -> Any:
    """A spec's tree with its scalars as text, which is how they are read, wherever it came from."""
    if isinstance(tree, Mapping):
        return {str(key): as_written(value) for key, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [as_written(value) for value in tree]
    return None if tree is None else str(tree)


def _origins(position: Position, flows: Reals, whole: Reals, discounted: Reals) -> tuple[OriginReserve, ...]:
    rows = zip(position.future.runoff.origins, position.ages, position.observed_ages, strict=True)
    return tuple(
        OriginReserve(
            origin=label,
            age=age,
            paid_at=paid_at,
            **_figures(position.outlooks[row]),
            undiscounted=float(whole[row]),
            discounted=float(discounted[row]),
            cash_flows=tuple(flows[row].tolist()),
        )
        for row, (label, age, paid_at) in enumerate(rows)
    )


def _quantiles(law: Distribution, confidence: float, shift: float) -> tuple[Quantile, ...]:
    levels = sorted({*LEVELS, confidence})
    values, tvars = law.quantiles(np.array(levels))
    values = np.where(values == 0, 0, values + shift)
    return tuple(map(Quantile, levels, values.tolist(), map(finite, tvars + shift)))


def _figures(outlook: Outlook) -> dict[str, Any]:
    paid = outlook.observed.paid
    return {
        "paid": float(paid) if isinstance(paid, int | float) else None,
        "case_reserves": outlook.case_reserves,
        "beyond_case": outlook.beyond_case,
        "ultimate": outlook.ultimate,
        "loss_ratio": outlook.loss_ratio,
        "rbns": outlook.rbns and outlook.rbns.prediction,
        "ibnr": outlook.ibnr and outlook.ibnr.prediction,
        "unreported_claims": outlook.ibnr and outlook.ibnr.claims,
        "std": outlook.std,
    }
