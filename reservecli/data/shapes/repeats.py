"""Rows that a listing has twice, as when extracts overlap.

Two equal payments on one day are no such thing.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from reservecli.data.case import Days
from reservecli.data.parsing.kinds import row_label
from reservecli.data.parsing.words import Vocabulary, words
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.claims import MIXER
from reservecli.data.shapes.histories import Keys
from reservecli.data.shapes.labels import LabelColumn
from reservecli.errors import quoted
from reservecli.maths.arrays import Flags, Integers
from reservecli.phrases import counted

# So many different rows do not come again in the same order by chance.
_LONGEST_RUN = 3
# The share of rows that have their own value, in a column of ids or of ordinary amounts.
_NEARLY_ALL = 0.9
# Shares of repeated rows: one that is worth a warning, and one that only a second copy explains.
_SOME, _MANY, _FEWEST = 0.05, 0.3, 5
# So many of a column's labels show whether it is of kinds.
_MOST_KINDS = 30
_ID = Vocabulary(r"id|ref(erence)?|no|nr|num(ber)?|key|seq\w*|voucher|beleg")
_OTHERWISE = "Remove the repeated rows or, if each is a payment of its own, say --column transaction="


def refuse_repeated_rows(
    rows: Rows, columns: Sequence[np.ndarray], labels: Sequence[LabelColumn], on: Days | None
) -> None:
    """`columns` are the dates, claims and amounts by row, the amounts first. `on` is each row's own date."""
    if rows.ignores("transaction"):
        return
    among = rows.live & ((columns[0] > 0) | (columns[0] < 0))
    # The amount and two more columns are enough to clear most files.
    rough = [columns[0], *columns[1:][-2:]]
    ordered = _marks(rough) if among.all() else _marks(rough)[among]
    ordered.sort()
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if not twice.size:
        return
    row = np.flatnonzero(among & pl.Series(_marks(rough)).is_in(pl.Series(twice).implode()).to_numpy())
    # A reserve may equal its payment. The name or the date of an extract does not make a row another.
    kinds = [label.cells.places_of(row) for label in labels if _tells_kinds(rows, label)]
    marks = _marks([*(each[row] for each in (*columns, rows.segment)), *kinds])
    if "transaction" in rows.layout.roles and _refuse_by_id(
        rows, rows.column("transaction"), row, marks, among
    ):
        return
    earlier = _first_rows(row, marks)
    again, earlier = row[earlier != row], earlier[earlier != row]
    follows = (np.diff(again) == 1) & (np.diff(earlier) == 1)
    runs = (
        np.convolve(follows, np.ones(_LONGEST_RUN - 1), "valid")
        if follows.size >= _LONGEST_RUN - 1
        else np.zeros(0)
    )
    originals = among.copy()
    originals[again] = False
    # Instalments and fixed benefits repeat by themselves.
    if pl.Series(columns[0][originals]).n_unique() < _NEARLY_ALL / 2 * np.count_nonzero(originals):
        return
    if not again.size:
        return
    # Any column whose values are otherwise all different is as good as one of ids.
    headers = rows.layout.headers
    ids = [at for at in rows.layout.unused if again.size >= _LONGEST_RUN or _ID.search(words(headers[at]))]
    rows.fetch(ids, "text")
    for column in ids:
        _refuse_by_id(rows, column, row, marks, among)
    share = again.size / np.count_nonzero(among) if again.size >= _FEWEST else 0
    pasted = np.flatnonzero(runs == _LONGEST_RUN - 1)
    if pasted.size or share >= _MANY or (on is not None and _fill_a_spell(on, again, originals)):
        start = pasted[0] if pasted.size else 0
        message = (
            f"repeats line {rows.body.lines[earlier[start]]}, and {again.size - 1:,} more rows are there "
            f"twice, as if extracts overlap. {_OTHERWISE}"
        )
        rows.refuse(rows.flags(again[start:]), None, message)
    elif share >= _SOME:
        rows.notes.append(
            Caution(
                f"{counted(again.size, 'row')} repeat earlier ones, and are counted: {rows.lines(again)}."
            )
        )


def _tells_kinds(rows: Rows, column: LabelColumn) -> bool:
    chosen = column.column in (*rows.layout.where, rows.layout.roles.get("type"))
    return chosen or any(row_label(text).kind for text in column.cells.texts[:_MOST_KINDS])


def _fill_a_spell(on: Days, again: Integers, originals: Flags) -> bool:
    """Whether every row between the first repeated date and the last is there twice."""
    days = np.unique(on[again])
    within = (on > days[0]) & (on < days[-1])
    return bool(days.size >= _LONGEST_RUN and (originals & within).sum() <= within[again].sum())


def _refuse_by_id(rows: Rows, column: int, row: Integers, marks: Keys, among: Flags) -> bool:
    """Whether the ids settle it. A cheque's number may be on several rows, and then settles nothing."""
    rows.fetch([column], "keys")
    ids = rows.body.columns[column]
    known = ids.gather(row).is_not_null().to_numpy()
    row = row[known]
    earlier = _first_rows(row, _marks([marks[known], ids.gather(row).hash().to_numpy()]))
    again = row[earlier != row]
    if not again.size:
        return bool(known.all())
    rest = ids.filter(among & ~rows.flags(again)).drop_nulls()
    if rest.n_unique() < _NEARLY_ALL * max(len(rest), 1):
        return False
    line_of = dict(zip(row.tolist(), earlier.tolist(), strict=True))

    def message(at: int) -> str:
        return (
            f"{{}} is already on line {rows.body.lines[line_of[at]]}, with the same amount. In all, "
            f"{quoted(rows.layout.headers[column])} shows {counted(again.size, 'row')} to be there twice. "
            f"{_OTHERWISE}"
        )

    rows.refuse(rows.flags(again), column, message)
    return True


def _marks(columns: Sequence[np.ndarray]) -> Keys:
    """A hash of each row. Five million rows share none, but for a chance of one in a million."""
    marks = columns[0].view(np.uint64).copy()
    for column in columns[1:]:
        # A whole amount has only zeros in its low bits, which multiplying alone would lose.
        marks.byteswap(inplace=True)
        marks *= MIXER
        np.add(
            marks,
            column.view(np.uint64) if column.itemsize == marks.itemsize else column,
            marks,
            dtype=np.uint64,
            casting="unsafe",
        )
    return marks


def _first_rows(row: Integers, marks: Keys) -> Integers:
    _, first, place = np.unique(marks, return_index=True, return_inverse=True)
    return row[first[place]]
