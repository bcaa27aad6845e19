"""The rows below a header, and the account of what becomes of each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reservecli.data.finding.headers import CASE_ROLES
from reservecli.data.finding.layout import Layout
from reservecli.data.formats.grid import Holding, Wanted
from reservecli.data.options import ReadOptions
from reservecli.data.parsing.distinct import TOTAL, as_text, natural_order, tidy
from reservecli.data.parsing.kinds import heads_kinds
from reservecli.data.preparing import filled_down, with_whole_dates
from reservecli.data.reading import Data, Segment
from reservecli.data.segments import read_segments
from reservecli.data.selection import selected
from reservecli.errors import InputError, quoted
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.phrases import counted, some_of

TOTALS = "of totals"
LATER = "after the valuation"
BELOW = "below the triangle"
REMARKS = "of remarks"
_FAILED = "in segments that cannot be read"

# So many first cells show whether a column holds a few labels, or a different one on most rows.
_TELLING_SAMPLE = 50

Selection = Integers | slice
Built = TypeVar("Built")


class Rows:
    """Every row is in use, or left out for a stated reason. A bad row fails its segment and no other."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.options = layout, options
        self.notes = layout.notes
        self.body = layout.grid.body(layout.row, _wanted(layout, options))
        self.size = len(self.body.lines)
        self.live: Flags = np.ones(self.size, dtype=bool)
        self.amounts: Reals | None = None  # what each row adds to the sum paid, where rows add up
        self._left_out: dict[str, list[Integers]] = {}
        self._errors: dict[int, InputError] = {}
        self.require_some()
        self.rewrite(with_whole_dates(self.body, layout))
        self.rewrite(filled_down(self.body, layout, self.notes))
        self.signs = selected(self.body, layout, options)
        if self.signs is not None:
            self.leave_out(self.signs == 0, "by --where")
        self.names, self.segment = read_segments(self.body, layout.by, self.notes)

    def rewrite(self, columns: Mapping[int, pl.Series]) -> None:
        self.body = replace(self.body, columns={**self.body.columns, **columns})

    def fetch(self, columns: Sequence[int], holding: Holding) -> None:
        """Read more of the columns, which takes as long again as the first reading."""
        if lacking := {at: holding for at in sorted(columns) if at not in self.body.columns}:
            self.rewrite(self.layout.grid.body(self.layout.row, lacking).columns)

    def ignores(self, role: str) -> bool:
        """Whether the user said --column ROLE= with no header."""
        return (role, "") in self.options.columns

    def column(self, role: str) -> int:
        return self.layout.roles[role]

    def cells(self, role: str) -> pl.Series:
        return self.body.columns[self.column(role)]

    def text(self, column: int, row: int) -> str:
        return tidy(as_text(self.body.columns[column].slice(int(row), 1))[0] or "")

    def lines(self, rows: Integers) -> str:
        """Where some rows are, for a note."""
        if self.layout.grid.column_lines:
            return f"under {some_of([quoted(self.text(self.column('origin'), row)) for row in rows])}"
        first = [self.body.lines[row] for row in rows[:10]]
        return f"lines {some_of(first, rows.size)}" if rows.size > 1 else f"line {first[0]}"

    def error(self, row: int, column: int | None, message: str) -> InputError:
        """An error at a cell. `{}` in the message stands for the cell's text."""
        if column is None:
            return InputError(message, line=self.body.lines[row])
        header, text = self.layout.headers[column], self.text(column, row)
        role = next((role for role, at in self.layout.roles.items() if at == column), header)
        place = f"column {quoted(header) if header else column + 1}"
        place = place if role.casefold() == header.casefold() else f"{place} ({role})"
        message = message.replace("{}", quoted(text) if text else "an empty cell", 1)
        if lines := self.layout.grid.column_lines:
            return InputError(
                message, (f"column {quoted(self.text(self.column('origin'), row))}",), line=lines[column]
            )
        return InputError(message, (place,), line=self.body.lines[row])

    def refuse(self, bad: Flags, column: int | None, message: str | Callable[[int], str]) -> None:
        """Fail each segment at its first bad row."""
        rows = np.flatnonzero(bad & self.live)
        if rows.size:
            segments, first = np.unique(self.segment[rows], return_index=True)
            for segment, row in zip(segments.tolist(), rows[first].tolist(), strict=True):
                self._fail(
                    segment, self.error(row, column, message if isinstance(message, str) else message(row))
                )
            self.leave_out(np.isin(self.segment, segments), _FAILED)

    def leave_out(self, rows: Flags | Integers, reason: str) -> None:
        chosen = (
            np.flatnonzero(rows & self.live) if rows.dtype == bool else rows[self.live[rows]].astype(np.int64)
        )
        if chosen.size:
            self.live[chosen] = False
            self._left_out.setdefault(reason, []).append(chosen)

    def set_aside(self, unread: Mapping[int, Flags], valueless: Flags) -> None:
        """Leave out blank rows, totals and remarks, then refuse rows that are too long.

        `unread` flags, for each column that places a row in time, the cells that do not.
        """
        suspects = np.flatnonzero(np.logical_or.reduce(list(unread.values())))
        if suspects.size:
            unplaced = np.logical_and.reduce([flags[suspects] for flags in unread.values()])
            look = self._look(suspects, list(unread))
            self.leave_out(suspects[look["filled"] == 0], "blank")
            self.leave_out(suspects[look["key_total"] | (unplaced & look["any_total"])], TOTALS)
            # A row of mistyped data is no remark: it has digits, and in more than a cell of prose.
            prose = (look["filled"] == 1) | ~look["digits"] | look["comment"]
            remarks = unplaced & valueless[suspects] & prose
            message = "repeats the header with its columns in another order. Give all rows the same order."
            self.refuse(self.flags(suspects[remarks & look["reordered"]]), None, message)
            self.leave_out(suspects[remarks], REMARKS)
        message = (
            "has more fields than the header has names. Put quotes around a value that holds the separator."
        )
        self.refuse(self.flags(np.array(self.body.overlong, dtype=np.int64)), None, message)
        self.require_some()

    def require_some(self) -> None:
        """Stop if nothing is left to read."""
        if not self.live.any():
            raise next(
                iter(self._errors.values()),
                InputError("has no rows of data below its header.", line=self.layout.line),
            )

    def segments(self, build: Callable[[Selection, list[str]], Data]) -> tuple[Segment, ...]:
        return tuple(Segment(name, *outcome) for name, outcome in self.built(build).items())

    def built(
        self, build: Callable[[Selection, list[str]], Built]
    ) -> dict[str | None, tuple[Built | InputError, tuple[str, ...]]]:
        """Build each segment from its rows. `build` adds to the list of notes that it is given."""
        found: dict[int, tuple[Built | InputError, tuple[str, ...]]]
        found = {code: (error, ()) for code, error in self._errors.items()}
        for code, rows in self._groups():
            notes: list[str] = []
            try:
                found[code] = (build(rows, notes), tuple(notes))
            except InputError as error:
                self._fail(code, error)
                self.leave_out(np.arange(self.size)[rows], _FAILED)
                found[code] = (error, ())
        order = sorted(found, key=lambda code: natural_order(self.names[code] or ""))
        return {self.names[code]: found[code] for code in order}

    def left_out(self, reason: str) -> Integers:
        """The rows that were left out for a reason, in order."""
        return np.sort(np.concatenate(self._left_out.get(reason, [np.zeros(0, dtype=np.int64)])))

    def account(self) -> str:
        """How many rows were read, used and left out, and why."""
        reasons = []
        for reason in sorted(self._left_out):
            rows = self.left_out(reason)
            details = [self.lines(rows)] if reason in (TOTALS, REMARKS, BELOW) else []
            if self.amounts is not None and (paid := np.nansum(self.amounts[rows])):
                details.append(f"{paid:,.2f}")
            aside = f" ({'; '.join(details)})" if details else ""
            reasons.append(f"{rows.size:,} {reason}{aside}")
        left_out = ", ".join(reasons) or "none"
        return f"Read {counted(self.size, 'row')}: used {np.count_nonzero(self.live):,}, left out {left_out}."

    def flags(self, rows: Integers) -> Flags:
        flags = np.zeros(self.size, dtype=bool)
        flags[rows] = True
        return flags

    def _look(self, rows: Integers, keys: list[int]) -> dict[str, NDArray[Any]]:
        """What the text of some rows is like."""
        headers = {
            at: self.layout.headers[at]
            for at in sorted({min(self.body.columns), *self.layout.used} & self.body.columns.keys())
        }
        texts = [as_text(self.body.columns[at].gather(rows)).alias(str(at)) for at in headers]
        moved = [pl.col(str(at)).is_in(sorted(set(headers.values()) - {headers[at], ""})) for at in keys]
        total = f"(?i){TOTAL.pattern}"
        look = (
            pl.DataFrame(texts)
            .select(pl.all().fill_null("").str.strip_chars())
            .select(
                filled=pl.sum_horizontal(pl.all() != ""),
                key_total=pl.any_horizontal(pl.col(map(str, keys)).str.contains(total)),
                any_total=pl.any_horizontal(pl.all().str.contains(total)),
                digits=pl.any_horizontal(pl.all().str.contains(r"\d")),
                reordered=pl.any_horizontal(moved) & (len(keys) > 1),
                comment=pl.first().str.starts_with("# "),
            )
        )
        return {column.name: column.to_numpy() for column in look}

    def _fail(self, segment: int, error: InputError) -> None:
        if not self.layout.by:
            raise error
        self._errors[segment] = error

    def _groups(self) -> Iterator[tuple[int, Selection]]:
        if not self.layout.by:
            yield 0, slice(None) if self.live.all() else np.flatnonzero(self.live)
            return
        rows = np.flatnonzero(self.live)
        rows = rows[np.argsort(self.segment[rows], kind="stable")]
        ends = np.bincount(self.segment[rows]).cumsum()
        yield from ((code, part) for code, part in enumerate(np.split(rows, ends[:-1])) if part.size)


