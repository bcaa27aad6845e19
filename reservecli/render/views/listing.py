"""A simulated listing: in sum for the terminal, and whole as CSV."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from reservecli.render.table import Block, Column, Table, titled
from reservecli.render.views import Row
from reservecli.results.listing import SimulatedListing

COLUMNS = ("claim", "occurred", "reported", "paid_on", "amount")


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


def rows(listing: SimulatedListing) -> Iterator[Row]:
    """A row for each payment. `render/listings.py` writes a long listing far more quickly."""
    for cells in zip(*(getattr(listing, name).tolist() for name in COLUMNS), strict=True):
        yield {
            name: str(cell) if isinstance(cell, date) else cell
            for name, cell in zip(COLUMNS, cells, strict=True)
        }
