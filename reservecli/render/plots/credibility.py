"""Counts beside the forecasts that were made of them, and the weight of each past period."""

import math

import numpy as np

from reservecli.render.chart import (
    Boxes,
    Chart,
    ChartAxis,
    ChartMark,
    Plate,
    Ribbon,
    Trace,
    points,
    stems,
)
from reservecli.render.colours import BLUE, INK, ORANGE
from reservecli.results.credibility import Forecast, Track, Weighting


def plate(result: Forecast) -> Plate:
    assert result._track is not None
    charts = [
        _history(result, result._track),
        _weights(result._weighting, len(result._track.periods), len(result.risks)),
    ]
    return Plate(
        f"{result.name}: {result._title}" if result.name else result._title, [charts], one_legend=True
    )


def _history(result: Forecast, track: Track) -> Chart:
    places = np.arange(float(len(track.periods)))
    low, high = np.maximum(track.forecasts - track.errors, 0), track.forecasts + track.errors
    label = "Forecast" if result.horizon == 1 else f"Forecast, averaged over {result.horizon:,} periods"
    mean, error = result.prediction / result.horizon, math.sqrt(result.mse) / result.horizon
    marks: list[ChartMark] = [
        Ribbon(places, low, high, BLUE, "± root mean squared error"),
        Trace(places, track.forecasts, BLUE, "Forecast made a period before", marker="dot", size=4),
        points(places, np.asarray(track.counts, float), INK, "Observed"),
        stems([places.size], [mean - min(max(mean, 0), error)], [mean + error], ORANGE),
        points([places.size], [mean], ORANGE, label, "diamond", 8),
    ]
    title = "Claims of the risks observed in each period" if result.risks else "Claims"
    return Chart(title, marks, ChartAxis.of_names([*track.periods, "next"]), share=2)


def _weights(weighting: Weighting, most: int, risks: int) -> Chart:
    periods = weighting.periods[-most:]
    places = np.arange(float(len(periods)))
    whose = f" ({weighting.risks:,} of {risks:,} risks)" if weighting.risks < risks else ""
    bars = Boxes(places - 0.4, places + 0.4, 0, weighting.coefficients[-most:])
    return Chart(f"Weights{whose}", [bars], ChartAxis.of_names(periods))
