"""Triangles summed from simulated claims, by a mechanism that shares nothing with the model."""

import math

import numpy as np

from reservecli.data.origins import Origins
from reservecli.data.triangle import Triangle


def simulated(
    seed,
    claims=300,
    report=0.5,
    settle=1.8,
    months=12,
    step=12,
    elapsed=120,
    adequacy=lambda t: 0.9,
    until=None,
):
    """A triangle, and what is still to be paid on the claims that have occurred. Times are in years.

    Each claim is reported and later paid at once. Until then its case reserve is a noisy share of its cost.
    Books with the same seed and `until`, in months, have the same claims.
    """
    draw = np.random.default_rng(seed)
    origins = Origins(12 * 2001, math.ceil(elapsed / months), months, elapsed)
    ages = np.arange(elapsed, 0, -step, dtype=float)[::-1]
    count = draw.poisson(claims * (until or elapsed) / 12)
    occurred = draw.uniform(0, (until or elapsed) / 12, count)
    reported = occurred + draw.exponential(report, count)
    settled = reported + draw.gamma(1.5, settle / 1.5, count)
    cost = draw.lognormal(0, 1, count)
    estimate = cost * draw.lognormal(-0.045, 0.3, count)
    cost, estimate = (each * (occurred < elapsed / 12) for each in (cost, estimate))
    origin = np.minimum(12 * occurred // months, origins.count - 1).astype(int)
    paid, case = np.zeros((2, origins.count, ages.size))
    for column, age in enumerate(ages):
        now = (months * origin + age) / 12
        paid[:, column] = np.bincount(origin, cost * (settled <= now), origins.count)
        held = estimate * adequacy(now) * (reported <= now) * (now < settled)
        case[:, column] = np.bincount(origin, held, origins.count)
    exposure = np.full(origins.count, claims * months / 5)
    triangle = Triangle(origins, ages, step, paid, exposure=exposure, incurred=paid + case).cut(elapsed)
    return triangle, cost[settled > elapsed / 12].sum()
