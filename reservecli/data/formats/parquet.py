"""Parquet. Its rows are numbered as lines would be, with the header as line 1."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from reservecli.data.formats.grid import HEAD_ROWS, Body, Grid, Holding, Wanted, head_of
from reservecli.data.parsing.distinct import as_text
from reservecli.errors import InputError

# As many as the largest text file that is accepted could hold. Parquet packs them far tighter.
MOST_ROWS = 100_000_000


def parquet_grid(content: bytes) -> Grid:
    """The file's one table."""
    with _opening():
        table = pl.scan_parquet(content)
        names = table.collect_schema().names()
        if table.select(pl.len()).collect().item() > MOST_ROWS:
            raise InputError(f"has more than the limit of {MOST_ROWS:,} rows. Split it.")
        first = table.head(HEAD_ROWS - 1).collect()
        sample = head_of(pl.DataFrame([as_text(_plain(cells, "text")) for cells in first]))

    def body(_header: int, wanted: Wanted) -> Body:
        with _opening():
            frame = table.select(pl.nth(list(wanted))).collect()
            columns = dict(zip(wanted, map(_plain, frame, wanted.values()), strict=True))
        return Body(columns, range(2, frame.height + 2))

    return Grid(
        [[name.strip() for name in names], *sample],
        range(1, len(sample) + 2),
        body,
        lambda _: None,
        header_rows=range(1),
    )


def _plain(cells: pl.Series, holding: Holding) -> pl.Series:
    """A column as whole numbers, floats, dates or text."""
    if cells.dtype == pl.Datetime:
        return cells.dt.date()
    if cells.dtype.is_float():
        return cells.fill_nan(None)
    if cells.dtype.is_integer() or cells.dtype == pl.Date:
        return cells
    if cells.dtype.is_decimal():
        if not getattr(cells.dtype, "scale", 0):
            return cells.cast(pl.Int128)
        if holding in ("keys", "repeats"):
            # A float has too few digits to tell long ids apart.
            return cells.cast(pl.String).str.replace(r"\.0*$", "")
        return cells.cast(pl.Float64)
    if cells.dtype.is_nested() or cells.dtype == pl.Duration:
        return pl.repeat(f"a value of type {cells.dtype}", len(cells), eager=True)
    if cells.dtype == pl.Binary:
        try:
            return cells.cast(pl.String)
        except pl.exceptions.PolarsError:
            return cells.bin.encode("hex")
    return cells.cast(pl.String, strict=False)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError("is a Parquet file that is damaged or cut short. Export it again.") from None
