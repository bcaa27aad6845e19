"""The rows below a header, and the account of what becomes of each."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reservecli.data.cells.distinct import TOTAL, as_text, distinct, natural_order, tidy
from reservecli.data.formats.grid import Holding, Wanted
from reservecli.data.layout import Layout
from reservecli.data.options import ReadOptions
from reservecli.data.reading import Data, Segment, counted, some_of
from reservecli.errors import InputError, quoted
from reservecli.maths.arrays import Flags, Integers, Reals

MOST_SEGMENTS = 20_000
_FAILED = "in segments that cannot be read"

Selection = Integers | slice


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
        self.names, self.segment = self._segments()

    def column(self, role: str) -> int:
        return self.layout.roles[role]

    def cells(self, role: str) -> pl.Series:
        return self.body.columns[self.column(role)]

    def text(self, column: int, row: int) -> str:
        return tidy(as_text(self.body.columns[column].slice(int(row), 1))[0] or "")

    def lines(self, rows: Integers) -> str:
        """Where some rows are, for a note."""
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

    def set_aside(self, unkeyed: Flags, empty: Flags) -> None:
        """Leave out blank rows, totals and remarks, then refuse rows that are too long.

        `unkeyed` rows lack a date or a label that data would have. `empty` ones have no date or number at all.
        """
        suspects = np.flatnonzero(unkeyed)
        if suspects.size:
            frame = pl.DataFrame(
                [as_text(cells.gather(suspects)).alias(str(at)) for at, cells in self.body.columns.items()]
            )
            cells = pl.all().fill_null("").str.strip_chars()
            blank, total = frame.select(
                blank=pl.all_horizontal(cells == ""),
                total=pl.any_horizontal(cells.str.contains(f"(?i){TOTAL.pattern}")),
            )
            self.leave_out(suspects[blank.to_numpy()], "blank")
            self.leave_out(suspects[total.to_numpy()], "of totals")
            self.leave_out(empty, "of remarks")
        overlong = np.zeros(self.size, dtype=bool)
        overlong[list(self.body.overlong)] = True
        message = (
            "has more fields than the header has names. Put quotes around a value that holds the separator."
        )
        self.refuse(overlong, None, message)
        self.require_some()

    def require_some(self) -> None:
        """Stop if nothing is left to read."""
        if not self.live.any():
            raise next(
                iter(self._errors.values()),
                InputError("has no rows of data below its header.", line=self.layout.line),
            )

    def segments(self, build: Callable[[Selection, list[str]], Data]) -> tuple[Segment, ...]:
        """Build each segment from its rows. `build` adds to the list of notes that it is given."""
        found = {code: Segment(self.names[code], error) for code, error in self._errors.items()}
        for code, rows in self._groups():
            notes: list[str] = []
            try:
                found[code] = Segment(self.names[code], build(rows, notes), tuple(notes))
            except InputError as error:
                self._fail(code, error)
                self.leave_out(np.arange(self.size)[rows], _FAILED)
                found[code] = Segment(self.names[code], error)
        return tuple(sorted(found.values(), key=lambda segment: natural_order(segment.name or "")))

    def account(self) -> str:
        """How many rows were read, used and left out, and why."""
        reasons = []
        for reason, parts in self._left_out.items():
            rows = np.sort(np.concatenate(parts))
            details = [self.lines(rows)] if reason.startswith("of ") else []
            if self.amounts is not None and (paid := np.nansum(self.amounts[rows])):
                details.append(f"{paid:,.2f}")
            aside = f" ({'; '.join(details)})" if details else ""
            reasons.append(f"{rows.size:,} {reason}{aside}")
        left_out = ", ".join(reasons) or "none"
        return f"Read {counted(self.size, 'row')}: used {np.count_nonzero(self.live):,}, left out {left_out}."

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

    def _segments(self) -> tuple[list[str | None], NDArray[np.uint16]]:
        names: list[str] = [""]
        codes = np.zeros(self.size, dtype=np.uint16)
        for column in self.layout.by:
            labels = distinct(self.body.columns[column])
            pairs = pl.Series(codes.astype(np.int64) * len(labels.texts) + labels.places)
            seen = pairs.unique().sort()
            if len(seen) > MOST_SEGMENTS:
                raise InputError(
                    f"gives more than the limit of {MOST_SEGMENTS:,} segments. Use a coarser column.",
                    ("--by",),
                )
            parts = (divmod(pair, len(labels.texts)) for pair in seen)
            joined = [
                "/".join(filter(None, [names[old], labels.texts[new] or "(blank)"])) for old, new in parts
            ]
            code_of = {name: code for code, name in enumerate(dict.fromkeys(joined))}
            codes = np.array([code_of[name] for name in joined], dtype=np.uint16)[
                seen.search_sorted(pairs).to_numpy()
            ]
            names = list(code_of)
        if len({name.casefold() for name in names}) < len(names):
            self.notes.append("Some segments' names differ only in letter case. They are kept apart.")
        return [name or None for name in names], codes


def _wanted(layout: Layout, options: ReadOptions) -> Wanted:
    """The columns in use, and the first with a header, where the word Total would be."""
    holdings: dict[str, Holding] = {"occurred": "repeats", "reported": "repeats", "paid_on": "repeats"}
    holdings |= {"claim": "keys", "amount": "text" if options.decimal == "," else "numbers"}
    first = next(column for column, name in enumerate(layout.headers) if name)
    wanted: dict[int, Holding] = dict.fromkeys([first, *layout.ages], "text")
    wanted |= {column: holdings.get(role, "text") for role, column in layout.roles.items()}
    wanted |= dict.fromkeys(layout.by, "repeats")
    return dict(sorted(wanted.items()))
