"""The prediction against the swept number, for any model, with a panel for each spec."""

import math
from collections.abc import Sequence

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.render.chart import (
    Chart,
    ChartAxis,
    ChartMark,
    Marker,
    Plate,
    Ribbon,
    Trace,
)
from reservecli.render.colours import BLUE, ORANGE
from reservecli.render.table import percent
from reservecli.results.base import Result
from reservecli.results.prediction import IncurredOutlook, Outlook, Prediction

_DEVIATIONS = 2
_MOST_DOTS = 30
_AXES = {"observed.paid": "Paid so far, M(t) = m", "observed.reported": "Claims reported"}


def plate(sweeps: Sequence[Sequence[Result]]) -> Plate:
    charts = [_chart(results, 250 if sweeps[1:] else 460) for results in sweeps]
    if charts[1:] and len(charts) % 2:
        charts.append(Chart("", height=0))
    return Plate("", [charts[start : start + 2] for start in range(0, len(charts), 2)], one_legend=True)


def _chart(unsorted: Sequence[Result], height: float) -> Chart:
    swept = sorted(((each.sweep, each) for each in unsorted if each.sweep), key=lambda pair: pair[0].value)
    key, values = swept[0][0].key, np.array([point.value for point, _ in swept])
    results = [result for _, result in swept]
    means = np.array(
        [each.mean if isinstance(each, Outlook) else each.prediction for each in results], dtype=float
    )
    marker: Marker | None = "dot" if len(values) <= _MOST_DOTS else None
    subject = "Beyond case" if isinstance(results[0], IncurredOutlook) else "Prediction"
    marks: list[ChartMark] = [Trace(values, means, BLUE, subject, marker=marker, size=5)]
    if band := _band(results, means):
        marks.append(Ribbon(values, band[0], band[1], BLUE, band[2]))
    if (line := _linear(results, values)) is not None:
        marks.append(
            Trace(values, line, ORANGE, "Best linear predictor from paid alone", "dashed", width=1.5)
        )
    return Chart(results[0].name or "", marks, ChartAxis(_AXES.get(key, key)), ChartAxis(subject), height)


def _band(results: Sequence[Result], means: Reals) -> tuple[Reals, Reals, str] | None:
    """Between the outermost quantiles where there are two, and otherwise by the variance or its average."""
    quantiles = [sorted(getattr(result, "quantiles", ()), key=lambda each: each.level) for result in results]
    if all(len(each) > 1 for each in quantiles):
        low, high = np.array([(each[0].value, each[-1].value) for each in quantiles]).T
        return low, high, f"{percent(quantiles[0][0].level)} to {percent(quantiles[0][-1].level)} quantile"
    for name, words in (("variance", "standard deviations"), ("mse", "root mean squared errors")):
        reach = _DEVIATIONS * np.sqrt(
            np.array([getattr(result, name, None) for result in results], dtype=float)
        )
        if np.isfinite(reach).any():
            # Only a triangle has recoveries.
            floor = (
                0 if (means >= 0).all() and results[0].model not in ("triangle", "selected") else -math.inf
            )
            low = np.maximum(means - reach, floor)
            return low, means + reach, f"± {_DEVIATIONS} {words}"
    return None


def _linear(results: Sequence[Result], values: Reals) -> Reals | None:
    """E Y + Cov(X, Y)/Var X × (m − E X) for the origin whose paid is swept, plus the other origins."""
    predictions = [result for result in results if isinstance(result, Prediction)]
    outlooks: list[Sequence[Outlook]] = [each.origins or [each] for each in predictions]
    for across in zip(*outlooks, strict=False):
        prior = across[0].expected
        if [each.observed.paid for each in across] != values.tolist() or not prior or not prior.paid_variance:
            continue
        if prior.covariance is not None and prior.paid is not None:
            others = predictions[0].mean - across[0].mean
            slope = prior.covariance / prior.paid_variance
            return np.asarray(others + prior.future + slope * (values - prior.paid))
    return None
