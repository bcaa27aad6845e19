"""A reserve's distribution with its quantiles, and its run-off by period."""

import math

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.render.chart import (
    Boxes,
    Chart,
    ChartAxis,
    ChartMark,
    Plate,
    points,
    stems,
)
from reservecli.render.colours import BLUE, GREEN, GREY, ORANGE, PALE_BLUE, PURPLE, RED
from reservecli.render.table import decimals_for, percent, shown
from reservecli.results.prediction import CashFlows, Histogram, IncurredOutlook, Prediction

_LONGEST_NAME = 50
_MOST_TICKS = 11
# Periods from one tick to the next.
_STRIDES = (1, 2, 4, 6, 12, 24, 60, 120)
# More bars than this have no room for gaps between them.
_MOST_GAPS = 40
# A smaller chance than this may lie outside the bars without a word.
_WORTH_SAYING = 0.0025
# From the bottom of a stack to its top.
_ORIGIN_COLOURS = ("#c4c9d1", "#d5e8a8", "#8fd0b0", "#45b0bf", "#2b87bd", BLUE)
# From the highest level down.
_MARK_COLOURS = (RED, ORANGE, GREEN, PURPLE, GREY)
_APPROXIMATE = ("saddlepoint", "normal", "simulation")


def plate(result: Prediction) -> Plate:
    assert result._picture is not None
    reach = (
        "to ultimate" if result.horizon is None else f"in the next {_length(result.horizon, result.period)}"
    )
    name = result.name or ""
    name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
    subject = "change in incurred" if isinstance(result, IncurredOutlook) else "payments"
    title = f"{name}: {subject} {reach}" if name else f"{subject.capitalize()} {reach}"
    histogram, flows = result._picture.histogram, result._picture.cash_flows
    charts = [
        _distribution(result, histogram)
        if isinstance(histogram, Histogram)
        else Chart("", excuse=f"No distribution is drawn: {histogram}"),
        _runoff(result, flows)
        if isinstance(flows, CashFlows)
        else Chart("", excuse=f"No run-off is drawn: {flows}"),
    ]
    return Plate(title + (f", valued at {result.valuation}" if result.valuation else ""), [charts])


def _length(periods: float, unit: str) -> str:
    return unit if periods == 1 else f"{periods:.4g} {unit}s"


def _bars(edges: Reals, heights: Reals, bases: Reals | float, colour: str, label: str = "") -> Boxes:
    gaps = 0.06 * np.diff(edges) * (len(heights) <= _MOST_GAPS)
    return Boxes(edges[:-1] + gaps, edges[1:] - gaps, bases, bases + heights, colour, label)


def _distribution(result: Prediction, histogram: Histogram) -> Chart:
    edges, heights = histogram.edges[1:-1], histogram.chances[1:-1]
    marks: list[ChartMark] = [_bars(edges, heights, 0, PALE_BLUE)]

    def mark(value: float, label: str, colour: str) -> None:
        if value > edges[-1] or value < min(edges[0], 0):
            marks.append(points([], [], colour, f"{label} (off the scale)", "cross"))
            return
        top = heights[np.clip(np.searchsorted(edges, value) - 1, 0, len(heights) - 1)] + heights.max() / 10
        marks.extend([stems([value], [0], [top], colour), points([value], [top], colour, label)])

    by = f" ({result.method})" if result.method in _APPROXIMATE else ""
    values = [each.value for each in histogram.marks]
    decimals = decimals_for([result.mean, *values])
    beyond = isinstance(result, IncurredOutlook)
    mark(
        result.mean, f"{'Beyond case' if beyond else 'Prediction'}{by}: {shown(result.mean, decimals)}", BLUE
    )
    for each, colour in zip(histogram.marks, _MARK_COLOURS[: len(values)][::-1], strict=True):
        figure = shown(each.value, min(decimals, decimals_for(values)))
        mark(each.value, f"{percent(each.level)}{by if result.quantiles else ''}: {figure}", colour)
    # Counts have no halves. Their bars are a whole number wide.
    x = ChartAxis(
        ("Future change in incurred" if beyond else "Future payments") + _left_out(histogram),
        style="whole" if edges[1] - edges[0] >= 1 else "amount",
    )
    title = "Distribution (exact) and quantiles" if by else "Distribution and quantiles"
    return Chart(title, marks, x, ChartAxis("Chance of each bar", 0, style="percent"))


def _left_out(histogram: Histogram) -> str:
    """Only the chance of paying nothing is ever much on the left."""
    chances = {"nothing to pay": histogram.chances[0], "larger amounts": histogram.chances[-1]}
    said = [f"{words} ({_chance(chance)})" for words, chance in chances.items() if chance >= _WORTH_SAYING]
    return f"\nNot drawn: {', '.join(said)}" if said else ""


def _chance(chance: float) -> str:
    """With two digits of its distance from impossible or certain."""
    nearest = max(min(chance, 1 - chance), 1e-12)
    return f"{chance:.{-1 - math.floor(math.log10(nearest))}%}"


def _runoff(result: Prediction, flows: CashFlows) -> Chart:
    labels, means = _largest([each.origin for each in result.origins], flows.means)
    edges, axis = _time_axis(flows.edges, result.period)
    above, below, bars = np.zeros(means.shape[1]), np.zeros(means.shape[1]), []
    for row, colour, label in zip(means, _ORIGIN_COLOURS[-len(means) :], labels or [""], strict=True):
        bars.append(_bars(edges, row, np.where(row < 0, below, above), colour, label))
        above, below = above + np.maximum(row, 0), below + np.minimum(row, 0)
    return Chart(
        "Run-off by origin" if labels else "Run-off",
        bars,
        axis,
        ChartAxis(
            "Expected change" if isinstance(result, IncurredOutlook) else "Expected payments",
            1.05 * below.min(),
        ),
    )


def _largest(labels: list[str], means: Reals) -> tuple[list[str], Reals]:
    """The origins with the most to pay, in their own order, after the others as one."""
    if len(labels) <= len(_ORIGIN_COLOURS):
        return labels, means
    kept = np.sort(np.argsort(np.abs(means).sum(axis=1), kind="stable")[1 - len(_ORIGIN_COLOURS) :])
    others = np.delete(means, kept, axis=0)
    return [f"{len(others):,} others", *(labels[k] for k in kept)], np.vstack(
        [others.sum(axis=0), means[kept]]
    )


def _time_axis(edges: Reals, period: str) -> tuple[Reals, ChartAxis]:
    """The bars' edges, and their axis. The bar to ultimate is as wide as the first."""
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
    return times, ChartAxis(f"{unit.capitalize()}s after the valuation", names=ticks)
