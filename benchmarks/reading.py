"""The reader on five million payments, against the time that polars needs to read and group them."""

import shlex
import tempfile
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
from timing import PYTHON, RESERVE, measure, report

PAYMENTS = 5_000_000
DATES = ("occurred", "reported", "paid_on")
GROUP = (
    "import sys, polars as pl; pl.read_csv(sys.argv[1], try_parse_dates=True)"
    ".group_by(pl.col('occurred').dt.year(), pl.col('paid_on').dt.year()).agg(pl.col('amount').sum())"
)


def listing(payments: int) -> pl.DataFrame:
    """Ten years of claims from 2015, with five payments each on average."""
    random = np.random.default_rng(0)
    claim = np.sort(random.integers(payments // 5, size=payments))
    occurred = np.datetime64("2015-01-01") + random.integers(3653, size=payments // 5)
    reported = occurred + random.geometric(1 / 60, occurred.size)
    paid_on = reported[claim] + random.geometric(1 / 400, payments)
    columns = dict(zip(DATES, (occurred[claim], reported[claim], paid_on), strict=True))
    return pl.DataFrame({"claim": claim, **columns, "amount": random.lognormal(6, 1, payments).round(2)})


def write(folder: Path) -> dict[str, Path]:
    names = (
        "by claim",
        "a tenth of it",
        "by payment date",
        "with labels and ids",
        "dd.mm.yyyy and decimal commas",
    )
    paths = {name: folder / f"{number}.csv" for number, name in enumerate(names)}
    whole, tenth, ledger, labelled, continental = paths.values()
    payments = listing(PAYMENTS)
    payments.write_csv(whole)
    listing(PAYMENTS // 10).write_csv(tenth)
    payments.sort("paid_on").write_csv(ledger)
    kinds = pl.Series("type", ["Indemnity", "Expense"]).gather(np.arange(PAYMENTS) % 2)
    payments.with_columns(kinds).with_row_index("transaction id").write_csv(labelled)
    payments.write_csv(continental, separator=";", decimal_comma=True, date_format="%d.%m.%Y")
    return paths


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Written elsewhere, since a command's peak memory starts from that of this process.
        with get_context("spawn").Pool(1) as writer:
            files = writer.apply(write, [Path(folder)])
        paths = {name: shlex.quote(str(path)) for name, path in files.items()}
        commands = {name: f"{RESERVE} triangle {path} --valuation 2024-12-31" for name, path in paths.items()}
        commands["polars"] = f"{PYTHON} -c {shlex.quote(GROUP)} {paths['by claim']}"
        targets = [(name, "polars", 3.0) for name in paths if name != "a tenth of it"]
        report(measure(commands, rounds=3), [*targets, ("by claim", "a tenth of it", 10.0)])


if __name__ == "__main__":
    main()
