"""Fits a listing at earlier dates, and compares each reserve with what the listing shows was then paid.

python benchmarks/hindsight.py LISTING.csv DATE...

The listing is run off to the end, and has the columns that `reserve simulate` writes.
"""

import sys
from datetime import date

import polars as pl

import reservecli


def row(path: str, valuation: date) -> str:
    claims = pl.read_csv(path, try_parse_dates=True).filter(pl.col("occurred") <= valuation)
    paid = claims.filter(pl.col("paid_on") > valuation)["amount"].sum()
    unreported = claims.filter(pl.col("reported") > valuation)["claim"].n_unique()
    spec = reservecli.fit(path, valuation=str(valuation))
    found = reservecli.predict(spec, quantiles=[0.05, 0.95])
    low, high = (each.value / paid - 1 for each in found.quantiles)
    ladder = reservecli.triangle(path, valuation=str(valuation)).chain_ladder.reserve
    return (
        f"| {valuation} | {paid:,.0f} | {found.prediction / paid - 1:+.0%} | {low:+.0%} to {high:+.0%} | "
        f"{ladder / paid - 1:+.0%} | {unreported} | {found.ibnr.claims:.0f} |"
    )


def main(path: str, *dates: str) -> None:
    print("| Valuation | Later paid | Fit | 90% interval | Chain ladder | Unreported | Predicted |")
    print("| --- " * 7 + "|")
    for valuation in dates:
        print(row(path, date.fromisoformat(valuation)), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
