"""Arrays as tables of live formulas. A formula's cached value is our own figure, not one worked from it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from reservecli.frozen import frozen
from reservecli.render.table import Cell, Column, Derived, Kind, Table, plain, reference
from reservecli.results.base import finite


@frozen
class Addresses:
    """The cells of a table's figures, whose columns count from the one after its labels."""

    key: str

    def __call__(self, row: int, column: int = 0) -> str:
        return reference(self.key, row, column + 1)

    def down(self, column: int, rows: int, start: int = 0) -> str:
        """From row `start` up to `rows`."""
        return reference(self.key, start, column + 1, (rows - 1, column + 1))

    def across(self, row: int, columns: int) -> str:
        return reference(self.key, row, 1, (row, columns))


def derived(value: float | None, formula: str) -> Derived:
    return Derived(None if value is None else finite(value), formula)


def formulas(values: Iterable[float], formula: Callable[[int], str]) -> list[Cell]:
    """A formula for each value that is known, and a blank for the others."""
    return [None if finite(value) is None else derived(value, formula(at)) for at, value in enumerate(values)]


def inputs(
    heading: str,
    values: Iterable[float | None],
    *below: Cell,
    kind: Kind = "amount",
    decimals: int | None = None,
) -> Column:
    """Figures to be typed over."""
    cells: list[Cell] = [None if each is None else finite(each) for each in values]
    return Column(
        heading, [*cells, *below], decimals, kind=kind, flags=dict.fromkeys(range(len(cells)), "typed")
    )


def enlivened(table: Table, key: Addresses, formula: Callable[[int, int], str | None]) -> Table:
    """The table, with a formula wherever one is given for the row and the column of figures."""

    def live(cells: Sequence[Cell], at: int) -> Iterable[Cell]:
        for row, cell in enumerate(cells):
            text, value = formula(row, at), plain(cell)
            yield Derived(value, text) if text and isinstance(value, float | int | None) else cell

    first, *rest = table.columns
    return replace(
        table,
        key=key.key,
        columns=[first, *(replace(each, cells=list(live(each.cells, at))) for at, each in enumerate(rest))],
    )
