"""The distribution of the present value."""

import math
from collections.abc import Iterable, Iterator

from reservecli.render.chart import Boxes, Callout, Chart, ChartAxis, ChartMark, Trace, points
from reservecli.render.colours import NAVY, ORANGE
from reservecli.render.document import (
    Section,
    Sheet,
)
from reservecli.render.pack import wording
from reservecli.render.pack.cells import amount_headings
from reservecli.render.table import Cell, Table, percent
from reservecli.results.close import Close

_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.995)
_ADDED = "The segments' quantiles are added, as if they all went wrong together."
_JOINED = "The segments' own laws are joined by a Gaussian copula."


def sections(close: Close) -> Iterator[Section]:
    table = distribution(close, _LEVELS)
    yield Section(table.title, [chart(close), table], whole=True)


def sheets(close: Close) -> Iterator[Sheet]:
    yield Sheet("Distribution", [distribution(close)])


def distribution(close: Close, levels: Iterable[float] | None = None) -> Table:
    wanted = {each.level for each in close.quantiles} if levels is None else {*levels, close.basis.confidence}
    rows: list[list[Cell]] = [
        [percent(each.level) if levels else each.level, each.value, each.value - close.discounted, each.tvar]
        for each in close.quantiles
        if each.level in wanted
    ]
    return Table.of_rows(
        "Distribution of the present value",
        [("Level", "text" if levels else "share"), *amount_headings(["Quantile", "Above the\nmean", "TVaR"])],
        rows,
        notes=[_JOINED if close.basis.correlation else _ADDED] * bool(close.segments[1:]),
    )


def chart(close: Close) -> Chart:
    mean, booked, level = close.discounted, close.liability, close.basis.confidence
    marks: list[ChartMark] = [
        Boxes(mean, booked, 0, level, ORANGE, opacity=0.15),
        Trace([each.value for each in close.quantiles], [each.level for each in close.quantiles], width=2.2),
        Trace([mean, mean], [0, 1], NAVY, line="dashed", width=1),
        Trace([-math.inf, booked, booked], [level, level, 0], ORANGE, width=1),
        points([booked], [level], ORANGE, size=8),
        Callout(booked, level / 2, f"Liability at {percent(level)}: {wording.amount(close, booked)}", True),
        Callout(mean, 0.93, f"Mean: {wording.amount(close, mean)}", True, prefers_left=True),
    ]
    chance = ChartAxis("Chance that the amount is enough", 0, 1, "percent")
    return Chart("", marks, ChartAxis("Present value of the payments"), chance, height=250)
