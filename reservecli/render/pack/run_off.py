"""When the reserve is expected to be paid."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reservecli.render.chart import Boxes, Chart, ChartAxis
from reservecli.render.colours import NAVY, PALE_BLUE
from reservecli.render.document import (
    PagePart,
    Section,
    Sheet,
)
from reservecli.render.pack import wording
from reservecli.render.pack.cells import amount_headings, name_of, total_of
from reservecli.render.table import Cell, Derived, Table
from reservecli.results.close import Close, ClosedSegment

# What fits on a page: bars, rows, and columns beside the origins.
_MOST_BARS, _MOST_ROWS, MOST_COLUMNS = 48, 13, 7


def sections(close: Close) -> Iterator[Section]:
    parts: list[PagePart] = [chart(close), run_off(close, _MOST_ROWS).without()]
    if not close.segments[1:] and close.segments[0].origins[1:]:
        parts.append(cash_flows(close, close.segments, MOST_COLUMNS).without("Segment"))
    yield Section("Run-off", parts)


def sheets(close: Close) -> Iterator[Sheet]:
    yield Sheet("Cash flows", [cash_flows(close, close.segments)])
    yield Sheet("Run-off", [run_off(close)])


def periods(close: Close, most: int | None) -> tuple[list[str], list[float], list[float]]:
    """Their names, payments and present values. Past `most`, the last holds all the rest."""
    return (
        _shortened(wording.period_names(close), most),
        _gathered([flow.undiscounted for flow in close.cash_flows], most),
        _gathered([flow.discounted for flow in close.cash_flows], most),
    )


def run_off(close: Close, most: int | None = None) -> Table:
    names, plain, discounted = periods(close, most)
    rows: list[list[Cell]] = [
        [
            name,
            None if name == "Later" else wording.period_end(close, flow),
            amount,
            worth,
            Derived(worth / amount, "{3}/{2}") if abs(amount) > 1e-9 * abs(close.undiscounted) else None,
        ]
        for name, flow, amount, worth in zip(names, close.cash_flows, plain, discounted, strict=False)
    ]
    return Table.of_rows(
        "Run-off",
        [
            ("Period", "text"),
            ("Ending", "date"),
            *amount_headings(["Payments", "Discounted"]),
            ("Mean\nfactor", "factor"),
        ],
        [*rows, ["Total", None, Derived(close.undiscounted), Derived(close.discounted), None]],
        total=True,
    )


def cash_flows(close: Close, segments: Sequence[ClosedSegment], most: int | None = None) -> Table:
    names = _shortened(wording.period_names(close), most)
    across = f"SUM({{3}}:{{{len(names) + 2}}})"
    origins = [(segment, origin) for segment in segments for origin in segment.origins]
    flows = [_gathered(origin.cash_flows, most) for _, origin in origins]
    rows: list[list[Cell]] = [
        [name_of(segment), origin.origin or "All", Derived(origin.undiscounted, across), *amounts]
        for (segment, origin), amounts in zip(origins, flows, strict=True)
    ]
    totals = map(total_of, [[origin.undiscounted for _, origin in origins], *zip(*flows, strict=True)])
    return Table.of_rows(
        "Cash flows by origin, undiscounted",
        [("Segment", "text"), ("Origin", "text"), *amount_headings(["Reserve", *names])],
        [*rows, ["Total", None, *totals]],
        total=True,
    )


def chart(close: Close) -> Chart:
    names, payments, worths = periods(close, _MOST_BARS)
    places, width = np.arange(float(len(names))), min(0.4, 0.055 * len(names))
    marks = [
        Boxes(places - width, places, 0, payments, PALE_BLUE, "Undiscounted"),
        Boxes(places, places + width, 0, worths, NAVY, "Discounted"),
    ]
    return Chart("", marks, ChartAxis.of_names(names), ChartAxis(low=1.05 * min(0, *payments)), height=200)


def _shortened(names: list[str], most: int | None) -> list[str]:
    return names if most is None or len(names) <= most else [*names[: most - 1], "Later"]


def _gathered(amounts: Sequence[float], most: int | None) -> list[float]:
    if most is None or len(amounts) <= most:
        return list(amounts)
    return [*amounts[: most - 1], math.fsum(amounts[most - 1 :])]
