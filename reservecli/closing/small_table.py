"""The small tables that a close is given, a spot curve or a matrix, opened by the reader of data files."""

from collections.abc import Iterator, Sequence

from reservecli.data.formats import grids
from reservecli.data.formats.grid import HEAD_ROWS, Grid
from reservecli.data.options import ReadOptions
from reservecli.data.parsing.distinct import tidy
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.phrases import first_sentence

MAX_BYTES = 4 * 2**20


@frozen
class FileRow:
    line: int
    cells: Sequence[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def grids_of(content: bytes, what: str) -> list[Grid]:
    try:
        return list(grids(content, ReadOptions()))
    except InputError as error:
        # The reader's own advice names options that a close does not have.
        fault = first_sentence(error.message)
        raise InputError(f"{fault}. Save the {what} as CSV, in UTF-8.", line=error.line) from None


def tables(content: bytes, what: str) -> Iterator[list[FileRow]]:
    """Each way to see the file as a table, as its rows that are not blank."""
    for grid in grids_of(content, what):
        rows = [
            FileRow(line, list(map(tidy, row))) for line, row in zip(grid.head_lines, grid.head, strict=True)
        ]
        if len(rows) >= HEAD_ROWS:
            body = grid.body(len(rows) - 1, dict.fromkeys(range(len(rows[-1].cells)), "text"))
            for line, *cells in zip(body.lines, *body.columns.values(), strict=True):
                rows.append(FileRow(line, [tidy(str("" if cell is None else cell)) for cell in cells]))
        yield [row for row in rows if any(row.cells)]
