"""Real triangles with their outcomes held out, and the scores of the triangle model on them.

FOLDER holds schedule_p_1988.csv and schedule_p.csv, from the Casualty Actuarial Society's loss reserve
database (GRCODE, LOB, AccidentYear, DevelopmentLag, CumPaidLoss, CaseIncurred, EarnedPremNet), and
world_triangles.csv (book, origin, age in months, paid, incurred, premium). docs/triangle-model.md credits it.
"""

import csv
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reservecli.classical.mack import mack
from reservecli.data.triangle import Triangle
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.triangle import fit
from reservecli.fitting.triangle.constants import Constants
from reservecli.maths import normal
from reservecli.maths.arrays import Reals
from reservecli.predictors.triangle import runoff
from reservecli.predictors.triangle.runoffs import TriangleRunoff
from reservecli.spec.document import Document
from reservecli.spec.loading import validate

DECADES = ("schedule_p_1988.csv", "schedule_p.csv")
YEARS = 10
LEVELS = np.arange(1, 200) / 200
# Added to each error and CRPS, as a share of `scale`, so that a lucky hit cannot swing a geometric mean.
SLIGHT = 0.002
# What a cross-validation leaves out in turn.
FOLDS = 2
PARTS = (*(f"company-{k}" for k in range(FOLDS)), *(f"decade-{k}" for k in range(len(DECADES))))
HEADING = (
    "| | Books | Error | CRPS | Typical CRPS | Typical error | Inside 90% | Above 99.5% | KS |\n"
    + "| --- " * 9
    + "|"
)


@dataclass(frozen=True, eq=False)
class Holdout:
    """A fit sees the first `years` diagonals, and predicts `horizon` more up to the last age that it saw."""

    kind: str  # "square": as filed; "part": cut shorter; "world": a published triangle
    company: str
    decade: int | None
    paid: Reals
    incurred: Reals | None
    premium: Reals | None
    years: int
    horizon: float = math.inf
    premium_total: float | None = None

    @property
    def triangle(self) -> Triangle:
        return self.seen(self.years)

    def seen(self, diagonals: int) -> Triangle:
        """Its origins and ages after so many diagonals."""
        size = self.years
        known = np.add.outer(np.arange(size), np.arange(size)) < diagonals
        paid, incurred = (
            t if t is None else np.where(known, t[:size, :size], np.nan) for t in (self.paid, self.incurred)
        )
        first = Triangle.of(paid, exposure=None if self.premium is None else self.premium[:size])
        return replace(
            first, origins=replace(first.origins, elapsed=12.0 * diagonals), paid=paid, incurred=incurred
        )

    def later(self, table: Reals, horizon: float) -> float:
        """What a completed table adds within a horizon."""
        origin = np.arange(self.years)
        end = np.minimum(origin[::-1] + horizon, self.years - 1).astype(int)
        return float((table[origin, end] - table[origin, origin[::-1]]).sum())

    @property
    def actual(self) -> float:
        return self.later(self.paid, self.horizon)

    @property
    def scale(self) -> float:
        """The premium, or else ten times the outcome."""
        return self.premium_total or 10 * abs(self.actual)

    def fold(self, count: int) -> int:
        """A company's books, in both decades, are in one fold. So are the books of one published source."""
        return zlib.crc32(self.company.split("_")[0].encode()) // 7 % count

    def marks(self, mean: float, quantiles: Reals) -> Reals:
        """The absolute error and the CRPS as shares of the scale, and the quantiles that were passed."""
        over = self.actual - quantiles
        pinball = np.maximum(LEVELS * over, (LEVELS - 1) * over)
        # Quantiles that the outcome equals, as where nothing is paid, count as half passed.
        passed = (over > 0).sum() + (over == 0).sum() // 2
        return np.array([abs(self.actual - mean) / self.scale, 2 * pinball.mean() / self.scale, passed])


def is_held_out(each: Holdout, part: str) -> bool:
    return part == f"company-{each.fold(FOLDS)}" or part == f"decade-{each.decade}"


def squares(folder: Path, regular: bool = True) -> list[Holdout]:
    """Full squares with premiums. A regular one has paid something in every cell that a fit sees."""
    found = []
    for decade, name in enumerate(DECADES):
        for (company, _), rows in _grouped(folder / name, "GRCODE", "LOB").items():
            columns = "AccidentYear", "DevelopmentLag", "CumPaidLoss", "CaseIncurred", "EarnedPremNet"
            if len(rows) == YEARS**2:
                cells = np.array(sorted([float(row[key]) for key in columns] for row in rows))
                _, _, paid, incurred, premium = cells.T.reshape(-1, YEARS, YEARS)
                each = Holdout(
                    "square",
                    company,
                    decade,
                    paid,
                    incurred,
                    premium[:, 0],
                    YEARS,
                    math.inf,
                    premium[:, 0].sum(),
                )
                if premium.min() > 0 and regular == (np.nanmin(each.triangle.values) > 0):
                    found.append(each)
    return found