def _wanted(layout: Layout, options: ReadOptions) -> Wanted:
    """The columns in use, those of labels, and the first with a header, where the word Total would be.

    A triangle is small, and any of its columns may tell rows apart, so all of them are read.
    """
    listing, roles = layout.shape.name == "listing", layout.roles
    number: Holding = "text" if options.decimal == "," or not listing else "numbers"
    holdings: dict[str, Holding] = dict.fromkeys(("evaluation", "currency", "type", "status"), "repeats")
    holdings |= dict.fromkeys(
        ("occurred", "reported", "paid_on"), "repeats" if options.date_format else "dates"
    )
    holdings |= {"claim": "keys", "risk": "repeats"}
    holdings |= dict.fromkeys(("amount", *CASE_ROLES), number)
    first = next(column for column, name in enumerate(layout.headers) if name)
    spare = layout.unused if "origin" in roles and not listing else []
    wanted: dict[int, Holding] = dict.fromkeys([first, *layout.used, *spare], "text")
    if listing:
        wanted |= {column: "repeats" for column in layout.unused if _may_hold_labels(layout, column)}
    wanted |= dict.fromkeys(layout.where, "repeats")
    wanted |= {column: holdings.get(role, "text") for role, column in roles.items()}
    wanted |= dict.fromkeys(layout.by, "repeats")
    if "transaction" in roles and roles["transaction"] not in (first, *layout.where):
        del wanted[roles["transaction"]]  # It is fetched if rows come twice.
    return dict(sorted(wanted.items()))


def _may_hold_labels(layout: Layout, column: int) -> bool:
    cells = layout.sample(column)
    few = len(cells) < _TELLING_SAMPLE or 2 * len(set(cells)) <= len(cells)
    return few or heads_kinds(layout.headers[column])
