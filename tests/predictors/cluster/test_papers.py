"""The papers' own recursions and figures. Derivatives are divided by their factorials, to stay in range."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import reservecli
from reservecli.predictors.cluster.approximations import at_saddlepoint
from reservecli.predictors.cluster.engine import solve
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, Windows
from tests.predictors.cluster.books import LINEAR, ageless, book, table

NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)
AGES, WEIGHTS = (NODES + 1) / 2, WEIGHTS / 2
CURVES = {"5*x": lambda x: 5 * x, "5*x^2": lambda x: 5 * x**2, "5*x/(1+x^2)": lambda x: 5 * x / (1 + x**2)}


def recursion(claims, past, mean, square):
    """The chance, prediction and variance at each total. `past` is [total, age] for one claim."""
    a, b, c = (claims * (past * each) @ WEIGHTS for each in (1, mean, square))
    chances = np.zeros(len(a))
    chances[0] = np.exp(a[0] - claims)
    for m in range(1, len(a)):
        chances[m] = (np.arange(1, m + 1) * a[1 : m + 1]) @ chances[:m][::-1] / m
    first = np.convolve(b, chances)[: len(a)]
    second = (np.convolve(c, chances)[: len(a)] + np.convolve(b, first)[: len(a)]) / chances
    return chances, first / chances, second - (first / chances) ** 2


def poisson_recursion(claims, curve, most):
    gain = curve(AGES + 1) - curve(AGES)
    return recursion(
        claims, stats.poisson.pmf(np.arange(most + 1)[:, None], curve(AGES)), gain, gain + gain**2
    )


@pytest.mark.parametrize("claims", [30, 60])
@pytest.mark.parametrize("formula", CURVES)
def test_each_panel_of_figure_1_is_matsuis_recursion(claims, formula):
    _, predictions, _ = poisson_recursion(claims, CURVES[formula], 170)
    cluster = {"family": "poisson", "development": formula, "allow_decreasing": True}
    swept = reservecli.sweep(book(claims, cluster), m="0:170")
    assert [point.prediction for point in swept] == approx(predictions, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("paid", [0, 1, 10, 75, 400])
def test_the_variance_is_the_recursions_far_into_both_tails(paid):
    _, predictions, variances = poisson_recursion(30, CURVES["5*x"], 400)
    result = reservecli.predict(book(30, paid=paid))
    assert (result.prediction, result.variance) == approx((predictions[paid], variances[paid]), rel=1e-9)


def test_negative_binomial_clusters_follow_the_corrected_proposition():
    past = stats.nbinom.pmf(np.arange(41)[:, None], 5 * AGES**2, 0.6)
    future = stats.nbinom(5 * (AGES + 1) ** 2 - 5 * AGES**2, 0.6)
    _, predictions, variances = recursion(30, past, future.mean(), future.var() + future.mean() ** 2)
    result = reservecli.predict(reservecli.example("negative-binomial"))
    assert (result.prediction, result.variance) == approx((predictions[40], variances[40]), rel=1e-9)
    assert round(result.prediction, 3) == 216.154


@pytest.mark.parametrize("paid", [1, 20, 100])
def test_integer_sizes_follow_rolski_and_tomaneks_recursion(paid):
    totals = np.arange(paid + 1)[:, None]
    # Payments of 1 and of 2 are two Poisson streams.
    past = sum(
        stats.poisson.pmf(k, 2.5 * AGES) * stats.poisson.pmf(totals - 2 * k, 2.5 * AGES) for k in range(51)
    )
    _, predictions, variances = recursion(1, past, 7.5, 12.5 + 7.5**2)
    cluster = LINEAR | {"family": "compound_poisson", "size": table({1: 0.5, 2: 0.5})}
    result = reservecli.predict(book(1, cluster, paid=paid))
    assert (result.prediction, result.variance) == approx((predictions[paid], variances[paid]), rel=1e-9)


def test_the_normal_limit_has_the_corrected_variance():
    cluster = LINEAR | {"family": "compound_poisson", "size": table({1: 0.5, 2: 0.5})}
    spec = book(200, cluster, paid=750)
    assert reservecli.predict(spec, method="normal").variance == approx(7421.9, abs=0.05)
    assert reservecli.predict(spec).variance == approx(7424.8, abs=0.05)


def test_the_moments_before_any_observation_are_those_of_lemma_2_1():
    expected = reservecli.predict(book(30, paid=10)).expected
    assert (expected.paid, expected.paid_variance) == approx((75, 75 + 30 * 25 / 3))
    assert (expected.future, expected.future_variance, expected.covariance) == approx((150, 900, 375))
    assert expected.reported == approx(30 * (1 - (1 - np.exp(-5)) / 5))


def test_the_prediction_given_the_reported_claims_is_theorem_3_2():
    def over_starts(function, low, high):
        """Against the law of accident time plus delay."""
        return integrate.quad(
            lambda start: function(start) * 30 * (np.exp(-2 * max(start - 1, 0)) - np.exp(-2 * start)),
            low,
            high,
        )[0]

    known = over_starts(lambda _: 1, 0, 1)
    first, second = (
        over_starts(lambda u, k=k: (5 * (2 - u) ** 2 - 5 * (1 - u) ** 2) ** k, 0, 1) for k in (1, 2)
    )
    late, late_square = (over_starts(lambda u, k=k: (5 * (2 - u) ** 2) ** k, 1, 2) for k in (1, 2))
    one = (first + second) / known - (first / known) ** 2
    spec = book(30, LINEAR | {"development": "5*x^2"}, delay={"law": "exponential", "rate": 2}, reported=20)
    result = reservecli.predict(spec, mse=True)
    assert (result.rbns.prediction, result.rbns.variance) == approx((20 * first / known, 20 * one))
    assert (result.ibnr.prediction, result.ibnr.variance) == approx((late, late + late_square))
    assert result.ibnr.claims == approx(30 - known)
    assert result.mse == approx(known * one + late + late_square)


def test_the_mean_squared_error_averages_the_variance_over_the_totals():
    chances, _, variances = poisson_recursion(30, CURVES["5*x^2"], 300)
    result = reservecli.predict(book(30, LINEAR | {"development": "5*x^2"}, paid=3), mse=True)
    assert result.mse == approx(chances @ variances, rel=1e-9)


def test_bursts_given_the_reported_claims_follow_lemmas_3_1_and_3_5():
    spec = ageless(30, 1, 2, family="negative_binomial", reported=20)
    spec["cluster"]["p"] = 0.4
    law, result = stats.nbinom(20 * 2, 0.4), reservecli.predict(spec, quantiles=[0.1, 0.995])
    assert (result.prediction, result.variance) == approx((law.mean(), law.var()))
    assert [each.value for each in result.quantiles] == law.ppf([0.1, 0.995]).tolist()


def test_the_tilt_solves_4_12_and_has_the_cumulant_of_proposition_2():
    cluster = LINEAR | {"family": "compound_poisson", "size": table({1: 0.5, 2: 0.5})}
    (model,) = reservecli.load(book(3, cluster, paid=40)).body.books
    tilt = solve(AgeQuadrature(model, Windows.until(1)), method=at_saddlepoint).posterior.terms[0].tilt
    z = np.exp(tilt.theta[0])
    rate, derivative = 5 * ((z + z**2) / 2 - 1), (z + 2 * z**2) / 2
    assert 3 * 5 * derivative * (np.exp(rate) * (rate - 1) + 1) / rate**2 == approx(40)
    assert tilt.cumulant == approx(3 * (np.expm1(rate) / rate - 1))


def test_the_normal_limit_has_normal_quantiles():
    result = reservecli.predict(book(200, paid=480), method="normal", quantiles=[0.995])
    law, (found,) = stats.norm(result.prediction, result.std), result.quantiles
    assert (found.value, found.tvar) == approx((law.ppf(0.995), law.expect(lb=found.value) / 0.005))


def test_claims_without_a_payment_have_the_reserve_of_proposition_4_and_the_rest_that_of_5():
    result = reservecli.predict(book(30, paid=60))
    # For a claim of age u, the first payment comes at y > u, and is followed by 5 a period.
    ibnr = (
        30
        * integrate.dblquad(
            lambda y, u: 5 * np.exp(-5 * y) * (1 + 5 * (u + 1 - y)), 0, 1, lambda u: u, lambda u: u + 1
        )[0]
    )
    assert result.ibnr.prediction == approx(ibnr)
    assert result.rbns.prediction == approx(poisson_recursion(30, CURVES["5*x"], 60)[1][60] - ibnr)
