"""Totals that are lumpy: sizes in the thousands, long batches of payments, and payments that are rare."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import reservecli
from tests.predictors.cluster.books import ageless, book, table

LEVELS = [0.001, 0.5, 0.9999]


def assert_has_the_law(result, totals, chances):
    order = np.argsort(totals)
    totals, chances = totals[order], chances[order]
    for quantile in result.quantiles:
        value = totals[np.searchsorted(np.cumsum(chances), quantile.level)]
        assert quantile.value == value
        excess = chances @ np.maximum(totals - value, 0)
        assert quantile.tvar == approx(value + excess / (1 - quantile.level), rel=1e-6)


def two_sizes(numbers, chances):
    """The totals of a random number of payments, one in ten of 2,501 and the others of 1,000."""
    numbers, large = numbers[:, None], np.arange(numbers.max() // 5 + 30)
    joint = chances[:, None] * stats.binom.pmf(large, numbers, 0.1)
    return (1000 * numbers + 1501 * large).ravel(), joint.ravel()


SIZES = table({1000: 0.9, 2501: 0.1})


@pytest.mark.parametrize("claims", [30, 1000])
def test_quantiles_keep_the_lumps_of_nearly_round_sizes(claims):
    result = reservecli.predict(ageless(claims, 1, 2, SIZES, reported=claims), quantiles=LEVELS)
    numbers = np.arange(2 * claims + 400)
    assert_has_the_law(result, *two_sizes(numbers, stats.poisson.pmf(numbers, 2 * claims)))


def test_quantiles_keep_the_lumps_of_a_known_number_of_single_payments():
    spec = ageless(200, 0, 1, SIZES, family="single_payment", reported=200)
    assert_has_the_law(reservecli.predict(spec, quantiles=LEVELS), *two_sizes(np.array([200]), np.ones(1)))


def test_a_vast_book_with_sizes_in_the_thousands_has_whole_and_nearly_normal_quantiles():
    cluster = {
        "family": "compound_poisson",
        "development": "5*x",
        "size": table({1237: 0.6, 2503: 0.3, 7001: 0.1}),
    }
    result = reservecli.predict(book(10**8, cluster, paid=548_000_000_000), quantiles=LEVELS)
    for quantile in result.quantiles:
        assert quantile.value % 1 == 0
        assert (quantile.value - result.prediction) / result.std == approx(
            stats.norm.ppf(quantile.level), abs=1e-3
        )


@pytest.mark.parametrize("observed", [{}, {"paid": {"between": [0, 1]}}])
def test_tvar_is_right_beside_a_large_chance_of_nothing(observed):
    spec = ageless(2, 1e-18, 0.7, family="negative_binomial", **observed)
    spec["cluster"]["p"] = 0.005
    totals, claims = np.arange(20_000), np.arange(1, 30)
    chances = stats.nbinom.pmf(totals[:, None], 0.7 * claims, 0.005) @ stats.poisson.pmf(claims, 2)
    chances[0] += np.exp(-2)
    assert_has_the_law(reservecli.predict(spec, quantiles=LEVELS), totals, chances)


def test_a_book_without_claims_has_no_error():
    assert reservecli.predict(book(0, paid=0), mse=True).mse == 0


@pytest.mark.parametrize(
    ("observed", "is_doubtful"), [({"paid": 70}, True), ({"paid": 0}, False), ({}, False)]
)
def test_an_observation_that_several_origins_inherit_earns_a_warning(observed, is_doubtful):
    spec = book(30, **observed) | {"origins": [{"origin": "A"}, {"origin": "B"}]}
    assert any("counts it 2 times" in each for each in reservecli.predict(spec).warnings) == is_doubtful


def test_quantiles_of_amounts_keep_the_humps_of_claims_with_thousands_of_payments():
    result = reservecli.predict(ageless(50, 1, 3000, {"law": "exponential", "mean": 1}), quantiles=LEVELS)
    claims = np.arange(1, 130)
    for quantile in result.quantiles:
        # Twice a Poisson sum of exponentials is a noncentral χ² with no degrees of freedom.
        chance = stats.ncx2.cdf(2 * quantile.value, 1e-12, 6000 * claims) @ stats.poisson.pmf(claims, 50)
        assert chance == approx(quantile.level, abs=1e-7)


def test_heavy_mixing_on_a_small_book_with_many_payments_gives_the_figures_of_panjers_recursion():
    cluster = {
        "family": "poisson",
        "development": {"total": 40, "timing": {"law": "weibull", "shape": 0.7, "scale": 0.05}},
    }
    spec = book(
        300, cluster, "ultimate", delay={"law": "uniform", "low": 0.00625, "high": 0.05}, cv=1.5, paid=3271
    )
    result = reservecli.predict(spec)
    assert (result.prediction, result.variance) == approx((329.543714637, 7934.73413277), rel=1e-8)


def test_quantiles_keep_the_lumps_under_heavy_mixing():
    spec = ageless(20_000, 1, 2, table({10: 0.9999, 11: 0.0001}), cv=0.7)
    result = reservecli.predict(spec, quantiles=[0.001, 0.5, 0.995])
    # By one FFT over 2²³ totals.
    assert [quantile.value for quantile in result.quantiles] == [9630, 336_903, 1_471_933]


@pytest.mark.parametrize("observed", [{"paid": 0}, {"payments": 0}])
def test_nothing_paid_where_every_claim_would_have_paid_means_that_none_is_reported(observed):
    size = {"law": "exponential", "mean": 291}
    cluster = [
        {"family": "single_payment", "development": {"points": [[0, 0], [0.4, 0.5], [1.1, 0.5], [3, 1]]}},
        {"family": "compound_poisson", "development": "27*x^2", "size": size},
    ]
    found, expected = (
        reservecli.predict(book(4, cluster, 0.25, 3, **each) | {"arrivals": "5*min(x, 0.8)"})
        for each in (observed, {"reported": 0})
    )
    assert found.prediction == approx(expected.prediction, rel=1e-6, abs=0)
