"""The reserve claim by claim, as a file of the kind that its name says."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from reservecli.errors import InputError
from reservecli.render.formats import csv_cell
from reservecli.results.fit import ClaimValues

if TYPE_CHECKING:
    import polars as pl

SUFFIXES = (".csv", ".parquet", ".xlsx")
# Sums of payments keep this many decimals, which drops the noise of adding them up.
_DECIMALS = 6


def check_name(destination: Path) -> None:
    if destination.suffix.lower() not in SUFFIXES:
        raise InputError(f"must end in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}.", ("--claims",))


def content(segments: Sequence[ClaimValues], destination: Path) -> bytes:
    import polars as pl

    frame, suffix = pl.concat(map(_frame, segments)), destination.suffix.lower()
    if suffix == ".xlsx":
        from reservecli.render.spreadsheets import columns_bytes
        from reservecli.render.workbook import check_size

        check_size(frame.height + 1, frame.width)
        return columns_bytes("Claims", frame.to_dict(as_series=False))
    file = io.BytesIO()
    if suffix == ".parquet":
        frame.write_parquet(file)
    else:
        texts = pl.col("segment", "claim").map_elements(csv_cell, pl.String)
        frame.with_columns(texts).write_csv(file, float_scientific=False)
    return file.getvalue()


def _frame(values: ClaimValues) -> "pl.DataFrame":
    """Every column is always there, and is empty where the listing cannot fill it."""
    import polars as pl

    def column(name: str, kind: type[pl.DataType]) -> pl.Series:
        cells = getattr(values, name)
        is_one = cells is None or isinstance(cells, str)
        return pl.Series(name, [cells] * len(values.origin) if is_one else cells, kind)

    texts = (column(name, pl.String) for name in ("segment", "claim", "origin"))
    days = (column(name, pl.Date) for name in ("occurred", "reported"))
    amounts = (column(name, pl.Float64) for name in ("paid", "case_reserve", "prediction", "std"))
    return pl.DataFrame([*texts, *days, column("status", pl.String), *amounts]).with_columns(
        pl.col("paid").round(_DECIMALS), beyond_case=pl.col("prediction") - pl.col("case_reserve")
    )
