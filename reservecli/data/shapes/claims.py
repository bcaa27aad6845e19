"""Telling which rows of a listing belong to one claim."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reservecli.data.listing import Days, Indices
from reservecli.data.reading import counted
from reservecli.data.rows import Selection
from reservecli.maths.arrays import Flags

_TOTALS = [
    spell(word)
    for word in ("total", "subtotal", "grand total")
    for spell in (str.lower, str.upper, str.title)
]


@dataclass(frozen=True, eq=False)
class ClaimKeys:
    """A claim column. Ten million names share no 64-bit hash, but for a chance of 3 in a million."""

    hashes: NDArray[np.uint64]
    blank: Flags
    total: Flags


def claim_keys(cells: pl.Series) -> ClaimKeys:
    if cells.dtype != pl.String:
        return ClaimKeys(
            cells.hash().to_numpy(), cells.is_null().to_numpy(), np.zeros(len(cells), dtype=bool)
        )
    name = pl.first().str.strip_chars().fill_null("")
    keys = (
        cells.to_frame()
        .lazy()
        .select(name)
        .select(hashes=pl.first().hash(), blank=pl.first() == "", total=pl.first().is_in(_TOTALS))
    )
    return ClaimKeys(*(column.to_numpy() for column in keys.collect()))


def group_claims(
    keys: ClaimKeys | None, chosen: Selection, occurred: Days, notes: list[str]
) -> tuple[Indices, Indices]:
    """Each row's claim, numbered as they first appear, and each claim's first row."""
    row = np.arange(occurred.size, dtype=np.int32)
    if keys is None:
        return row, row
    hashes, blank = keys.hashes[chosen], keys.blank[chosen]
    if blank.any():
        hashes = np.where(blank, row.astype(np.uint64), hashes)
        notes.append(
            f"{counted(np.count_nonzero(blank), 'row')} without a claim number: each is taken as a claim."
        )
    claim, first = _numbered(hashes)
    moved = occurred != occurred[first].take(claim)
    if moved.any():
        reused = counted(np.unique(claim[moved]).size, "claim number")
        notes.append(f"{reused} with more than one accident date: each date is taken as a claim.")
        return _numbered(hashes + occurred.astype(np.uint64))
    return claim, first


def _numbered(keys: NDArray[np.uint64]) -> tuple[Indices, Indices]:
    """Most files keep a claim's rows together, so runs are found first, and only those are compared."""
    starts = np.concatenate([[True], keys[1:] != keys[:-1]])
    run = starts.cumsum(dtype=np.int32) - 1
    first_row = np.flatnonzero(starts).astype(np.int32)
    runs = pl.DataFrame({"key": keys[first_row]})
    if first_row.size < keys.size / 2 and runs["key"].n_unique() == runs.height:
        return run, first_row
    leader = runs.with_row_index().select(pl.col("index").min().over("key")).to_series().to_numpy()
    leads = leader == np.arange(leader.size, dtype=leader.dtype)
    return (leads.cumsum(dtype=np.int32) - 1).take(leader).take(run), first_row[leads]
