"""Any command's records as a workbook, for `-o NAME.xlsx`.

The sheets are bare: headings in the first row, numbers as numbers, and nothing beside or below them, so
that they can be filtered, pivoted and read again. Most records have the rows and headings of their CSV.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import cast

from reservecli.measures import MEASURES
from reservecli.render.document import Sheet, Spreadsheet
from reservecli.render.formats import csv_rows
from reservecli.render.table import Cell, Column, Kind, Table, decimals_for, filled
from reservecli.render.triangles import age_text
from reservecli.render.views.listing import COLUMNS
from reservecli.render.workbook import check_size, xlsx
from reservecli.results.base import Record
from reservecli.results.fit import Fit
from reservecli.results.listing import SimulatedListing
from reservecli.results.triangle import ChainLadder, OriginProjection, TriangleReport

_PROJECTED = {
    "latest": "Latest",
    "ultimate": "Ultimate",
    "reserve": "Reserve",
    "std": "Mack's\nstd error",
    "process_std": "Process\nerror",
    "parameter_std": "Parameter\nerror",
    "one_year_std": "One-year\nerror",
}


def workbook_bytes(records: Sequence[Record]) -> bytes:
    """The records are all of one kind. Their warnings have a sheet of their own."""
    match records[0].kind:
        case "review":
            from reservecli.render.review.workbook import workbook

            return workbook(records)
        case "triangle":
            sheets = list(_triangles(cast(Sequence[TriangleReport], records)))
        case "listing":
            sheets = [_listing(cast(Sequence[SimulatedListing], records))]
        case "fit":
            sheets = [_sheet("Parameters", list(csv_rows(records))), _spec_text(cast(Sequence[Fit], records))]
        case _:
            sheets = [_sheet("Results", list(csv_rows(records)))]
    said = dict.fromkeys((record.name, warning) for record in records for warning in record.warnings)
    if said:
        sheets.append(_sheet("Warnings", [{"name": name, "warning": warning} for name, warning in said]))
    return xlsx(Spreadsheet("", sheets))


def columns_bytes(name: str, columns: Mapping[str, Sequence[Cell]]) -> bytes:
    """One table, given by heading, as a workbook."""
    return xlsx(Spreadsheet("", [Sheet(name, [Table([_column(*each) for each in columns.items()])])]))


def _sheet(name: str, rows: Sequence[Mapping[str, Cell]], *, keep_empty: bool = False) -> Sheet:
    headings = {heading: None for row in rows for heading in row}
    check_size(len(rows) + 1, len(headings))
    columns = [_column(heading, [row.get(heading) for row in rows]) for heading in headings]
    return Sheet(name, [Table(columns if keep_empty else filled(columns))])


def _column(heading: str, cells: Sequence[Cell]) -> Column:
    """Where one number of decimals would hide a small figure, each cell shows its own."""
    numbers = [cell for cell in cells if isinstance(cell, int | float)]
    kind: Kind = "date" if any(isinstance(cell, date) for cell in cells) else "text"
    decimals = decimals_for(numbers)
    if numbers:
        hidden = any(each and not round(each, decimals) for each in numbers)
        kind = "number" if hidden or all(isinstance(each, int) for each in numbers) else "amount"
    return Column(heading, cells, decimals, kind=kind)


def _triangles(reports: Sequence[TriangleReport]) -> Iterator[Sheet]:
    """A sheet for each measure, with the segments one below the other, and then the chain ladder."""

    def named(report: TriangleReport) -> dict[str, Cell]:
        return {} if report.name is None else {"Segment": report.name}

    for measure, nouns in MEASURES.items():
        given = [(report, table) for report in reports if (table := getattr(report, measure)) is not None]
        ages = dict.fromkeys(map(age_text, sorted(age for report, _ in given for age in report.ages)))
        rows = [
            named(report)
            | {"Origin": origin}
            | ages
            | dict(zip(map(age_text, report.ages), row, strict=True))
            for report, table in given
            for origin, row in zip(report.origins, table, strict=True)
        ]
        if rows:
            yield _sheet(f"{nouns.title}, cumulative", rows, keep_empty=True)
    yield _sheet("Chain ladder", [named(report) | row for report in reports for row in _projection(report)])
    steps = [
        named(report) | {"From age": age, "To age": later, "Factor": factor, "Sigma": sigma}
        for report in reports
        for age, later, factor, sigma in zip(
            report.ages,
            report.ages[1:],
            report.chain_ladder.factors,
            report.chain_ladder.sigmas,
            strict=False,
        )
    ]
    if steps:
        yield _sheet("Factors", steps)


def _projection(report: TriangleReport) -> Iterator[dict[str, Cell]]:
    ladder = report.chain_ladder
    lines: list[OriginProjection | ChainLadder] = [*ladder.origins, ladder]
    exposure = report.exposure or ()
    exposures = [*exposure, sum(each or 0 for each in exposure)] if exposure else [None] * len(lines)
    for origin, units, line in zip([*report.origins, "Total"], exposures, lines, strict=True):
        figures = {heading: getattr(line, field) for field, heading in _PROJECTED.items()}
        yield {"Origin": origin, "Valuation": report.valuation, "Of": ladder.of, "Exposure": units, **figures}


def _listing(listings: Sequence[SimulatedListing]) -> Sheet:
    check_size(sum(len(listing.claim) for listing in listings) + 1, len(COLUMNS))
    cells = {name: [cell for each in listings for cell in getattr(each, name).tolist()] for name in COLUMNS}
    if listings[1:]:
        cells["segment"] = [each.name for each in listings for _ in range(len(each.claim))]
    return Sheet("Listing", [Table([_column(*each) for each in cells.items()])])


def _spec_text(fits: Sequence[Fit]) -> Sheet:
    """With its comments, which say what was chosen."""
    lines = [line for fit in fits for line in ("---\n" * bool(fits[1:]) + fit.text).splitlines()]
    return Sheet(
        "Spec", [Table([Column("# For predict and close, save this as a .yaml file.", lines, kind="code")])]
    )
