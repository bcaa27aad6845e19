"""What every format gives: its first rows as text, and then the columns that are asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from reservecli.errors import InputError

# The header is looked for in this many rows.
HEAD_ROWS = 100
# Excel's own limit, and above a century of monthly ages.
MOST_COLUMNS = 16_384

# What a column should hold. A format may use this to give it in less memory than text takes.
Holding = Literal["text", "repeats", "keys", "numbers"]
Wanted = Mapping[int, Holding]


@dataclass(frozen=True)
class Body:
    """The rows below a header. Columns go by position, and hold text, numbers or dates."""

    columns: Mapping[int, pl.Series]
    lines: Sequence[int]  # where the user finds each row
    stored_as_number: Mapping[int, pl.Series] = field(default_factory=dict)  # flags, in a workbook
    overlong: Sequence[int] = ()  # rows with more fields than the header has names


@dataclass(frozen=True)
class Grid:
    """A table whose header has not been found yet."""

    head: Sequence[Sequence[str]]
    head_lines: Sequence[int]
    body: Callable[[int, Wanted], Body]  # from the header's row in `head`, and the columns wanted
    separator: str | None = None
    sheet: str | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if any(len(row) > MOST_COLUMNS for row in self.head):
            raise InputError(f"has more than the limit of {MOST_COLUMNS:,} columns. Remove those not needed.")
