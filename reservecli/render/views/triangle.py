"""A triangle's tables, and its CSV rows."""

from collections.abc import Iterator

from reservecli.classical.assumptions import CalendarTest, CorrelationTest
from reservecli.measures import MEASURES
from reservecli.render.table import Block, Cell, Column, Table, decimals_for, printable
from reservecli.render.views import Row
from reservecli.results.triangle import ChainLadder, Cumulative, OriginProjection, TriangleReport

_MISSING = "n/a"
_ERRORS = {"process_std": "Process", "parameter_std": "Parameter", "one_year_std": "One year"}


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
    if ladder.std:
        yield "Mack's error in its two parts, and Merz and Wüthrich's error over one year"
        yield _errors(report)
    if verdicts := list(_verdicts(ladder)):
        yield "\n".join(verdicts)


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


def _errors(report: TriangleReport) -> Table:
    ladder = report.chain_ladder
    lines: list[OriginProjection | ChainLadder] = [*ladder.origins, ladder]
    decimals = min(decimals_for([ladder.ultimate, ladder.reserve, ladder.std]), 2)
    columns = [
        Column(title, [getattr(line, name) for line in lines], decimals) for name, title in _ERRORS.items()
    ]
    return Table([Column("Origin", [*report.origins, "Total"]), *columns], total=True)


def _verdicts(ladder: ChainLadder) -> Iterator[str]:
    if calendar := ladder.calendar_test:
        yield (
            f"Mack's test finds {'an' if calendar.rejected else 'no'} effect of calendar periods, at 95%: "
            f"Z is {calendar.z:g}, against {calendar.mean:.1f} with a standard deviation of "
            f"{calendar.variance**0.5:.1f}."
        )
    if correlation := ladder.correlation_test:
        yield (
            f"Mack's test finds {'a' if correlation.rejected else 'no'} correlation between successive link "
            f"ratios, at 50%: T is {correlation.t:.2f}, against 0 with a standard deviation of "
            f"{correlation.variance**0.5:.2f}."
        )


def rows(report: TriangleReport) -> Iterator[Row]:
    """A wide triangle, with the chain ladder before the ages and a row for the total.

    The parts of the error, the tests and any incurred beside paid follow the ages, which keep their place.
    """
    ladder = report.chain_ladder
    exposures = report.exposure or [None] * len(report.origins)
    beside = (ladder.of == "paid" and report.incurred) or [()] * len(report.origins)
    lines = zip(ladder.origins, exposures, getattr(report, ladder.of), beside, strict=True)
    for line, exposure, values, incurred in lines:
        yield {
            **_row(report, line.origin, exposure, line),
            **dict(zip(map(_age, report.ages), values, strict=True)),
            **{name: getattr(line, name) for name in _ERRORS},
            **{f"incurred_{_age(age)}": value for age, value in zip(report.ages, incurred, strict=False)},
        }
    yield {
        **_row(report, "Total", _total_exposure(report), ladder),
        **{name: getattr(ladder, name) for name in _ERRORS},
        **_test_fields("calendar_test", ladder.calendar_test, CalendarTest),
        **_test_fields("correlation_test", ladder.correlation_test, CorrelationTest),
    }


def _test_fields(name: str, test: object, kind: type[CalendarTest | CorrelationTest]) -> Row:
    """The verdict is 1 or 0."""
    values = {field: getattr(test, field, None) for field in kind.__dataclass_fields__}
    return {
        f"{name}_{key}": int(value) if isinstance(value, bool) else value for key, value in values.items()
    }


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
