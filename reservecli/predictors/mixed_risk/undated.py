"""The likelihood of amounts whose times are unknown. Dettweiler, Lemma 3.4 and Theorem 3.8.

Let pₖ(x) be the density that the first k amounts, and no other, have come by time x. The iterated integrals
are the forward equations pₖ′ = λₖ₋₁ gₖ pₖ₋₁ − λₖ pₖ, which are solved here for one k after another.
"""

import math
from functools import partial, reduce

import numpy as np

from reservecli.errors import InputError
from reservecli.maths import quadrature
from reservecli.maths.arrays import TINY, Integers, Reals
from reservecli.maths.logs import log_product
from reservecli.maths.posterior.patches import LOOSE
from reservecli.predictors.mixed_risk import dated, waiting
from reservecli.predictors.mixed_risk.band import Band
from reservecli.predictors.mixed_risk.nodes import Attempt, Nodes, batched, settle
from reservecli.predictors.mixed_risk.process import RiskProcess, evaluate
from reservecli.predictors.mixed_risk.spans import Panels, Span
from reservecli.spec.mixed_risk import COUNT, TIME

# From about this many claims on, each is looked for only near the time at which it is expected.
MANY = 100
# Where the forward equations are needed, their cost grows faster than the number of claims.
MAX_UNDATED, MAX_TIMELESS = 5000, 200

# The first attempt's claims to a panel. Each further level checks the one before.
_CLAIMS_IN_A_PANEL = 8
_WINDOW_PANEL, _WINDOW_ORDER = 12, 24
_LEVELS = 7


def has_closed_form(process: RiskProcess) -> bool:
    return TIME not in process.size_names and process.linear and process.separable


def _refuse_above(limit: int, amounts: Reals, remedy: str) -> None:
    if len(amounts) > limit:
        raise InputError(
            f"has {len(amounts):,} amounts, above the limit of {limit:,} for a model in which their unknown "
            f"times matter. {remedy}",
            ("observed", "amounts"),
        )


