"""A reserve's distribution with its quantiles, and its run-off by period."""

import math
import textwrap
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from reservecli.maths.arrays import Reals
from reservecli.render.plots.canvas import BLUE, GREEN, GREY, ORANGE, RED, amounts, caption
from reservecli.render.table import decimals_for, printable, shown
from reservecli.render.views.quantiles import percent
from reservecli.results.prediction import CashFlows, Histogram, Prediction

HEIGHT = 4.2

_LONGEST_NAME, _LONGEST_ORIGIN = 50, 24
_MOST_TICKS = 11
# Periods from one tick to the next.
_STRIDES = (1, 2, 4, 6, 12, 24, 60, 120)
# More bars than this have no room for gaps between them.
_MOST_GAPS = 40
# A smaller chance than this may lie outside the bars without a word.
_WORTH_SAYING = 0.0025
# The shares of a panel's width and height that a legend needs for a letter and for a line.
_LETTER, _LINE = 0.0165, 0.065
_BAR_COLOUR = "#b4cbe3"
# From the bottom of a stack to its top.
_ORIGIN_COLOURS = ("#c4c9d1", "#d5e8a8", "#8fd0b0", "#45b0bf", "#2b87bd", BLUE)
# From the highest level down.
_MARK_COLOURS = (RED, ORANGE, GREEN, "#8a6bb1", GREY)
_APPROXIMATE = ("saddlepoint", "normal", "simulation")


def draw(strip: SubFigure, result: Prediction) -> None:
    assert result._picture is not None
    reach = (
        "to ultimate" if result.horizon is None else f"in the next {_length(result.horizon, result.period)}"
    )
    subject = f"{caption(result.name, _LONGEST_NAME)}: payments" if result.name else "Payments"
    strip.suptitle(f"{subject} {reach}" + (f", valued at {result.valuation}" if result.valuation else ""))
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


def _bars(axes: Axes, edges: Reals, heights: Reals, bases: Reals | float, colour: str) -> Artist:
    """Many bars are one shape, which is quicker to draw."""
    if len(heights) > _MOST_GAPS:
        return axes.stairs(bases + heights, edges, baseline=bases, fill=True, color=colour, linewidth=0)
    bars = axes.bar((edges[:-1] + edges[1:]) / 2, heights, 0.88 * np.diff(edges), bases, color=colour)
    return bars.patches[0]


def _distribution(axes: Axes, result: Prediction, histogram: Histogram) -> None:
    edges, heights = histogram.edges[1:-1], 100 * histogram.chances[1:-1]
    _bars(axes, edges, heights, 0, _BAR_COLOUR)
    top = float(heights.max())

    def mark(value: float, label: str, colour: str) -> None:
        if value > edges[-1] or value < min(edges[0], 0):
            axes.plot([], [], ">" if value > edges[-1] else "<", color=colour, label=label)
            return
        bar = heights[np.clip(np.searchsorted(edges, value) - 1, 0, len(heights) - 1)]
        axes.plot([value] * 2, [0, bar + top / 10], "o-", color=colour, markevery=[1], ms=5, label=label)

    by = f" ({result.method})" if result.method in _APPROXIMATE else ""
    values = [each.value for each in histogram.marks]
    decimals = decimals_for([result.prediction, *values])
    mark(result.prediction, f"Prediction{by}: {shown(result.prediction, decimals)}", BLUE)
    for each, colour in zip(histogram.marks, _MARK_COLOURS[: len(values)][::-1], strict=True):
        figure = shown(each.value, min(decimals, decimals_for(values)))
        mark(each.value, f"{percent(each.level)}{by if result.quantiles else ''}: {figure}", colour)
    axes.set_title("Distribution (exact) and quantiles" if by else "Distribution and quantiles")
    axes.set_xlabel("Future payments" + _left_out(histogram))
    axes.set_ylabel("Chance of each bar, %")
    # Counts have no halves. Their bars are a whole number wide.
    axes.locator_params(axis="x", nbins=6, integer=bool(edges[1] - edges[0] >= 1))
    axes.grid(False, axis="x")
    amounts(axes.xaxis)
    _legend_above(axes, heights + top / 10)


