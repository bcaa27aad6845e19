"""Diversification between the segments, one-year capital and the risk margin."""

from collections.abc import Iterator
from dataclasses import replace

from reservecli.render.document import PagePart, Section, Sheet
from reservecli.render.pack import wording
from reservecli.render.pack.cells import amount_headings, name_of, total_of
from reservecli.render.table import Cell, Column, Derived, Table, percent
from reservecli.results.close import Close, Liability, RankCorrelation
from reservecli.results.prediction import CAPITAL_LEVEL


def sections(close: Close) -> Iterator[Section]:
    if table := diversification(close):
        parts: list[PagePart] = [replace(table, title="", notes=[wording.ALLOCATION]), *_matrices(close)]
        yield Section(table.title, parts, whole=True)
    if table := one_year(close):
        yield Section(table.title, [table], whole=True)


def sheets(close: Close) -> Iterator[Sheet]:
    if table := diversification(close):
        notes = [wording.dependence(close) or "", wording.ALLOCATION]
        yield Sheet("Diversification", [replace(table, notes=notes), *_matrices(close)])
    if table := one_year(close):
        yield Sheet("One-year risk", [table])


def diversification(close: Close) -> Table | None:
    if not (close.basis.correlation and close.segments[1:]):
        return None

    def figures(each: Liability) -> tuple[float, float, float]:
        return each.risk_adjustment + each.diversification, -each.diversification, each.risk_adjustment

    rows: list[list[Cell]] = [
        [name_of(each), *figures(each)[:2], Derived(each.risk_adjustment, "{1}+{2}")]
        for each in close.segments
    ]
    return Table.of_rows(
        "Diversification of the risk adjustment",
        [("Segment", "text"), *amount_headings(["On its own", "Diversification", "Booked"])],
        [*rows, ["Total", *map(Derived, figures(close))]],
        total=True,
    )


def one_year(close: Close) -> Table | None:
    if not any(each.one_year for each in close.segments):
        return None

    def figures(each: Liability) -> list[float | None]:
        view = each.one_year
        return [view.std, view.capital, each.risk_margin] if view else [None] * 3

    alone, whole = [figures(each) for each in close.segments], figures(close)
    rows: list[list[Cell]] = [
        [name_of(each), each.undiscounted, *own] for each, own in zip(close.segments, alone, strict=True)
    ]
    sums = [total_of(column) for column in zip(*alone, strict=True)]
    if close.one_year and close.basis.correlation and close.segments[1:]:
        credits = [
            None if total is None or summed is None else total - (summed.value or 0)
            for total, summed in zip(whole, sums, strict=True)
        ]
        rows.append(["Diversification", 0.0, *credits])
    totals = [None if each is None else Derived(each) for each in (close.undiscounted, *whole)]
    headings = ["Reserve", "One-year\nstd dev", f"Capital\nat {percent(CAPITAL_LEVEL)}", "Risk\nmargin"]
    table = Table.of_rows(
        "One-year risk",
        [("Segment", "text"), *amount_headings(headings)],
        [*rows, ["Total", *totals]],
        notes=[text for _, text in wording.capital(close)],
        total=True,
    )
    return replace(table, columns=table.columns[:-1]) if close.basis.cost_of_capital is None else table


def _matrices(close: Close) -> Iterator[Table]:
    now, before = close.basis.correlation, close.prior and close.prior.correlation
    if now and now.matrix:
        yield _matrix("Rank correlations", now)
    if before and before.matrix and before != now:
        yield _matrix("Rank correlations of the prior close", before)


def _matrix(title: str, correlation: RankCorrelation) -> Table:
    values = [each for row in correlation.matrix for each in row]
    places = 2 if all(round(each, 2) == each for each in values) else 4
    columns = [
        Column(name, row, places, kind="factor")
        for name, row in zip(correlation.segments, correlation.matrix, strict=True)
    ]
    return Table([Column("Segment", correlation.segments, kind="text"), *columns], title=title)
