import math

import pytest
from pytest import approx

from reservecli import predict
from tests.predictors.mixed_risk.books import NOTHING, book, exponential, gamma, law, pareto, uniform

BY_RATE = law("exponential", rate="a")


@pytest.mark.parametrize(
    "spec",
    [
        book(size=pareto(1, 100)),
        book(size=pareto("b", 100), structure={"a": gamma(3, 1.5), "b": gamma(80, 20)}),
        book("2", pareto("a", 100), structure={"a": uniform(1, 3)}),
        book("2", BY_RATE, structure={"a": gamma(1, 1)}, observed=NOTHING),
        book("a*(1 + n)", observed=NOTHING, horizon=2),
        book("1 + n", exponential("100*1.7^n"), structure={}),
    ],
)
def test_an_infinite_mean_is_null_with_a_warning(spec):
    result = predict(spec)
    assert (result.prediction, result.variance, result.std) == (None, None, None)
    assert "The mean of the total" in result.warnings[0] and "infinite" in result.warnings[0]


@pytest.mark.parametrize(
    ("spec", "mean"),
    [
        (book(size=pareto(2, 100)), 225),
        (book("2", BY_RATE, structure={"a": gamma(2, 1)}, observed=NOTHING), 2),
        (book(structure={"a": pareto(1.5, 1)}, observed=NOTHING), 200),
        (book("a*(1 + n)", observed=NOTHING), 100 * (3**3 - 1)),
        (
            book("1 + n", exponential("1.3^n"), structure={}, observed=NOTHING),
            (1 - 1 / math.e) / (1 - 1.3 * (1 - 1 / math.e)),
        ),
    ],
)
def test_an_infinite_variance_leaves_the_mean(spec, mean):
    result = predict(spec)
    assert (result.prediction, result.variance) == (approx(mean, rel=1e-6), None)
    assert result.warnings[0].startswith("The variance of the total")


def test_a_variance_that_is_barely_finite_is_given():
    result = predict(book("2", BY_RATE, structure={"a": gamma(2.05, 1)}, observed=NOTHING))
    assert result.variance == approx(8 / 1.05 / 0.05 - (2 / 1.05) ** 2, rel=1e-6)
    assert not result.warnings


def test_quantiles_outlive_the_mean():
    first = predict(book("2", pareto(1, 100), structure={}, quantiles=[0.9], threshold=100)).first_claim
    chance = -math.expm1(-2)
    assert (first.exceedance, first.stop_loss) == (approx(chance / 2), None)
    assert (first.quantiles[0].value, first.quantiles[0].tvar) == (approx(100 * (chance / 0.1 - 1)), None)


def test_inflation_outruns_a_wait_that_may_be_very_long():
    result = predict(book(size=exponential("100*exp(0.05*x)")))
    assert result.next_claim.prediction is None
    assert result.prediction == approx(225 * (math.exp(0.175) - math.exp(0.125)) / 0.05)
    assert "Sizes grow with time" in result.warnings[0]


def test_a_band_with_an_upper_end_makes_everything_finite():
    structure = {"a": gamma(3, 1.5), "b": gamma(8, 4)}
    result = predict(book(size=pareto("b", "100*1.03^x"), structure=structure, band=[100, 2000]))
    assert result.first_claim.prediction < result.next_claim.prediction < 2000
    assert not result.warnings


def test_a_rate_that_turns_negative_after_the_horizon_costs_only_the_next_claim():
    result = predict(book("a*(1 - 0.1*x)"))
    assert (result.claims, result.next_claim.prediction) == (approx(0.7 * 9 / 3.6875), None)
    assert "negative" in result.warnings[0]
