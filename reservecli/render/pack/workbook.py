"""close.xlsx. Totals are formulas with their values stored, and text is never taken for a formula."""

import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from reservecli.render.pack import audit, exhibits, wording
from reservecli.render.pack.exhibits import Cell, Derived, Exhibit, Kind
from reservecli.render.table import printable
from reservecli.results.close import Close

_INK, _GREY, _RED, _TINT = "#17365d", "#5b6472", "#a12820", "#eef2f7"
_A4 = 9
_LINE_HEIGHT = 15
# In characters.
_NARROWEST, _WIDEST, _PROSE = 12, 70, 100
# Below the limit of a cell, and few enough for a wrapped row to show.
_LONGEST_TEXT = 2000
# Narrower sheets are printed upright, and one page wide.
_PORTRAIT_WIDTH, _PAGE_WIDTH = 110, 190


def workbook(close: Close) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        # The same close gives the same bytes, so the file bears the valuation's date and not today's.
        day = close.valuation or date(2000, 1, 1)
        created = datetime(day.year, day.month, day.day)
        book.set_properties(
            {"title": wording.title(close), "author": f"reserve {close.release}", "created": created}
        )
        styles = _Styles(book, wording.decimals(close))
        for name, tables in _contents(close):
            _Sheet(book.add_worksheet(name), styles, close).fill(tables)
    return content.getvalue()


def _contents(close: Close) -> Iterable[tuple[str, Sequence[Exhibit]]]:
    summary, compared = exhibits.liability(close), close.actual_vs_expected
    notes = [f"{topic}: {text}" for topic, text in wording.basis(close)]
    yield "Summary", [replace(summary, notes=[*notes, *(f"Warning: {each}" for each in close.warnings)])]
    if close.movement:
        yield (
            "Movement",
            [replace(exhibits.movement(close.movement), title=f"Movement {wording.since(close)}")],
        )
    if close.movement and (close.segments[1:] or close.removed_segments):
        yield "Movement by segment", [exhibits.movement_by_segment(close)]
    if compared:
        ways = [False, True] if close.segments[1:] else [True]
        yield (
            "Actual vs expected",
            [exhibits.actual_vs_expected(close, compared, by_origin=way) for way in ways],
        )
    yield "IBNR", [exhibits.reserves(close.segments)]
    yield "Cash flows", [exhibits.cash_flows(close, close.segments)]
    yield "Run-off", [exhibits.run_off(close)]
    yield "Distribution", [exhibits.distribution(close)]
    if curves := list(exhibits.curves(close)):
        yield "Curve", curves
    columns: list[tuple[str, Kind]] = [("What", "text"), ("File", "text"), ("SHA-256", "text")]
    yield "Audit trail", [Exhibit("Audit trail", columns, list(audit.trail(close)), False, [audit.NOTE])]
    lines = [
        [segment.name or "All", piece]
        for segment in close.segments
        for line in audit.spec_text(segment).splitlines()
        for piece in _pieces(line)
    ]
    yield "Specs", [Exhibit("The specs in full", [("Segment", "text"), ("Spec", "code")], lines, total=False)]


def _pieces(text: str) -> list[str]:
    return [text[at : at + _LONGEST_TEXT] for at in range(0, len(text), _LONGEST_TEXT)]


