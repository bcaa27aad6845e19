"""A simulated listing: in sum for the terminal, and whole as CSV."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from reservecli.render.formats import csv_cell
from reservecli.render.table import Block, Column, Table, titled
from reservecli.results.listing import SimulatedListing

COLUMNS = ("claim", "occurred", "reported", "paid_on", "amount")
_CHUNK_ROWS = 250_000


def blocks(listing: SimulatedListing) -> Iterator[Block]:
    since = f", valued at {listing.valuation}" if listing.valuation else ""
    line = f"Simulated with seed {listing.seed}{since}{', with its future' if listing.future else ''}"
    yield titled(listing.name, line)
    years, year = np.unique(listing.occurred.astype("datetime64[Y]"), return_inverse=True)

    def column(heading: str, values: np.ndarray, decimals: int) -> Column:
        sums = np.bincount(year, values, len(years))
        return Column(heading, [*sums.tolist(), float(sums.sum())], decimals)

    whole = bool((listing.amount == listing.amount.round()).all())
    yield Table([
        Column("Occurred in", [*map(str, years), "Total"]),
        column("Claims", np.diff(listing.claim, prepend=0) > 0, 0),
        column("Payments", ~np.isnat(listing.paid_on), 0),
        column("Paid", listing.amount, 0 if whole else 2),
    ], total=True)  # fmt: skip


def csv_chunks(listings: Sequence[SimulatedListing], progress: Callable[[int, int], None]) -> Iterator[str]:
    """Several listings share one header, with a `segment` column. The csv module would be too slow."""
    import polars as pl

    segmented = len(listings) > 1
    yield ",".join([*COLUMNS, "segment"] if segmented else COLUMNS) + "\n"
    done, total = 0, sum(len(listing.claim) for listing in listings)
    for listing in listings:
        frame = pl.DataFrame({name: getattr(listing, name) for name in COLUMNS})
        if segmented:
            frame = frame.with_columns(segment=pl.lit(csv_cell(listing.name)))
        for chunk in frame.iter_slices(_CHUNK_ROWS):
            yield chunk.write_csv(include_header=False, float_scientific=False)
            done += len(chunk)
            progress(done, total)
