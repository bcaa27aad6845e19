"""Tunes the triangle model's constants by gradient descent, with whole companies or a whole decade left out.

    python benchmarks/tuning.py FOLDER OUT.json paid case incurred [--parts all company-0 ...]

FOLDER is that of holdouts.py. It needs PyTorch, and a minute or two for each set of constants. The gradients
come from twin.py; schedule_p.py then scores each set on the books that it never saw, with the product itself.
"""

import argparse
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from holdouts import LEVELS, PARTS, SLIGHT, Holdout, is_held_out, parts, squares, world
from twin import forecasts, johnson

from reservecli.errors import InputError
from reservecli.fitting.triangle.increments import check_enough

# Where every search starts, and what a weak penalty draws it to: round figures, set by judgement.
START = {
    "mixing": 0.15, "cycle": 0.1, "trend": 0.015, "elasticity": 0.15, "volume_drift": 0.2,
    "volume_trend": 0.1, "shape": 0.9, "shape_spread": 0.45, "decay": 0.65, "decay_spread": 0.06,
    "departures": 0.15, "smooth_over": 0.8, "roughness": 0.03, "speed_drift": 0.055, "own_speed": 0.03,
    "calendar_drift": 0.025, "calendar_shock": 0.05, "recoveries": 0.002, "recovery_decay": 0.3,
    "churn": 0.5, "dispersion": 0.01, "lump_growth": 0.3, "cell_cv": 0.1, "outlier": 20, "most_square": 20,
    "level_hyperprior": 1.5, "pattern_hyperprior": 1, "time_hyperprior": 2, "recovery_hyperprior": 3,
    "noise_hyperprior": 2.3, "future_drift": 1, "unseen_drift": 0.01, "unseen_shock": 0.03, "widening": 1.3,
    "short_history": 0.3,
}  # fmt: skip
OF_CASE = {
    "settlement": -0.7, "early_settlement": 0, "settlement_spread": 0.5, "settlement_departures": 0.25,
    "promptness": -0.3, "early_promptness": 0, "promptness_spread": 0.7, "promptness_departures": 0.4,
    "revision": -0.1, "early_revision": 0, "revision_spread": 0.1, "revision_departures": 0.1,
    "inflation": 0.3, "pace_drift": 0.05, "pace_shock": 0.07, "future_pace": 0.5, "adequacy_drift": 0.04,
    "adequacy_shock": 0.02, "hyperprior": 1.5, "dispersion": 0.02, "revision_dispersion": 0.02, "cv": 0.08,
    "drawdown": 0.3, "drawdown_spread": 0.2,
}  # fmt: skip
STARTS = {
    "paid": START,
    "case": START
    | {"shape": -0.5, "decay": 0.6}
    | {f"case.{name}": value for name, value in OF_CASE.items()},
    "incurred": START | {"shape": -0.5, "decay": 0.7, "recoveries": 0.03, "churn": 1},
}
# The constants that may be negative, with the size of a usual step. The rest move on their logarithms.
SIGNED = {"shape": 0.7, "decay": 0.3, "lump_growth": 0.7, "short_history": 0.3} | {
    f"case.{name}": 0.2 if "revision" in name else 0.5
    for name in OF_CASE
    if name.removeprefix("early_") in ("settlement", "promptness", "revision", "inflation", "drawdown")
}
# These stay. Schedule P alone would tighten the pattern to its own kind of book, and damp large payments
# until the prediction was a median.
KEPT = ("decay_spread", "outlier")
# The widening is set last, to hold this share of the squares that were seen. New books stray further.
COVERAGE = 0.915
# For each kind of book: how many make a batch, and their weight in the loss.
BATCH = {"square": (28, 1.0), "part": (8, 0.4), "ragged": (4, 0.15), "world": (4, 0.5)}
RATE, PENALTY = 0.05, 0.008
# The interval that the loss asks for is a little wider than 90%, since new books stray further than these.
INTERVAL = torch.tensor([0.038, 0.962], dtype=torch.float64)
# Mack's mean error on the squares, as a share of premium.
USUAL_ERROR = 0.053


