"""The cells of a wide triangle, without the factors and the codes around them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from reservecli.data.conventions import read_numbers
from reservecli.data.parsing.distinct import as_text, tidy
from reservecli.data.parsing.numbers import Numbers, rough_number
from reservecli.data.rows import BELOW, REMARKS, Rows
from reservecli.data.shapes.ages import AgeLabels
from reservecli.data.shapes.axis import PeriodAxis
from reservecli.data.shapes.cells import PlacedCells, first_repeat
from reservecli.data.shapes.measuring import ratio_scale
from reservecli.data.shapes.origins import OriginColumn
from reservecli.errors import InputError, quoted
from reservecli.maths.arrays import Flags, Integers, Reals

# A statutory return crosses out the cells that cannot have a value.
_CROSSES = r"^\s*(?:[xX×✕✗ｘＸ*/·… ]+|\.\.+)\s*$"
_SUMMARY = r"(?i)\b(avg|average|mean|weighted|selected|factors?|[lc]dfs?)\b"
# So many rows show a triangle's shape.
_MOST_STEPS = 200


def read_values(rows: Rows, columns: Sequence[int], margins: Flags) -> tuple[dict[int, Numbers], str, Flags]:
    """The values and the exposure, their decimal mark, and the rows that are written in per cent."""
    wanted = [*columns, *([rows.column("exposure")] if "exposure" in rows.layout.roles else [])]
    percent, noted = np.zeros(rows.size, dtype=bool), len(rows.notes)
    numbers, mark = read_numbers(rows, wanted, margins)
    if not rows.layout.ages or not (odd := [at for at in columns if numbers[at].bad.any()]):
        return numbers, mark, percent
    for at in odd:
        text = as_text(rows.body.columns[at])
        percent |= text.str.contains(r"\d ?%\)?\s*$").fill_null(False).to_numpy()
        rows.rewrite({at: text.str.replace(_CROSSES, "").str.replace(r"(\d) ?%(\)?\s*)$", "${1}${2}")})
    del rows.notes[noted:]
    return (*read_numbers(rows, wanted, margins), percent)


def leave_out_margins(rows: Rows, origins: OriginColumn, filled: Integers) -> None:
    """Factors and averages below a wide triangle, and the codes of its columns above.

    `filled` counts values.
    """
    placed = np.flatnonzero(~origins.unread & rows.live)
    if not placed.size:
        return
    row = np.arange(rows.size)
    rows.leave_out((row < placed[0]) & (filled == 0), REMARKS)
    for at in np.flatnonzero(origins.unread & rows.live & (filled > 0) & (row < placed[-1])).tolist():
        if all(rows.text(column, at) == tidy(rows.layout.headers[column]) for column in rows.layout.ages):
            rows.leave_out(row == at, REMARKS)
    _refuse_unread_ages(rows, placed, filled)
    # A mistyped last origin has digits in a row, or is the next step of the staircase.
    wordy = origins.cells.where(
        [
            bool(re.search(_SUMMARY, text)) or not re.search(r"\d\w?\d\w?\d|^\W*\d+\W*$", text)
            for text in origins.cells.texts
        ]
    )
    last = placed[-1]
    next_step = (row == last + 1) & (filled == filled[last] - 1) & (filled > 0)
    reversed_order = filled[placed[0]] < filled[last]
    next_step |= (row == last + 1) & (filled == filled[last] + 1) & reversed_order
    if not (next_step & rows.live).any():
        rows.leave_out((row > last) & wordy, BELOW)


def _refuse_unread_ages(rows: Rows, placed: Integers, filled: Integers) -> None:
    """A column at either end that goes on with the triangle's staircase is an age, whatever its header."""
    layout = rows.layout
    counts = {layout.ages[0] - 1: 0, layout.ages[-1] + 1: len(layout.ages)}
    for column in counts.keys() & layout.unused:
        valued = np.array(
            [bool(rough_number(rows.text(column, row))) for row in placed.tolist()[:_MOST_STEPS]]
        )
        like = filled[placed[:_MOST_STEPS]] == counts[column]
        stops = valued.any() and not (valued & ~like).any() and valued.sum() == like.sum() - 1
        if (valued & like).any() if column < layout.ages[0] else stops:
            message = (
                f"{quoted(layout.headers[column])} is not an age, but its values go on with the triangle. "
                f"Correct the header."
            )
            raise InputError(message, (f"column {column + 1}",), line=layout.line)


def wide_cells(rows: Rows, axis: PeriodAxis, ages: AgeLabels, numbers: Mapping[int, Numbers]) -> PlacedCells:
    """The cells, with each one's place among the `ages` as its time."""
    dated = not np.isnan(ages.times).any()
    if not dated and np.isnan(ages.numbers).any():
        raise InputError("some ages are dates and some are numbers. Make them alike.", line=rows.layout.line)
    columns = rows.layout.ages
    table = np.column_stack([numbers[column].or_zero for column in columns])
    # An empty cell is no cell at all, but one that says "n/a" is a cell without a value.
    texts = pl.DataFrame({str(at): as_text(rows.body.columns[at]) for at in columns})
    filled = texts.select(pl.all().str.strip_chars().fill_null("") != "").to_numpy()
    row, label = np.nonzero(filled & rows.live[:, None])
    if not row.size:
        raise InputError("has no values below its ages.", line=rows.layout.line)
    if repeat := first_repeat(np.unique(ages.times if dated else ages.numbers, return_inverse=True)[1]):
        earlier, later = (columns[place] for place in repeat)
        message = (
            f"{quoted(rows.layout.headers[later])} is the age of column {earlier + 1} too. Choose one "
            f"triangle with --range."
        )
        raise InputError(message, (f"column {later + 1}",), line=rows.layout.line)
    values = {rows.layout.contents: table[row, label]}
    return PlacedCells(row, np.array(columns)[label], axis.start[row], label.astype(float), values)


def as_amounts(rows: Rows, cells: PlacedCells, premiums: Reals | None, *, percent: bool) -> PlacedCells:
    ((role, values),) = cells.values.items()
    scale = ratio_scale(rows, values, None if premiums is None else premiums[rows.live], percent=percent)
    if scale is None or premiums is None:
        return cells
    message = "{} is no premium, so this origin's loss ratios cannot be turned into amounts. Give it."
    rows.refuse(rows.flags(cells.row[cells.nonzero]) & ~(premiums > 0), rows.column("exposure"), message)
    return replace(cells, values={role: values * np.nan_to_num(premiums[cells.row]) / scale})
