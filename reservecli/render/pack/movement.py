"""The movement from the prior close's liability to this one's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from reservecli.render.chart import Boxes, Callout, Chart, ChartAxis, ChartMark, Trace
from reservecli.render.colours import GREY, NAVY, ORANGE, PALE_BLUE
from reservecli.render.document import PagePart, Section, Sheet
from reservecli.render.pack import wording
from reservecli.render.pack.cells import amount_headings, name_of, total_of
from reservecli.render.table import Cell, Derived, Table
from reservecli.results.close import Close, MovementStep

_BAR_PITCH = 25


def sections(close: Close) -> Iterator[Section]:
    if close.movement:
        parts: list[PagePart] = [
            waterfall(close, close.movement),
            replace(movement(close), title=""),
        ]
        yield Section(f"Movement {wording.since(close)}", parts, whole=not close.segments[1:])
        if close.segments[1:] or close.removed_segments:
            yield Section("", [movement_by_segment(close)])


def sheets(close: Close) -> Iterator[Sheet]:
    if close.movement:
        yield Sheet("Movement", [replace(movement(close), title=f"Movement {wording.since(close)}")])
        if close.segments[1:] or close.removed_segments:
            yield Sheet("Movement by segment", [movement_by_segment(close)])


def movement(close: Close) -> Table:
    rows: list[list[Cell]] = []
    for each in close.movement or ():
        label, meaning = wording.step(close, each.step)
        rows.append([label, Derived(each.amount) if each.step == "closing" else each.amount, meaning])
    return Table.of_rows(
        "Movement", [("Step", "text"), ("Amount", "amount"), ("What it is", "text")], rows, total=True
    )


def movement_by_segment(close: Close) -> Table:
    named = [(name_of(each), each.movement or ()) for each in close.segments]
    named += [(each.name or "Unnamed", each.movement) for each in close.removed_segments]
    tables = [{each.step: each.amount for each in steps} for _, steps in named]
    steps = [step for step in wording.STEPS if any(step in table for table in tables)]
    across = f"SUM({{1}}:{{{len(steps) - 1}}})"
    rows: list[list[Cell]] = [
        [name, *(table.get(step, 0.0) for step in steps[:-1]), Derived(table["closing"], across)]
        for (name, _), table in zip(named, tables, strict=True)
    ]
    totals = [total_of([table.get(step, 0.0) for table in tables]) for step in steps]
    headings = ["\n".join(wording.step(close, step)[0].rsplit(" ", 1)) for step in steps]
    return Table.of_rows(
        "Movement by segment",
        [("Segment", "text"), *amount_headings(headings)],
        [*rows, ["Total", *totals]],
        total=True,
    )


def waterfall(close: Close, steps: Sequence[MovementStep]) -> Chart:
    """The axis starts near the smallest balance, where the steps would otherwise be too small to see."""
    balances = list(accumulate(step.amount for step in steps[:-1]))
    floor = min(balances) - 0.6 * (max(balances) - min(balances))
    cut = floor > 0 and max(balances) > min(balances)
    floor = floor if cut else 0
    marks: list[ChartMark] = []
    for row, step in enumerate(steps):
        whole = step.step in ("opening", "closing")
        start, end = (floor, step.amount) if whole else (balances[row - 1], balances[row])
        colour = NAVY if whole else ORANGE if step.amount > 0 else PALE_BLUE
        marks.append(Boxes(start, end, row - 0.34, row + 0.34, colour))
        if row < len(balances):
            marks.append(Trace([end, end], [row - 0.34, row + 1.34], GREY, width=0.7))
        sign = "+" * (not whole and round(step.amount, wording.decimals(close)) > 0)
        marks.append(Callout(max(start, end), row, sign + wording.amount(close, step.amount), whole))
    low, high = min(floor, *balances), max(floor, *balances)
    return Chart(
        "",
        marks,
        ChartAxis("The axis does not start at zero" * cut, low, high + 0.2 * (high - low)),
        ChartAxis.of_names((wording.step(close, step.step)[0] for step in steps), downwards=True),
        height=_BAR_PITCH * len(steps) + 50,
    )
