"""The wait for a claim, and the claim that ends it."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.maths.logs import log_product
from reservecli.maths.posterior.patches import LOOSE
from reservecli.predictors.mixed_risk.nodes import Nodes, batched, settle
from reservecli.predictors.mixed_risk.process import Measures, RiskProcess, evaluate
from reservecli.predictors.mixed_risk.spans import Panels, Span, around_features
from reservecli.spec.mixed_risk import TIME

# The edges of a survey of the future, in units of a short wait. It is crude, so it leaves a wide margin.
# Waits, in units of the first claim's, at which terms are sampled: out to 10³⁶, and off any round time.
_SURVEY = np.concatenate([[0], 2.0 ** np.arange(16), 2.0 ** np.arange(16, 121, 2)]) / math.e
_SURVEY_ORDER = 4
_NEAR_STEPS = 16
# A horizon of fewer units than this is taken whole.
_SHORT = 32
# In logs, a term this far below the largest is lost in rounding.
_NEGLIGIBLE = -40.0
# Steps of the survey over which a trend is judged, so that a season cannot pass for one.
_TREND = 4
# In periods: as far as any spec may look.
_LATEST_FEATURE = 1e6
# Logs as large as this may be level by rounding alone.
_BLURRED = 1e9

# From nodes, the hazard before and within each panel of the survey, and the panels' starts, to rows of logs.
Integrands = Callable[[Nodes, Reals, Reals, Reals], Sequence[Reals]]


def reach(
    process: RiskProcess, nodes: Nodes, start: float, length: float, count: int, terms: Integrands
) -> tuple[Reals, Reals]:
    """How long the terms of an integral over time matter, and a unit of time for its panels.

    The reach is infinite where the terms never fall, and NaN where they fall too slowly to be followed.
    """
    first = process.intensity(nodes, start + min(length, 1) * 1e-3, count) + np.zeros(len(nodes))
    unit = np.fmin(1 / first, min(length, 1))

    def survey(steps: int, index: Integers) -> Reals:
        edges = np.minimum(unit[index, None] * _SURVEY[:steps], length)
        panels = Panels.between(start, edges, _SURVEY_ORDER)
        increments = (process.intensity(nodes[index], panels.x, count) * panels.weights).sum(axis=-1)
        before = np.hstack([np.zeros((len(index), 1)), increments[:, :-1].cumsum(axis=1)])
        rows = terms(nodes[index], before, increments, start + np.maximum(edges[:, :-1], edges[:, 1:2] / 2))
        return np.asarray(np.max([_last_that_matters(row, edges, length) for row in rows], axis=0))

    def surveyed(steps: int, wanted: Flags) -> None:
        if wanted.any():
            lengths[wanted] = batched(np.flatnonzero(wanted), partial(survey, steps), _SURVEY_ORDER * steps)

    lengths = np.where(length < _SHORT * unit, length, np.nan)
    if length == math.inf:
        # Terms that have died away may rise again much later. The rough nodes look for that for all.
        surveyed(_NEAR_STEPS, nodes.tolerance < LOOSE)
        surveyed(len(_SURVEY), ~np.isfinite(lengths))
    else:
        surveyed(int(np.searchsorted(_SURVEY, length / unit.min(initial=length))) + 1, np.isnan(lengths))
    if process.centres(TIME) and (lengths < length).any():
        # The survey's few nodes may have passed over a narrow rise.
        edges = around_features(process, nodes, start, np.array([[min(length, _LATEST_FEATURE)]]), count)[1]
        lengths = np.maximum(lengths, np.minimum(edges.max(axis=1, initial=0, where=edges < np.inf), length))
    # At a rate next to 0, the survey may end before the wait does.
    return np.where(
        (lengths == np.inf) & (first > 0) & (first < _SURVEY[-1] ** -0.5), np.nan, lengths
    ), 8 * unit


def _last_that_matters(terms: Reals, edges: Reals, length: float) -> Reals:
    rows, known = np.arange(len(terms)), np.logical_and.accumulate(~np.isnan(terms), axis=1)
    logs = np.where(known, terms, -np.inf)
    matters = logs >= logs.max(axis=1, keepdims=True) + _NEGLIGIBLE
    last = (matters & (logs > -np.inf)).cumsum(axis=1).argmax(axis=1)
    if length < math.inf:
        return np.where(known.all(axis=1) & (logs.max(axis=1) > -np.inf), edges[rows, last + 1], length)
    end = known.sum(axis=1)
    recent, earlier = (
        logs[rows[:, None], np.maximum(end[:, None] - back - np.arange(1, _TREND + 1), 0)]
        for back in (0, 2 * _TREND)
    )
    level = recent.min(axis=1, where=recent > -np.inf, initial=np.inf) >= earlier.max(axis=1) - 1e-6
    level &= (logs[:, 0] < _BLURRED) & (earlier.max(axis=1) > -np.inf)
    unfinished = (last >= end - np.where(known.all(axis=1), _TREND, 1)) & (logs.max(axis=1) > -np.inf)
    found = np.where(unfinished, np.where(level, np.inf, np.nan), edges[rows, last + 1])
    return np.where((logs == np.inf).any(axis=1), np.inf, np.where(end > 0, found, np.nan))


def log_hazard(process: RiskProcess, nodes: Nodes, start: float, length: float, count: int) -> Reals:
    """log ∫ λ(x, count) dx, for a length that may be infinite."""
    if TIME not in process.rate.names or not length:
        rate = process.intensity(nodes, start, count) + np.zeros(len(nodes))
        return log_product(np.log(rate), np.log(length))
    # The level keeps only its sign, so that nodes which differ in nothing else share one integral.
    level = evaluate(process.level, nodes, 0, 0)
    sign = np.where(evaluate(process.level, process.typical, 0, 0) < 0, -1.0, 1.0)
    alike = bool((level * sign >= 0).all() and sign[0] > 0)
    own = process.without_scale if alike else process
    few, which = nodes.distinct(own.rate.names)
    lengths, unit = np.array([length]), None
    if length == math.inf:
        lengths, unit = reach(
            own, few, start, length, count, lambda _, __, increments, ___: [np.log(increments)]
        )
    span = Span.over(own, few, start, np.where(np.isfinite(lengths), lengths, 0), count, unit=unit)

    def integral(index: Integers, panels: Panels) -> Reals:
        total = panels.total(own.intensity(few[index], panels.x, count)) + np.zeros(len(index))
        return np.log(total)[None]

    logs = np.where(np.isfinite(lengths), settle(few.tolerance, span.attempts(integral))[0], lengths)[which]
    return log_product(logs, np.log(level)) if alike else logs


def log_chance(hazard: Reals) -> Reals:
    """log(1 − exp(−Λ)), from log Λ."""
    return np.where(hazard < -40, hazard, np.log(-np.expm1(-np.exp(hazard))))


def waiting_span(
    process: RiskProcess,
    nodes: Nodes,
    start: float,
    length: float,
    count: int,
    measures: Measures,
    amounts: Sequence[float],
) -> tuple[Span, Reals]:
    """The times at which a claim may come and matter, and the length of those, which may not be finite."""

    def terms(some: Nodes, before: Reals, increments: Reals, times: Reals) -> list[Reals]:
        chance = log_chance(np.log(increments)) - before
        return [log_product(chance, row) for row in process.sizes(some, times, count, measures)]

    lengths, unit = reach(process, nodes, start, length, count, terms)
    finite = np.where(np.isfinite(lengths), lengths, 0)
    return Span.over(process, nodes, start, finite, count, amounts, unit), lengths


def log_arrival(process: RiskProcess, nodes: Nodes, panels: Panels, count: int) -> Reals:
    """The log density of the time of the next claim."""
    rate = process.intensity(nodes, panels.x, count)
    return np.log(rate) - panels.running(rate)


def first_claim(
    process: RiskProcess,
    nodes: Nodes,
    start: float,
    length: float,
    count: int,
    measures: Measures,
    amounts: Sequence[float],
) -> Reals:
    """The logs of figures of the first claim within a length of time, as 0 if there is none.

        E[f(X) | Θ] = ∫ λ_s exp(−∫ λ_r dr) ∫ f(x) g_s(x) dx ds,        for s from t to u, and r from t to s

    Dettweiler, Proposition 2.2, and with an infinite `length` Proposition 2.3. t is `start`, λ_s exp(−∫λ) is
    `arrival`, and the inner integrals are `measures`. `amounts` are those at which they cut the size law.
    """
    if TIME not in process.size_names:
        chance = log_chance(log_hazard(process, nodes, start, length, count))
        sizes = nodes.each(
            process.size_names,
            lambda few: np.array(
                [row + np.zeros(len(few)) for row in process.sizes(few, start, count, measures)]
            ),
        )
        return log_product(chance, sizes)
    few, which = nodes.distinct(process.rate.names | process.size_names)
    span, lengths = waiting_span(process, few, start, length, count, measures, amounts)

    def integrals(index: Integers, panels: Panels) -> Reals:
        arrival = log_arrival(process, few[index], panels, count)
        rows = process.sizes(few[index], panels.x, count, measures)
        return np.array([panels.log_total(log_product(arrival, row)) + np.zeros(len(index)) for row in rows])

    return np.where(np.isfinite(lengths), settle(few.tolerance, span.attempts(integrals)), lengths)[:, which]
