"""Counts beside the forecasts that were made of them, and the weight of each past period."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from reservecli.render.plots.canvas import BLUE, ORANGE, amounts
from reservecli.render.table import printable
from reservecli.results.credibility import Forecast, Track, Weighting

HEIGHT = 4.2

_MOST_LABELS = 8


def draw(strip: SubFigure, result: Forecast) -> None:
    assert result._track is not None
    strip.suptitle(f"{printable(result.name)}: {result._title}" if result.name else result._title)
    history, weights = strip.subplots(1, 2, width_ratios=[2, 1])
    _history(history, result, result._track)
    _weights(weights, result._weighting, len(result._track.periods), len(result.risks))
    strip.legend(loc="outside lower center", ncols=4)


def label_periods(axes: Axes, periods: Sequence[str], most: int = _MOST_LABELS) -> None:
    """Name the last of the periods at 0, 1, ..., and as many others as there is room for."""
    places = range(len(periods) - 1, -1, -max(math.ceil(len(periods) / most), 1))
    axes.set_xticks(places, [periods[place] for place in places])
    axes.grid(False, axis="x")


def _history(axes: Axes, result: Forecast, track: Track) -> None:
    places = np.arange(len(track.periods))
    axes.plot(places, track.counts, "o", color="black", markersize=5, zorder=3, label="Observed")
    low, high = np.maximum(track.forecasts - track.errors, 0), track.forecasts + track.errors
    axes.plot(places, track.forecasts, ".-", color=BLUE, label="Forecast made a period before")
    axes.fill_between(
        places, low, high, color=BLUE, alpha=0.12, linewidth=0, label="± root mean squared error"
    )
    label = "Forecast" if result.horizon == 1 else f"Forecast, averaged over {result.horizon:,} periods"
    mean, error = result.prediction / result.horizon, math.sqrt(result.mse) / result.horizon
    axes.errorbar(
        places.size, mean, [[np.clip(mean, 0, error)], [error]], fmt="D", color=ORANGE, capsize=4, label=label
    )
    axes.set_title("Claims of the risks observed in each period" if result.risks else "Claims")
    axes.set_xlim(-0.7, places.size + 0.7)
    label_periods(axes, [*track.periods, "next"])
    amounts(axes.yaxis)


def _weights(axes: Axes, weighting: Weighting, most: int, risks: int) -> None:
    periods = weighting.periods[-most:]
    axes.bar(range(len(periods)), weighting.coefficients[-most:], color=BLUE)
    whose = f" ({weighting.risks:,} of {risks:,} risks)" if weighting.risks < risks else ""
    axes.set_title(f"Weights{whose}")
    label_periods(axes, periods, _MOST_LABELS // 2 + 1)