def parts(whole: Sequence[Holdout]) -> Iterator[Holdout]:
    """Each square at an earlier valuation or a shorter horizon, and half of them without premiums."""
    draw = np.random.default_rng(0)
    for each in whole:
        years, horizon = int(draw.choice([6, 7, 7, 8, 9, 10])), draw.choice([1, 2, 3, math.inf, math.inf])
        assert each.premium is not None
        premium = each.premium if draw.random() < 1 / 2 and years < YEARS else None
        yield replace(
            each,
            kind="part",
            years=years,
            horizon=float(horizon),
            premium=premium,
            premium_total=each.premium[:years].sum(),
        )


def world(folder: Path) -> Iterator[Holdout]:
    """Each published triangle of payments, cut back by one, two and three years."""
    for (book,), rows in _grouped(folder / "world_triangles.csv", "book").items():
        origin, age = np.array([(int(row["origin"]), int(row["age"]) // 12 - 1) for row in rows]).T
        origin -= origin.min()
        tables: dict[str, Reals] = {}
        for key in (key for key in ("paid", "incurred", "premium") if all(row[key] for row in rows)):
            tables[key] = np.full(((origin + age).max() + 1,) * 2, np.nan)
            tables[key][origin, age] = [float(row[key]) for row in rows]
        premium = np.nanmax(tables["premium"], axis=1) if "premium" in tables else None
        for back in (1, 2, 3) if "paid" in tables else ():
            years = len(tables["paid"]) - back
            yield Holdout("world", book, None, tables["paid"], tables.get("incurred"), premium, years, back)


def _grouped(path: Path, *keys: str) -> dict[tuple[str, ...], list[dict[str, str]]]:
    books = defaultdict(list)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            books[tuple(row[key] for key in keys)].append(row)
    return books


def fitted(
    triangle: Triangle, constants: Constants | None = None, tail: float | None = 1.0
) -> TriangleRunoff:
    return runoff(validate(Document({"model": "triangle"} | fit(triangle, FitOptions(tail), constants).tree)))


def by_model(each: Holdout, constants: Constants | None = None) -> Reals:
    law = fitted(each.triangle, constants).distribution(np.array([0, each.horizon]), np.ones(1))
    return each.marks(law.mean, law.quantiles(LEVELS)[0])


def by_mack(each: Holdout) -> Reals:
    """With a lognormal law for the ultimate. Short of that, only the error means anything."""
    table = each.triangle.values
    found, paid = mack(table), float(table[::-1].trace())
    ultimate = max(paid + found.total_reserve, 1e-9)
    spread = np.sqrt(np.log1p(np.nan_to_num(found.total_std / ultimate) ** 2))
    quantiles = ultimate * np.exp(spread * (normal.quantile(LEVELS) - spread / 2)) - paid
    completed = table.copy()
    for age, factor in enumerate(found.factors, 1):
        completed[-age:, age] = completed[-age:, age - 1] * factor
    return each.marks(each.later(completed, each.horizon), quantiles)


def inside(passed: Reals) -> Reals:
    return ((passed >= (LEVELS <= 0.05).sum()) & (passed < (LEVELS <= 0.95).sum())).astype(float)


def line(label: str, books: Sequence[Holdout], marks: Reals) -> str:
    """A row under `HEADING`. Errors and CRPS are ratios to Mack's; the typical ones are geometric means."""
    own, base, passed = marks[:, :2], np.array([by_mack(each) for each in books])[:, :2], marks[:, 2]
    error, crps = (f"{ratio:.2f}" for ratio in own.sum(axis=0) / base.sum(axis=0))
    usual_error, usual_crps = (
        f"{r:.2f}" for r in np.exp(np.log((own + SLIGHT) / (base + SLIGHT)).mean(axis=0))
    )
    if any(each.horizon < math.inf for each in books):
        crps = usual_crps = ""
    reached = np.bincount(passed.astype(int), minlength=LEVELS.size + 1).cumsum()[:-1] / passed.size
    return (
        f"| {label} | {passed.size} | {error} | {crps} | {usual_crps} | {usual_error} | "
        f"{inside(passed).mean():.1%} | {np.mean(passed == LEVELS.size):.1%} | "
        f"{np.abs(reached - LEVELS).max():.3f} |"
    )
