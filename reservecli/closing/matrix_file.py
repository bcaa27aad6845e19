"""A matrix of rank correlations from a file, with the segments' names across its top and down its side."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np

from reservecli.closing.correlation import coefficient
from reservecli.closing.small_table import FileRow, tables
from reservecli.closing.succession import name_key
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.phrases import some_of
from reservecli.results.close import RankCorrelation

# A spreadsheet's two halves, or its diagonal, may differ by the rounding of formulas.
_SAME = 1e-9
# What people put where a triangular matrix has nothing.
_BLANK = re.compile(r"[-–—.]?")
# The rows below a header in which its labels are looked for, since one may be misspelt.
_ROWS_TRIED = 3
_LAYOUT = "Put the segments' names across the first row and down the first column."


@frozen
class _Block:
    """The labelled part of a table. `columns` are the places of the labels in the `header`."""

    header: FileRow
    columns: Sequence[int]
    side: int
    rows: Sequence[FileRow]

    @property
    def across(self) -> list[str]:
        return [self.header.at(column) for column in self.columns]

    @property
    def down(self) -> list[str]:
        return [row.at(self.side) for row in self.rows]


def rank_matrix(content: bytes, names: Sequence[str]) -> tuple[RankCorrelation, list[str]]:
    """The matrix in the order of the names, and the labels that are not among them.

    The caller adds the file's name to an error.
    """
    keys = set(map(name_key, names))
    blocks = [block for rows in tables(content, "matrix") for block in _blocks(rows)]
    # In a matrix without labels, the first row and column of figures look like some.
    blocks = [each for each in blocks if keys & _keys(each.across) or not all(map(_is_figure, each.across))]
    if not blocks:
        raise InputError(f"is not a matrix labelled with the segments' names, {some_of(names)}. {_LAYOUT}")
    scores = [(len(keys & _keys(each.across)), len(keys & _keys(each.down))) for each in blocks]
    best = [block for block, score in zip(blocks, scores, strict=True) if score == max(scores)]
    for block in best:
        _check_labels(block, names)
    found = [_values(block) for block in best]
    chosen = []
    for block, values in zip(best, found, strict=True):
        labels = list(map(name_key, block.across))
        order = [labels.index(name_key(name)) for name in names]
        chosen.append(tuple(map(tuple, values[np.ix_(order, order)].tolist())))
    if len(set(chosen)) > 1:
        raise InputError("has more than one matrix for these segments. Save the one to use on its own.")
    unused = [label for label in best[0].across if name_key(label) not in keys]
    return RankCorrelation(segments=tuple(names), matrix=chosen[0]), unused


def _keys(labels: Sequence[str]) -> set[str]:
    return set(map(name_key, labels))


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−(]? ?[0-9]*[.,]?[0-9]+(e[-+]?[0-9]+)? ?%?\)?", cell, re.IGNORECASE))


def _blocks(rows: Sequence[FileRow]) -> list[_Block]:
    """A header is a row whose labels come again in one column below it. Titles and notes have no figures."""
    found, place = [], 0
    while place < len(rows) - 1:
        header, below = rows[place], list[FileRow]()
        across, first = _keys(header.cells) - {""}, rows[place + 1 : place + 1 + _ROWS_TRIED]
        columns = range(max(len(row.cells) for row in first))
        side = max(columns, key=lambda column: len(across & _keys([row.at(column) for row in first])))
        for row in islice(rows, place + 1, None) if across & _keys([r.at(side) for r in first]) else ():
            if not (row.at(side) and (name_key(row.at(side)) in across or any(map(_is_figure, row.cells)))):
                break
            below.append(row)
        down = _keys([row.at(side) for row in below])
        # Some programs write no corner cell above the names at the side.
        if name_key(header.at(side)) in down - _keys(header.cells[side + 1 :]):
            header = FileRow(header.line, ("", *header.cells))
        # A column of remarks has no figures, and one to the left of the names may number the rows.
        labelled = [
            at
            for at, label in enumerate(header.cells)
            if at != side and label
            if name_key(label) in down or (at > side and any(_is_figure(row.at(at)) for row in below))
        ]
        if down & _keys([header.at(column) for column in labelled]):
            found.append(_Block(header, labelled, side, below))
            place += len(below)
        place += 1
    return found


def _check_labels(block: _Block, names: Sequence[str]) -> None:
    for labels, where in ((block.across, "column"), (block.down, "row")):
        counts = Counter(map(name_key, labels))
        for label in (label for label in labels if counts[name_key(label)] > 1):
            raise InputError(f"has more than one {where} labelled {quoted(label)}. Keep one.")
        for name in (name for name in names if name_key(name) not in counts):
            others = [label for label in labels if name_key(label) not in _keys(names)]
            advice = f"It has {some_of(others)} instead: correct the label." if others else "Add one."
            raise InputError(f"has no {where} for the segment {quoted(name)}. {advice}")
    for labels, others, fault in (
        (block.across, block.down, "a column but no row"),
        (block.down, block.across, "a row but no column"),
    ):
        for label in (label for label in labels if name_key(label) not in _keys(others)):
            raise InputError(f"has {fault} labelled {quoted(label)}. Remove it, or correct the label.")


def _values(block: _Block) -> Reals:
    """In the order of the columns. A cell left empty has the value of its mirror image."""
    labels, by_key = block.across, {name_key(row.at(block.side)): row for row in block.rows}
    rows = [by_key[name_key(label)] for label in labels]
    for row in rows:
        if any(
            _is_figure(cell)
            for at, cell in enumerate(row.cells)
            if at > block.side and at not in block.columns
        ):
            raise InputError(
                "has a figure under no name. Write decimals with a point, such as 0.25.", line=row.line
            )
    # A diagonal of 100 shows that all are percentages.
    diagonal = [row.at(column) for row, column in zip(rows, block.columns, strict=True)]
    percent = all(re.fullmatch(r"100([.,]0*)?", cell) for cell in diagonal)
    values = np.array([[_cell(block, row, column, percent) for column in block.columns] for row in rows])
    for k in np.flatnonzero(np.abs(np.diag(values) - 1) > _SAME):
        raise InputError(
            f"{labels[k]} has a correlation of {values[k, k]:g} with itself. The diagonal must be 1.",
            line=rows[k].line,
        )
    np.fill_diagonal(values, 1)
    for i, j in np.argwhere(np.abs(values - values.T) > _SAME):
        advice = "Correct one, or leave it empty."
        raise InputError(
            f"is not symmetric: {labels[i]} with {labels[j]} is {values[i, j]:.10g}, but {labels[j]} with "
            f"{labels[i]} is {values[j, i]:.10g} on line {rows[j].line}. {advice}",
            line=rows[i].line,
        )
    values = np.fmax(values, values.T)
    for i, j in np.argwhere(np.isnan(values)):
        raise InputError(
            f"has no correlation of {labels[i]} with {labels[j]}. Fill it in, with 0 for none.",
            line=rows[i].line,
        )
    return np.asarray(values)


def _cell(block: _Block, row: FileRow, column: int, percent: bool) -> float:
    if _BLANK.fullmatch(cell := row.at(column)):
        return np.nan
    # No correlation runs to thousands, so a comma marks decimals. Accountants bracket what is negative.
    written = re.sub(r"^\((.*)\)$", r"-\1", cell).replace(",", ".")
    try:
        return coefficient(written + "%" * (percent and not written.endswith("%")))
    except InputError as error:
        raise InputError(error.message, (block.header.at(column),), line=row.line) from None
