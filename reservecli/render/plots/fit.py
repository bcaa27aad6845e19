"""Fitted against observed, and residuals."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from reservecli.maths.arrays import Reals
from reservecli.render.plots import canvas
from reservecli.render.table import printable
from reservecli.results.fit import Fit, FittedAgainstObserved, Residuals

HEIGHT = 7.0

_COLUMNS = 3
_MOST_LABELS = 6
# So many characters of labels fit under a chart that is a third of the width.
_LABEL_ROOM = 36
# Past so many points they are drawn smaller, and as a bitmap in a vector picture.
_CROWD = 300


def draw(strip: SubFigure, fit: Fit) -> None:
    if fit.name:
        strip.suptitle(printable(fit.name), fontweight="bold")
    rows = [
        charts[start : start + _COLUMNS]
        for kind in (FittedAgainstObserved, Residuals)
        if (charts := [chart for chart in fit.charts if isinstance(chart, kind)])
        for start in range(0, len(charts), _COLUMNS)
    ]
    width = math.lcm(*map(len, rows))
    grid = strip.add_gridspec(max(len(rows), 1), width)
    for place, row in enumerate(rows):
        span = width // len(row)
        for column, chart in enumerate(row):
            axes = strip.add_subplot(grid[place, column * span : (column + 1) * span])
            axes.set(title=chart.title, xlabel=chart.x_label)
            if isinstance(chart, FittedAgainstObserved):
                _compare(axes, chart)
            else:
                _scatter(axes, chart)


def _compare(axes: Axes, chart: FittedAgainstObserved) -> None:
    if chart.x is None:
        ends = [
            min((*chart.fitted, *chart.observed), default=0),
            max((*chart.fitted, *chart.observed), default=1),
        ]
        axes.plot(ends, ends, color=canvas.ORANGE)
        _points(axes, np.array(chart.fitted), chart.observed)
        axes.set(xlabel=chart.x_label or "Fitted", ylabel="Observed")
        axes.locator_params(axis="x", nbins=_MOST_LABELS - 1)
        canvas.amounts(axes.xaxis)
    else:
        x = _places(axes, chart.x)
        _points(axes, x, chart.observed, "Observed")
        axes.plot(x, chart.fitted, color=canvas.ORANGE, label="Fitted")
        axes.legend()
    canvas.amounts(axes.yaxis)


def _scatter(axes: Axes, chart: Residuals) -> None:
    x = _places(axes, chart.x)
    places, group = np.unique(x, return_inverse=True)
    axes.axhline(0, color=canvas.GREY, linewidth=0.8)
    _points(axes, x, chart.values)
    axes.plot(
        places, np.bincount(group, chart.values) / np.bincount(group), color=canvas.ORANGE, label="Mean"
    )
    axes.set_ylabel("Standardised residual")
    axes.legend()


def _points(axes: Axes, x: Reals, y: Sequence[float], label: str | None = None) -> None:
    crowded = len(x) > _CROWD
    axes.plot(
        x,
        y,
        "o",
        markersize=2 if crowded else 3.5,
        alpha=0.6,
        color=canvas.BLUE,
        label=label,
        rasterized=crowded,
    )


def _places(axes: Axes, x: tuple[float, ...] | tuple[str, ...]) -> Reals:
    """Numbers stand where they are, and labels one apart, in the order in which they first appear."""
    if not x or not isinstance(x[0], str):
        return np.array(x, dtype=float)
    places = {label: place for place, label in enumerate(dict.fromkeys(x))}
    longest = max(len(str(label)) for label in places)
    stride = math.ceil(len(places) / max(_LABEL_ROOM // (longest + 2), 1))
    axes.set_xticks(range(0, len(places), stride), [printable(str(label)) for label in places][::stride])
    return np.array([places[label] for label in x], dtype=float)
