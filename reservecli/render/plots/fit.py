"""Fitted against observed, and residuals."""

from dataclasses import replace

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.render.chart import Chart, ChartAxis, Coordinates, Plate, Trace, level_line, points
from reservecli.render.colours import BLUE, ORANGE
from reservecli.results.fit import Fit, FittedAgainstObserved, Residuals

_COLUMNS = 3
_HEIGHT = 250
# Past so many points they are drawn smaller.
_CROWD = 300


def plate(fit: Fit) -> Plate:
    compared = [_compared(each) for each in fit.charts if isinstance(each, FittedAgainstObserved)]
    residuals = [residual_chart(each) for each in fit.charts if isinstance(each, Residuals)]
    rows = [
        charts[start : start + _COLUMNS]
        for charts in (compared, residuals)
        for start in range(0, len(charts), _COLUMNS)
    ]
    return Plate(fit.name or "", rows or [[Chart("", excuse="This fit has nothing to draw.")]])


def _compared(data: FittedAgainstObserved) -> Chart:
    if data.x is None:
        ends = [
            min((*data.fitted, *data.observed), default=0),
            max((*data.fitted, *data.observed), default=1),
        ]
        marks = [Trace(ends, ends, ORANGE), _cloud(data.fitted, data.observed)]
        return Chart(data.title, marks, ChartAxis(data.x_label or "Fitted"), ChartAxis("Observed"), _HEIGHT)
    x, axis = _places(data.x, data.x_label)
    marks = [_cloud(x, data.observed, "Observed"), Trace(x, data.fitted, ORANGE, "Fitted")]
    return Chart(data.title, marks, axis, height=_HEIGHT)


def residual_chart(data: Residuals) -> Chart:
    x, axis = _places(data.x, data.x_label)
    places, group = np.unique(x, return_inverse=True)
    means = Trace(places, np.bincount(group, data.values) / np.bincount(group), ORANGE, "Mean")
    marks = [level_line(0), _cloud(x, data.values), means]
    return Chart(data.title, marks, axis, ChartAxis("Standardised residual"), _HEIGHT)


def _cloud(x: Coordinates, y: Coordinates, label: str = "") -> Trace:
    return replace(points(x, y, BLUE, label, size=2.5 if len(x) > _CROWD else 4.5), opacity=0.6)


def _places(x: tuple[float, ...] | tuple[str, ...], label: str) -> tuple[Reals, ChartAxis]:
    """Numbers stand where they are, and labels one apart, in the order in which they first appear."""
    if not x or not isinstance(x[0], str):
        return np.array(x, dtype=float), ChartAxis(label, style="plain")
    places = {name: place for place, name in enumerate(dict.fromkeys(x))}
    return np.array([places[name] for name in x], dtype=float), ChartAxis.of_names(map(str, places), label)
