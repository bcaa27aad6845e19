"""Simulated listings as CSV, in bulk."""

from collections.abc import Iterator, Sequence

from reservecli.progress import Progress
from reservecli.render.formats import csv_cell
from reservecli.render.views.listing import COLUMNS
from reservecli.results.listing import SimulatedListing

# Small enough to move the progress bar, and to keep little text in memory.
_CHUNK_ROWS = 250_000


def csv_chunks(listings: Sequence[SimulatedListing], progress: Progress) -> Iterator[str]:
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
