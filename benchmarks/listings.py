"""Fits the books of claim_books.py after 4, 6, 8 and 10 years, and compares with what was then paid.

python benchmarks/listings.py [DRAWS]
"""

import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from claim_books import BOOKS, drawn

import reservecli
from reservecli.classical.mack import mack
from reservecli.data.listing import Listing
from reservecli.data.options import read_options
from reservecli.data.reader import read
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.dispatcher import fitted_spec

YEARS = (4, 6, 8, 10)
# The priors were settled on other seeds.
FIRST_SEED = 10_000
COLUMNS = {"paid_on": "date", "amount": "paid"}


def trial(rows: pl.DataFrame, years: int, path: Path) -> tuple[float, float, bool]:
    """The misses of the fit and of the incurred chain ladder, and whether the 90% interval held."""
    valuation = date(2009 + years, 12, 31)
    rows.filter(pl.col("date") <= valuation).write_parquet(path)
    actual = rows.filter(pl.col("occurred") <= valuation, pl.col("date") > valuation)["paid"].sum()
    listing = read(path, read_options(valuation=str(valuation), columns=COLUMNS)).segments[0].data
    assert isinstance(listing, Listing)
    found = reservecli.predict(fitted_spec(listing, FitOptions()), quantiles=[0.05, 0.95])
    ladder = mack(listing.triangle().incurred).completed[:, -1].sum() - listing.amount.sum()
    low, high = (each.value for each in found.quantiles)
    return found.prediction / actual - 1, ladder / actual - 1, low <= actual <= high


def row(name: str, trials: np.ndarray) -> str:
    own, ladder, held = trials.reshape(-1, 3).T
    return (
        f"| {name} | {own.mean():+.0%} | {abs(own).mean():.0%} | {abs(ladder).mean():.0%} | "
        f"{held.mean():.0%} |"
    )


def main(draws: int) -> None:
    print("| Book | Bias | Mean miss | Incurred chain ladder | In 90% |\n" + "| --- " * 5 + "|")
    scores = []  # [book, draw, valuation, figure]
    with tempfile.TemporaryDirectory() as folder:
        for place, (name, book) in enumerate(BOOKS.items()):
            listings = (drawn(book, FIRST_SEED + 100 * place + draw) for draw in range(draws))
            path = Path(folder) / "listing.parquet"
            scores.append([[trial(rows, years, path) for years in YEARS] for rows in listings])
            print(row(name, np.array(scores[-1])), flush=True)
    for place, years in enumerate(YEARS):
        print(row(f"all, after {years} years", np.array(scores)[:, :, place]))
    print(row("all", np.array(scores)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
