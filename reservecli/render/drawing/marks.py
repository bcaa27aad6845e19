"""A chart's marks as shapes, and its legend."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.render.chart import Boxes, Callout, ChartMark, Marker, Ribbon, Trace
from reservecli.render.drawing.scales import Scale
from reservecli.render.drawing.shapes import DrawnShape, Lettering, Pixel, Strokes, shortened, text_width

LINE_HEIGHT = 16
_SAMPLE, _SPACE = 18, 14
# Whether each marker is filled, and its runs within a square from -1 to 1.
_MARKERS: dict[Marker, tuple[bool, list[list[Pixel]]]] = {
    "dot": (False, [[(0, 0)]]),
    "cross": (False, [[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]),
    "tick": (False, [[(0, -1), (0, 1)]]),
    "up": (True, [[(-1.2, 1), (1.2, 1), (0, -1.2)]]),
    "down": (True, [[(-1.2, -1), (1.2, -1), (0, 1.2)]]),
    "diamond": (True, [[(-1.3, 0), (0, 1.3), (1.3, 0), (0, -1.3)]]),
}


def coordinates(marks: Iterable[ChartMark]) -> tuple[Reals, Reals]:
    """Every x and every y that the marks reach."""
    xs: list[object] = [[]]
    ys: list[object] = [[]]
    for mark in marks:
        xs += [mark.left, mark.right] if isinstance(mark, Boxes) else [mark.x]
        if isinstance(mark, Boxes):
            ys += [mark.bottom, mark.top]
        else:
            ys += [mark.low, mark.high] if isinstance(mark, Ribbon) else [mark.y]
    x, y = (np.concatenate([np.asarray(each, float).ravel() for each in side]) for side in (xs, ys))
    return x, y


def shapes_of(mark: ChartMark, x: Scale, y: Scale, right: float) -> Iterator[DrawnShape]:
    """`right` is the edge of the chart, which words may not pass."""
    if isinstance(mark, Trace):
        yield from _trace(mark, _runs(x(mark.x), y(mark.y)))
    elif isinstance(mark, Ribbon):
        across, low, high = np.broadcast_arrays(x(mark.x), y(mark.low), y(mark.high))
        across = np.where(np.isnan(low + high), math.nan, across)
        runs = [[*a, *b[::-1]] for a, b in zip(_runs(across, low), _runs(across, high), strict=True)]
        yield Strokes(runs, mark.colour, filled=True, opacity=mark.opacity)
    elif isinstance(mark, Boxes):
        sides = np.column_stack(np.broadcast_arrays(x(mark.left), x(mark.right), y(mark.bottom), y(mark.top)))
        runs = [[(a, c), (b, c), (b, d), (a, d)] for a, b, c, d in sides[~np.isnan(sides).any(1)].tolist()]
        yield Strokes(runs, mark.colour, filled=True, opacity=mark.opacity)
    else:
        place, needed = x.at(mark.x), 1.1 * text_width(mark.text) + 7
        on_left = place - needed > x.start if mark.prefers_left else place + needed > right
        yield Lettering(
            place + (-7 if on_left else 7),
            y.at(mark.y) + 4,
            shortened(mark.text, math.inf),
            "end" if on_left else "start",
            colour=mark.colour,
            bold=mark.strong,
            halo=True,
        )


def _runs(x: Reals, y: Reals) -> list[list[Pixel]]:
    pixels = zip(x.round(1).tolist(), y.round(1).tolist(), strict=True)
    return [list(run) for gap, run in groupby(pixels, lambda each: math.isnan(sum(each))) if not gap]


def _trace(trace: Trace, runs: list[list[Pixel]]) -> Iterator[DrawnShape]:
    if trace.line and (joined := [run for run in runs if run[1:]]):
        yield Strokes(joined, trace.colour, False, trace.width, trace.opacity, trace.line == "dashed")
    if trace.marker and runs:
        (filled, figure), half = _MARKERS[trace.marker], trace.size / 2
        places = dict.fromkeys(pixel for run in runs for pixel in run)
        marked = [[(x + half * a, y + half * b) for a, b in run] for x, y in places for run in figure]
        yield Strokes(
            marked, trace.colour, filled, trace.size if trace.marker == "dot" else 1.5, trace.opacity
        )


def legend(
    marks: Iterable[ChartMark], left: float, top: float, width: float
) -> tuple[list[DrawnShape], float]:
    """An entry for each label, in centred lines, and the height that they take."""
    entries = {mark.label: mark for mark in marks if not isinstance(mark, Callout) and mark.label}
    lines: list[list[tuple[str, float, Trace | Ribbon | Boxes]]] = []
    for label, mark in entries.items():
        text = shortened(label, width - _SAMPLE - 2 * _SPACE)
        needed = _SAMPLE + 5 + text_width(text) + _SPACE
        if not lines or sum(each[1] for each in lines[-1]) + needed > width:
            lines.append([])
        lines[-1].append((text, needed, mark))
    shapes: list[DrawnShape] = []
    for row, line in enumerate(lines):
        x, y = left + (width + _SPACE - sum(each[1] for each in line)) / 2, top + LINE_HEIGHT * (row + 0.5)
        for text, needed, mark in line:
            shapes += [*_sample(mark, x, y), Lettering(x + _SAMPLE + 5, y + 4, text)]
            x += needed
    return shapes, LINE_HEIGHT * len(lines)


def _sample(mark: Trace | Ribbon | Boxes, x: float, y: float) -> Iterator[DrawnShape]:
    end = x + _SAMPLE
    if isinstance(mark, Trace):
        yield from _trace(replace(mark, marker=None), [[(x, y), (end, y)]])
        yield from _trace(replace(mark, size=min(max(mark.size, 5), 10)), [[((x + end) / 2, y)]])
    else:
        corners = [(x + 4, y - 5), (end, y - 5), (end, y + 5), (x + 4, y + 5)]
        yield Strokes([corners], mark.colour, filled=True, opacity=mark.opacity)