def _legend_above(axes: Axes, heights: Reals) -> None:
    """The axis grows until the legend, in the upper right corner, is clear of these evenly spaced heights."""
    labels = [text.get_text() for text in axes.legend(loc="upper right", handlelength=1).get_texts()]
    width, depth = _LETTER * (max(map(len, labels)) + 5), _LINE * (len(labels) + 1)
    under = heights[int(max(1 - width, 0) * len(heights)) :]
    axes.set_ylim(0, max(1.1 * heights.max(), under.max() / (1 - depth)))


def _left_out(histogram: Histogram) -> str:
    """Only the chance of paying nothing is ever much on the left."""
    chances = {"nothing to pay": histogram.chances[0], "larger amounts": histogram.chances[-1]}
    said = [f"{words} ({_chance(chance)})" for words, chance in chances.items() if chance >= _WORTH_SAYING]
    return f"\nNot drawn: {', '.join(said)}" if said else ""


def _chance(chance: float) -> str:
    """With two digits of its distance from impossible or certain."""
    nearest = max(min(chance, 1 - chance), 1e-12)
    return f"{chance:.{-1 - math.floor(math.log10(nearest))}%}"


def _runoff(axes: Axes, result: Prediction, flows: CashFlows) -> None:
    labels, means = _largest([caption(each.origin, _LONGEST_ORIGIN) for each in result.origins], flows.means)
    edges = _time_axis(axes, flows.edges, result.period)
    above, below, shapes = np.zeros(means.shape[1]), np.zeros(means.shape[1]), []
    for row, colour in zip(means, _ORIGIN_COLOURS[-len(means) :], strict=True):
        shapes.append(_bars(axes, edges, row, np.where(row < 0, below, above), colour))
        above, below = above + np.maximum(row, 0), below + np.minimum(row, 0)
    if labels:
        has_room = above[len(above) // 2 :].max() < above.max() / 2
        corner: Literal["upper right", "upper left"] = "upper right" if has_room else "upper left"
        axes.legend(shapes[::-1], labels[::-1], title="Origin", loc=corner, bbox_to_anchor=(1, 1))
    axes.set_ylim(1.05 * below.min(), 1.05 * above.max() or 1)
    axes.set_title("Run-off")
    axes.set_ylabel("Expected payments")
    amounts(axes.yaxis)


def _largest(labels: list[str], means: Reals) -> tuple[list[str], Reals]:
    """The origins with the most to pay, in their own order, after the others as one."""
    if len(labels) <= len(_ORIGIN_COLOURS):
        return labels, means
    kept = np.sort(np.argsort(np.abs(means).sum(axis=1), kind="stable")[1 - len(_ORIGIN_COLOURS) :])
    others = np.delete(means, kept, axis=0)
    return [f"{len(others):,} others", *(labels[k] for k in kept)], np.vstack(
        [others.sum(axis=0), means[kept]]
    )


def _time_axis(axes: Axes, edges: Reals, period: str) -> Reals:
    """Labels the axis, and gives the bars' edges on it. The bar to ultimate is as wide as the first."""
    times, unit = edges[np.isfinite(edges)], period
    if period != "month" and len(times) > 1 and times[1] < 1:
        months = times * (12 if period == "year" else 3)
        times, unit = (months, "month") if math.isclose(months[1], round(months[1])) else (times, unit)
    stride = next((each for each in _STRIDES if each * _MOST_TICKS >= len(times)), len(times))
    ticks = {time: f"{time:.4g}" for time in times[::stride].tolist()}
    if len(times) < len(edges):
        step = times[1] if len(times) > 1 else 1
        ticks = {time: text for time, text in ticks.items() if time < times[-1] - (0.7 * stride - 0.5) * step}
        ticks[times[-1] + step / 2] = "later"
        times = np.append(times, times[-1] + step)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlabel(f"{unit.capitalize()}s after the valuation")
    axes.grid(False, axis="x")
    return times
