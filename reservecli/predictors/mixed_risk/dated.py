"""The likelihood of claims whose times are known."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.logs import log_product
from reservecli.maths.posterior.patches import LOOSE
from reservecli.predictors.mixed_risk.nodes import Attempt, Nodes, settle
from reservecli.predictors.mixed_risk.process import RiskProcess, evaluate
from reservecli.predictors.mixed_risk.spans import Panels, Span
from reservecli.predictors.mixed_risk.waiting import log_hazard
from reservecli.spec.mixed_risk import COUNT, TIME

# Doublings of the panels: for a node that must be accurate, and for one that may be rough.
_LEVELS, _ROUGH_LEVELS = 12, 6
# The gaps between this many claims are short enough to start with a rule of low order.
_MANY = 200


@frozen(eq=False)
class Stretch:
    """The claims between two times, which follow `before` earlier ones."""

    start: float
    end: float
    before: int
    times: Reals
    amounts: Reals

    @property
    def counts(self) -> Reals:
        """The number of claims before each of these, and after the last."""
        return np.arange(self.before, self.before + len(self.amounts) + 1, dtype=float)


def log_likelihood(process: RiskProcess, nodes: Nodes, stretch: Stretch) -> Reals:
    """log of exp(−∫λ) ∏ λ(Tᵢ) g(Xᵢ). Dettweiler, (5), and the integrand of Ψ in Lemma 3.1.

    Tᵢ and Xᵢ are `stretch.times` and `.amounts`, λ is `process.rate`, and g the density of `process.size`.
    (5) prints a sum of g and λ exp(−∫λ), where (6) rightly has their product.
    """
    arrivals = log_rates(process, nodes, stretch) - _hazard(process, nodes, stretch)
    return log_product(arrivals, log_sizes(process, nodes, stretch))


def log_sizes(process: RiskProcess, nodes: Nodes, stretch: Stretch) -> Reals:
    """Σ log g(Xᵢ)."""
    times, counts, amounts = stretch.times[None], stretch.counts[None, :-1], stretch.amounts[None]

    def total(few: Nodes) -> Reals:
        law, valid = process.law(few, times, counts)
        return np.where(valid.all(axis=1), law.log_density(amounts).sum(axis=1), np.nan) + np.zeros(len(few))

    return nodes.each(process.size_names, total, amounts.size) if amounts.size else np.zeros(len(nodes))


def log_rates(process: RiskProcess, nodes: Nodes, stretch: Stretch) -> Reals:
    """Σ log λ(Tᵢ)."""
    times, counts = stretch.times[None], stretch.counts[None, :-1]

    def total(few: Nodes) -> Reals:
        logs = np.log(np.abs(evaluate(process.shape, few, times, counts)))
        return np.asarray(logs.mean(axis=1) + np.zeros(len(few)))

    if not counts.size:
        return np.zeros(len(nodes))
    level = np.log(np.abs(evaluate(process.level, nodes, 0, 0)))
    logs = counts.size * (level + nodes.each(process.shape.names, total, counts.size))
    return np.where(logs < np.inf, logs, np.nan)


def _hazard(process: RiskProcess, nodes: Nodes, stretch: Stretch) -> Reals:
    """∫ λ(x, N(x)) dx."""
    length, claims = stretch.end - stretch.start, len(stretch.times)
    # The integral is about as large as the number of claims, and its absolute error is what counts.
    nodes = process.nodes(nodes.values, nodes.tolerance / (1 + claims))
    if COUNT not in process.rate.names or not claims or not length:
        return np.exp(log_hazard(process, nodes, stretch.start, length, stretch.before + claims))
    if TIME in process.rate.names:
        few, which = nodes.distinct(process.shape.names)
        span = Span.over(process, few, stretch.start, length, stretch.before)
        shape = np.exp(settle(few.tolerance, _attempts(process, few, span, stretch))[0, which])
    else:
        gaps = np.diff(stretch.times, prepend=stretch.start, append=stretch.end)
        shape = nodes.each(
            process.shape.names,
            lambda few: np.abs(evaluate(process.shape, few, 0, stretch.counts[None])) @ gaps,
            claims,
        )
    return np.asarray(np.abs(evaluate(process.level, nodes, 0, 0)) * shape)


def _attempts(process: RiskProcess, nodes: Nodes, span: Span, stretch: Stretch) -> Iterator[Attempt]:
    waits = stretch.times - stretch.start

    def integral(panels: int, order: int, index: Integers) -> Reals:
        own = span.edges(index, panels)
        edges = np.sort(np.hstack([own, np.broadcast_to(waits, (len(own), len(waits)))]))
        counts = stretch.before + np.searchsorted(waits, edges[:, :-1], "right")[..., None].astype(float)
        rule = Panels.between(stretch.start, edges, order)
        shape = np.where(rule.half > 0, np.abs(evaluate(process.shape, nodes[index], rule.x, counts)), 0)
        return np.log(rule.total(shape) + np.zeros(len(index)))[None]

    for level in range(_LEVELS):
        panels, order = 2**level, (3 if len(waits) > _MANY and not span.steep else 10) + level
        width = order * (span.width(panels) + len(waits))
        yield Attempt(
            partial(integral, panels, order), width, np.inf if level < _ROUGH_LEVELS else LOOSE / width
        )
