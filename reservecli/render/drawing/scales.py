"""From the data's coordinates to pixels, and the ticks of an axis."""

import math

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.render.chart import ChartAxis, Coordinates

_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))
# The share of the marks' range that is left free at each end.
_MARGIN = 0.05
# A narrower range, relative to its values, is rounding.
_FLAT = 1e-9


@frozen
class Scale:
    """Values from `low` to `high`, drawn from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, values: Coordinates | float) -> Reals:
        """Whatever lies outside is drawn at the edge."""
        shares = np.clip((np.atleast_1d(np.asarray(values, float)) - self.low) / (self.high - self.low), 0, 1)
        return np.asarray(self.start + shares * (self.end - self.start))

    def at(self, value: float) -> float:
        return float(self(value)[0])


def ends(axis: ChartAxis, values: Reals) -> tuple[float, float]:
    """Those that the axis states, or else a little beyond the values."""
    known = [
        *values[np.isfinite(values)].tolist(),
        *(end for end in (axis.low, axis.high) if end is not None),
    ]
    least, most = min(known, default=0), max(known, default=1)
    flat = most - least <= _FLAT * max(abs(least), abs(most))
    margin = (abs(most) / 100 or 1) if flat else _MARGIN * (most - least)
    low = least - margin if axis.low is None else axis.low
    high = most + margin if axis.high is None else axis.high
    return (low, high) if low != high else (low, high + margin)


def round_ticks(axis: ChartAxis, low: float, high: float, most: int) -> dict[float, str]:
    """At most about so many round values, labelled in one unit throughout."""
    low, high = sorted((low, high))
    least = max((high - low) / max(most, 2), axis.style == "whole")
    step = next(size for k in (1, 2, 5, 10) if (size := k * 10.0 ** math.floor(math.log10(least))) >= least)
    values = [k * step for k in range(math.ceil(low / step - _FLAT), math.floor(high / step + _FLAT) + 1)]
    size, unit = next(((size, unit) for size, unit in _UNITS if max(-low, high) >= size), (1, ""))

    def label(value: float) -> str:
        if axis.style == "percent":
            return f"{100 * value:z.10g}%"
        if axis.style == "plain":
            return f"{value:z.{max(-math.floor(math.log10(step)), 0)}f}"
        return f"{value / size:z,.10g}{unit if value else ''}"

    return {value: label(value).replace("-", "−") for value in values}


def named_ticks(names: dict[float, str], scale: Scale, room: float) -> dict[float, str]:
    """Every so many, `room` pixels apart at least: the first, and the last, whatever the step."""
    kept: list[float] = []
    last = max(names, default=0)
    for place in sorted(names):
        clear = all(abs(scale.at(place) - scale.at(other)) >= room for other in (*kept[-1:], last))
        if clear or place == last:
            kept.append(place)
    return {place: names[place] for place in kept}
