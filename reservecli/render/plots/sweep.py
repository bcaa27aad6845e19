"""The prediction against the swept number, for any model, with a panel for each spec."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reservecli.errors import InputError
from reservecli.maths.arrays import Reals
from reservecli.render.plots import MAX_RECORDS
from reservecli.render.plots.canvas import BLUE, ORANGE, WIDTH, amounts, caption
from reservecli.render.sweeps import by_spec
from reservecli.render.views.quantiles import percent
from reservecli.results.base import Record, Result
from reservecli.results.prediction import Outlook, Prediction

_DEVIATIONS = 2
_MOST_DOTS = 30
_LONGEST_NAME = 55
_AXES = {"observed.paid": "Paid so far, M(t) = m", "observed.reported": "Claims reported"}


def figure(records: Sequence[Record]) -> Figure:
    sweeps = by_spec(records)
    if len(sweeps) > MAX_RECORDS:
        raise InputError(f"--plot draws at most {MAX_RECORDS} sweeps in one picture, not {len(sweeps)}.")
    columns = min(len(sweeps), 2)
    rows = math.ceil(len(sweeps) / columns)
    drawn = Figure(figsize=(WIDTH, 3.0 * rows + 0.4) if columns > 1 else (8, 5), layout="constrained")
    entries: dict[str, Artist] = {}
    for place, results in enumerate(sweeps, 1):
        axes = drawn.add_subplot(rows, columns, place)
        _panel(axes, results)
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    drawn.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=3)
    return drawn


def _panel(axes: Axes, unsorted: Sequence[Result]) -> None:
    points = sorted(((each.sweep, each) for each in unsorted if each.sweep), key=lambda pair: pair[0].value)
    key, values = points[0][0].key, np.array([point.value for point, _ in points])
    results = [result for _, result in points]
    means = np.array([result.prediction for result in results], dtype=float)
    axes.plot(
        values,
        means,
        "o-" if len(values) <= _MOST_DOTS else "-",
        color=BLUE,
        markersize=4,
        label="Prediction",
    )
    if band := _band(results, means):
        low, high, label = band
        axes.fill_between(values, low, high, color=BLUE, alpha=0.15, linewidth=0, label=label)
    if (line := _linear(results, values)) is not None:
        axes.plot(
            values, line, "--", color=ORANGE, linewidth=1.3, label="Best linear predictor from paid alone"
        )
    axes.set_title(caption(results[0].name or "", _LONGEST_NAME))
    axes.set_xlabel(_AXES.get(key, caption(key, _LONGEST_NAME)))
    axes.set_ylabel("Prediction")
    axes.locator_params(axis="x", nbins=8)
    amounts(axes.xaxis)
    amounts(axes.yaxis)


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
            floor = 0 if (means >= 0).all() and results[0].model != "triangle" else -math.inf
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
            others = predictions[0].prediction - across[0].prediction
            slope = prior.covariance / prior.paid_variance
            return np.asarray(others + prior.future + slope * (values - prior.paid))
    return None
