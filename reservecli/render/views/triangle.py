"""A triangle's tables, and its CSV rows."""

from collections.abc import Iterator

from reservecli.measures import MEASURES
from reservecli.render.table import Block, Cell, Column, Table, decimals_for, printable
from reservecli.render.views import Row
from reservecli.results.triangle import ChainLadder, Cumulative, OriginProjection, TriangleReport

_MISSING = "n/a"


def blocks(report: TriangleReport) -> Iterator[Block]:
    if report.name is not None:
        yield printable(report.name)
    ladder = report.chain_ladder
    valued = f", valued at {report.valuation}" if report.valuation else ""
    for role, nouns in MEASURES.items():
        if (values := getattr(report, role)) is not None:
            yield f"{nouns.title}, cumulative, by age in months{valued}"
            yield _triangle(report, values, with_factors=role == ladder.of)
    yield f"Chain ladder of {MEASURES[ladder.of].title.lower()}, with no tail"
    yield _reserves(report)


def _triangle(report: TriangleReport, values: Cumulative, *, with_factors: bool) -> Table:
    """A factor stands below the age from which it leads."""
    decimals = min(decimals_for(cell for row in values for cell in row), 2)
    factors = [f"{factor:.4f}" for factor in report.chain_ladder.factors if with_factors]
    columns = [Column("Origin", [*report.origins, "Factor"] if factors else report.origins)]
    for place, age in enumerate(report.ages):
        cells: list[Cell] = [
            "" if place >= due else _MISSING if row[place] is None else row[place]
            for row, due in zip(values, report._due, strict=True)
        ]
        if factors:
            cells.append(factors[place] if place < len(factors) else "")
        columns.append(Column(_age(age), cells, decimals))
    return Table(columns, total=bool(factors))


def _reserves(report: TriangleReport) -> Table:
    ladder = report.chain_ladder
    lines: list[OriginProjection | ChainLadder] = [*ladder.origins, ladder]
    decimals = min(decimals_for([ladder.ultimate, ladder.reserve, ladder.std]), 2)
    columns = [
        Column("Origin", [*report.origins, "Total"]),
        Column("Latest", [line.latest for line in lines], decimals),
        Column("Ultimate", [line.ultimate for line in lines], decimals),
        Column("Reserve", [line.reserve for line in lines], decimals),
        Column("Mack's std error", [line.std for line in lines], decimals),
    ]
    if report.exposure is not None:
        columns.insert(1, Column("Exposure", [*report.exposure, _total_exposure(report)]))
    return Table(columns, total=True)


def rows(report: TriangleReport) -> Iterator[Row]:
    """A wide triangle, with the chain ladder before the ages and a last row for the total."""
    ladder = report.chain_ladder
    exposures = report.exposure or [None] * len(report.origins)
    for line, exposure, values in zip(ladder.origins, exposures, getattr(report, ladder.of), strict=True):
        yield {
            **_row(report, line.origin, exposure, line),
            **dict(zip(map(_age, report.ages), values, strict=True)),
        }
    yield _row(report, "Total", _total_exposure(report), ladder)


def _row(
    report: TriangleReport, origin: str, exposure: float | None, line: OriginProjection | ChainLadder
) -> Row:
    figures = {name: getattr(line, name) for name in ("latest", "ultimate", "reserve", "std")}
    kind = "total" if isinstance(line, ChainLadder) else "origin"
    return {"name": report.name, "row": kind, "origin": origin, "exposure": exposure, **figures}


def _total_exposure(report: TriangleReport) -> float | None:
    return None if report.exposure is None else sum(each or 0 for each in report.exposure)


def _age(months: float) -> str:
    return f"{round(months, 2):g}"
