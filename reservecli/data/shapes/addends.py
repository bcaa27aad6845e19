"""Whether a file's rows may be added up: all payments, in one currency, and none the sum of the others."""

import re

import numpy as np
import polars as pl

from reservecli.data.conventions import refuse_mixed_currencies
from reservecli.data.parsing.distinct import TOTAL_LABELS, distinct
from reservecli.data.rows import TOTALS, Rows
from reservecli.maths.arrays import Reals

_ESTIMATES = re.compile(r"(?i)reserve|outstanding|incurred|estimate|provision|ibnr|rückstellung")
_RECOVERIES = re.compile(r"(?i)recover|salvage|subrog|regress|recours")


def check_addends(rows: Rows, amount: Reals) -> None:
    """`amount` is what each row holds."""
    _leave_out_dated_totals(rows, amount)
    if "currency" in rows.layout.roles:
        cells = distinct(rows.cells("currency"))
        codes = pl.Series([text.upper() or None for text in cells.texts], dtype=pl.Categorical)
        otherwise = " If the amounts are already converted, say --column currency="
        refuse_mixed_currencies(rows, codes.gather(cells.places), rows.column("currency"), otherwise)
    if "type" in rows.layout.roles:
        _refuse_other_types(rows, amount)


def _leave_out_dated_totals(rows: Rows, amount: Reals) -> None:
    """Total in a spare column may be a kind of loss. It is a total if those rows add up to the others."""
    for column in rows.layout.spare:
        cells = rows.body.columns.get(column)
        if cells is None or not isinstance(cells.dtype, pl.String | pl.Categorical):
            continue
        labelled = cells.is_in(TOTAL_LABELS).fill_null(False).to_numpy() & rows.live
        if labelled.any() and (stated := np.nansum(amount[labelled])):
            # Each may be rounded to a whole unit.
            slack = 0.5 * np.count_nonzero(labelled)
            if abs(stated - np.nansum(amount[rows.live & ~labelled])) <= slack:
                rows.leave_out(labelled, TOTALS)


def _refuse_other_types(rows: Rows, amount: Reals) -> None:
    column, cells = rows.column("type"), distinct(rows.cells("type"))
    estimates, recoveries = (
        cells.where([bool(words.search(text)) for text in cells.texts]) for words in (_ESTIMATES, _RECOVERIES)
    )
    otherwise = "split the file with --by, or count every row as paid with --column type="
    rows.refuse(
        estimates & (np.abs(amount) > 0), column, f"{{}} is not a payment. Remove such rows, {otherwise}"
    )
    # Among negative recoveries, a positive one is a reversal.
    if not (amount[recoveries] < 0).any():
        message = f"{{}} has a positive amount, which would be added. Make recoveries negative, {otherwise}"
        rows.refuse(recoveries & (amount > 0), column, message)
