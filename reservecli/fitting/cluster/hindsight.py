"""A quick back-test within `fit`, which says where the triangle model has done better on this listing."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from reservecli.data.listing import Listing
from reservecli.data.origins import SAME_TIME
from reservecli.errors import ReserveError
from reservecli.fitting.contract import FitOptions, Fitted
from reservecli.phrases import counted
from reservecli.predictors.contract import Runoff
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate

# As in `reserve backtest`: up to three valuations, each with three periods left to fit. The middle one is
# tried first, and the others only if the triangle model wins it clearly.
_HOLDOUTS, _KEPT_PERIODS = (2, 1, 3), 3
# A smaller gap between the mean misses is mostly chance.
_MARGIN = 0.05
# Beyond these sizes the comparison would take longer than the fit.
_MOST_PAYMENTS, _MOST_PERIODS = 200_000, 48

ListingFitter = Callable[[Listing], Fitted]


def compared(listing: Listing, fit: ListingFitter) -> tuple[list[str], list[str]]:
    """Notes and warnings. `fit` keeps the laws chosen on all the data, which flatters this model a little."""
    origins = listing.origins
    months = math.lcm(origins.months, listing.step)
    if listing.amount.size > _MOST_PAYMENTS or origins.elapsed > _MOST_PERIODS * min(
        origins.months, listing.step
    ):
        return [
            "For a listing of this size, compare the triangle model yourself, with `reserve backtest`."
        ], []
    most = math.ceil(origins.elapsed / months - SAME_TIME) - _KEPT_PERIODS
    misses: list[tuple[float, float]] = []
    for pair in _misses(listing, fit, [months * back for back in _HOLDOUTS if back <= most]):
        misses.append(pair)
        if misses[0][1] > misses[0][0] - _MARGIN:
            return [], []
    own, other = np.mean(misses, axis=0) if misses else (0, 0)
    if other > own - _MARGIN:
        return [], []
    return [], [
        f"the triangle model has done better on this listing. From "
        f"{counted(len(misses), 'earlier valuation')} "
        f"it missed the later payments by {other:.0%} on average, and this model by {own:.0%}. Consider "
        f"--model triangle, and see `reserve backtest`."
    ]


def _misses(listing: Listing, fit: ListingFitter, holdouts: list[int]) -> Iterator[tuple[float, float]]:
    """Of the cluster and the triangle model, from so many months back, up to the oldest age then seen."""
    from reservecli.fitting import triangle as triangle_fitter
    from reservecli.predictors import cluster, triangle

    whole = listing.triangle()
    assert whole.paid is not None
    for months in holdouts:
        try:
            then = listing.cut(listing.origins.elapsed - months)
            seen = then.triangle()
            rows, first = np.arange(then.origins.count), seen.due.sum(axis=1) - 1
            last = np.minimum(first + months // whole.step, seen.ages.size - 1)
            actual = float((whole.paid[rows, last] - whole.paid[rows, first]).sum())
            if actual <= 0:
                continue
            futures = (
                cluster.runoff(_spec("cluster", fit(then))),
                triangle.runoff(_spec("triangle", triangle_fitter.fit(seen, FitOptions(tail=1.0)))),
            )
            unit = then.origins.months
            reach = (seen.ages[last] - seen.ages[first]) / unit
            own, other = (abs(_within(each.extended(months / unit), reach) / actual - 1) for each in futures)
        except ReserveError:
            continue
        yield own, other


def _spec(model: str, fitted: Fitted) -> Spec:
    return validate(Document({"model": model} | fitted.tree))


def _within(runoff: Runoff, reach: np.ndarray) -> float:
    """The mean payments of each origin up to its own time."""
    edges = np.array(sorted({0.0, *reach.tolist()}))
    return float((runoff.cash_flows(edges) * (edges[1:] <= reach[:, None])).sum())
