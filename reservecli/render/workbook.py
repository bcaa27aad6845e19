"""A spreadsheet as an .xlsx file. Formulas have their values cached, and text is never taken for one."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.render.colours import GREY, NAVY, RED, TINT, WHITE, shade
from reservecli.render.document import Sheet, Spreadsheet
from reservecli.render.table import Cell, CellFlag, Column, Derived, Table, printable
from reservecli.version import __version__

# Excel's limits. It has no dates before 1900, and counts that year's February wrongly.
_MAX_ROWS, _MAX_COLUMNS, _LONGEST_NAME, _LONGEST_TEXT = 1_048_576, 16_384, 31, 32_000
_FIRST_DAY = date(1900, 3, 1)
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\']")
_TOKEN = re.compile(r"\{(?:(\d+)|above|(\w+)@(\d+),(\d+)(?::(\d+),(\d+))?)\}")
_A4, _LINE_HEIGHT, _TALLEST = 9, 15, 400
# In characters.
_NARROWEST, _GENERAL, _WIDEST, _PROSE = 10, 13, 70, 100
# Narrower sheets are printed upright, and one page wide.
_PORTRAIT_WIDTH, _PAGE_WIDTH = 110, 190
# The rows that are measured for a column's width, besides its largest number.
_MEASURED = 2000
# Past so many cells, rows go to a temporary file as they are written, so they are written in order.
_MOST_IN_MEMORY = 500_000
# Blue is the modellers' custom for an input.
_FLAGS: dict[CellFlag, dict[str, Any]] = {
    "outlier": {"bold": True, "border": 1, "border_color": RED},
    "excluded": {"font_strikeout": True, "font_color": GREY},
    "reconstructed": {"italic": True, "font_color": GREY},
    "typed": {"font_color": "#0000ff"},
}


@frozen
class _Spot:
    """Where a table stands: its sheet, and the row of its first cells."""

    sheet: str
    row: int


def xlsx(spreadsheet: Spreadsheet) -> bytes:
    sheets = [
        replace(sheet, name=name, tables=[table.rounded(spreadsheet.decimals) for table in sheet.tables])
        for sheet, name in zip(spreadsheet.sheets, _names(spreadsheet.sheets), strict=True)
    ]
    spots = [list(_spots(sheet, bare=not spreadsheet.title)) for sheet in sheets]
    keyed = {
        table.key: spot
        for sheet, places in zip(sheets, spots, strict=True)
        for table, spot in zip(sheet.tables, places, strict=True)
    }
    content, day = io.BytesIO(), spreadsheet.day or date(2000, 1, 1)
    cells = sum(table.height * len(table.columns) for sheet in sheets for table in sheet.tables)
    with Workbook(content, {"in_memory" if cells < _MOST_IN_MEMORY else "constant_memory": True}) as book:
        created = datetime(day.year, day.month, day.day)
        title = _literal(spreadsheet.title)[:200]
        book.set_properties({"title": title, "author": f"reserve {__version__}", "created": created})
        styles = _Styles(book)
        for sheet, places in zip(sheets, spots, strict=True):
            _SheetWriter(book.add_worksheet(sheet.name), styles, keyed).fill(sheet, places, spreadsheet)
    return content.getvalue()


def check_size(rows: int, columns: int) -> None:
    for count, limit, noun in (rows, _MAX_ROWS, "rows"), (columns, _MAX_COLUMNS, "columns"):
        if count > limit:
            raise InputError(
                f"a sheet would need {count:,} {noun}, and Excel has {limit:,}. Write CSV instead."
            )


def _names(sheets: Iterable[Sheet]) -> Iterator[str]:
    """As Excel wants them: short, without certain signs, and different in any case."""
    taken = {"history"}
    for sheet in sheets:
        stem = _NOT_IN_NAMES.sub("_", printable(sheet.name)).strip() or "Sheet"
        stem = "".join(letter if letter <= "\uffff" else "_" for letter in stem)
        name, number = stem[:_LONGEST_NAME], 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - len(str(number)) - 3]} ({number})"
        taken.add(name.casefold())
        yield name


def _spots(sheet: Sheet, bare: bool) -> Iterator[_Spot]:
    row = 0 if bare else 3
    for table in sheet.tables:
        row += 1 + _has_subheading(sheet, table, bare)
        yield _Spot(sheet.name, row)
        row += table.height
        check_size(row, len(table.columns))
        row += 1 + len(table.notes) + bool(table.notes)


def _has_subheading(sheet: Sheet, table: Table, bare: bool) -> bool:
    return bool(table.title) and (bare or table.title != (sheet.title or sheet.tables[0].title))


class _Styles:
    """One format for each combination that is used."""

    def __init__(self, book: Workbook) -> None:
        self.book = book
        self.made: dict[tuple[tuple[str, Any], ...], Any] = {}

    def __call__(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self.made:
            self.made[key] = self.book.add_format({"font_name": "Arial", "font_size": 10} | properties)
        return self.made[key]


def _look(column: Column) -> dict[str, Any]:
    if column.kind in ("text", "code"):
        font = {"font_name": "Courier New", "font_size": 9} if column.kind == "code" else {}
        return {"align": "left", "indent": 1, **font}
    digits = f"#,##0.{'0' * column.places}".rstrip(".") + "%" * column.per_cent
    return {
        "num_format": {"date": "yyyy-mm-dd", "number": "General"}.get(column.kind, digits),
        "align": "right",
    }


def _emphasis(table: Table, column: Column, row: int, left: int) -> dict[str, Any]:
    """`left` counts the rows from this one to the last."""
    look: dict[str, Any] = {}
    if left <= table.footer:
        look = {"bg_color": TINT, "top": int(left == table.footer)}
    if table.total and left == 1:
        look = {"bold": True, "top": 1, "bg_color": TINT}
    if row in table.flagged:
        look["font_color"] = RED
    if row in column.heat:
        look["bg_color"] = shade(column.heat[row])
    return look | _FLAGS[column.flags[row]] if row in column.flags else look


class _SheetWriter:
    def __init__(self, sheet: Any, styles: _Styles, keyed: Mapping[str, _Spot]) -> None:
        self.sheet, self.styles, self.keyed = sheet, styles, keyed

    def fill(self, content: Sheet, spots: Sequence[_Spot], book: Spreadsheet) -> None:
        sheet, tables, widths = self.sheet, content.tables, _widths(content.tables)
        if book.title:
            title = _literal(content.title or tables[0].title)
            sheet.write_string(0, 0, title, self.styles(bold=True, font_size=14, font_color=NAVY))
            sheet.write_string(1, 0, _literal(book.title), self.styles(font_color=GREY))
        for table, spot in zip(tables, spots, strict=True):
            if _has_subheading(content, table, bare=not book.title):
                style = self.styles(bold=True, font_size=11, font_color=NAVY)
                sheet.write_string(spot.row - 2, 0, _literal(table.title), style)
            sheet.set_row(
                spot.row - 1, _LINE_HEIGHT * max(each.heading.count("\n") + 1 for each in table.columns)
            )
            self._table(table, spot)
            for row, note in enumerate(table.notes, spot.row + table.height + 1):
                self._note(row, note, widths)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        self._page(tables, spots[0].row, sum(widths), book.footer)

    def _table(self, table: Table, spot: _Spot) -> None:
        looks = [_look(column) for column in table.columns]
        for at, (column, look) in enumerate(zip(table.columns, looks, strict=True)):
            side = {key: look[key] for key in ("align", "indent") if key in look}
            style = self.styles(
                bold=True, font_color=WHITE, bg_color=NAVY, text_wrap=True, valign="bottom", **side
            )
            self.sheet.write_string(spot.row - 1, at, _literal(column.heading.replace("\n", " ")), style)
        # The prefix keeps a name such as =1+1 as text even after the cell is edited.
        usual = [(self.styles(**look), self.styles(**look, quote_prefix=True)) for look in looks]
        height = table.height
        for place, row in enumerate(range(spot.row, spot.row + height)):
            for at, column in enumerate(table.columns):
                cell, emphasis = column.cells[place], _emphasis(table, column, place, height - place)
                is_text = isinstance(cell, str)
                style = (
                    self.styles(**looks[at] | emphasis, quote_prefix=is_text)
                    if emphasis
                    else usual[at][is_text]
                )
                if isinstance(cell, Derived):
                    formula = self._resolved(cell.formula, spot, row, at)
                    self.sheet.write_formula(
                        row, at, f"={formula}", style, "" if cell.value is None else cell.value
                    )
                elif cell is not None or emphasis:
                    self._value(row, at, cell, style)

    def _resolved(self, formula: str, here: _Spot, row: int, column: int) -> str:
        def address(token: re.Match[str]) -> str:
            beside, key, top, left, bottom, right = token.groups()
            if beside:
                return f"{_letters(beside)}{row + 1}"
            if not key:
                return f"{_letters(column)}{here.row + 1}:{_letters(column)}{row}"
            there = self.keyed[key]
            start = f"{_letters(left)}{there.row + int(top) + 1}"
            end = f":{_letters(right)}{there.row + int(bottom) + 1}" if right else ""
            return start + end if there.sheet == here.sheet else f"'{there.sheet}'!{start}{end}"

        return _TOKEN.sub(address, formula)

    def _value(self, row: int, column: int, cell: Cell, style: Any) -> None:
        if isinstance(cell, bool):
            self.sheet.write_boolean(row, column, cell, style)
        elif isinstance(cell, int | float) and math.isfinite(cell):
            self.sheet.write_number(row, column, cell, style)
        elif isinstance(cell, date) and cell >= _FIRST_DAY:
            self.sheet.write_datetime(row, column, cell, style)
        elif cell:
            self.sheet.write_string(row, column, _literal(str(cell)), style)
        else:
            self.sheet.write_blank(row, column, None, style)

    def _note(self, row: int, note: str, widths: Sequence[int]) -> None:
        """A paragraph across the first columns. A merged row does not grow by itself."""
        last = next((at for at in range(len(widths)) if sum(widths[: at + 1]) >= _PROSE), len(widths) - 1)
        style = self.styles(
            text_wrap=True, valign="top", font_color=RED if note.startswith("Warning") else GREY
        )
        if last:
            self.sheet.merge_range(row, 0, row, last, "", style)
        self.sheet.write_string(row, 0, _literal(note), style)
        self.sheet.set_row(
            row, min(_LINE_HEIGHT * math.ceil(len(note) / sum(widths[: last + 1])) + 2, _TALLEST)
        )

    def _page(self, tables: Sequence[Table], first_row: int, width: int, footer: str) -> None:
        sheet = self.sheet
        labels = 1 + any(column.heading == "Origin" for column in tables[0].columns[1:2])
        sheet.hide_gridlines(2)
        sheet.freeze_panes(first_row if len(tables) == 1 else 0, labels)
        if len(tables) == 1:
            sheet.repeat_rows(first_row - 1)
        sheet.set_paper(_A4)
        if width > _PORTRAIT_WIDTH:
            sheet.set_landscape()
        sheet.fit_to_pages(math.ceil(width / _PAGE_WIDTH), 0)
        sheet.repeat_columns(0, labels - 1)
        sheet.set_footer(f"&L&8 {printable(footer)[:100].replace('&', '&&')}&C&8&A&R&8Page &P of &N")


@cache
def _letters(column: int | str) -> str:
    return str(xl_col_to_name(int(column)))


def _widths(tables: Sequence[Table]) -> list[int]:
    """Wide enough that no number shows as ####."""
    widths = [_NARROWEST] * max(len(table.columns) for table in tables)
    for table in tables:
        for at, column in enumerate(table.columns):
            later = [cell for cell in column.cells[_MEASURED:] if isinstance(cell, int | float)]
            sample = [
                *column.cells[:_MEASURED],
                *column.cells[-1:],
                min(later, default=0),
                max(later, default=0),
            ]
            texts = [
                *column.heading.split("\n"),
                *replace(column, cells=sample, decimals=column.places).texts(),
            ]
            longest = math.ceil(1.05 * max(map(len, texts))) + 3
            longest = max(longest, _GENERAL) if column.kind == "number" else longest
            limit = {"text": _WIDEST, "code": 2 * _WIDEST}.get(column.kind, longest)
            widths[at] = max(widths[at], min(longest, limit))
    return widths


def _literal(text: str) -> str:
    """XlsxWriter takes text between <r> and </r> for its own markup, unless something follows."""
    text = printable(text)[:_LONGEST_TEXT]
    return text + " " if text.startswith("<r>") else text
