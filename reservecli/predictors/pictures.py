"""What the picture of a reserve needs, from any model that has a `Runoff`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from reservecli.errors import ReserveError
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Reserving, Runoff
from reservecli.results.base import Quantile, Result
from reservecli.results.prediction import CashFlows, Histogram, Picture, Prediction
from reservecli.spec.calendar import MONTHS, Period
from reservecli.spec.loading import Spec

Drawn = TypeVar("Drawn")

_BARS = 70
# The first and the last of these frame the histogram, and all of them betray a lattice.
_SURVEY = np.concatenate([[0.001, 0.01], np.linspace(0.1, 0.9, 13), [0.99, 0.998]])
# A heavy tail is cut off this many spans of the middle 80% past its end, or the rest would be one bar.
_MOST_SPANS = 4
# Well within what any model can resolve.
_HIGHEST_LEVEL = 1 - 1e-5
_USUAL_LEVELS = (0.75, 0.995)
_MOST_MARKS = 5
_MOST_PERIODS = 16
_STEPS_IN_MONTHS = (0.25, 1, 3, 6, *(12 * size * 10**power for power in range(7) for size in (1, 2, 5)))
_REACHES_IN_MONTHS = (0, 3, 6, 12, 24, 36, 48, 72, 96, 144, 192, 384, 720)
# To ultimate, the bars run until this share is left. It is one more bar.
_TAIL_SHARE = 0.02
_NOTHING = "nothing is left to pay."


def pictured(result: Result, spec: Spec, model: Reserving) -> Result:
    """The result with its picture. A part that cannot be computed costs neither the other nor the figures."""
    assert isinstance(result, Prediction)
    if result.mean == 0 and result.variance == 0:
        return replace(result, _picture=Picture(_NOTHING, _NOTHING))
    runoff = model.runoff(spec)
    longest = math.inf if result.horizon is None else result.horizon
    # Only a cluster spec's origins may have horizons of their own.
    horizons = [book.horizon for book in getattr(spec.body, "books", ())] or [longest] * len(runoff.origins)
    histogram = _attempt(lambda: _histogram(result, runoff, horizons))
    flows = _attempt(lambda: _cash_flows(result, runoff, np.array(horizons)))
    return replace(result, _picture=Picture(histogram, flows))


def _attempt(work: Callable[[], Drawn]) -> Drawn | str:
    try:
        return work()
    except ReserveError as error:
        return error.message


def _histogram(result: Prediction, runoff: Runoff, horizons: list[float]) -> Histogram | str:
    """The first and the last edge are infinite, so the chances on either side of the bars are kept."""
    if len(set(horizons)) > 1:
        return "the origins have different horizons."
    law = runoff.distribution(np.array([0, horizons[0]]), np.ones(1))
    values, tvars = law.quantiles(np.append(_SURVEY, _USUAL_LEVELS))
    usual = map(Quantile, _USUAL_LEVELS, *(each[len(_SURVEY) :].tolist() for each in (values, tvars)))
    marks = sorted(result.quantiles or usual, key=lambda mark: mark.level)
    marks = [marks[k] for k in np.unique(np.linspace(0, len(marks) - 1, _MOST_MARKS).round().astype(int))]
    survey = values[: len(_SURVEY)]
    low = float(survey[0])
    if low == 0:
        nothing = float(law.cdf(np.zeros(1))[0])
        survey, _ = law.quantiles(np.minimum(nothing + (1 - nothing) * _SURVEY, _HIGHEST_LEVEL))
    if low == survey[-1]:
        return "the amount to pay is all but certain."
    start, end = np.interp([0.1, 0.9], _SURVEY, survey)
    furthest = end + _MOST_SPANS * (end - start) if end > start else math.inf
    high = max(min(max(survey[-1], marks[-1].value), furthest), result.mean)
    edges = _bar_edges(low, high, survey)
    chances = np.maximum(np.diff(law.cdf(edges), prepend=0, append=1), 0)
    return Histogram(np.concatenate([[-math.inf], edges, [math.inf]]), chances, tuple(marks))


def _bar_edges(low: float, high: float, values: Reals) -> Reals:
    """Where the values lie on a lattice, each bar holds as many of its points as the next.

    The chance of paying nothing could dwarf the rest, so it is in no bar unless each value has its own.
    """
    width = (high - low) / _BARS
    unit = 10.0 ** math.floor(math.log10(width) - 3)
    steps = (values - low) / unit
    span = 0.0
    if np.allclose(steps, steps.round(), rtol=0, atol=1e-5) and steps.max() > 0.5:
        span = unit * int(np.gcd.reduce(steps.round().astype(np.int64)))
        width = span * math.ceil(width / span)
    first = span / 2 if low == 0 and width > span else low - span / 2
    return first + width * np.arange(math.floor((high - first) / width) + 2.0)


def _cash_flows(result: Prediction, runoff: Runoff, horizons: Reals) -> CashFlows:
    if result.periods:
        last = result.periods[-1].end
        edges = np.array([*(period.start for period in result.periods), math.inf if last is None else last])
        rows = [[period.prediction for period in each.periods] for each in result.origins or [result]]
        return CashFlows(edges, np.array(rows))
    edges = _period_edges(runoff, float(horizons.max()), MONTHS[cast(Period, result.period)])
    means = np.zeros((len(horizons), len(edges) - 1))
    for horizon in set(horizons.tolist()):
        within = np.append(edges[edges < horizon], horizon)
        means[horizons == horizon, : len(within) - 1] = runoff.cash_flows(within)[horizons == horizon]
    return CashFlows(edges, means)


def _period_edges(runoff: Runoff, horizon: float, months: int) -> Reals:
    """The shortest usual step that shows most of the payments in a few bars."""
    reach = horizon
    if horizon == math.inf:
        times = np.array(_REACHES_IN_MONTHS) / months
        flows = np.abs(runoff.cash_flows(np.append(times, math.inf))).sum(axis=0)
        enough = np.cumsum(flows)[:-1] >= (1 - _TAIL_SHARE) * flows.sum()
        reach = times[1:][enough].min(initial=times[-1])
    step = next(size / months for size in _STEPS_IN_MONTHS if size / months * _MOST_PERIODS >= reach)
    starts = step * np.arange(max(math.ceil(reach / step - 1e-9), 1) + (horizon == math.inf))
    return np.append(starts, horizon)
