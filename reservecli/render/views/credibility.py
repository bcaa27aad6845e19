"""A credibility forecast, with the weights that explain it."""

import math
from collections.abc import Iterator

import numpy as np

from reservecli.render.table import Block, Cell, Column, Table, decimals_for, percent, shown, titled
from reservecli.render.views import Row
from reservecli.render.views.quantiles import quantile_fields, quantile_table
from reservecli.results.base import root
from reservecli.results.credibility import Forecast, Weighting

# Earlier periods than these share a row of the table. JSON and CSV have them all.
_MOST_PERIODS = 36
_WEIGHT_DECIMALS = 6


def blocks(result: Forecast) -> Iterator[Block]:
    yield titled(result.name, result._title)
    weighting = result._weighting
    if result.risks:
        yield _risk_table(result)
        if weighting.periods:
            yield _whose(weighting.risks, len(result.risks))
    if weighting.periods:
        yield _weight_table(weighting, "Their forecast" if result.risks else "Forecast")
    figures = {heading: figure for heading, figure in _figures(result).items() if figure is not None}
    yield Table([Column(heading, [figure]) for heading, figure in figures.items()])
    if result.quantiles:
        yield quantile_table(result.quantiles)
    if result.variance is not None:
        yield "The variance is given these counts, and the mean squared error averages it over all counts."
    if result.log_probability is not None and weighting.periods:
        yield f"Log probability of the observed counts: {shown(result.log_probability, 4)}"


def _figures(result: Forecast) -> Row:
    return {
        "Forecast": result.prediction,
        "Mean squared\nerror": result.mse,
        "Root mean\nsquared error": math.sqrt(result.mse),
        "Variance": result.variance,
        "Std dev": root(result.variance),
    }


def _risk_table(result: Forecast) -> Table:
    periods, claims = result._experience.periods.tolist(), result._experience.claims.tolist()
    predictions, errors = [risk.prediction for risk in result.risks], [risk.mse for risk in result.risks]
    # The decimals suit a usual risk, beside which the total and the largest risk may be huge.
    decimals = max(decimals_for([float(np.median(predictions))]), 2)
    columns = [
        Column("Risk", [*(risk.risk for risk in result.risks), "Total"]),
        Column("Periods\nobserved", [*periods, sum(periods)], 0),
        Column("Claims", [*claims, sum(claims)], 0),
        Column("Forecast", [*predictions, result.prediction], decimals),
        Column("Mean squared\nerror", [*errors, result.mse], decimals),
    ]
    return Table(columns, total=True)


def _whose(sharing: int, risks: int) -> str:
    if sharing == risks:
        return "Every risk has these weights:"
    return f"Weights of the commonest pattern of observed periods ({sharing:,} of {risks:,} risks):"


def _weight_table(weighting: Weighting, total: str) -> Table:
    """Its last column adds up to the forecast of the risks that have these weights."""
    parts = np.nan_to_num(weighting.counts) * weighting.coefficients
    base = weighting.risks * weighting.intercept
    periods: list[tuple[Cell, ...]] = [
        (period, None, None, None) if math.isnan(count) else (period, count, weight, part)
        for period, count, weight, part in zip(
            weighting.periods,
            weighting.counts.tolist(),
            weighting.coefficients.tolist(),
            parts.tolist(),
            strict=True,
        )
    ]
    if (early := len(periods) - _MOST_PERIODS) > 1:
        span = f"{weighting.periods[0]} to {weighting.periods[early - 1]}"
        periods[:early] = [(span, np.nansum(weighting.counts[:early]), "each its own", parts[:early].sum())]
    intercept = "Intercept" if weighting.risks == 1 else f"Intercept × {weighting.risks:,}"
    labels, counts, weights, shares = zip(
        *periods,
        (intercept, "", weighting.intercept, base),
        (total, "", "", base + parts.sum()),
        strict=True,
    )
    columns = [
        Column("Period", labels),
        Column("Claims", counts, 0),
        Column("Weight", weights, _WEIGHT_DECIMALS),
        Column("Adds", shares),
    ]
    return Table(columns, total=True)


def rows(result: Forecast) -> Iterator[Row]:
    """The risks, the total, and a lone risk's periods. The column `row` says which is which."""
    key = _key(result, "risk")
    for risk in result.risks:
        yield {**key, "risk": risk.risk, "prediction": risk.prediction, "mse": risk.mse}
    yield total(result)
    if result.coefficients:
        key, weighting = _key(result, "period"), result._weighting
        for period, count, weight in zip(
            weighting.periods, weighting.counts.tolist(), result.coefficients, strict=True
        ):
            yield {
                **key,
                "period": period,
                "count": None if math.isnan(count) else count,
                "coefficient": weight,
            }


def _key(result: Forecast, kind: str) -> Row:
    return {"name": result.name, "model": result.model, "family": result.family, "row": kind, "risk": None}


def total(result: Forecast) -> Row:
    return {
        **_key(result, "total"),
        "prediction": result.prediction,
        "mse": result.mse,
        "variance": result.variance,
        "intercept": result.intercept,
        "log_probability": result.log_probability,
        **quantile_fields(result.quantiles),
    }


def summary(result: Forecast) -> Row:
    return {
        **_figures(result),
        "Log\nprobability": result.log_probability,
        **{f"Quantile\n{percent(quantile.level)}": quantile.value for quantile in result.quantiles},
    }
