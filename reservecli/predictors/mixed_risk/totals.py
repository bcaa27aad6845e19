"""Given Θ, the number of claims in the band over the horizon, and the mean and variance of their total."""

from functools import partial

import numpy as np

from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.logs import ceiling, log_product, rescaled
from reservecli.predictors.mixed_risk.band import Band
from reservecli.predictors.mixed_risk.nodes import Nodes, settle
from reservecli.predictors.mixed_risk.process import RiskProcess, evaluate
from reservecli.predictors.mixed_risk.spans import Panels, Span
from reservecli.predictors.mixed_risk.waiting import log_hazard
from reservecli.spec.mixed_risk import COUNT, TIME


def totals(process: RiskProcess, nodes: Nodes, start: float, length: float, count: int, band: Band) -> Reals:
    """Three rows of logs: claims, mean and variance. Dettweiler, Proposition 2.1.

        E[S_u − S_t | Θ] = ∫ λ_s ∫_B x g_s(x) dx ds,        for s from t to u

    t is `start`, u − t is `length`, B is `band`, and the inner integral is among `band.moments`. Where λ or g
    depends on the count, the forward equations stand for the iterated integrals of (16) to (18).
    """
    if COUNT not in process.rate.names and not process.size_names & {TIME, COUNT}:
        # Dettweiler (24): a compound Poisson sum.
        sizes = [row + np.zeros(len(nodes)) for row in process.sizes(nodes, start, count, band.moments)]
        return log_product(log_hazard(process, nodes, start, length, count), np.array(sizes))
    few, which = nodes.distinct(process.rate.names | process.size_names)
    span = Span.over(process, few, start, length, count, (band.low, band.high))
    if not process.linear or (COUNT in process.size_names and not (process.scaled_linearly and band.whole)):
        from reservecli.predictors.mixed_risk import births

        return births.totals(process, few, span, count, band)[:, which]

    def integrals(index: Integers, panels: Panels) -> Reals:
        return _linear(process, few[index], panels, count, band)

    return settle(few.tolerance, span.attempts(integrals), patience=4)[:, which]


def _linear(process: RiskProcess, nodes: Nodes, panels: Panels, count: int, band: Band) -> Reals:
    """For a rate a + b·j and a mean size α + β·j, after j further claims. It includes Dettweiler (23).

    A claim of size X adds X + v to the expected total, where v is its effect on the claims after it. The
    variance is therefore ∫ E[λ (X + v)²] ds, and all of these are polynomials in j.
    """
    a = process.intensity(nodes, panels.x, count)
    logs = process.sizes(nodes, panels.x, count, band.moments)
    logs = [np.where(a == 0, -np.inf, row) for row in logs] if (a == 0).any() else logs
    scales = [ceiling(row, (1, 2)) for row in logs]
    chance, alpha, square = (
        np.exp(np.where(r == np.inf, 0, r - s)) for r, s in zip(logs, scales, strict=True)
    )
    infinite = [(row == np.inf).any(axis=(1, 2)) for row in logs]
    if COUNT not in process.rate.names | process.size_names:
        return rescaled(
            [panels.total(a * each) for each in (chance, alpha, square)], scales, infinite, len(nodes)
        )
    b = evaluate(process.rate, nodes, panels.x, count + 1) - a
    slope = np.zeros((1, 1, 1))
    if COUNT in process.size_names:
        (later,) = process.sizes(nodes, panels.x, count + 1, partial(band.moments, orders=(1,)))
        slope = np.where(np.isfinite(logs[1]), np.expm1(later - logs[1]), 0)
    beta, growth = alpha * slope, np.exp(panels.running(b))

    def ahead(source: Reals, power: int) -> Reals:
        """The solution of −y′ = power·b·y + source that ends at 0."""
        weighted = source * growth**power
        return np.asarray((panels.total(weighted)[:, None, None] - panels.running(weighted)) / growth**power)

    def since(source: Reals, power: int) -> Reals:
        """The solution of y′ = power·b·y + source that starts at 0."""
        return np.asarray(growth**power * panels.running(source / growth**power))

    # The expected total from then on is a constant + c1·j + c2·j², and mk is the mean of j^k.
    c2 = ahead(b * beta, 2) if slope.any() else slope
    c1 = ahead(a * (beta + 2 * c2) + b * (alpha + c2), 1)
    v0, v1, m1 = c1 + c2, 2 * c2, since(a, 1)
    ratio, rate = np.exp(2 * scales[1] - scales[2]), a + b * m1
    mean, variance = alpha * rate, (square + ratio * v0 * (2 * alpha + v0)) * rate
    if slope.any():
        m2 = since(a + (2 * a + b) * m1, 2)
        m3 = since(a + (3 * a + b) * m1 + 3 * (a + b) * m2, 3)
        linear = 2 * (square * slope + ratio * (alpha * v1 + beta * v0 + v0 * v1))
        quadratic = square * slope**2 + ratio * v1 * (2 * beta + v1)
        mean = mean + beta * (a * m1 + b * m2)
        variance = variance + linear * (a * m1 + b * m2) + quadratic * (a * m2 + b * m3)
    return rescaled(
        [panels.total(each) for each in (chance * rate, mean, variance)], scales, infinite, len(nodes)
    )
