"""`reserve fit` on listings: five million payments against polars, and from a file to quantiles.

python benchmarks/fitting.py [RELEASE]

RELEASE is the folder of an earlier checkout, to which 20,000 payments are then compared.
"""

import shlex
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path

import polars as pl
from claim_books import BOOKS, drawn
from reading import GROUP, PAYMENTS, listing
from timing import FIGURE_1, PYTHON, RESERVE, measure, report

WHOLE, PLAIN, RESERVED = (
    "fit, five million payments",
    "20,000 payments to quantiles",
    "the same with reserves",
)
ONE, MANY, SEGMENTS = "one segment to quantiles", "20 segments to quantiles", 20
CLOSE, BEFORE, SMALL = "the close of a fitted listing", "the earlier checkout", "a small predict"
VALUATION = "--valuation 2019-12-31"


def write(folder: Path) -> dict[str, str]:
    reserved = drawn(BOOKS["large are slow"], seed=0).rename({"date": "paid_on", "paid": "amount"})
    is_first = pl.col("claim").is_first_distinct()
    plain = reserved.filter(is_first | (pl.col("amount") != 0)).drop("outstanding")
    tables = {
        WHOLE: listing(PAYMENTS),
        PLAIN: plain,
        RESERVED: reserved,
        ONE: plain.filter(pl.col("claim") % SEGMENTS == 0),
        MANY: plain.with_columns(segment=pl.col("claim") % SEGMENTS),
    }
    for number, table in enumerate(tables.values()):
        table.write_csv(folder / f"{number}.csv")
    return {name: shlex.quote(str(folder / f"{number}.csv")) for number, name in enumerate(tables)}


def to_quantiles(path: str, options: str = "", command: str = RESERVE) -> str:
    return f"{command} fit {path} {VALUATION} {options} | {command} predict - --quantiles 0.05,0.95"


def main(release: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Written elsewhere, since a command's peak memory starts from that of this process.
        with get_context("spawn").Pool(1) as writer:
            paths = writer.apply(write, [Path(folder)])
        spec, pack = (shlex.quote(str(Path(folder) / name)) for name in ("spec.yaml", "pack"))
        measure({"": f"{RESERVE} fit {paths[RESERVED]} {VALUATION} -o {spec}"}, rounds=1)
        commands = {
            WHOLE: f"{RESERVE} fit {paths[WHOLE]} --valuation 2024-12-31",
            "polars": f"{PYTHON} -c {shlex.quote(GROUP)} {paths[WHOLE]}",
            **{name: to_quantiles(paths[name]) for name in (PLAIN, RESERVED, ONE)},
            MANY: to_quantiles(paths[MANY], "--by segment"),
            CLOSE: f"{RESERVE} close {spec} --discount 0.03 --out {pack} --force",
            SMALL: FIGURE_1,
        }
        targets = [(WHOLE, "polars", 2.0), (MANY, ONE, 7.0), (CLOSE, SMALL, 8.0)]
        if release:
            earlier = to_quantiles(paths[PLAIN], command=f"{PYTHON} -m reservecli")
            commands[BEFORE] = f"cd {shlex.quote(release)} && {earlier}"
            targets += [(PLAIN, BEFORE, 0.5), (RESERVED, BEFORE, 0.5)]
        report(measure(commands, rounds=3), targets)


if __name__ == "__main__":
    main(*sys.argv[1:])
