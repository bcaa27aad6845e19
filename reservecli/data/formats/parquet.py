"""Parquet. Its rows are numbered as lines would be, with the header as line 1."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from reservecli.data.formats.grid import Body, Grid, Wanted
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

    def body(_header: int, wanted: Wanted) -> Body:
        with _opening():
            frame = table.select(pl.nth(list(wanted))).collect()
            columns = dict(zip(wanted, map(_plain, frame), strict=True))
        return Body(columns, range(2, frame.height + 2))

    return Grid([[name.strip() for name in names]], [1], body)


def _plain(cells: pl.Series) -> pl.Series:
    """A column as whole numbers, floats, dates or text."""
    if cells.dtype == pl.Datetime:
        return cells.dt.date()
    if cells.dtype.is_float():
        return cells.fill_nan(None)
    if cells.dtype.is_integer() or cells.dtype == pl.Date:
        return cells
    if cells.dtype.is_decimal():
        return cells.cast(pl.Float64 if getattr(cells.dtype, "scale", 0) else pl.Int128)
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
