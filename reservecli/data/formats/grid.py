"""What every format gives: its first rows as text, and then the columns that are asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from datetime import date
from typing import Literal

import polars as pl

from reservecli.data.parsing.dates import SERIAL_ZERO
from reservecli.errors import InputError
from reservecli.frozen import frozen

# The header is looked for in this many rows.
HEAD_ROWS = 100
# Excel's own limit, and above a century of monthly ages.
MOST_COLUMNS = 16_384

# What a column should hold. A format may use this to give it in less memory than text takes.
Holding = Literal["text", "repeats", "dates", "keys", "numbers"]
Wanted = Mapping[int, Holding]


@frozen
class Body:
    """The rows below a header. Columns go by position, and hold text, numbers or dates."""

    columns: Mapping[int, pl.Series]
    lines: Sequence[int]  # where the user finds each row
    stored_as_number: Mapping[int, pl.Series] = field(default_factory=dict)  # flags, in a workbook
    overlong: Sequence[int] = ()  # rows with more fields than the header has names


@frozen
class TextCells:
    """All of a grid's cells, or some of them, as text."""

    text: pl.DataFrame
    lines: Sequence[int]  # where the user finds each row
    columns: Sequence[int]  # and each column, from 0 for A
    stored_as_number: pl.DataFrame | None = None

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "TextCells":
        flags = self.stored_as_number
        return TextCells(
            self.text[list(rows), list(columns)],
            [self.lines[row] for row in rows],
            [self.columns[column] for column in columns],
            None if flags is None else flags[list(rows), list(columns)],
        )

    def body(self, header: int, wanted: Wanted) -> Body:
        flags = self.stored_as_number
        return Body(
            {column: self.text.to_series(column)[header + 1 :] for column in wanted},
            self.lines[header + 1 :],
            {} if flags is None else {column: flags.to_series(column)[header + 1 :] for column in wanted},
        )


@frozen
class Grid:
    """A table whose header has not been found yet."""

    head: Sequence[Sequence[str]]
    head_lines: Sequence[int]
    body: Callable[[int, Wanted], Body]  # from the header's row in `head`, and the columns wanted
    cells: Callable[[int], TextCells | None]  # all of them, unless it has more rows than this
    separator: str | None = None
    sheet: str | None = None
    notes: tuple[str, ...] = ()
    serial_zero: date = SERIAL_ZERO  # the day from which its unformatted dates count
    header_rows: range = range(HEAD_ROWS)  # where the header may be
    # Of a table that is cut out of a larger grid:
    address: str | None = None  # such as D11:W27
    titles: tuple[str, ...] = ()  # the texts about it that are not in `head`, the nearest first
    headings: tuple[str, ...] = ()  # those that it shares with other tables
    column_lines: Sequence[int] | None = None  # the line of each column, if it was transposed

    def __post_init__(self) -> None:
        if any(len(row) > MOST_COLUMNS for row in self.head):
            raise InputError(f"has more than the limit of {MOST_COLUMNS:,} columns. Remove those not needed.")

    def of(self, sheet: TextCells) -> "Grid":
        """The grid of some cells of the same sheet."""
        head = head_of(sheet.text)
        return replace(
            self, head=head, head_lines=sheet.lines[: len(head)], body=sheet.body, cells=lambda _: sheet
        )


def head_of(text: pl.DataFrame) -> list[list[str]]:
    return [[(cell or "").strip() for cell in row] for row in text.head(HEAD_ROWS).iter_rows()]
