"""The triangle model against Mack's chain ladder, on what US insurers went on to pay.

    python benchmarks/schedule_p.py schedule_p.csv [scores] [parts] [folds]

The file is from the Casualty Actuarial Society's loss reserve database, with the columns GRCODE, LOB,
AccidentYear, DevelopmentLag, CumPaidLoss and EarnedPremNet. `scores` tries several views of the books,
`parts` takes out one part of the model at a time, and `folds` cross-validates the constants by company.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from reservecli import parallel
from reservecli.classical.mack import mack
from reservecli.data.triangle import Triangle
from reservecli.errors import ReserveError
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.triangle import fit
from reservecli.fitting.triangle.constants import TUNED, Constants
from reservecli.maths.arrays import Reals
from reservecli.predictors.triangle import runoff
from reservecli.spec.document import Document
from reservecli.spec.loading import validate

YEARS = 10
LEVELS = np.arange(1, 200) / 200
# Added to each CRPS, as a share of premium, so that a book with nothing left to pay cannot swing a ratio.
SLIGHT = 0.002
FOLDS = 5
WIDENINGS = np.arange(1, 2, 0.05)
PARTS = {
    "each origin's own level (`mixing`)": {"mixing": 0.0},
    "levels that evolve": {"cycle": 0.0},
    "changing settlement speed": {"speed_drift": 0.0},
    "calendar effects": {"calendar_drift": 0.0, "calendar_shock": 0.0},
    "the typical pattern": {"firmness": 0.01, "shape_spread": 5.0},
    "variances of the triangle's own": {"doubt": 0.01},
    "`widening`": {"widening": 1.0},
}


@dataclass(frozen=True, eq=False)
class Square:
    """A book with all its outcomes. Only the upper triangle reaches a fit."""

    company: str
    paid: Reals
    premium: Reals
    shows_premium: bool = True

    @property
    def triangle(self) -> Triangle:
        return Triangle.of(self.paid, exposure=self.premium if self.shows_premium else None)

    @property
    def regular(self) -> bool:
        return bool(self.premium.min() > 0 and np.nanmin(self.triangle.values) > 0)

    @property
    def paid_so_far(self) -> float:
        return float(self.paid[::-1].trace())

    def part(self, first: int, years: int, ages: int | None = None) -> "Square":
        rows = slice(first, first + years)
        return replace(self, paid=self.paid[rows, : ages or years], premium=self.premium[rows])

    def marks(self, mean: float, quantiles: Reals) -> Reals:
        """The absolute error and the CRPS as shares of premium, and the quantiles that the outcome passed."""
        actual = self.paid[:, -1].sum() - self.paid_so_far
        over = actual - quantiles
        pinball = np.maximum(LEVELS * over, (LEVELS - 1) * over)
        premium = np.abs(self.premium).sum()
        # Quantiles that the outcome equals, as where nothing is paid, count as half passed.
        passed = (over > 0).sum() + (over == 0).sum() // 2
        return np.array([abs(actual - mean) / premium, 2 * pinball.mean() / premium, passed])


def read_squares(path: Path) -> list[Square]:
    books: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            books[row["GRCODE"], row["LOB"]].append(row)
    found = []
    for (company, _), rows in books.items():
        if len(rows) == YEARS**2:
            rows.sort(key=lambda row: (int(row["AccidentYear"]), int(row["DevelopmentLag"])))
            paid = np.array([float(row["CumPaidLoss"]) for row in rows]).reshape(YEARS, YEARS)
            found.append(Square(company, paid, np.array([float(r["EarnedPremNet"]) for r in rows[::YEARS]])))
    return found


def by_mack(square: Square) -> Reals:
    """With a lognormal law for the ultimate."""
    found = mack(square.triangle.values)
    ultimate = max(square.paid_so_far + found.total_reserve, 1e-9)
    spread = np.sqrt(np.log1p(np.nan_to_num(found.total_std / ultimate) ** 2))
    quantiles = ultimate * np.exp(spread * (ndtri(LEVELS) - spread / 2))
    return square.marks(found.total_reserve, quantiles - square.paid_so_far)


def by_model(square: Square, constants: Constants, widenings: Sequence[float]) -> Reals:
    """The marks for each widening, which changes nothing in a fit."""
    origins, ages = square.paid.shape
    options = FitOptions(tail=None if ages > origins else 1.0)
    tree = fit(square.triangle, options, replace(constants, widening=1.0)).tree
    future = runoff(validate(Document({"model": "triangle"} | tree)))
    within = np.array(future.spec.ages)[:, None] + future.diagonals < ages
    moments = future.moments(future.pieces(np.array([0, np.inf])).scaled(within.astype(float)))
    laws = [future.law(moments.widened(widening), -1) for widening in widenings]
    return np.array([square.marks(law.mean, law.quantiles(LEVELS)[0]) for law in laws])


def marked(squares: Sequence[Square], constants: Constants, widenings: Sequence[float] = ()) -> Reals:
    """As [square, widening, mark], with NaN for a book that is too thin to fit."""
    widenings = widenings or [constants.widening]
    outcomes = parallel.each(partial(by_model, constants=constants, widenings=widenings), squares)
    refused = np.full((len(widenings), 3), np.nan)
    return np.array([refused if isinstance(each, ReserveError) else each for each in outcomes])


def inside(passed: Reals) -> Reals:
    return ((passed >= (LEVELS <= 0.05).sum()) & (passed < (LEVELS <= 0.95).sum())).astype(float)


def line(label: str, squares: Sequence[Square], marks: Reals) -> str:
    fitted = ~np.isnan(marks[:, 0])
    error, crps, passed = marks[fitted].T
    mack_error, mack_crps, _ = np.array([by_mack(square) for square in squares])[fitted].T
    typical = np.exp(np.mean(np.log(crps + SLIGHT) - np.log(mack_crps + SLIGHT)))
    reached = np.bincount(passed.astype(int), minlength=LEVELS.size + 1).cumsum()[:-1] / passed.size
    return (
        f"| {label} | {passed.size} | {error.sum() / mack_error.sum():.2f} | "
        f"{crps.sum() / mack_crps.sum():.2f} | {typical:.2f} | {inside(passed).mean():.1%} | "
        f"{np.mean(passed == LEVELS.size):.1%} | {np.abs(reached - LEVELS).max():.3f} |"
    )


def scores(squares: Sequence[Square]) -> Iterator[str]:
    regular = [square for square in squares if square.regular]
    by_size = sorted(regular, key=lambda square: square.premium.sum())
    yield line("Mack's chain ladder", regular, np.array([by_mack(square) for square in regular]))
    views = {
        "The triangle model": regular,
        "Without premiums": [replace(square, shows_premium=False) for square in regular],
        "The first 5 years, to age 5": [square.part(0, 5) for square in regular],
        "The first 7 years, to age 7": [square.part(0, 7) for square in regular],
        "The last 7 years, to age 7": [square.part(3, 7) for square in regular],
        "The first 7 years, to age 10 by the fitted tail": [square.part(0, 7, YEARS) for square in regular],
        "The smallest quarter": by_size[: len(by_size) // 4],
        "The largest quarter": by_size[-(len(by_size) // 4) :],
        "Books with empty or negative cells": [s for s in squares if not s.regular and s.premium.min() > 0],
    }
    for label, view in views.items():
        yield line(label, view, marked(view, TUNED)[:, 0])


def parts(squares: Sequence[Square]) -> Iterator[str]:
    regular = [square for square in squares if square.regular]
    for label, changes in PARTS.items():
        yield line(f"Without {label}", regular, marked(regular, replace(TUNED, **changes))[:, 0])


def folds(squares: Sequence[Square]) -> Iterator[str]:
    """Each fold is scored with constants that were tuned again on the other companies.

    Each constant goes to the least typical CRPS on the parabola through 2/3, 1 and 3/2 of its value, within
    that range, and the widening then gives the coverage nearest to 90%. The model's form and the range itself
    were chosen on all the companies, so some optimism remains.
    """
    regular = [square for square in squares if square.regular]
    companies = sorted({square.company for square in regular}, key=int)
    fold = np.array([companies.index(square.company) % FOLDS for square in regular])
    names = [field.name for field in fields(Constants) if field.name != "widening"]

    def moved(powers: dict[str, float]) -> Constants:
        return replace(TUNED, **{name: getattr(TUNED, name) * 1.5**power for name, power in powers.items()})

    def losses(constants: Constants) -> Reals:
        return np.log(marked(regular, constants)[:, 0, 1] + SLIGHT)

    middle = losses(TUNED)
    sides = np.array([[losses(moved({name: power})) - middle for name in names] for power in (-1, 1)])
    tried, marks = np.linspace(-1, 1, 21)[:, None], np.empty((len(regular), 3))
    for held in (fold == number for number in range(FOLDS)):
        down, up = sides[:, :, ~held].mean(axis=2)
        best = tried[np.argmin(tried * (up - down) + tried**2 * (up + down), axis=0), 0]
        found = marked(regular, moved(dict(zip(names, best, strict=True))), WIDENINGS.tolist())
        marks[held] = found[held, np.argmin(np.abs(inside(found[~held, :, 2]).mean(axis=0) - 0.9))]
    yield line(f"Tuned again without the company, in {FOLDS} folds", regular, marks)


STUDIES = {"scores": scores, "parts": parts, "folds": folds}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(STUDIES):
        raise SystemExit(__doc__)
    books = read_squares(Path(sys.argv[1]))
    print("| | Books | Error | CRPS | Typical CRPS | Inside 90% | Above 99.5% | KS |\n" + "| --- " * 8 + "|")
    for study in sys.argv[2:] or STUDIES:
        for text in STUDIES[study](books):
            print(text, flush=True)
