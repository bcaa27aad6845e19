"""Where each part of a plate goes: titles, axes, marks and legends."""

import textwrap
from collections.abc import Iterator, Sequence

from reservecli.render.chart import Callout, Chart, ChartAxis, Plate
from reservecli.render.colours import GREY, GRID, RULE
from reservecli.render.drawing.marks import LINE_HEIGHT, coordinates, legend, shapes_of
from reservecli.render.drawing.scales import Scale, ends, named_ticks, round_ticks
from reservecli.render.drawing.shapes import (
    TEXT_SIZE,
    Drawing,
    DrawnShape,
    Lettering,
    Strokes,
    shortened,
    text_width,
)

_PLATE_TITLE, _CHART_TITLE, _TICK_SIZE = 15, 12, 10
_GAP = 10
# Pixels from one round tick to the next, at least.
_UPRIGHT_PITCH, _LEVEL_PITCH = 30, 42
_LONGEST_TICK = 150


def drawn(plates: Sequence[Plate], width: float) -> Drawing:
    """The plates, one below the other."""
    shapes: list[DrawnShape] = []
    top = 0.0
    for plate in plates:
        if plate.title:
            title = shortened(plate.title, 0.9 * width, _PLATE_TITLE)
            shapes.append(Lettering(width / 2, top + 24, title, "middle", _PLATE_TITLE, bold=True))
            top += 34
        for row in plate.rows:
            left, foot = 0.0, top + max(chart.height for chart in row)
            depth = 0.0
            for chart in row:
                room = width * chart.share / sum(each.share for each in row)
                shapes += _chart(chart, left, top, room, foot - top)
                key, height = legend(() if plate.one_legend else chart.marks, left, foot, room)
                shapes, left, depth = shapes + key, left + room, max(depth, height)
            top = foot + depth + _GAP
        if plate.one_legend:
            marks = (mark for row in plate.rows for chart in row for mark in chart.marks)
            key, height = legend(marks, 0, top - _GAP, width)
            shapes, top = shapes + key, top + height
    titles = (
        plate.title or "; ".join(chart.title for row in plate.rows for chart in row) for plate in plates
    )
    return Drawing(shortened("; ".join(titles), 4 * width), width, top, shapes)


def _chart(chart: Chart, left: float, top: float, width: float, height: float) -> Iterator[DrawnShape]:
    middle, right = left + width / 2, left + width
    if chart.title:
        title = shortened(chart.title, (width - _GAP) / 1.1, _CHART_TITLE)
        yield Lettering(middle, top + 15, title, "middle", _CHART_TITLE, bold=True)
    if not chart.marks:
        for row, line in enumerate(textwrap.wrap(chart.excuse, int(width / TEXT_SIZE * 1.4))):
            yield Lettering(middle, top + height / 2 + row * LINE_HEIGHT, shortened(line, width), "middle")
        return
    captions = chart.x.label.splitlines()
    xs, ys = coordinates(chart.marks)
    foot = top + height - 22 - LINE_HEIGHT * len(captions)
    y = Scale(*ends(chart.y, ys), foot, top + (26 if chart.title else 8))
    upright = _ticks(chart.y, y, level=False)
    inset = max((text_width(text, _TICK_SIZE) for text in upright.values()), default=0)
    x = Scale(*ends(chart.x, xs), left + inset + 14 + LINE_HEIGHT * bool(chart.y.label), right - 2 * _GAP)
    level = _ticks(chart.x, x, level=True)
    grid = [[(x.start, at), (x.end, at)] for at in y([*upright]).tolist() if chart.y.names is None]
    grid += [[(at, y.start), (at, y.end)] for at in x([*level]).tolist() if chart.x.names is None]
    yield Strokes([*grid], GRID)
    yield Strokes([[(x.start, foot), (x.end, foot)]], RULE)
    for value, text in upright.items():
        yield Lettering(x.start - 6, y.at(value) + 3.5, text, "end", _TICK_SIZE, GREY)
    for value, text in level.items():
        place = min(x.at(value), right - text_width(text, _TICK_SIZE) / 2)
        yield Lettering(place, foot + 15, text, "middle", _TICK_SIZE, GREY)
    for row, text in enumerate(captions):
        caption = shortened(text, x.end - x.start + 3 * _GAP)
        yield Lettering((x.start + x.end) / 2, foot + 32 + row * LINE_HEIGHT, caption, "middle", colour=GREY)
    if chart.y.label:
        caption = shortened(chart.y.label, height - 2 * _GAP)
        yield Lettering(left + 14, (y.start + y.end) / 2, caption, "middle", colour=GREY, upright=True)
    for mark in sorted(chart.marks, key=lambda mark: isinstance(mark, Callout)):
        yield from shapes_of(mark, x, y, right)


def _ticks(axis: ChartAxis, scale: Scale, *, level: bool) -> dict[float, str]:
    """As many as there is room for, side by side if the axis is `level`."""

    def room(labels: dict[float, str]) -> float:
        widest = max((text_width(text, _TICK_SIZE) for text in labels.values()), default=0)
        return widest + 6 if level else _TICK_SIZE + 2

    if axis.names is not None:
        names = {place: shortened(name, _LONGEST_TICK, _TICK_SIZE) for place, name in axis.names.items()}
        return named_ticks(names, scale, room(names))
    length = abs(scale.end - scale.start)
    ticks = round_ticks(
        axis, scale.low, scale.high, int(length / (_LEVEL_PITCH if level else _UPRIGHT_PITCH))
    )
    if (fitting := int(length / (room(ticks) + _GAP))) < len(ticks):
        return round_ticks(axis, scale.low, scale.high, fitting)
    return ticks
