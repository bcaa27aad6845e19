"""The triangle model against Mack's chain ladder, on what insurers went on to pay.

    python benchmarks/schedule_p.py FOLDER CONSTANTS.json [folds] [views] [tail] [one-year]

FOLDER is that of holdouts.py, and the constants are tuning.py's. Every book is scored with constants that
were tuned without its company. `folds` also leaves out its decade instead, `views` tries other cuts and
books, `tail` predicts ages 8 to 10 from seven years, and `one-year` refits after one more diagonal.
"""

import json
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from holdouts import (
    FOLDS,
    HEADING,
    LEVELS,
    YEARS,
    Holdout,
    by_mack,
    by_model,
    fitted,
    inside,
    line,
    parts,
    squares,
    world,
)

from reservecli.classical.mack import mack
from reservecli.classical.merz_wuthrich import one_year_std
from reservecli.fitting.triangle.constants import CaseConstants, Constants
from reservecli.maths import normal
from reservecli.maths.arrays import Reals
from reservecli.predictors.triangle.rereserving import one_year_law

# What the tuned widening lacked on the books left out. The released constants have it too.
MARGINS = {"case": 1.1, "paid": 1.04}
BASES = {"With case reserves": True, "Paid alone": False}


@cache
def _tuned(name: str) -> Constants:
    found = json.loads(Path(sys.argv[2]).read_text())[name]
    case = {key.removeprefix("case."): found.pop(key) for key in list(found) if key.startswith("case.")}
    found["widening"] *= MARGINS[name.split()[0]]
    return Constants(**found, case=CaseConstants(**case) if case else None)


def unseen(each: Holdout, by_decade: bool = False) -> Constants:
    part = f"decade-{each.decade}" if by_decade else f"company-{each.fold(FOLDS)}"
    return _tuned(f"{'paid' if each.incurred is None else 'case'} {part}")


def on_each_basis(
    label: str, books: Sequence[Holdout], marks: Callable[[Holdout], Reals] | None = None
) -> Iterator[str]:
    for basis, with_case in BASES.items():
        held = [
            e if with_case else replace(e, incurred=None)
            for e in books
            if e.incurred is not None or not with_case
        ]
        found = np.array([marks(each) if marks else by_model(each, unseen(each)) for each in held])
        yield line(f"{basis}, {label}", held, found)


def folds(folder: Path) -> Iterator[str]:
    books = squares(folder)
    yield line("Mack's chain ladder", books, np.array([by_mack(each) for each in books]))
    yield from on_each_basis("other companies", books)
    yield from on_each_basis(
        "the other decade", books, lambda each: by_model(each, unseen(each, by_decade=True))
    )


def views(folder: Path) -> Iterator[str]:
    yield from on_each_basis("6 to 10 years, some without premiums", list(parts(squares(folder))))
    yield from on_each_basis("published triangles", list(world(folder)))


def tail(folder: Path) -> Iterator[str]:
    """The chain ladder has no tail, so the outcomes are set against the predictions alone."""
    for basis, with_case in BASES.items():
        rows = []
        for whole in squares(folder):
            each = replace(whole, years=7, incurred=whole.incurred if with_case else None)
            future = fitted(each.triangle, unseen(each), tail=None)
            pieces = future.pieces(np.array([0, math.inf]))
            within = future.model.paid.age[:, None] + future.model.diagonals < YEARS
            law = future.law(future.moments(pieces.scaled(within.astype(float))), -1)
            actual = (each.paid[:7, -1] - each.paid[:7, 6::-1].diagonal()).sum()
            rows.append(
                (actual / each.scale, law.mean / each.scale, (law.quantiles(LEVELS)[0] < actual).sum())
            )
        outcomes, means, passed = np.array(rows).T
        yield (
            f"{basis}, 7 years to age 10: predictions are {means.sum() / outcomes.sum():.0%} of outcomes, "
            f"{inside(passed).mean():.1%} inside 90%, {np.mean(passed == LEVELS.size):.1%} above 99.5%"
        )


def one_year(folder: Path) -> Iterator[str]:
    """Each method's outcome is the next diagonal's payments, plus the reserve that it then sets itself."""
    books = squares(folder)
    passed = {"Merz and Wüthrich, lognormal": [_one_year_by_mack(each) for each in books]}
    for basis, with_case in BASES.items():
        passed[basis] = [
            _one_year_by_model(each if with_case else replace(each, incurred=None)) for each in books
        ]
    for label, counts in passed.items():
        found = np.array(counts)
        held, above = inside(found).mean(), np.mean(found == LEVELS.size)
        yield f"{label}, one year: {held:.1%} inside 90%, {above:.1%} above 99.5%"


def _one_year_by_model(each: Holdout) -> int:
    law = one_year_law(fitted(each.triangle, unseen(each)))
    outcome = each.later(each.paid, 1) + fitted(each.seen(YEARS + 1), unseen(each)).model.reserves.sum()
    return int((law.quantiles(LEVELS)[0] < outcome).sum())


def _one_year_by_mack(each: Holdout) -> int:
    table = each.triangle.values
    paid = float(table[::-1].trace())
    ultimate = max(paid + mack(table).total_reserve, 1e-9)
    spread = np.sqrt(np.log1p(np.nan_to_num(one_year_std(table)[1] / ultimate) ** 2))
    outcome = paid + each.later(each.paid, 1) + mack(each.seen(YEARS + 1).values).total_reserve
    return int((ultimate * np.exp(spread * (normal.quantile(LEVELS) - spread / 2)) < outcome).sum())


STUDIES = {"folds": folds, "views": views, "tail": tail, "one-year": one_year}

if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(STUDIES):
        raise SystemExit(__doc__)
    print(HEADING)
    for study in sys.argv[3:] or STUDIES:
        for text in STUDIES[study](Path(sys.argv[1])):
            print(text, flush=True)
