"""The headline figures, what to see to before booking, and the liability by segment."""

from collections.abc import Iterator
from dataclasses import replace

from reservecli.render.document import Aside, Headline, PagePart, Section, Sheet
from reservecli.render.pack import wording
from reservecli.render.pack.cells import amount_headings, name_of
from reservecli.render.table import Cell, Derived, Table, percent, plain
from reservecli.results.close import Close, Liability


def sections(close: Close) -> Iterator[Section]:
    figures = {
        "Undiscounted reserve": close.undiscounted,
        "Discounted reserve": close.discounted,
        f"Risk adjustment, {percent(close.basis.confidence)}": close.risk_adjustment,
        "Liability": close.liability,
    }
    parts: list[PagePart] = [
        Headline([(name, wording.amount(close, each)) for name, each in figures.items()])
    ]
    alerts = list(close.warnings)
    if (compared := close.actual_vs_expected) and compared.outside:
        alerts.insert(0, f"Actual against expected: {wording.verdict(compared)}")
    yield Section("", [*parts, Aside("Before booking", alerts)] if alerts else parts)
    if close.segments[1:]:
        yield Section("Liability by segment", [replace(liability(close), title="")])


def sheets(close: Close) -> Iterator[Sheet]:
    notes = [f"{topic}: {text}" for topic, text in wording.basis(close)]
    notes += [f"Warning: {each}" for each in close.warnings]
    yield Sheet("Summary", [replace(liability(close), notes=notes)])


def liability(close: Close) -> Table:
    def row(name: str | None, each: Liability) -> list[Cell]:
        discount = Derived(each.discounted - each.undiscounted, "{3}-{1}")
        return [
            name,
            each.undiscounted,
            discount,
            each.discounted,
            each.risk_adjustment,
            Derived(each.liability, "{3}+{4}"),
        ]

    headings = "Undiscounted", "Discount", "Discounted", "Risk\nadjustment", "Liability"
    rows = [row(name_of(segment), segment) for segment in close.segments]
    return Table.of_rows(
        "Liability",
        [("Segment", "text"), *amount_headings(headings)],
        [*rows, [_summed(cell) for cell in row("Total", close)]],
        notes=list(filter(None, [wording.dependence(close)])),
        total=True,
    )


def _summed(cell: Cell) -> Cell:
    value = plain(cell)
    return Derived(value) if isinstance(value, float) else cell