class _Styles:
    """One format for each combination that is used."""

    def __init__(self, book: Workbook, decimals: int) -> None:
        self.book, self.decimals = book, decimals
        self.made: dict[tuple[tuple[str, Any], ...], Any] = {}

    def __call__(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self.made:
            self.made[key] = self.book.add_format({"font_name": "Arial", "font_size": 10} | properties)
        return self.made[key]

    def cell(self, kind: Kind, total: bool, flagged: bool) -> Any:
        look: dict[str, Any] = {"bold": True, "top": 1, "bg_color": _TINT} if total else {}
        look |= {"font_color": _RED} if flagged else {}
        if kind in ("text", "code"):
            # The prefix keeps a name such as =1+1 as text even after the cell is edited.
            look |= {"font_name": "Courier New", "font_size": 9} if kind == "code" else {}
            return self(quote_prefix=True, align="left", indent=1, **look)
        places, per_cent = exhibits.PLACES.get(kind, (self.decimals, False))
        digits = f"#,##0.{'0' * places}".rstrip(".") + "%" * per_cent
        return self(num_format="yyyy-mm-dd" if kind == "date" else digits, align="right", **look)

    def heading(self, kind: Kind) -> Any:
        side = {"align": "left", "indent": 1} if kind in ("text", "code") else {"align": "right"}
        return self(bold=True, font_color="white", bg_color=_INK, text_wrap=True, valign="bottom", **side)


class _Sheet:
    def __init__(self, sheet: Any, styles: _Styles, close: Close) -> None:
        self.sheet, self.styles, self.close = sheet, styles, close
        self.row = 0

    def fill(self, tables: Sequence[Exhibit]) -> None:
        sheet, close, widths = self.sheet, self.close, self._widths(tables)
        sheet.write_string(0, 0, tables[0].title, self.styles(bold=True, font_size=14, font_color=_INK))
        heading = ", ".join(filter(None, [wording.title(close), wording.subject(close)]))
        sheet.write_string(1, 0, printable(heading)[:_LONGEST_TEXT], self.styles(font_color=_GREY))
        self.row = 3
        for place, table in enumerate(tables):
            if place and table.title != tables[0].title:
                sheet.write_string(self.row, 0, table.title, self.styles(bold=True, font_color=_INK))
                self.row += 1
            self._table(table)
        for note in dict.fromkeys(note for table in tables for note in table.notes):
            self._note(note, widths)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        self._page(tables, sum(widths))

    def _widths(self, tables: Sequence[Exhibit]) -> list[int]:
        """Wide enough that no number shows as ####."""
        widths = [_NARROWEST] * len(tables[0].columns)
        for table in tables:
            for at, (heading, kind) in enumerate(table.columns):
                texts = [
                    *heading.split("\n"),
                    *(exhibits.text(row[at], kind, self.styles.decimals) for row in table.rows),
                ]
                longest = math.ceil(1.05 * max(map(len, texts))) + 4
                widths[at] = max(
                    widths[at], min(longest, {"text": _WIDEST, "code": 2 * _WIDEST}.get(kind, longest))
                )
        return widths

    def _table(self, table: Exhibit) -> None:
        for column, (heading, kind) in enumerate(table.columns):
            self.sheet.write_string(self.row, column, heading.replace("\n", " "), self.styles.heading(kind))
        self.sheet.set_row(self.row, 2 * _LINE_HEIGHT)
        first, letters = self.row + 1, [xl_col_to_name(column) for column in range(len(table.columns))]
        for place, cells in enumerate(table.rows):
            row, total = first + place, table.total and place == len(table.rows) - 1
            names = [f"{letter}{row + 1}" for letter in letters]
            for column, (cell, (_, kind)) in enumerate(zip(cells, table.columns, strict=True)):
                if isinstance(cell, Derived):
                    above = f"{letters[column]}{first + 1}:{letters[column]}{row}"
                    cell = replace(cell, formula=cell.formula.format(*names, above=above))
                self._cell(row, column, cell, self.styles.cell(kind, total, place in table.flagged))
        self.row = first + len(table.rows) + 1

    def _cell(self, row: int, column: int, cell: Cell, style: Any) -> None:
        if isinstance(cell, Derived):
            self.sheet.write_formula(row, column, f"={cell.formula}", style, cell.value)
        elif isinstance(cell, date):
            self.sheet.write_datetime(row, column, cell, style)
        elif isinstance(cell, int | float):
            self.sheet.write_number(row, column, cell, style)
        elif cell:
            self.sheet.write_string(row, column, _literal(cell), style)
        else:
            self.sheet.write_blank(row, column, None, style)

    def _note(self, note: str, widths: Sequence[int]) -> None:
        """A paragraph across the first columns. A merged row does not grow by itself."""
        last = next((at for at in range(1, len(widths)) if sum(widths[: at + 1]) >= _PROSE), len(widths) - 1)
        style = self.styles(
            text_wrap=True, valign="top", font_color=_RED if note.startswith("Warning") else _GREY
        )
        self.sheet.merge_range(self.row, 0, self.row, last, "", style)
        self.sheet.write_string(self.row, 0, _literal(note), style)
        self.sheet.set_row(
            self.row, min(_LINE_HEIGHT * math.ceil(len(note) / sum(widths[: last + 1])) + 2, 400)
        )
        self.row += 1

    def _page(self, tables: Sequence[Exhibit], width: int) -> None:
        sheet, labels = self.sheet, 2 if tables[0].columns[1][0] == "Origin" else 1
        sheet.hide_gridlines(2)
        if len(tables) == 1:
            sheet.freeze_panes(4, labels)
            sheet.repeat_rows(3)
        sheet.set_paper(_A4)
        if width > _PORTRAIT_WIDTH:
            sheet.set_landscape()
        sheet.fit_to_pages(math.ceil(width / _PAGE_WIDTH), 0)
        sheet.repeat_columns(0, labels - 1)
        sheet.set_footer(f"&L&8Checksum {self.close.checksum[:12]}&C&8&A&R&8Page &P of &N")


def _literal(text: str) -> str:
    """XlsxWriter takes text between <r> and </r> for its own markup, unless something follows."""
    text = printable(text)[: 8 * _LONGEST_TEXT]
    return text + " " if text.startswith("<r>") else text
