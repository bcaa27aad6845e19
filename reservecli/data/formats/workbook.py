"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

import polars as pl

from reservecli.data.formats.grid import HEAD_ROWS, Body, Grid, Wanted
from reservecli.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from fastexcel import ExcelReader

# A full sheet of fifty columns. A sheet is held as a rectangle, so one stray cell far away costs as much.
MOST_CELLS = 50 * 2**20
MOST_UNPACKED_BYTES = 2**32

_DAMAGED = (
    "is not a workbook that can be opened: it may be damaged or have a password. Save it again as .xlsx."
)


def sheet_grids(content: bytes, wanted: str | None) -> Iterator[Grid]:
    """The sheet asked for, or else all that are not hidden."""
    import fastexcel

    try:
        _check_size(content)
        book = fastexcel.read_excel(content)
        for name in book.sheet_names if wanted is None else [_sheet_named(wanted, book.sheet_names)]:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if wanted is not None or sheet.visible == "visible":
                yield _grid(book, name, sheet.to_polars())
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(_DAMAGED) from None


def _check_size(content: bytes) -> None:
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than {MOST_UNPACKED_BYTES >> 30} GB. Save it as CSV or Parquet."
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as part:
                    _check_extent(part.read(4096))


def _check_extent(start_of_sheet: bytes) -> None:
    if corner := re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', start_of_sheet):
        columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
        if columns * int(corner[2]) > MOST_CELLS:
            raise InputError(
                f"has a sheet that reaches cell {(corner[1] + corner[2]).decode()}, past the limit of "
                f"{MOST_CELLS:,} cells. Delete the unused rows and columns, or save it as CSV."
            )


def _sheet_named(wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"there is no sheet {quoted(wanted)}. {suggestion(wanted, names)}", ("--sheet",))


def _grid(book: "ExcelReader", name: str, text: pl.DataFrame) -> Grid:
    def body(header: int, wanted: Wanted) -> Body:
        # Only cells that hold a number convert to a flag. That tells the number 1.234 from the text.
        flags = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean").to_polars()[
            header + 1 :
        ]
        return Body(
            columns={column: text.to_series(column)[header + 1 :] for column in wanted},
            lines=range(header + 2, text.height + 1),
            stored_as_number={column: flags.to_series(column).is_not_null() for column in wanted},
        )

    head = [[(cell or "").strip() for cell in row] for row in text.head(HEAD_ROWS).iter_rows()]
    notes = (f"Read sheet {quoted(name)} (--sheet).",) if len(book.sheet_names) > 1 else ()
    return Grid(head, range(1, len(head) + 1), body, sheet=name, notes=notes)
