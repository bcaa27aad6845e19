"""Fitted against observed for each part of the model, and the residuals of the triangle of payments."""

import math
from collections.abc import Iterator

import numpy as np

from reservecli.fitting.cluster.arrivals import over_months, visible
from reservecli.fitting.cluster.claim_development import time_grid
from reservecli.fitting.cluster.frequency import Frequency
from reservecli.fitting.cluster.model import ClusterFit
from reservecli.maths.arrays import Reals
from reservecli.results.fit import FitDiagnostic, FittedAgainstObserved, Residuals, series
from reservecli.spec.calendar import Calendar

_MOST_POINTS = 24
_MOST_DIAGONALS = 60
# A cell that expects fewer payments has a residual that is mostly noise of its own.
_FEWEST = 0.5


def charts(model: ClusterFit) -> tuple[FitDiagnostic, ...]:
    return (*frequency_charts(model.frequency), _amounts(model), *_residuals(model))


def frequency_charts(frequency: Frequency) -> tuple[FitDiagnostic, ...]:
    return (_arrivals(frequency), *_delays(frequency))


def _arrivals(frequency: Frequency) -> FittedAgainstObserved:
    arrivals, claims = frequency.arrivals, frequency.arrivals.claims
    origins = claims.listing.origins
    months = math.ceil(origins.elapsed)
    fitted = arrivals.rates(frequency.reporting) * visible(claims, frequency.reporting)
    return FittedAgainstObserved(
        "Claims reported" if claims.is_complete else "Payments made",
        "Month of accident",
        tuple(Calendar("month").label(origins.first + month) for month in range(months)),
        series(arrivals.counts[:months]),
        series(fitted[:months]),
    )


def _running(title: str, label: str, ends: Reals, observed: Reals, fitted: Reals) -> FittedAgainstObserved:
    """Running totals, as far as they still rise."""
    last = int(np.searchsorted(observed.cumsum(), 0.999 * observed.sum())) + 1
    shown = np.unique(np.searchsorted(ends, np.linspace(0, ends[:last][-1], _MOST_POINTS)))
    return FittedAgainstObserved(
        title, label, *(series(each[shown]) for each in (ends, observed.cumsum(), fitted.cumsum()))
    )


def _delays(frequency: Frequency) -> Iterator[FittedAgainstObserved]:
    if choice := frequency.delays:
        durations, period = choice.durations, frequency.arrivals.claims.listing.origins.period
        fitted = choice.best.expected(durations).sum(axis=0)
        ends = (durations.bins.ends + 0.5) * durations.bins.tick
        yield _running(
            "Claims reported within a delay",
            f"Delay, in {period}s",
            ends,
            durations.events.sum(axis=0),
            fitted,
        )


def _amounts(model: ClusterFit) -> FittedAgainstObserved:
    choice, amounts = model.choices.timing, model.sizes.amounts
    durations = choice.durations
    expected = choice.best.expected(durations).sum(axis=0)
    counts = amounts.counts + 1e-9
    sizes = (counts * model.sizes.means(amounts.ages)).sum(axis=0) / counts.sum(axis=0)
    # The youngest claims were left out of the first bin, and their payments are put back.
    fitted = (expected + amounts.counts.sum(axis=0) - durations.events.sum(axis=0)) * sizes
    ends, label = (
        (durations.bins.ends + 0.5) * durations.bins.tick,
        f"Claim's age, in {model.claims.listing.origins.period}s",
    )
    return _running("Amount paid by an age", label, ends, amounts.sums.sum(axis=0), fitted)


def _residuals(model: ClusterFit) -> Iterator[Residuals]:
    listing, origins = model.claims.listing, model.claims.listing.origins
    step, triangle = listing.step, listing.triangle()
    assert triangle.paid is not None
    diagonals = min(len(triangle.ages), _MOST_DIAGONALS)
    origin, column = np.nonzero(triangle.due)
    back = np.rint((origins.ages[origin] - triangle.ages[column]) / step).astype(int)
    origin, column, back = (each[back < diagonals] for each in (origin, column, back))
    counts, means, squares = (each[origin, back] for each in _expected(model, step, diagonals))
    kept = counts > _FEWEST
    paid = np.diff(triangle.paid, prepend=0)[origin, column]
    values = (paid - means)[kept] / np.sqrt(squares[kept])
    origin, column, back = origin[kept], column[kept], back[kept]
    yield Residuals("Paid, by origin", "Origin", tuple(origins.labels[k] for k in origin), series(values))
    yield Residuals("Paid, by age", "Origin's age, in months", series(triangle.ages[column]), series(values))
    order = np.argsort(-back, kind="stable")
    ends = (origins.first + math.ceil(origins.elapsed) - 1 - step * int(k) for k in back[order])
    yield Residuals(
        "Paid, by calendar period",
        "Period ending",
        tuple(map(Calendar("month").label, ends)),
        series(values[order]),
    )


def _expected(model: ClusterFit, step: int, diagonals: int) -> list[Reals]:
    """The payments' number, sum and variance by [origin, diagonal], counted back from the valuation."""
    claims, sizes, origins = model.claims, model.sizes, model.claims.listing.origins
    times, rates = time_grid(claims), model.arrivals.rates(model.development)
    middles, paces = (times[1:] + times[:-1]) / 2, model.development.paces[:-1]
    spread = (sizes.amounts.squares / sizes.means(sizes.amounts.ages) ** 2).sum() / sizes.amounts.counts.sum()
    found = np.zeros((3, origins.count, diagonals))
    for pace in np.unique(paces):
        means = sizes.means(middles * pace)
        severities = means.mean(axis=1, keepdims=True) / means[-1].mean()
        for power in range(3):
            curve = model.development.paid_by(times, pace, means[-1] ** power)
            totals = [
                rates * over_months(claims, curve, k * step / origins.months) for k in range(diagonals + 1)
            ]
            by_origin = np.reshape(totals, (diagonals + 1, -1, origins.months)).sum(axis=2).T[:-1]
            found[power, paces == pace] = (-np.diff(by_origin) * severities**power)[paces == pace]
    counts, sums, squares = found * model.development.numbers[:-1, None]
    return [counts, sums, squares * spread * sizes.together / (model.choices.p or 1)]
