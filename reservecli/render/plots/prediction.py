"""A reserve's distribution with its quantiles, and its run-off by period."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from reservecli.render.plots.canvas import BLUE, GREEN, GREY, ORANGE, RED, amounts
from reservecli.render.table import decimals_for, printable, shown
from reservecli.render.views.quantiles import percent
from reservecli.results.prediction import CashFlows, Histogram, Prediction

HEIGHT = 4.2

_LONGEST_NAME = 90
_MOST_LABELS = 8
# From the earliest origins, which are drawn as one, to the latest.
_ORIGIN_COLOURS = ("#b8bdc6", "#8a6bb1", GREEN, "#e3b23c", ORANGE, BLUE)
_MARK_COLOURS = (RED, ORANGE, GREEN, "#8a6bb1", GREY)


def draw(strip: SubFigure, result: Prediction) -> None:
    assert result._picture is not None
    reach = (
        "to ultimate" if result.horizon is None else f"in the next {_length(result.horizon, result.period)}"
    )
    title = f"Payments {reach}" + (f", valued at {result.valuation}" if result.valuation else "")
    strip.suptitle(f"{printable(result.name)[:_LONGEST_NAME]}\n{title}" if result.name else title)
    left, right = strip.subplots(1, 2)
    histogram, flows = result._picture.histogram, result._picture.cash_flows
    if isinstance(histogram, Histogram):
        _distribution(left, result, histogram)
    else:
        _excuse(left, f"No distribution is drawn: {histogram}")
    if isinstance(flows, CashFlows):
        _runoff(right, result, flows)
    else:
        _excuse(right, f"No run-off is drawn: {flows}")


def _length(periods: float, unit: str) -> str:
    return unit if periods == 1 else f"{periods:.4g} {unit}s"


def _excuse(axes: Axes, text: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, textwrap.fill(printable(text), 50), ha="center", va="center", color=GREY)


def _distribution(axes: Axes, result: Prediction, histogram: Histogram) -> None:
    axes.stairs(100 * histogram.chances, histogram.edges, fill=True, color=BLUE, alpha=0.35)
    values = [mark.value for mark in histogram.marks]
    decimals = decimals_for([result.prediction, *values])
    top = 105 * histogram.chances.max()
    axes.vlines(result.prediction, 0, top, BLUE, label=f"Prediction {shown(result.prediction, decimals)}")
    colours = _MARK_COLOURS[: len(values)][::-1]
    for mark, colour in zip(histogram.marks, colours, strict=True):
        label = f"{percent(mark.level)} quantile {shown(mark.value, min(decimals, decimals_for(values)))}"
        axes.vlines(mark.value, 0, top, colour, "dashed", linewidth=1.2, label=label)
    approximate = result.method in ("saddlepoint", "normal", "simulation")
    axes.set_title(f"Exact distribution, with figures by {result.method}" if approximate else "Distribution")
    axes.set_xlabel("Future payments")
    axes.set_ylabel("Chance of each bar, %")
    axes.set_ylim(0, top * (1.15 + 0.1 * (len(values) // 2)))
    axes.locator_params(axis="x", nbins=7)
    amounts(axes.xaxis)
    axes.legend(loc="upper center", ncols=2)


def _runoff(axes: Axes, result: Prediction, flows: CashFlows) -> None:
    labels, means = [printable(origin.origin)[:24] for origin in result.origins] or [""], flows.means
    if len(labels) > len(_ORIGIN_COLOURS):
        early = len(labels) - len(_ORIGIN_COLOURS) + 1
        labels = [f"{labels[0]} to {labels[early - 1]}", *labels[early:]]
        means = np.vstack([means[:early].sum(axis=0), means[early:]])
    places = np.arange(means.shape[1])
    above, below, bars = np.zeros(len(places)), np.zeros(len(places)), []
    for row, colour in zip(means, _ORIGIN_COLOURS[-len(means) :], strict=True):
        bottom = np.where(row < 0, below, above)
        bars.append(axes.bar(places + 0.5, row, 0.85 if len(places) < 60 else 1, bottom, color=colour))
        above, below = above + np.maximum(row, 0), below + np.minimum(row, 0)
    if result.origins:
        axes.legend(bars[::-1], labels[::-1], title="Origin", loc="best")
    if not below.any():
        axes.set_ylim(0, 1.05 * above.max() or 1)
    _label_times(axes, flows, result.period)
    axes.set_title("Run-off")
    axes.set_ylabel("Expected payments")
    amounts(axes.yaxis)


def _label_times(axes: Axes, flows: CashFlows, period: str) -> None:
    """Ticks stand between the bars. The bar that runs to ultimate is named instead."""
    finite = flows.edges[np.isfinite(flows.edges)]
    unit, times = period, finite
    if period != "month" and len(finite) > 1 and finite[1] < 1:
        months = finite * (12 if period == "year" else 3)
        unit, times = ("month", months) if np.allclose(months, months.round()) else (unit, times)
    stride = math.ceil(len(times) / (_MOST_LABELS + 1))
    is_open = len(finite) < len(flows.edges)
    ticks = {float(k): f"{times[k]:.4g}" for k in range(0, len(times) - (stride // 2 + 1) * is_open, stride)}
    if is_open:
        ticks[len(times) - 0.5] = f"after\n{times[-1]:.4g}"
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlabel(f"{unit.capitalize()}s after the valuation")
    axes.grid(False, axis="x")
