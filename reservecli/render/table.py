"""The one record of a table, for a terminal, a workbook or a page, and its plain text.

A number is never cut or wrapped: a table that is too wide goes on below, with its first column again.
Rich's tables would shorten it, and take seconds over a long sweep.
"""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from reservecli.frozen import frozen

PROSE_WIDTH = 80

# A `place` is a percentile, which a page also draws on a gauge. A sheet shows a `number` as it is.
Kind = Literal["text", "code", "amount", "number", "count", "share", "rate", "factor", "date", "place"]
# An `outlier` needs a second look, an `excluded` figure is not used, and a `typed` one is the user's own.
# A `reconstructed` one was worked out afterwards, and never booked.
CellFlag = Literal["outlier", "excluded", "typed", "reconstructed"]

# The usual decimals, and whether it is shown per cent. An amount's own numbers choose its decimals.
_PLACES: dict[Kind, tuple[int, bool]] = {
    "count": (1, False),
    "share": (1, True),
    "place": (1, True),
    "rate": (3, True),
    "factor": (4, False),
}
_FLAGGED: dict[CellFlag, str] = {"outlier": "*{}", "excluded": "[{}]", "typed": "={}", "reconstructed": "~{}"}
_NOT_APPLICABLE = "-"
# Control characters, and those that end a line or turn the direction of the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@frozen
class Derived:
    """A figure, and the formula that gives it in a workbook. A value of None is the formula's "".

    In the formula {0} is the row's first cell, {above} all the cells over this one, and `reference` names
    cells of any table in the same workbook.
    """

    value: float | None
    formula: str = "SUM({above})"


Cell = str | float | date | Derived | None


def reference(key: str, row: int, column: int, to: tuple[int, int] | None = None) -> str:
    """For a formula: a cell of the table with this key, or the range from it `to` another. From 0."""
    return f"{{{key}@{row},{column}" + (f":{to[0]},{to[1]}}}" if to else "}")


def plain(cell: Cell) -> str | float | date | None:
    return cell.value if isinstance(cell, Derived) else cell


@frozen
class Column:
    """A heading may have two lines. Without `decimals`, the kind or the column's own numbers choose them.

    Where a table must go on below, a column that is `joined` stays beside the one before if there is room.
    `heat` shades a cell on a page or a sheet, from -1 (low) to 1 (high). It and `flags` are by row.
    """

    heading: str
    cells: Sequence[Cell]
    decimals: int | None = None
    joined: bool = False
    kind: Kind = "amount"
    heat: Mapping[int, float] = field(default_factory=dict)
    flags: Mapping[int, CellFlag] = field(default_factory=dict)

    @property
    def places(self) -> int:
        if self.decimals is not None:
            return self.decimals
        return _PLACES[self.kind][0] if self.kind in _PLACES else decimals_for(self.cells)

    @property
    def per_cent(self) -> bool:
        return self.kind in _PLACES and _PLACES[self.kind][1]

    def texts(self) -> list[str]:
        places = self.places
        if not self.per_cent:
            return [shown(cell, places) for cell in self.cells]
        return [
            shown(100 * cell, places) + "%" if isinstance(cell, int | float) else shown(cell)
            for cell in map(plain, self.cells)
        ]

    def keeping(self, rows: Sequence[int]) -> "Column":
        return replace(
            self,
            cells=[self.cells[row] for row in rows],
            decimals=self.places,
            heat={new: self.heat[old] for new, old in enumerate(rows) if old in self.heat},
            flags={new: self.flags[old] for new, old in enumerate(rows) if old in self.flags},
        )


@frozen
class Table:
    """The first column names the rows. With `total`, the last row is set off, or else the last `footer` rows.

    `flagged` rows need a second look. `key` names the table in formulas: letters, digits and underscores.
    In a `triangular` table an empty cell is the future, and is left blank.
    """

    columns: Sequence[Column]
    total: bool = False
    title: str = ""
    notes: Sequence[str] = ()
    flagged: frozenset[int] = frozenset()
    footer: int = 0
    key: str = ""
    triangular: bool = False

    @classmethod
    def of_rows(
        cls,
        title: str,
        headings: Sequence[tuple[str, Kind]],
        rows: Sequence[Sequence[Cell]],
        *,
        total: bool = False,
        notes: Sequence[str] = (),
    ) -> "Table":
        assert all(len(row) == len(headings) for row in rows)
        columns = [
            Column(heading, [row[at] for row in rows], kind=kind)
            for at, (heading, kind) in enumerate(headings)
        ]
        return cls(columns, total, title, notes)

    @property
    def height(self) -> int:
        return len(self.columns[0].cells)

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    def without(self, *headings: str) -> "Table":
        """Without these columns or any that is empty. For reading only: formulas are not renumbered."""
        kept = [column for column in filled(self.columns) if column.heading not in headings]
        if self.total and kept[0] is not self.columns[0]:
            kept[0] = replace(kept[0], cells=[*kept[0].cells[:-1], self.columns[0].cells[-1]])
        return replace(self, columns=kept)

    def keeping(self, rows: Sequence[int]) -> "Table":
        """With these rows alone. For reading only."""
        return replace(
            self,
            columns=[column.keeping(rows) for column in self.columns],
            total=self.total and self.height - 1 in rows,
            flagged=frozenset(new for new, old in enumerate(rows) if old in self.flagged),
            footer=sum(row >= self.height - self.footer for row in rows),
        )

    def part(self, start: int, end: int) -> "Table":
        """The first column and these, for a table that is too wide. A triangle loses its empty rows."""
        part = replace(self, columns=[self.columns[0], *self.columns[start:end]])
        if not self.triangular:
            return part
        known = [any(plain(cell) is not None for cell in row[1:]) for row in part.rows]
        return part.keeping([row for row, is_known in enumerate(known) if is_known])

    def rounded(self, decimals: int | None) -> "Table":
        """With these decimals for every amount that has none of its own."""
        columns = [
            replace(each, decimals=decimals) if each.kind == "amount" and each.decimals is None else each
            for each in self.columns
        ]
        return replace(self, columns=columns)


