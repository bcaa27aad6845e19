import numpy as np
import pytest
from pytest import approx
from scipy import stats

import reservecli
from reservecli import dispatcher
from tests.predictors.cluster.books import ageless, book

EDGES = np.array([0, 1, 2])


def runoff(spec):
    return dispatcher.runoff(reservecli.load(spec))


@pytest.mark.parametrize(
    "name", ["motor", "single-payment", "streams", "curves-and-laws", "mixing", "figure1"]
)
def test_cash_flows_are_the_predictions_by_period(name):
    spec = reservecli.load(reservecli.example(name), set={"horizon": 3})
    result = reservecli.predict(spec, step=1)
    periods = [[each.prediction for each in origin.periods] for origin in result.origins or [result]]
    assert dispatcher.runoff(spec).cash_flows(np.arange(4.0)) == approx(np.array(periods), rel=1e-7)


@pytest.mark.parametrize(("claims", "weights"), [(3, [0.99, 0.96]), (300, [0.97, 0.83])])
def test_a_discounted_count_has_the_quantiles_of_two_poisson_counts(claims, weights):
    """With few payments the law is in lumps, which a smooth series would miss by half a payment."""
    counts, levels = np.arange(10 * claims + 50), np.array([0.3, 0.75, 0.995])
    counts = counts[stats.poisson.pmf(counts, 5 * claims) > 1e-14]
    totals = np.add.outer(weights[0] * counts, weights[1] * counts).ravel()
    chances = np.outer(*[stats.poisson.pmf(counts, 5 * claims)] * 2).ravel()
    order = np.argsort(totals)
    expected = totals[order][np.searchsorted(np.cumsum(chances[order]), levels)]
    law = runoff(book(claims, delay=0, reported=claims)).distribution(EDGES, np.array(weights))
    assert law.quantiles(levels)[0] == approx(expected, rel=1e-3)


def test_the_distribution_function_holds_between_and_beyond_the_points_of_a_lattice():
    law = runoff(ageless(9, 3, 2, reported=10)).distribution(np.array([0, np.inf]), np.ones(1))
    values = np.array([0, 12, 20.5, 35, 1000])
    assert law.cdf(values) == approx(stats.poisson.cdf(values, 20), abs=1e-9)


def test_an_extended_runoff_adds_the_claims_yet_to_occur():
    halfway = runoff(book(40, time=0.5, delay=0, reported=0))
    assert halfway.cash_flows(EDGES) == approx(np.zeros((1, 2)))
    assert halfway.extended(0.5).cash_flows(EDGES) == approx(np.array([[20 * 5 * 0.75, 20 * 5]]))
