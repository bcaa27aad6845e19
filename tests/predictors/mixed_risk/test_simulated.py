"""Whole portfolios are drawn from the model, and those with the observed number of claims are kept."""

import numpy as np
import pytest

from reservecli import predict
from tests.predictors.mixed_risk.books import book, exponential

PATHS, NOW, END, AMOUNTS = 400_000, 1.0, 2.0, [90, 240]
LOW, HIGH, THRESHOLD = 50, 600, 200


@pytest.fixture(scope="module")
def paths():
    """Arrivals by thinning. An observed amount is not drawn, but weights its path by its density."""
    random = np.random.default_rng(7)
    a = random.gamma(3, 1 / 1.5, PATHS)
    time, n, before, total, claims, first = np.zeros((6, PATHS))
    weight = np.ones(PATHS)
    going = np.arange(PATHS)
    while len(going):
        bound = 1.5 * a[going] + 0.3 * n[going]
        time[going] += random.exponential(1 / bound)
        rate = a[going] * (1 + 0.5 * np.sin(2 * np.pi * time[going])) + 0.3 * n[going]
        come = going[(random.random(len(going)) * bound < rate) & (time[going] < END)]
        mean = 40 * a[come] + 30 * time[come] + 5 * n[come]
        past, size = time[come] <= NOW, random.exponential(mean)
        seen = np.take(AMOUNTS, n[come].astype(int), mode="clip")
        weight[come] *= np.where(past, np.exp(-seen / mean) / mean, 1)
        counted = np.where(~past & (size > LOW) & (size <= HIGH), size, 0)
        first[come] += counted * (n[come] == before[come])
        total[come] += counted
        claims[come] += counted > 0
        before[come] += past
        n[come] += 1
        going = going[(time[going] < END) & (before[going] <= len(AMOUNTS))]
    weight *= before == len(AMOUNTS)
    return weight / weight.sum(), a, total, claims, first, n > before


def test_every_figure_is_within_four_standard_errors_of_a_simulation(paths):
    weight, a, total, claims, first, any_claim = paths
    spec = book(
        "a*(1 + 0.5*sin(2*pi*x)) + 0.3*n",
        exponential("40*a + 30*x + 5*n"),
        observed={"time": NOW, "amounts": AMOUNTS},
    )
    result = predict(spec | {"band": [LOW, HIGH], "threshold": THRESHOLD, "quantiles": [0.9]})
    found = result.first_claim
    for figure, draws in [
        (result.structure["a"].mean, a),
        (result.prediction, total),
        (result.variance, (total - result.prediction) ** 2),
        (result.claims, claims),
        (found.probability, any_claim),
        (found.prediction, first),
        (found.variance, (first - found.prediction) ** 2),
        (found.exceedance, first > THRESHOLD),
        (found.stop_loss, np.maximum(first - THRESHOLD, 0)),
        (0.9, first <= found.quantiles[0].value),
    ]:
        error = np.linalg.norm(weight * (draws - weight @ draws))
        assert abs(figure - weight @ draws) < 4 * error < 0.06 * figure
