"""Given Θ, the number of claims in the band over the horizon, and the mean and variance of their total."""

from collections.abc import Sequence

import numpy as np

from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.logs import ceiling, log_product
from reservecli.predictors.mixed_risk.band import Band
from reservecli.predictors.mixed_risk.nodes import Nodes, settle
from reservecli.predictors.mixed_risk.process import Process, evaluate
from reservecli.predictors.mixed_risk.spans import Panels, Span
from reservecli.predictors.mixed_risk.waiting import log_hazard
from reservecli.spec.mixed_risk import COUNT, TIME


def totals(process: Process, nodes: Nodes, start: float, length: float, count: int, band: Band) -> Reals:
    """Three rows of logs: claims, mean and variance."""
    if COUNT not in process.rate.names and not process.size_names & {TIME, COUNT}:
        # Dettweiler (24): a compound Poisson sum.
        sizes = [row + np.zeros(len(nodes)) for row in process.sizes(nodes, start, count, band.moments)]
        return log_product(log_hazard(process, nodes, start, length, count), np.array(sizes))
    few, which = nodes.distinct(process.rate.names | process.size_names)
    span = Span.over(process, few, start, length, count, (band.low, band.high))
    if not process.linear or COUNT in process.size_names:
        from reservecli.predictors.mixed_risk import births

        return births.totals(process, few, span, count, band)[:, which]

    def integrals(index: Integers, panels: Panels) -> Reals:
        return _linear(process, few[index], panels, count, band)

    return settle(few.tolerance, span.attempts(integrals), patience=4)[:, which]


def _linear(process: Process, nodes: Nodes, panels: Panels, count: int, band: Band) -> Reals:
    """For λ = a + b·(claims since the start), which includes Dettweiler (23).

    A claim of size X at time s adds X + v(s) to the expected total, where v is the mean of the further
    claims that it sets off. The variance is therefore ∫ Eλ · E(X + v)² ds.
    """
    rate = process.intensity(nodes, panels.x, count)
    logs = process.sizes(nodes, panels.x, count, band.moments)
    logs = [np.where(rate == 0, -np.inf, row) for row in logs] if (rate == 0).any() else logs
    scales = [ceiling(row, (1, 2)) for row in logs]
    chance, mean, square = (
        np.exp(np.where(r == np.inf, 0, r - s)) for r, s in zip(logs, scales, strict=True)
    )
    if COUNT in process.rate.names:
        slope = evaluate(process.rate, nodes, panels.x, count + 1) - rate
        growth = np.exp(panels.running(slope))
        rate = rate + slope * growth * panels.running(rate / growth)
        caused = mean * slope * growth
        further = (panels.total(caused)[:, None, None] - panels.running(caused)) / growth
        square = square + np.exp(2 * scales[1] - scales[2]) * further * (2 * mean + further)
    sums = [panels.total(rate * each) for each in (chance, mean, square)]
    return rescaled(sums, scales, [(row == np.inf).any(axis=(1, 2)) for row in logs], len(nodes))


def rescaled(sums: Sequence[Reals], scales: Sequence[Reals], infinite: Sequence[Reals], count: int) -> Reals:
    """The logs of sums that were taken in units of exp(scale). An overflow is no true infinity."""
    rows = [
        np.where(endless, np.inf, np.where(total < np.inf, np.log(total) + scale.ravel(), np.nan))
        for total, scale, endless in zip(sums, scales, infinite, strict=True)
    ]
    return np.array([row + np.zeros(count) for row in rows])
