"""What the picture of a reserve needs, from any model that has a `Runoff`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from reservecli.errors import ReserveError
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Reserving, Runoff
from reservecli.results.base import Quantile, Result
from reservecli.results.prediction import CashFlows, Histogram, Picture, Prediction
from reservecli.spec.calendar import MONTHS
from reservecli.spec.loading import Spec

Drawn = TypeVar("Drawn")

_BARS = 70
# The first and the last of these frame the histogram, and all of them betray a lattice.
_SURVEY = np.concatenate([[0.001, 0.01], np.linspace(0.05, 0.95, 13), [0.99, 0.998]])
_USUAL_LEVELS = (0.75, 0.995)
_MOST_MARKS = 5
_MOST_PERIODS = 16
_STEPS_IN_MONTHS = (0.25, 1, 3, 6, *(12 * size * 10**power for power in range(7) for size in (1, 2, 5)))
# To ultimate, the bars run until this share is left. It is one more bar.
_TAIL_SHARE = 0.02


def pictured(result: Result, spec: Spec, model: Reserving) -> Result:
    """The result with its picture. A part that cannot be computed costs neither the other nor the figures."""
    assert isinstance(result, Prediction)
    runoff = model.runoff(spec)
    longest = math.inf if result.horizon is None else result.horizon
    # Only a cluster spec's origins may have horizons of their own.
    horizons = [book.horizon for book in getattr(spec.body, "books", ())] or [longest] * len(runoff.origins)
    histogram = (
        _attempt(lambda: _histogram(result, runoff, longest))
        if len(set(horizons)) == 1
        else "the origins have different horizons."
    )
    flows = _attempt(lambda: _cash_flows(result, runoff, np.array(horizons)))
    return replace(result, _picture=Picture(histogram, flows))


def _attempt(work: Callable[[], Drawn]) -> Drawn | str:
    try:
        return work()
    except ReserveError as error:
        return error.message


def _histogram(result: Prediction, runoff: Runoff, horizon: float) -> Histogram:
    law = runoff.distribution(np.array([0, horizon]), np.ones(1))
    values, tvars = law.quantiles(np.append(_SURVEY, _USUAL_LEVELS))
    usual = map(Quantile, _USUAL_LEVELS, *(each[len(_SURVEY) :].tolist() for each in (values, tvars)))
    marks = sorted(result.quantiles or usual, key=lambda mark: mark.level)
    chosen = np.unique(np.linspace(0, len(marks) - 1, _MOST_MARKS).round().astype(int))
    edges = _bar_edges(values, max(values.max(), marks[-1].value, result.prediction))
    return Histogram(edges, np.maximum(np.diff(law.cdf(edges)), 0), tuple(marks[place] for place in chosen))


def _bar_edges(values: Reals, high: float) -> Reals:
    """Where the values lie on a lattice, each bar holds as many of its points as the next."""
    low = float(values.min())
    width = (high - low) / _BARS or abs(low) / _BARS or 1
    unit = 10.0 ** math.floor(math.log10(width) - 3)
    steps = (values - low) / unit
    span = width / 1000
    if np.allclose(steps, steps.round(), rtol=0, atol=1e-5) and steps.any():
        span = unit * int(np.gcd.reduce(steps.round().astype(np.int64)))
        width = span * math.ceil(width / span)
    return low - span / 2 + width * np.arange(math.floor((high - low + span / 2) / width) + 2.0)


def _cash_flows(result: Prediction, runoff: Runoff, horizons: Reals) -> CashFlows:
    if result.periods:
        last = result.periods[-1].end
        edges = np.array([*(period.start for period in result.periods), math.inf if last is None else last])
        rows = [[period.prediction for period in each.periods] for each in result.origins or [result]]
        return CashFlows(edges, np.array(rows))
    edges = _period_edges(
        runoff, float(horizons.max()), next(n for key, n in MONTHS.items() if key == result.period)
    )
    means = np.zeros((len(horizons), len(edges) - 1))
    for horizon in set(horizons.tolist()):
        within = np.append(edges[edges < horizon], horizon)
        means[horizons == horizon, : len(within) - 1] = runoff.cash_flows(within)[horizons == horizon]
    return CashFlows(edges, means)


def _period_edges(runoff: Runoff, horizon: float, months: int) -> Reals:
    """The shortest usual step that shows most of the payments in a few bars."""
    reach = horizon
    if horizon == math.inf:
        times = np.array([0, 6, 12, 24, 36, 48, 72, 96, 144, 192, 384, 768]) / months
        flows = np.abs(runoff.cash_flows(np.append(times, math.inf))).sum(axis=0)
        enough = np.cumsum(flows)[:-1] >= (1 - _TAIL_SHARE) * flows.sum()
        reach = times[1:][enough].min(initial=times[-1])
    step = next(size / months for size in _STEPS_IN_MONTHS if size / months * _MOST_PERIODS >= reach)
    edges = np.append(step * np.arange(max(math.ceil(reach / step - 1e-9), 1)), reach)
    return edges if reach == horizon else np.append(edges, horizon)
