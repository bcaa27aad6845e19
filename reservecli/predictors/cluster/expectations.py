"""The model before any observation, and how far an observation is from it. Matsui (2014), Lemma 2.1."""

import math
from collections.abc import Iterator

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.engine import OriginPrior
from reservecli.predictors.cluster.model.age_states import AgeStates
from reservecli.results.prediction import Expected

# In standard deviations. A right model is this far out a few times in ten thousand.
_FAR = 3.5
# A count that is off by no more than this is too skewed to be judged by its standard deviation.
_FEW = 4


def expected(prior: OriginPrior) -> Expected:
    """For the first window."""
    cells, mixing = prior.past.cells, prior.book.cv**2
    paid, paid_square = (float(cells.weights @ moment) for moment in cells.past)
    future, future_square = (
        float(prior.past.known_weights @ own[:, 0] + prior.unknown.weights @ late[:, 0])
        for own, late in zip(cells.future, prior.unknown.future, strict=True)
    )
    return Expected(
        paid=paid,
        paid_variance=None if _has_wild(cells, cells.loads) else paid_square + mixing * paid**2,
        reported=prior.past.known,
        future=future,
        future_variance=None if wild_windows(prior)[0] else future_square + mixing * future**2,
        covariance=float(cells.weights @ (cells.past[0] * cells.future[0][:, 0])) + mixing * paid * future,
    )


def _has_wild(cells: AgeStates, loads: Reals) -> bool:
    return any(
        stream.is_wild and load @ cells.weights > 0 for stream, load in zip(cells.streams, loads, strict=True)
    )


def wild_windows(prior: OriginPrior) -> list[bool]:
    """Whether a size with no finite variance can be paid in each window."""
    both = (prior.past.cells, prior.unknown)
    return [
        any(_has_wild(cells, cells.gains[..., k]) for cells in both)
        for k in range(prior.unknown.gains.shape[2])
    ]


def surprises(prior: OriginPrior, before: Expected, paid: tuple[float, float] | None) -> Iterator[str]:
    """A warning for each observation that the model did not expect."""
    book, cells = prior.book, prior.past.cells
    if paid and before.paid is not None and before.paid_variance is not None:
        yield from _surprise(
            "paid", min(max(before.paid, paid[0]), paid[1]), before.paid, before.paid_variance
        )
    if book.payments is not None:
        means = np.array([stream.counter.mean for stream in cells.streams]) @ cells.loads
        variances = np.array([stream.counter.variance for stream in cells.streams]) @ cells.loads
        mean = float(cells.weights @ means)
        yield from _surprise(
            "payments",
            book.payments,
            mean,
            float(cells.weights @ (variances + means**2)) + (book.cv * mean) ** 2,
        )
    if book.reported is not None:
        yield from _surprise(
            "reported", book.reported, prior.past.known, prior.past.known + (book.cv * prior.past.known) ** 2
        )


def _surprise(key: str, value: float, mean: float, variance: float) -> Iterator[str]:
    if variance > 0 and abs(value - mean) > max(_FAR * math.sqrt(variance), _FEW * (key != "paid")):
        side, distance = "above" if value > mean else "below", abs(value - mean) / math.sqrt(variance)
        expects = f"{mean:,.0f}" if mean >= 1000 else f"{mean:.4g}"
        yield (
            f"{key} is {value:,.15g}, which is {distance:,.1f} standard deviations {side} the {expects} "
            "that the model expects. Check the assumptions."
        )
