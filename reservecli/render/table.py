"""Tables and paragraphs as plain text.

A number is never cut or wrapped: a table that is too wide goes on below, with its first column again.
Rich's tables would shorten it, and take seconds over a long sweep.
"""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

Cell = str | float | None

PROSE_WIDTH = 80

_NOT_APPLICABLE = "-"
_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"))
# Control characters, and those that end a line or turn the direction of the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Column:
    """A heading may have two lines. Without `decimals`, the column's own numbers choose them.

    Where a table must go on below, a column that is `joined` stays beside the one before if there is room.
    """

    heading: str
    cells: Sequence[Cell]
    decimals: int | None = None
    joined: bool = False


@dataclass(frozen=True)
class Table:
    """The first column names the rows. With `total`, a rule sets off the last row."""

    columns: Sequence[Column]
    total: bool = False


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


def axis_unit(largest: float) -> tuple[float, str]:
    """The size and the suffix of the unit in which a chart labels amounts up to this one."""
    return next(((size, suffix) for size, suffix in _UNITS if largest >= size), (1, ""))


def decimals_for(cells: Iterable[Cell]) -> int:
    """Enough to show five digits of the largest number, and none if all are whole."""
    numbers = [abs(cell) for cell in cells if cell and not isinstance(cell, str) and math.isfinite(cell)]
    if all(number == round(number) for number in numbers):
        return 0
    return min(max(4 - math.floor(math.log10(max(numbers))), 0), 10)


def shown(cell: Cell, decimals: int | None = None) -> str:
    if cell is None:
        return _NOT_APPLICABLE
    if isinstance(cell, str):
        return printable(cell)
    return f"{cell:z,.{decimals_for([cell]) if decimals is None else decimals}f}"


def lines(blocks: Iterable[Block], width: int | None) -> Iterator[str]:
    """The blocks with a blank line between them."""
    for place, block in enumerate(blocks):
        if place:
            yield ""
        if isinstance(block, Table):
            yield from _table(block, width)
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
    first, *rest = (_laid_out(column, depth, left=not place) for place, column in enumerate(table.columns))
    # Narrow gaps are better than a second table, or than a line too long for a page.
    tight = sum(_width(column[0]) + 1 for column in rest) + _width(first[0])
    gap = " " if tight <= (width or PROSE_WIDTH) < tight + len(rest) else "  "
    room = (width or math.inf) - _width(first[0])
    needs = [len(gap) + _width(column[0]) for column in rest]
    starts = _starts(needs, [column.joined for column in table.columns[1:]], room)
    for place, (start, end) in enumerate(pairwise([*starts, len(rest)])):
        rows = [gap.join(row) for row in zip(first, *rest[start:end], strict=True)]
        rule = ["-" * _width(rows[0])]
        body = [*rows[depth:-1], *rule, rows[-1]] if table.total else rows[depth:]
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


def _laid_out(column: Column, depth: int, left: bool) -> list[str]:
    decimals = decimals_for(column.cells) if column.decimals is None else column.decimals
    heading = [printable(line) for line in column.heading.split("\n")]
    texts = [*[""] * (depth - len(heading)), *heading, *(shown(cell, decimals) for cell in column.cells)]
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
