"""Prior against posterior, the filtered intensity through the history, and the filtered size density."""

import math
from collections.abc import Iterator

import numpy as np

from reservecli.render.chart import (
    Boxes,
    Chart,
    ChartAxis,
    ChartMark,
    Coordinates,
    Plate,
    Ribbon,
    Trace,
    points,
    stems,
)
from reservecli.render.colours import BLUE, GREEN, GREY, ORANGE, RED, RULE
from reservecli.results.mixed_risk import CurvePoints, Learning, MixedRiskPrediction

_MOST_TICKS = 150
# A posterior this many times narrower than the prior gets a close-up.
_SPIKE = 8


def plate(result: MixedRiskPrediction) -> Plate:
    learning = result._learning
    assert learning is not None
    upper = [
        chart
        for name, prior in learning.priors.items()
        for chart in _structure(name, prior, learning.posteriors[name])
    ]
    rows = [upper[start : start + 3] for start in range(0, len(upper), 3)]
    return Plate(
        result.name or "Mixed risk process", [*rows, [_intensity(result, learning), _size(result, learning)]]
    )


def _law(curve: CurvePoints, colour: str, label: str = "", width: float = 5) -> list[ChartMark]:
    if curve.discrete:
        return [stems(curve.x, [0] * len(curve.x), curve.y, colour, label, width)]
    return [Ribbon(curve.x, 0, curve.y, colour), Trace(curve.x, curve.y, colour, label)]


def _structure(name: str, prior: CurvePoints, posterior: CurvePoints) -> Iterator[Chart]:
    title, x = f"{name}: prior and posterior", ChartAxis(name)
    reach = np.ptp([*prior.x, *posterior.x] or [0])
    if prior.discrete or not posterior.x or _SPIKE * (posterior.x[-1] - posterior.x[0]) > reach:
        marks = [
            *_law(prior, RULE if prior.discrete else GREY, "Prior", 14),
            *_law(posterior, BLUE, "Posterior"),
        ]
        yield Chart(title, marks, x, ChartAxis("Probability" if prior.discrete else "Density", 0), 250)
        return
    # Beside a spike the prior would lie flat on the axis, so each is drawn to its own height.
    marks = [
        mark
        for curve, colour, label in ((prior, GREY, "Prior"), (posterior, BLUE, "Posterior"))
        for mark in _law(CurvePoints(curve.x, tuple(np.array(curve.y) / max(curve.y))), colour, label)
    ]
    yield Chart(title, marks, x, ChartAxis("Density, relative to its peak", 0), 250)
    yield Chart(f"{name}: the posterior, closer", _law(posterior, BLUE), x, ChartAxis("Density", 0), 250)


def _rug(places: Coordinates, label: str) -> Trace:
    return points(places, np.zeros(len(places)), RED, label, "tick", 14)


def _intensity(result: MixedRiskPrediction, learning: Learning) -> Chart:
    title, now = "Filtered intensity", result.observed.time
    if learning.intensity is None or now is None:
        return Chart(title, excuse="Amounts alone say nothing of time.", share=3)
    times, rates = np.array(learning.intensity.x), np.array(learning.intensity.y)
    marks = [stems([now], [0], [math.inf], GREY, width=1)]
    if (times < now).any():
        marks.append(Trace(times[times <= now], rates[times <= now], BLUE, "Given the claims until then"))
    marks.append(Trace(times[times >= now], rates[times >= now], ORANGE, "While no more come", "dashed"))
    if 0 < len(learning.times) <= _MOST_TICKS:
        marks.append(_rug(learning.times, "Claims"))
    return Chart(
        title,
        marks,
        ChartAxis(f"Time, in {result.period}s"),
        ChartAxis(f"Claims a {result.period}", 0),
        share=3,
    )


def _size(result: MixedRiskPrediction, learning: Learning) -> Chart:
    title = (
        "Filtered size of the next claim" if result.observed.time is None else "Filtered size of a claim now"
    )
    if learning.size is None or not learning.size.x:
        return Chart(title, excuse="The size depends on a time that is unknown.", share=2)
    top, seen = learning.size.x[-1], np.array(learning.amounts)
    marks = _law(learning.size, BLUE, "Filtered")
    if len(seen) > _MOST_TICKS and not learning.size.discrete:
        counts, edges = np.histogram(seen, 40, (0, top))
        heights = counts / len(seen) / np.diff(edges)
        marks.append(Trace(edges.repeat(2)[1:-1], heights.repeat(2), RED, "Claims so far", width=1.2))
    elif len(seen := seen[seen <= top][:_MOST_TICKS]):
        marks.append(_rug(seen, "Claims so far"))
    if result.band and result.band[0] < top:
        marks.append(Boxes(result.band[0], min(result.band[1] or top, top), 0, math.inf, GREEN, "Band", 0.1))
    return Chart(
        title,
        marks,
        ChartAxis("Size"),
        ChartAxis("Probability" if learning.size.discrete else "Density", 0),
        share=2,
    )
