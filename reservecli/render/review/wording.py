"""Titles, and figures within sentences."""

from collections.abc import Sequence
from dataclasses import replace

from reservecli.measures import MEASURES, Measure
from reservecli.render.page import fitted
from reservecli.render.table import Cell, Column, Table, shown
from reservecli.render.triangles import amount_decimals
from reservecli.reviewing.worked import WorkedReview

NO_FINDINGS = "The checks find nothing that needs a second look."
# Twelve years by quarters, with the labels and the tail.
MOST_AGES = 50
_MILLION = 1e6


def title(reviews: Sequence[WorkedReview]) -> str:
    first, *others = {each.valuation for each in reviews}
    return f"Reserve review at {first}" if first and not others else "Reserve review"


def noun(measure: Measure) -> str:
    return MEASURES[measure].title.lower()


def to_come(review: WorkedReview) -> str:
    """The name of the ultimate less the latest figure."""
    return {"paid": "Reserve", "incurred": "Beyond case"}.get(review.measure, "To come")


def decimals(review: WorkedReview) -> int:
    """Every amount of a book has the same. Four digits of the total ultimate are enough."""
    return amount_decimals([10 * (each.ultimate or 0) + 0.1 for each in review.methods.values()] or [0])


def amount(review: WorkedReview, value: float | None) -> str:
    return shown(value, decimals(review))


def in_thousands(table: Table) -> Table:
    """For a page, where that saves a table of large amounts from being split. All its figures are amounts."""
    first, *rest = table.columns
    largest = max((abs(cell) for each in rest for cell in each.cells if isinstance(cell, float)), default=0)
    if largest < _MILLION or len(list(fitted(table))) == 1:
        return table
    scaled = [
        replace(each, cells=[cell / 1000 if isinstance(cell, float) else cell for cell in each.cells])
        for each in rest
    ]
    return replace(table, columns=[first, *scaled], title=f"{table.title}, in thousands")


def abridged(table: Table) -> Table:
    """A triangle that is too large to read keeps only the rows at its foot."""
    if len(table.columns) <= MOST_AGES:
        return table
    rows = range(table.height - table.footer, table.height)
    return replace(
        table.keeping(rows), footer=0, notes=["The workbook and the JSON have each origin's figures."]
    )


def method_name(review: WorkedReview, key: str) -> str:
    return review._workings.titles[key].replace("\nmodel", " model").replace("\n", ", ")


def origins(review: WorkedReview, *below: str) -> Column:
    """The first column, and the names of the rows under the origins."""
    labels: list[Cell] = [*review.origins, *below]
    return Column("Origin", labels, kind="text")
