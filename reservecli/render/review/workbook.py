"""review.xlsx. From the triangles to the totals every figure is a live formula. The checks are values."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reservecli.errors import InputError
from reservecli.render.document import Sheet, Spreadsheet
from reservecli.render.review import checks, development, projections, segments, wording
from reservecli.render.review.cells import Addresses, enlivened
from reservecli.render.review.pattern_sheet import PatternSheet
from reservecli.render.review.report import provenance, split
from reservecli.render.review.ultimates_sheet import UltimatesSheet
from reservecli.render.table import Table
from reservecli.render.workbook import xlsx
from reservecli.results.base import Record
from reservecli.reviewing.worked import WorkedReview

# Of a segment's name in the names of its sheets, which may have 31 characters.
_NAME_LENGTH = 18
# Each takes up to eight formulas, and Excel is slow to open more than a million.
MOST_CELLS = 120_000
_GUIDE = (
    "Blue cells are inputs, and the formulas follow an edit. Percentiles, findings, judgements' effects, our "
    "model and the checks are values, as written. To book a change, make it in the spec."
)


def check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"a workbook traces up to {MOST_CELLS:,} origins times ages, and this review has {cells:,}. "
            f"Review fewer segments at once, or take a longer --period or --step."
        )


def workbook(records: Sequence[Record]) -> bytes:
    reviews, dependence = split(records)
    check_size(sum(len(each.origins) * len(each.ages) for each in reviews))
    books = [_ultimates(review, f"s{place}") for place, review in enumerate(reviews)]
    notes = [_GUIDE, *(f"{term}: {text}" for term, text in provenance(reviews))]
    sheets = []
    if dependence:
        summary = _summary(books)
        sheets.append(Sheet("Summary", [replace(summary, notes=[*summary.notes, *notes])]))
        if dependence.pairs:
            table = replace(
                segments.matrix(dependence), title="Correlation", notes=[segments.verdict(dependence)]
            )
            sheets += [Sheet("Correlation", [table]), Sheet("Pairs", [segments.pairs(dependence, None)])]
    for place, book in enumerate(books):
        name = dependence.segments[place] if dependence else ""
        for sheet in _sheets(book, [] if dependence else notes):
            named = replace(
                sheet, name=f"{name[:_NAME_LENGTH]} {sheet.name.lower()}", title=f"{name}: {sheet.title}"
            )
            sheets.append(named if dependence else sheet)
    title = ", ".join(filter(None, [wording.title(reviews), None if dependence else reviews[0].name]))
    return xlsx(Spreadsheet(title, sheets, reviews[0].valuation, wording.title(reviews)))


def _ultimates(review: WorkedReview, prefix: str) -> UltimatesSheet:
    patterns = {
        basis: PatternSheet(review, measure, prefix) for measure, basis in review._workings.bases.items()
    }
    return UltimatesSheet(review, patterns, prefix)


def _sheets(book: UltimatesSheet, notes: Sequence[str]) -> Iterator[Sheet]:
    review = book.review
    totals = _totals(book)
    said = [f"Finding: {each.text}" for each in review.findings] or [wording.NO_FINDINGS]
    said = [*projections.placed(review), *said, *(f"Warning: {each}" for each in review.warnings)]
    yield Sheet("Summary", [replace(totals, notes=[*totals.notes, *said, *notes])], totals.title)
    yield Sheet("Ultimates", list(book.tables()), "Ultimates")
    for judgements in projections.judgements(review):
        yield Sheet("Judgements", [judgements], judgements.title)
    for basis, pattern in book.patterns.items():
        name = basis.capitalize() if basis == pattern.measure else "Counts"
        yield Sheet(name, list(pattern.tables()), f"Development of {wording.noun(pattern.measure)}")
    if book.munich:
        paid, incurred = book.munich.values()
        yield Sheet("Munich", [*paid.tables(incurred), *incurred.tables(paid)], "Munich chain ladder")
    yield Sheet("Checks", list(_checks(review)), "Checks, as values")


def _totals(book: UltimatesSheet) -> Table:
    table = projections.totals(book.review)

    def formula(row: int, column: int) -> str | None:
        by_heading = {
            "Ultimate": book.total(row),
            wording.to_come(book.review): f"{{1}}-{book.latest}",
            projections.ratio_name(book.review): f"{{1}}/{book.ratios(book.count)}",
        }
        found = table.columns[column + 1]
        return None if found.cells[row] is None else by_heading.get(found.heading)

    return enlivened(table, Addresses(""), formula)


def _summary(books: Sequence[UltimatesSheet]) -> Table:
    table = segments.summary([each.review for each in books])

    def formula(row: int, column: int) -> str | None:
        found = table.columns[column + 1]
        if row == len(books) or found.cells[row] is None:
            return None
        lines = enumerate(line for _, line in projections.lines(books[row].review))
        totals = {
            segments.summary_heading(line): books[row].total(at)
            for at, line in lines
            if line.method in segments.SUMMARISED
        }
        return (
            f"{totals[found.heading]}-{{1}}"
            if found.heading in totals
            else None
            if column
            else books[row].latest
        )

    return enlivened(table, Addresses(""), formula)


def _checks(review: WorkedReview) -> Iterator[Table]:
    yield from (checks.errors(review, measure) for measure in review.development)
    yield from (*checks.tests(review), *checks.backtest(review))
    if review.selected:
        yield projections.selection(review).without("Selected as")
    if review.paid_to_incurred:
        yield from (development.paid_to_incurred(review), development.case_reserves(review))
    if review.ages[1:]:
        yield from (development.residuals(review, measure) for measure in review.development)
    yield from checks.mean_residuals(review)
