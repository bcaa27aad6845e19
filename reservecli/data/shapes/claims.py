"""Telling which rows of a listing belong to one claim."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reservecli.data.listing import ClaimLabels, Days, Indices
from reservecli.data.parsing.distinct import NO_LABELS, TOTAL_LABELS, as_text
from reservecli.data.rows import Selection
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers
from reservecli.phrases import counted

# 2⁶⁴ over the golden ratio. It is odd, so multiplying by it loses nothing.
MIXER = np.uint64(0x9E3779B97F4A7C15)


@frozen(eq=False)
class ClaimKeys:
    """A claim column. Ten million names share no 64-bit hash, but for a chance of 3 in a million."""

    hashes: NDArray[np.uint64]
    blank: Flags
    total: Flags


def claim_keys(cells: pl.Series) -> ClaimKeys:
    if cells.dtype != pl.String:
        keys = cells.fill_null(0).reinterpret(signed=False) if cells.dtype == pl.Int64 else cells.hash()
        return ClaimKeys(keys.to_numpy(), cells.is_null().to_numpy(), np.zeros(len(cells), dtype=bool))
    name = pl.first().str.strip_chars().fill_null("")
    columns = (
        cells.to_frame()
        .lazy()
        .select(name)
        .select(
            hashes=pl.first().hash(), blank=pl.first().is_in(NO_LABELS), total=pl.first().is_in(TOTAL_LABELS)
        )
    )
    return ClaimKeys(*(column.to_numpy() for column in columns.collect(engine="streaming")))


def claim_labels(cells: pl.Series, first_rows: Integers | Indices) -> ClaimLabels:
    ids = cells.gather(first_rows)
    if ids.dtype == pl.Int64 and not ids.has_nulls():
        return ClaimLabels(ids.to_numpy(writable=True))
    return ClaimLabels(as_text(ids).fill_null("").str.strip_chars().str.join(ClaimLabels.SEPARATOR).item())


def group_claims(
    keys: ClaimKeys | None, chosen: Selection, occurred: Days, notes: list[str]
) -> tuple[Indices, Indices]:
    """Each row's claim, numbered as they first appear, and each claim's first row."""
    row = np.arange(occurred.size, dtype=np.int32)
    if keys is None:
        return row, row
    hashes, blank = keys.hashes[chosen], keys.blank[chosen]
    if blank.any():
        hashes = np.where(blank, ~row.astype(np.uint64) * MIXER, hashes)
        notes.append(
            f"{counted(np.count_nonzero(blank), 'row')} without a claim number: each is taken as a claim."
        )
    claim, first = _numbered(hashes)
    moved = occurred != occurred[first][claim]
    if moved.any():
        reused = counted(np.unique(claim[moved]).size, "claim number")
        notes.append(f"{reused} with more than one accident date: each date is taken as a claim.")
        return _numbered(hashes * MIXER + occurred.astype(np.uint64))
    return claim, first


def _numbered(keys: NDArray[np.uint64]) -> tuple[Indices, Indices]:
    """Most files keep a claim's rows together, so runs are found first, and only those are compared."""
    starts = np.concatenate([[True], keys[1:] != keys[:-1]])
    run = starts.cumsum(dtype=np.int32)
    run -= 1
    first_row = np.flatnonzero(starts).astype(np.int32)
    keys = keys[starts]
    if (keys[1:] > keys[:-1]).all():
        return run, first_row
    leader = _first_equal(keys)
    leads = leader == np.arange(leader.size, dtype=np.int32)
    return (leads.cumsum(dtype=np.int32) - 1)[leader][run], first_row[leads]


def _first_equal(keys: NDArray[np.uint64]) -> Indices:
    """Where each key first stands. A hash table in whole arrays, which is quicker than a sort.

    Each slot goes to the first key that falls in it. Those that lose theirs are mixed and tried again.
    """
    bits = max(keys.size.bit_length() - 1, 1)
    keys = keys * MIXER
    slot = (keys >> np.uint64(64 - bits)).view(np.int64)
    holder = np.full(2**bits, keys.size, dtype=np.int32)
    np.minimum.at(holder, slot, np.arange(keys.size, dtype=np.int32))
    first = holder[slot]
    lost = np.flatnonzero(keys[first] != keys)
    if lost.size:
        first[lost] = lost[_first_equal(keys[lost])]
    return first
