import numpy as np
import pytest
from scipy import stats

from reservecli import load
from reservecli.predictors.contract import Request
from reservecli.predictors.mixed_risk import predict
from tests.predictors.mixed_risk.books import AMOUNTS, CLAIMS, book, gamma, history, law, table


def pictured(spec):
    return predict(load(spec), Request(pictured=True))._learning


@pytest.fixture(scope="module")
def conjugate():
    structure = {"a": gamma(3, 1.5), "eta": gamma(6, 600)}
    return pictured(book("a*(1 + x)", law("exponential", rate="eta"), structure=structure))


def test_the_filtered_intensity_is_the_posterior_mean_rate_at_each_time(conjugate):
    """Corollary 3.14, with the factor that the paper leaves out."""
    x = np.array(conjugate.intensity.x)
    counts = np.searchsorted([time for time, _ in CLAIMS], x, "right")
    assert conjugate.intensity.y == pytest.approx((1 + x) * (3 + counts) / (1.5 + x + x * x / 2), rel=1e-3)


def test_the_filtered_size_density_is_pareto(conjugate):
    expected = stats.lomax.pdf(conjugate.size.x, 12, scale=600 + sum(AMOUNTS))
    assert conjugate.size.y == pytest.approx(expected, rel=1e-3)


def test_a_posterior_beside_a_discrete_variable_is_drawn_smoothly():
    curve = pictured(book(structure={"a": gamma(3, 1.5), "b": table([1, 2], [0.9, 0.1])})).posteriors["a"]
    assert curve.y == pytest.approx(stats.gamma.pdf(curve.x, 9, scale=1 / 4), abs=0.01)


def test_the_intensity_follows_a_posterior_that_leaves_the_prior_behind():
    observed = history(1000)
    curve = pictured(book(observed=observed)).intensity
    counts = np.searchsorted([time for time, _ in observed["claims"]], curve.x, "right")
    assert curve.y == pytest.approx((3 + counts) / (1.5 + np.array(curve.x)), rel=0.01)


def test_a_size_law_with_no_mean_is_still_drawn():
    curve = pictured(book("2", law("pareto", shape="a", scale=100))).size
    assert 0.7 < np.trapezoid(curve.y, curve.x) < 1