def loss(books: Sequence[Holdout], constants: dict[str, torch.Tensor]) -> torch.Tensor:
    """For each book: the CRPS and its logarithm, the error, the log score and the interval's score."""
    mean, std, size = forecasts(books, constants)
    actual, scale = (torch.tensor([getattr(each, key) for each in books]) for key in ("actual", "scale"))
    std = torch.hypot(std, SLIGHT / 10 * scale)
    quantiles, log_density = johnson(mean, std, size)

    def pinball(levels: torch.Tensor, shift: torch.Tensor | float = 0.0) -> torch.Tensor:
        over = (actual + shift)[:, None] - quantiles(levels)
        return torch.maximum(levels * over, (levels - 1) * over).mean(1)

    crps, error = 2 * pinball(torch.tensor(LEVELS)) / scale, (mean - actual).abs() / scale
    interval = pinball(INTERVAL, mean - mean.detach()) / std.detach()
    of_square = torch.tensor([each.kind in ("square", "part") for each in books])
    errors = torch.where(
        of_square, 0.6 * (error + crps) / USUAL_ERROR, 0.35 * torch.log(error**2 + (2 * SLIGHT) ** 2)
    )
    return 0.5 * torch.log(crps + SLIGHT) + errors - 0.2 * log_density(actual) + 6 * interval


def tuned(books: Sequence[Holdout], start: dict[str, float], steps: int) -> dict[str, float]:
    """Adam, at a falling rate. The result is the mean of the last third of the path."""
    moves, draw = torch.zeros(len(start), dtype=torch.float64, requires_grad=True), np.random.default_rng(1)

    def constants(by: torch.Tensor) -> dict[str, torch.Tensor]:
        return {
            name: value + SIGNED[name] * move if name in SIGNED else value * (move * (name not in KEPT)).exp()
            for (name, value), move in zip(start.items(), by, strict=True)
        }

    adam, path = torch.optim.Adam([moves], RATE, (0.8, 0.98)), []
    queues = {kind: [each for each in books if each.kind == kind] for kind in BATCH}
    queues = {
        kind: [held[k] for _ in range(steps) for k in draw.permutation(len(held))]
        for kind, held in queues.items()
    }
    for step in range(steps):
        batch = [
            queues[kind].pop() for kind, (count, _) in BATCH.items() if queues[kind] for _ in range(count)
        ]
        weights = torch.tensor(
            [BATCH[each.kind][1] / BATCH[each.kind][0] for each in batch], dtype=torch.float64
        )
        adam.zero_grad()
        (weights @ loss(batch, constants(moves)) + PENALTY * moves @ moves).backward()
        adam.param_groups[0]["lr"] = RATE * min(1, 1.6 - 1.4 * step / steps)
        if math.isfinite(torch.nn.utils.clip_grad_norm_([moves], 2.0)):
            adam.step()
        path.append(moves.detach().clone())
    found = constants(torch.stack(path[-steps // 3 :]).mean(0))
    found["widening"] *= _stretch([each for each in books if each.kind == "square"], found)
    return {name: float(f"{value:.3g}") for name, value in found.items()}


def _stretch(books: Sequence[Holdout], constants: dict[str, torch.Tensor]) -> float:
    """The least multiple of the standard deviations at which the 90% intervals reach `COVERAGE`."""
    mean, std, size = torch.cat(
        [forecasts(books[k : k + 50], constants) for k in range(0, len(books), 50)], 1
    )
    actual = torch.tensor([each.actual for each in books])
    for stretch in np.arange(0.7, 2, 0.01).tolist():
        low, high = johnson(mean, stretch * std, size)[0](torch.tensor([0.05, 0.95])).T
        if ((low <= actual) & (actual <= high)).double().mean() >= COVERAGE:
            break
    return stretch


def books_of(folder: Path, basis: str) -> list[Holdout]:
    whole = squares(folder)
    ragged = [replace(each, kind="ragged") for each in squares(folder, regular=False) if _can_be_fitted(each)]
    books = [*whole, *parts(whole), *ragged, *world(folder)]
    if basis == "paid":
        return [replace(each, incurred=None) for each in books]
    books = [each for each in books if each.incurred is not None]
    if basis == "case":
        return books
    return [replace(e, paid=e.incurred, incurred=None, horizon=math.inf) for e in books if e.kind != "world"]


def _can_be_fitted(each: Holdout) -> bool:
    try:
        check_enough(each.triangle.values, "payments")
    except InputError:
        return False
    return True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("bases", nargs="+", choices=STARTS)
    parser.add_argument("--steps", type=int, default=120)
    parser.add_argument("--parts", nargs="+", choices=["all", *PARTS], default=["all", *PARTS])
    given = parser.parse_args()
    for part in given.parts:
        for basis in given.bases:
            seen = [each for each in books_of(given.folder, basis) if not is_held_out(each, part)]
            found = tuned(seen, STARTS[basis], given.steps)
            kept = json.loads(given.out.read_text()) if given.out.exists() else {}
            given.out.write_text(json.dumps(kept | {f"{basis} {part}": found}, indent=1) + "\n")
