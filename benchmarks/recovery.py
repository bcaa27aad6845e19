"""Fits listings that `reserve simulate` drew, and compares each reserve with what was then paid.

python benchmarks/recovery.py [DRAWS [BOOK...]]
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import reservecli
from reservecli.dispatcher import runoff

VALUATION = "2025-12-31"
COLUMNS = ("claim", "occurred", "reported", "paid_on", "amount")
DRAWS = 10
GAMMA = {"law": "gamma", "mean": 2000, "cv": 1.2}
WEIBULL = {"law": "weibull", "shape": 1.2, "scale": 1.5}
LOGNORMAL = {"law": "lognormal", "meanlog": 0.2, "sdlog": 1.1}


def stream(family: str = "compound_poisson", total: float = 2.5, timing: Any = WEIBULL, **keys: Any) -> Any:
    return {
        "cluster": {"family": family, "development": {"total": total, "timing": timing}, "size": GAMMA} | keys
    }


def paid_only(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(pl.col("paid_on") <= pl.lit(VALUATION).str.to_date())


@dataclass(frozen=True)
class Book:
    """`keys` replace those of a plain book, and `shown` is what the extract keeps of its listing."""

    keys: dict[str, Any] = field(default_factory=dict)
    shown: Callable[[pl.DataFrame], pl.DataFrame] = lambda rows: rows
    years: int = 6
    trends: dict[str, float] = field(default_factory=dict)

    @property
    def spec(self) -> dict[str, Any]:
        origins = [
            {"origin": 2025 - ago} | {key: rise**-ago for key, rise in self.trends.items()}
            for ago in reversed(range(self.years))
        ]
        plain = {"arrivals": "300*x", "mixing": {"cv": 0.08}, "delay": {"law": "exponential", "mean": 0.3}}
        return {"valuation": VALUATION, "origins": origins} | plain | stream() | self.keys


BOOKS = {
    "plain": Book(),
    "small": Book({"arrivals": "15*x"}),
    "large": Book({"arrivals": "5000*x"}),
    "young": Book(years=2),
    "long tail": Book(stream(timing=LOGNORMAL)),
    "young, long tail": Book(stream(timing=LOGNORMAL), years=3),
    "trends": Book(trends={"volume": 1.1, "severity": 1.06, "pace": 1.05}),
    "bursts": Book(stream("negative_binomial", p=0.5)),
    "one payment": Book(stream("single_payment", 0.8)),
    "months only": Book(shown=lambda rows: rows.with_columns(pl.col(pl.Date).dt.month_start())),
    "paid claims only": Book(shown=paid_only),
    "a long ledger": Book(stream(total=6), paid_only, trends={"pace": 1.05}),
    "no report dates": Book(shown=lambda rows: paid_only(rows).drop("reported")),
    "no claim numbers": Book(shown=lambda rows: paid_only(rows).drop("claim")),
}


def trial(book: Book, seed: int, path: Path) -> tuple[float, float, float]:
    """The reserve, what was later paid, and the level of that in the predicted law."""
    drawn = reservecli.simulate(book.spec, seed=seed, future=True)
    book.shown(pl.DataFrame({name: getattr(drawn, name) for name in COLUMNS})).write_parquet(path)
    later = drawn.amount[drawn.paid_on > np.datetime64(VALUATION)].sum()
    spec = reservecli.fit(path, valuation=VALUATION)
    assert not isinstance(spec, list)
    law = runoff(spec).distribution(np.array([0, np.inf]), np.ones(1))
    return law.mean, later, law.cdf(np.array([later]))[0]


def main(draws: int, names: list[str]) -> None:
    print("| Book | Reserve / paid | Typical error | In 50% | In 90% | Above 99.5% |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            first = 10_000 * list(BOOKS).index(name)
            trials = [trial(BOOKS[name], first + k, Path(folder, "claims.parquet")) for k in range(draws)]
            reserves, paid, levels = np.transpose(trials)
            inside = " | ".join(f"{np.mean(abs(levels - 0.5) < width / 2):.0%}" for width in (0.5, 0.9))
            print(
                f"| {name} | {reserves.sum() / paid.sum():.3f} | {np.median(abs(reserves / paid - 1)):.1%} | "
                f"{inside} | {np.count_nonzero(levels > 0.995)} of {draws} |",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else DRAWS, sys.argv[2:] or list(BOOKS))