# A text is a paragraph, in which each line is wrapped on its own.
Block = Table | str


def printable(text: str) -> str:
    """Users' text with nothing in it that a terminal would obey."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def titled(name: str | None, title: str) -> str:
    """A result's title, below its name if it has one."""
    return f"{printable(name)}\n{title}" if name else title


def filled(columns: Iterable[Column]) -> list[Column]:
    """Without those that have nothing to show."""
    return [column for column in columns if any(cell is not None for cell in column.cells)]


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def decimals_for(cells: Iterable[Cell]) -> int:
    """Enough to show five digits of the largest number, and none if all are whole."""
    values = (cell for cell in map(plain, cells) if cell and not isinstance(cell, str | date))
    numbers = [abs(value) for value in values if math.isfinite(value)]
    if all(number == round(number) for number in numbers):
        return 0
    return min(max(4 - math.floor(math.log10(max(numbers))), 0), 10)


def shown(cell: Cell, decimals: int | None = None) -> str:
    if (cell := plain(cell)) is None:
        return _NOT_APPLICABLE
    if isinstance(cell, str | date):
        return printable(str(cell))
    return f"{cell:z,.{decimals_for([cell]) if decimals is None else decimals}f}"


def lines(blocks: Iterable[Block], width: int | None) -> Iterator[str]:
    """The blocks with a blank line between them."""
    for place, block in enumerate(blocks):
        if place:
            yield ""
        if isinstance(block, Table):
            yield from lines([block.title] if block.title else [], width)
            yield from _table(block, width)
            for note in block.notes:
                yield from ("", *lines([note], width))
            continue
        for line in block.split("\n"):
            yield from _wrapped(line, min(width or PROSE_WIDTH, PROSE_WIDTH))


# Every result of a stream has the same notes.
@lru_cache(maxsize=64)
def _wrapped(line: str, limit: int) -> list[str]:
    # The lines of an indented item hang, so that the next item stands out.
    indent = " " * 2 * (len(line) - len(line.lstrip()))
    return textwrap.wrap(
        printable(line), limit, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _table(table: Table, width: int | None) -> Iterator[str]:
    depth = max(column.heading.count("\n") for column in table.columns) + 1
    first, *rest = (_laid_out(table, place, depth) for place in range(len(table.columns)))
    # Narrow gaps are better than a second table, or than a line too long for a page.
    tight = sum(_width(column[0]) + 1 for column in rest) + _width(first[0])
    gap = " " if tight <= (width or PROSE_WIDTH) < tight + len(rest) else "  "
    room = (width or math.inf) - _width(first[0])
    needs = [len(gap) + _width(column[0]) for column in rest]
    starts = _starts(needs, [column.joined for column in table.columns[1:]], room)
    foot = depth + table.height - (table.footer or table.total)
    for place, (start, end) in enumerate(pairwise([*starts, len(rest)])):
        rows = [gap.join(row) for row in zip(first, *rest[start:end], strict=True)]
        rule = ["-" * _width(rows[0])]
        body = [*rows[depth:foot], *(rule if rows[foot:] else []), *rows[foot:]]
        if table.triangular:
            body = [row for row in body if row[len(row) - sum(needs[start:end]) :].strip()]
        yield from (row.rstrip() for row in [*([""] if place else []), *rows[:depth], *rule, *body])


def _starts(needs: Sequence[int], joined: Sequence[bool], room: float) -> list[int]:
    """The columns with which each part of a table begins."""
    starts, used = [0], 0
    for place, need in enumerate(needs):
        end = place + 1
        while not joined[place] and end < len(needs) and joined[end]:
            end += 1
        together = sum(needs[place:end])
        if used and used + (together if together <= room else need) > room:
            starts.append(place)
            used = 0
        used += need
    return starts


def _laid_out(table: Table, place: int, depth: int) -> list[str]:
    column, left = table.columns[place], not place
    cells = column.texts()
    if table.triangular:
        cells = [text * (plain(cell) is not None) for text, cell in zip(cells, column.cells, strict=True)]
    for row, flag in column.flags.items():
        cells[row] = _FLAGGED[flag].format(cells[row])
    heading = [printable(line) for line in column.heading.split("\n")]
    texts = [*[""] * (depth - len(heading)), *heading, *cells]
    widths = [_width(text) for text in texts]
    widest = max(widths)
    left = left and any(isinstance(cell, str) for cell in column.cells)
    pads = (" " * (widest - width) for width in widths)
    return [text + pad if left else pad + text for text, pad in zip(texts, pads, strict=True)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
