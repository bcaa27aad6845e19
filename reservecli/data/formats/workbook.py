"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from reservecli.data.formats.grid import Body, Grid, TextCells, Wanted, head_of
from reservecli.data.parsing.dates import SERIAL_ZERO, SERIAL_ZERO_1904
from reservecli.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from fastexcel import ExcelReader, ExcelSheet

# A full sheet of fifty columns. A sheet is held as a rectangle, so one stray cell far away costs as much.
MOST_CELLS = 50 * 2**20
MOST_UNPACKED_BYTES = 2**32

_ERROR_CELL = re.compile(rb'(<c [^<>]*)t="e"')
# A formula whose result is the empty text is stored as text. One that a script wrote has no result at all.
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_FORMULA = re.compile(rb'<c (r="\w+")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)<v>([^<]*)</v></c>')
_NOT_CALCULATED = rb'<c \1 t="str"><v>=(formula not yet calculated)</v></c>'
# So many formulas, with not a result among them but 0, were never calculated, though a later save forgot
# that.
_FEWEST_ZEROS = 3
# OpenDocument gives a faulty cell the value 0, and shows the fault only in its text.
_ODS_FAULT = re.compile(
    rb"<table:table-cell ([^<>]*(?<!/))>(\s*<text:p>(?:#[^<>#1-9]+|[A-Z][a-z]+ ?:\d{3})</text:p>)"
)
_ODS_UNCALCULATED = re.compile(
    rb"<table:table-cell (?![^<>]*value-type)([^<>]*table:formula=[^<>]*?)(?:/>|></table:table-cell>)"
)
# In a workbook's settings: .xlsx, .ods, and the record of an .xls file with the one that follows it.
_FROM_1904 = re.compile(rb'date1904="(1|true)"|null-date[^<>]*"1904-|\x22\0\x02\0\x01\0\x0e\0\x02\0')

_DAMAGED = (
    "is not a workbook that can be opened: it may be damaged or have a password. Save it again as .xlsx."
)


def sheet_grids(content: bytes, wanted: str | None) -> Iterator[Grid]:
    """The sheet asked for, or else all that are not hidden."""
    import fastexcel

    try:
        content, settings = _prepared(content) if content.startswith(b"PK") else (content, content)
        serial_zero = SERIAL_ZERO_1904 if _FROM_1904.search(settings) else SERIAL_ZERO
        book = fastexcel.read_excel(content)
        for name in book.sheet_names if wanted is None else [_sheet_named(wanted, book.sheet_names)]:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if wanted is not None or sheet.visible == "visible":
                yield _grid(book, sheet, serial_zero)
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(_DAMAGED) from None


def _prepared(content: bytes) -> tuple[bytes, bytes]:
    """A zipped workbook within the limits, whose faulty cells will be read as text, and its settings."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            raise InputError("is a zip archive, and not a workbook. Unpack it first.")
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than {MOST_UNPACKED_BYTES >> 30} GB. Save it as CSV or Parquet."
            )
        settings = b"".join(
            archive.read(name) for name in ("xl/workbook.xml", "content.xml") if name in names
        )
        changed = {"content.xml": _ods_faults_as_text(settings)} if "content.xml" in names else {}
        for name in names:
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                sheet = archive.read(name)
                _check_extent(sheet[:4096])
                if (shown := _faults_as_text(sheet, settings)) != sheet:
                    changed[name] = shown
        if not changed:
            return content, settings
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as rewritten:
            for name in dict.fromkeys(names):
                rewritten.writestr(name, changed.get(name) or archive.read(name))
        return copy.getvalue(), settings


def _faults_as_text(sheet: bytes, settings: bytes) -> bytes:
    """fastexcel gives #REF!, and a formula without its result, as an empty cell, which may count as zero."""
    if b't="e"' in sheet:
        sheet = _ERROR_CELL.sub(rb'\1t="str"', sheet)
    if b"</f>" in sheet:
        sheet = _UNCALCULATED.sub(_NOT_CALCULATED, sheet)
        # XlsxWriter stores 0 for every result, and asks for a calculation when the file is opened.
        if all(formula[2] == b"0" for formula in _FORMULA.finditer(sheet)):
            shown, count = _FORMULA.subn(_NOT_CALCULATED, sheet)
            if b"fullCalcOnLoad" in settings or count >= _FEWEST_ZEROS:
                return shown
    return sheet


def _ods_faults_as_text(content: bytes) -> bytes:
    def as_text(attributes: bytes) -> bytes:
        repeated = re.findall(rb'table:number-columns-repeated="\d+"', attributes)
        return b" ".join([b"<table:table-cell", *repeated, b'office:value-type="string">'])

    content = _ODS_FAULT.sub(lambda cell: as_text(cell[1]) + cell[2], content)
    unknown = b"<text:p>=(formula not yet calculated)</text:p></table:table-cell>"
    return _ODS_UNCALCULATED.sub(lambda cell: as_text(cell[1]) + unknown, content)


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


def _grid(book: "ExcelReader", loaded: "ExcelSheet", serial_zero: date) -> Grid:
    name, text = loaded.name, loaded.to_polars()

    @cache
    def whole() -> TextCells:
        # Only cells that hold a number convert to a flag. That tells the number 1.234 from the text.
        flags = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
        columns = [column.absolute_index for column in loaded.selected_columns]
        return TextCells(text, range(1, text.height + 1), columns, flags.select(pl.all().is_not_null()))

    def body(header: int, wanted: Wanted) -> Body:
        return whole().body(header, wanted)

    def cells(most_rows: int) -> TextCells | None:
        return whole() if text.height <= most_rows else None

    head = head_of(text)
    notes = (f"Read sheet {quoted(name)} (--sheet).",) if len(book.sheet_names) > 1 else ()
    return Grid(head, range(1, len(head) + 1), body, cells, sheet=name, notes=notes, serial_zero=serial_zero)
