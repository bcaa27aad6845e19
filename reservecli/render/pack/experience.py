"""Actual against expected payments since the prior close."""

from collections.abc import Iterator
from dataclasses import replace

from reservecli.render.document import PagePart, Section, Sheet
from reservecli.render.pack import wording
from reservecli.render.pack.cells import amount_headings, name_of
from reservecli.render.table import Cell, Derived, Table, percent
from reservecli.results.close import ActualVsExpected, Close


def sections(close: Close) -> Iterator[Section]:
    if compared := close.actual_vs_expected:
        several = bool(close.segments[1:])
        table = actual_vs_expected(close, compared, by_origin=not several)
        parts: list[PagePart] = [
            f"On the origins that the prior close held, {wording.verdict(compared)}",
            replace(table.without("Origin" if several else "Segment"), title=""),
        ]
        yield Section(f"Actual against expected {wording.since(close)}", parts, whole=True)


def sheets(close: Close) -> Iterator[Sheet]:
    if compared := close.actual_vs_expected:
        tables = [actual_vs_expected(close, compared)]
        if close.segments[1:]:
            tables.insert(0, replace(actual_vs_expected(close, compared, by_origin=False), notes=()))
        yield Sheet("Actual vs expected", tables)


def actual_vs_expected(close: Close, compared: ActualVsExpected, *, by_origin: bool = True) -> Table:
    parts = (
        [(each.segment or "All", each.origin or "All", each) for each in compared.origins]
        if by_origin
        else []
    )
    wholes = [(name_of(each), None, each.actual_vs_expected) for each in close.segments if not by_origin]
    outcomes = [
        (name, origin, each) for name, origin, each in (*parts, *wholes, ("Total", None, compared)) if each
    ]
    rows: list[list[Cell]] = [
        [
            *(name, origin, each.actual, each.expected, Derived(each.actual - each.expected, "{2}-{3}")),
            *(each.low, each.high, each.percentile, "outside" if each.outside else ""),
        ]
        for name, origin, each in outcomes
    ]
    rows[-1][2:4] = Derived(compared.actual), Derived(compared.expected)
    ends = [f"{percent(compared.level)} range\n{end}" for end in ("from", "to")]
    table = Table.of_rows(
        "Actual against expected",
        [
            ("Segment", "text"),
            ("Origin", "text"),
            *amount_headings(["Actual", "Expected", "Difference", *ends]),
            ("Percentile", "place"),
            ("", "text"),
        ],
        rows,
        notes=list(wording.comparison_notes(close, compared)),
        total=True,
    )
    return replace(table, flagged=frozenset(at for at, (_, _, each) in enumerate(outcomes) if each.outside))