def log_likelihood(process: RiskProcess, nodes: Nodes, amounts: Reals, end: float) -> Reals:
    """log pₙ(end), for n and end above 0. Dettweiler, Lemma 3.4.

        pₙ(t) = ∫ ... ∫ exp(−∫λ) ∏ λ(tᵢ) g(Xᵢ) dt₁ ... dtₙ,        over t₁ < ... < tₙ < t

    The Xᵢ are `amounts` and t is `end`. This is the integrand over Θ of the lemma's denominator.
    """
    stretch = dated.Stretch(0, end, 0, np.zeros(len(amounts)), amounts)
    timeless = TIME not in process.size_names
    sizes = dated.log_sizes(process, nodes, stretch) if timeless else np.zeros(len(nodes))
    if has_closed_form(process):
        return log_product(sizes, _log_count(process, nodes, len(amounts), end))
    _refuse_above(MAX_UNDATED, amounts, "Give `claims` with their times.")
    few, which = nodes.distinct(process.rate.names | (set() if timeless else process.size_names))
    span = Span.over(process, few, 0, end, 0, amounts.tolist() if len(amounts) < MANY else ())

    def solve(index: Integers, panels: Panels) -> Reals:
        return _forward(process, few[index], amounts, panels, None)[0][None]

    if len(amounts) < MANY:
        logs = settle(few.tolerance, span.attempts(solve, 1 + len(amounts) // _CLAIMS_IN_A_PANEL))
    elif (few.tolerance >= LOOSE).all():
        # The search for the peak needs no check, since the lattice that is laid there has its own.
        rough = _windowed(process, few, span, amounts, -3)
        logs = batched(np.arange(len(few)), rough.compute, rough.width)
    else:
        logs = settle(
            few.tolerance, (_windowed(process, few, span, amounts, level) for level in range(_LEVELS))
        )
    return log_product(sizes, logs[0, which])


def _log_count(process: RiskProcess, nodes: Nodes, count: int, end: float) -> Reals:
    """log P(N(end) = count) for λ = c(x)(a + b·n): Poisson, binomial or negative binomial."""
    nodes = process.nodes(nodes.values, nodes.tolerance / (1 + count))
    first = waiting.log_hazard(process, nodes, 0, end, 0)
    logs = count * first - np.exp(first) - math.lgamma(count + 1)
    if COUNT not in process.rate.names:
        return np.where(first < np.inf, logs, np.nan)

    def contagion(few: Nodes) -> Reals:
        factors = evaluate(process.contagion, few, 0, np.arange(count + 1.0)[None]) + np.zeros((len(few), 1))
        ratios = factors / factors[:, :1]
        return np.array([(ratios[:, -1] - 1) / count, np.log(np.maximum(ratios[:, :-1], 0)).sum(axis=1)])

    slope, product = nodes.each(process.contagion.names, contagion, count)
    growth = slope * np.exp(first)
    size = np.maximum(np.abs(growth), TINY)
    spread = np.log(-np.expm1(-size) / size) - np.minimum(growth, 0)
    return np.where(first == -np.inf, -np.inf, log_product(logs + count * spread, product))


def _forward(
    process: RiskProcess, nodes: Nodes, amounts: Reals, panels: Panels, windows: Integers | None
) -> tuple[Reals, Reals, Reals]:
    """The logs of pₙ at the end, of pₙ at the last window's times, and of the last claim's density there.

    Row k of `windows` has the panels by which k claims may have come. Timeless sizes are left out.
    """
    if windows is None:
        windows = np.tile([0, panels.x.shape[1]], (len(amounts) + 1, 1))
    own = Panels(panels.x[:, : windows[0, 1]], panels.half[:, : windows[0, 1]])
    rate = process.intensity(nodes, own.x, 0)
    hazard = own.running(rate)
    # [node, panel, place in the panel].
    logs, log_rate = np.zeros((len(nodes), 1, 1)) - hazard, np.log(rate)
    timed, counted = TIME in process.size_names, COUNT in process.rate.names
    for k, amount in enumerate(amounts):
        (dropped, _), (low, high) = windows[k], windows[k + 1]
        process.effort.spend(logs.size)
        density = logs + log_rate
        if timed:
            law, valid = process.law(nodes, own.x, k)
            density += law.log_density(amount) + np.where(valid, 0, np.nan)
        if moved := (windows[k] != windows[k + 1]).any():
            own = Panels(panels.x[:, low:high], panels.half[:, low:high])
            kept = density[:, low - dropped :]
            density = np.full((len(nodes), *own.x.shape[1:]), -np.inf)
            density[:, : kept.shape[1]] = kept
        if moved or counted:
            rate = process.intensity(nodes, own.x, k + 1)
            hazard, log_rate = own.running(rate), np.log(rate)
        logs, total = _log_running(own, density + hazard)
        logs -= hazard
    # A density is never truly infinite: that is an overflow, at a rate too high for the panels.
    return np.where(total < np.inf, total - own.total(rate), np.nan), logs, density


def _log_running(panels: Panels, logs: Reals) -> tuple[Reals, Reals]:
    """The log of the integral up to each time, and to the end. Each panel has its own scale."""
    # A few places stand for the whole panel: NumPy is slow to reduce a short axis.
    top = reduce(
        np.maximum, (logs[..., place] for place in (0, logs.shape[-1] // 2, -1)), np.array(-1 / TINY)
    )
    partial_sums, increments = panels.within(np.exp(logs - top[..., None]))
    ends = np.logaddexp.accumulate(np.log(increments) + top, axis=1)
    starts = np.full_like(ends, -np.inf)
    starts[:, 1:] = ends[:, :-1]
    scale = np.maximum(starts, top)
    partial_sums *= np.exp(top - scale)[..., None]
    partial_sums += np.exp(starts - scale)[..., None]
    return np.log(np.maximum(partial_sums, 0)) + scale[..., None], ends[:, -1]


def _windowed(process: RiskProcess, nodes: Nodes, span: Span, amounts: Reals, level: int) -> Attempt:
    """Each level has shorter panels and wider windows than the last, and so checks both."""
    count, end = len(amounts), float(span.length[0, 0])
    per_panel, margin = _WINDOW_PANEL / 1.15**level, 1.3 * 1.3**level

    def solve(index: Integers) -> Reals:
        expected = _expected_times(process, nodes[index[[len(index) // 2]]], count, end)
        ranks = np.arange(count + 2.0)
        edges = np.interp(np.linspace(0, count + 1, int(count / per_panel) + 2), ranks, expected)
        edges = quadrature.distinct(edges, span.edges(index[:1], int(8 * _WINDOW_PANEL / per_panel))[0])
        spread = margin * (12 + 3.5 * np.sqrt(4 * ranks[:-1] * (1 - ranks[:-1] / count)))
        early = np.maximum.accumulate(np.interp(ranks[:-1] - spread, ranks, expected))
        late = np.maximum.accumulate(np.interp(ranks[1:] + spread, ranks, expected))
        windows = np.column_stack([np.searchsorted(edges, early, "right") - 1, np.searchsorted(edges, late)])
        panels = Panels.between(0, edges[None], _WINDOW_ORDER)
        return _forward(process, nodes[index], amounts, panels, np.minimum(windows, len(edges) - 1))[0][None]

    return Attempt(solve, int(_WINDOW_ORDER * min(count, 8 * margin * math.sqrt(count)) / per_panel))


def _expected_times(process: RiskProcess, node: Nodes, count: int, end: float) -> Reals:
    """0, about where each claim is expected if there are so many by the end, and the end."""
    times = np.linspace(0, end, 1025)
    by_time = process.intensity(node, (times[None, :-1] + times[None, 1:]) / 2, count // 2)[0]
    by_count = process.intensity(node, times[None, 1:, None][:, ::32], np.arange(count + 1.0)).mean(axis=1)[0]

    def shares(increments: Reals, length: int) -> Reals:
        usable = np.where(np.isfinite(increments), increments, 0) + np.zeros(length)
        running = np.cumsum(usable + 1e-6 * usable.mean() + TINY)
        return np.concatenate([[0], running / running[-1]])

    return np.asarray(np.interp(shares(1 / by_count, count + 1), shares(by_time, len(times) - 1), times))


def amounts_alone(process: RiskProcess, nodes: Nodes, amounts: Reals, band: Band | None) -> Reals:
    """The log likelihood that the first claims have these amounts. Dettweiler, Theorem 3.8.

        Ψ(y) = ∫ ... ∫ ∏ g(Xᵢ) λ(tᵢ) exp(−∫λ) dt₁ ... dtₙ,        over all t₁ < ... < tₙ

    The Xᵢ are `amounts` and y is `nodes`. Where the claims are sure to come and sizes are free of time, it is
    ∏ g(Xᵢ): Proposition 3.9. With a band, this gives the log of the next claim's mean instead.
    """
    count = len(amounts)
    means = partial((band or Band()).moments, orders=(1,))
    marks = (band.low, band.high) if band else ()
    if not count:
        return (
            waiting.first_claim(process, nodes, 0, math.inf, 0, means, marks)[0]
            if band
            else np.zeros(len(nodes))
        )
    found = np.zeros(len(nodes))
    slow = np.arange(len(nodes))
    if TIME not in process.size_names:
        # Dettweiler (65): where the claims are sure to come, their times do not matter.
        stretch = dated.Stretch(0, 0, 0, np.zeros(count), amounts)
        found += (
            process.sizes(nodes, 0, count, means)[0] if band else dated.log_sizes(process, nodes, stretch)
        )
        states = [count] if band else sorted({0, count // 2, count - 1})
        hazards = np.array([waiting.log_hazard(process, nodes, 0, math.inf, state) for state in states])
        found[(hazards == -np.inf).any(axis=0)] = -np.inf
        found[np.isnan(hazards).any(axis=0)] = np.nan
        slow = np.flatnonzero(np.isfinite(hazards).any(axis=0) & (found > -np.inf))
    if len(slow):
        found[slow] += _whenever(process, nodes[slow], amounts, band)
    return found


def _whenever(process: RiskProcess, nodes: Nodes, amounts: Reals, band: Band | None) -> Reals:
    """The part of `amounts_alone` that depends on the times."""
    _refuse_above(MAX_TIMELESS, amounts, "Give observed.time.")
    count, timed = len(amounts), TIME in process.size_names
    means = partial((band or Band()).moments, orders=(1,))

    def terms(seen: Reals, some: Nodes, before: Reals, increments: Reals, times: Reals) -> list[Reals]:
        chance = count * np.log(before + increments) - before + np.log(increments)
        densities = process.sizes(some, times, count - 1, lambda law: [law.log_density(y) for y in seen])
        sizes = process.sizes(some, times, count, means) if timed and band else []
        return [log_product(chance, row) for row in (*(densities or [np.zeros(())]), *sizes)]

    def reach(seen: Reals) -> tuple[Reals, Reals]:
        states = sorted({0, count - (band is None)})
        found = [waiting.reach(process, nodes, 0, math.inf, n, partial(terms, seen)) for n in states]
        return np.max([length for length, _ in found], axis=0), found[0][1]

    lengths, unit = reach(amounts[:0])
    # At a low rate the claims may come when sizes have overflowed, but claims of these amounts cannot.
    if timed and (late := ~process.law(nodes, lengths, count)[1]).any():
        seen = reach(np.array([amounts.min(), amounts.max()]))[0]
        lengths = np.where(late, seen, lengths)
    marks = [*amounts[:MANY], *((band.low, band.high) if band else ())]
    span = Span.over(
        process, nodes, 0, np.where(np.isfinite(lengths), lengths, 0), 0, marks, unit * (1 + count / 8)
    )

    def solve(index: Integers, panels: Panels) -> Reals:
        _, waiting_still, last = _forward(process, nodes[index], amounts, panels, None)
        if band is None:
            return panels.log_total(last)[None]
        density = waiting_still + np.log(process.intensity(nodes[index], panels.x, count))
        if timed:
            density = log_product(density, process.sizes(nodes[index], panels.x, count, means)[0])
        return np.asarray(panels.log_total(density) - panels.log_total(last))[None]

    found = settle(nodes.tolerance, span.attempts(solve, 2 + count // _CLAIMS_IN_A_PANEL))[0]
    return np.where(np.isfinite(lengths), found, lengths if band else np.nan)
