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

_ERROR_CELL = re.compile(rb'(<c [^<>]*)t="e"')
# A formula whose result is the empty text is stored as text. One that a script wrote has no result at all.
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)

_DAMAGED = (
    "is not a workbook that can be opened: it may be damaged or have a password. Save it again as .xlsx."
)


def sheet_grids(content: bytes, wanted: str | None) -> Iterator[Grid]:
    """The sheet asked for, or else all that are not hidden."""
    import fastexcel

    try:
        book = fastexcel.read_excel(_prepared(content) if content.startswith(b"PK") else content)
        for name in book.sheet_names if wanted is None else [_sheet_named(wanted, book.sheet_names)]:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if wanted is not None or sheet.visible == "visible":
                yield _grid(book, name, sheet.to_polars())
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(_DAMAGED) from None


def _prepared(content: bytes) -> bytes:
    """A zipped workbook within the limits, whose faulty cells will be read as text."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            raise InputError("is a zip archive, and not a workbook. Unpack it first.")
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than {MOST_UNPACKED_BYTES >> 30} GB. Save it as CSV or Parquet."
            )
        changed = {}
        for name in names:
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                sheet = archive.read(name)
                _check_extent(sheet[:4096])
                if (shown := _faults_as_text(sheet)) != sheet:
                    changed[name] = shown
        if not changed:
            return content
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as rewritten:
            for name in dict.fromkeys(names):
                rewritten.writestr(name, changed.get(name) or archive.read(name))
        return copy.getvalue()


def _faults_as_text(sheet: bytes) -> bytes:
    """fastexcel gives #REF!, and a formula without its result, as an empty cell, which may count as zero."""
    if b't="e"' in sheet:
        sheet = _ERROR_CELL.sub(rb'\1t="str"', sheet)
    if b"</f>" in sheet:
        sheet = _UNCALCULATED.sub(rb'<c \1 t="str"><v>=(formula not yet calculated)</v></c>', sheet)
    return sheet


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
