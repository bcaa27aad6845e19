"""The basis of the figures, and the spot curves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reservecli.render.document import Definitions, Section, Sheet, SmallPrint, Subheading, Tiles
from reservecli.render.pack import wording
from reservecli.render.table import Cell, Derived, Table, shown
from reservecli.results.close import Close, SpotRate


def sections(close: Close) -> Iterator[Section]:
    yield Section("Basis", [Definitions(list(wording.basis(close)))], whole=True)
    for title, curve in _curves(close):
        rates = [
            (wording.span(spot.term), shown(100 * spot.rate, 3).replace("-", "−") + "%") for spot in curve
        ]
        yield Section("", [Subheading(title), Tiles(rates), SmallPrint(wording.INTERPOLATION)])


def sheets(close: Close) -> Iterator[Sheet]:
    if tables := [_curve_table(title, curve) for title, curve in _curves(close)]:
        yield Sheet("Curve", [*tables[:-1], replace(tables[-1], notes=[wording.INTERPOLATION])])


def _curves(close: Close) -> Iterator[tuple[str, Sequence[SpotRate]]]:
    if close.basis.discount.curve:
        yield "Spot curve", close.basis.discount.curve
    if close.prior and close.prior.discount.curve and close.prior.discount != close.basis.discount:
        yield "Spot curve of the prior close", close.prior.discount.curve


def _curve_table(title: str, curve: Sequence[SpotRate]) -> Table:
    rows: list[list[Cell]] = [
        [spot.term, spot.rate, Derived((1 + spot.rate) ** -spot.term, "(1+{1})^-{0}")] for spot in curve
    ]
    return Table.of_rows(
        title, [("Term in\nyears", "factor"), ("Spot rate", "rate"), ("Factor", "factor")], rows
    )
