"""The one record of a chart, which `drawing` puts on a page or in a PNG, SVG or PDF file.

Coordinates are the data's own. An infinite one is the edge of the plot, and NaN is a gap. A mark with a
label has an entry in the legend, and later marks lie over earlier ones.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field
from typing import Literal

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.render.colours import BLUE, GREY, INK

Coordinates = Sequence[float] | Reals
Marker = Literal["dot", "cross", "up", "down", "diamond", "tick"]


@frozen
class Trace:
    """Points joined by a line, or marked, or both. Widths and sizes are in pixels."""

    x: Coordinates
    y: Coordinates
    colour: str = BLUE
    label: str = ""
    line: Literal["solid", "dashed"] | None = "solid"
    marker: Marker | None = None
    width: float = 1.8
    size: float = 6
    opacity: float = 1


@frozen
class Ribbon:
    """The area between two curves."""

    x: Coordinates
    low: Coordinates | float
    high: Coordinates | float
    colour: str = BLUE
    label: str = ""
    opacity: float = 0.15


@frozen
class Boxes:
    """Rectangles: bars, shaded ranges, or the cells of a heat map."""

    left: Coordinates | float
    right: Coordinates | float
    bottom: Coordinates | float
    top: Coordinates | float
    colour: str = BLUE
    label: str = ""
    opacity: float = 1


@frozen
class Callout:
    """Words beside a point: on its right if they fit in the chart, and otherwise on its left."""

    x: float
    y: float
    text: str
    strong: bool = False
    colour: str = INK
    prefers_left: bool = False


ChartMark = Trace | Ribbon | Boxes | Callout


@frozen
class ChartAxis:
    """An end that is None follows the marks. A `low` above `high` turns the axis round.

    `names` are the places to label, in place of round numbers: as many as fit, and always the last.
    An `amount` reads 12,500 or 1.25m, a `whole` one has no fractions, and `plain` suits years and factors.
    """

    label: str = ""
    low: float | None = None
    high: float | None = None
    style: Literal["amount", "whole", "plain", "percent"] = "amount"
    names: Mapping[float, str] | None = None

    @classmethod
    def of_names(cls, names: Iterable[str], label: str = "", *, downwards: bool = False) -> "ChartAxis":
        """Categories at 0, 1, 2 and so on."""
        places: dict[float, str] = dict(enumerate(names))
        ends = -0.6, len(places) - 0.4
        return cls(label, ends[downwards], ends[not downwards], names=places)


@frozen
class Chart:
    """`height` is in pixels, without the legend. `share` is its width, relative to the charts beside it.

    A chart without marks shows its `excuse`.
    """

    title: str
    marks: Sequence[ChartMark] = ()
    x: ChartAxis = field(default_factory=ChartAxis)
    y: ChartAxis = field(default_factory=ChartAxis)
    height: float = 300
    share: float = 1
    excuse: str = ""


@frozen
class Plate:
    """Rows of charts under one title. With `one_legend`, the charts share a legend at the foot."""

    title: str
    rows: Sequence[Sequence[Chart]]
    one_legend: bool = False


def points(
    x: Coordinates,
    y: Coordinates,
    colour: str = BLUE,
    label: str = "",
    marker: Marker = "dot",
    size: float = 6,
) -> Trace:
    return Trace(x, y, colour, label, line=None, marker=marker, size=size)


def level_line(y: float, colour: str = GREY, label: str = "", *, dashed: bool = False) -> Trace:
    """A line across the whole plot."""
    return Trace([-math.inf, math.inf], [y, y], colour, label, "dashed" if dashed else "solid", width=1)


def stems(
    x: Coordinates,
    low: Coordinates,
    high: Coordinates,
    colour: str = BLUE,
    label: str = "",
    width: float = 1.8,
    opacity: float = 1,
) -> Trace:
    """An upright line at each x."""
    xs = [each for place in x for each in (place, place, math.nan)]
    ys = [each for ends in zip(low, high, strict=True) for each in (*ends, math.nan)]
    return Trace(xs, ys, colour, label, width=width, opacity=opacity)
