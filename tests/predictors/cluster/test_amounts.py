"""Amounts against mixtures of gamma laws, and against convolution on a grid."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, signal, stats

import reservecli
from tests.predictors.cluster.books import ageless, book, claims_given, mixed_poisson

GAMMA = {"law": "gamma", "shape": 0.8, "scale": 1000}
HEAVY = {
    "lognormal": ({"law": "lognormal", "meanlog": 6, "sdlog": 1.3}, stats.lognorm(1.3, scale=np.exp(6))),
    "pareto": ({"law": "pareto", "shape": 2.5, "scale": 1500}, stats.lomax(2.5, scale=1500)),
    "wild": ({"law": "pareto", "shape": 1.5, "scale": 500}, stats.lomax(1.5, scale=500)),
}
PAYMENTS = np.arange(1, 600)


def on_grid(law, top, points=2**15):
    """The chances of a law rounded to a grid. Rounding to the nearest point errs by the step's square."""
    return np.diff(law.cdf((np.arange(points + 2) - 0.5) * top / points))


@pytest.mark.parametrize("paid", [3.5, 15_000, 90_000])
def test_gamma_sizes_give_a_mixture_of_gamma_laws(paid):
    numbers, chances = claims_given(np.append(0, stats.gamma.pdf(paid, 0.8 * PAYMENTS, scale=1000)), 6, 3)
    count, variance = mixed_poisson(2 * numbers, chances)
    result = reservecli.predict(ageless(6, 3, 2, GAMMA, paid=paid), quantiles=[0.5, 0.995])
    assert (result.prediction, result.variance) == approx(
        (800 * count, 8e5 * count + 800**2 * variance), rel=1e-7
    )
    future = chances @ stats.poisson.pmf(PAYMENTS, 2 * numbers[:, None])
    for quantile in result.quantiles:
        value, tail = quantile.value, 1 - quantile.level
        assert future @ stats.gamma.sf(value, 0.8 * PAYMENTS, scale=1000) == approx(tail, rel=1e-6)
        above = future @ (800 * PAYMENTS * stats.gamma.sf(value, 0.8 * PAYMENTS + 1, scale=1000))
        assert quantile.tvar == approx(above / tail, rel=1e-6)


@pytest.mark.parametrize("name", HEAVY)
@pytest.mark.parametrize("paid", [8000, 150_000])
def test_heavy_tails_match_convolution_on_a_grid(name, paid):
    size, law = HEAVY[name]
    sums, likelihood = (one := on_grid(law, paid)), [0]
    for _ in range(120):
        likelihood.append(sums[-1])
        sums = signal.fftconvolve(sums, one)[: len(one)]
    numbers, chances = claims_given(np.array(likelihood), 4, 3)
    result = reservecli.predict(ageless(4, 3, 2, size, paid=paid))
    assert result.prediction == approx(2 * chances @ numbers * law.mean(), rel=1e-4)


def test_one_large_payment_is_not_forty_ordinary_ones():
    heavy, light = (
        reservecli.predict(ageless(4, 3, 2, size, paid=150_000)).rbns.claims
        for size in (HEAVY["pareto"][0], {"law": "exponential", "mean": 1000})
    )
    assert heavy < 7 < 15 < light


def test_a_size_without_a_variance_gives_null_and_a_warning_and_still_has_quantiles():
    size, law = HEAVY["wild"]
    result = reservecli.predict(ageless(4, 3, 2, size, reported=3), quantiles=[0.9])
    assert (result.prediction, result.variance, result.std) == (approx(6000), None, None)
    assert "no finite variance" in result.warnings[0]
    (quantile,) = result.quantiles
    sums, chance = (one := on_grid(law, quantile.value)), np.exp(-6)
    for number in range(1, 40):
        chance += stats.poisson.pmf(number, 6) * (sums.sum() - sums[-1] / 2)
        sums = signal.fftconvolve(sums, one)[: len(one)]
    assert chance == approx(0.9, abs=1e-5)


def test_the_number_of_payments_says_all_that_their_amount_could():
    numbers, chances = claims_given(np.arange(20) == 14, 6, 3)
    result = reservecli.predict(ageless(6, 3, 2, GAMMA, paid=10**6, payments=14))
    assert result.prediction == approx(1600 * chances @ numbers, rel=1e-9)


def test_amount_and_number_together_tell_which_stream_paid():
    """Each claim pays a small sum, and may pay a large one. Both are exponential."""
    spec = ageless(8, 0.5, 0.3, family="single_payment", paid=9000, payments=3, reported=4)
    spec["cluster"] = [
        spec["cluster"] | {"size": {"law": "exponential", "mean": mean}} for mean in (500, 4000)
    ]
    large, grid = np.arange(4), np.linspace(0, 9000, 20_001)

    def density(k):
        if k in (0, 3):
            return stats.gamma.pdf(9000, 3, scale=4000 if k else 500)
        return np.trapezoid(
            stats.gamma.pdf(grid, k, scale=4000) * stats.gamma.pdf(9000 - grid, 3 - k, scale=500), grid
        )

    chances = stats.hypergeom.pmf(large, 8, 4, 3) * [density(k) for k in large]
    expected = chances @ (0.6 * (4000 * (4 - large) + 500 * (1 + large))) / chances.sum()
    assert reservecli.predict(spec).prediction == approx(expected, rel=1e-6)


def test_nothing_paid_is_an_atom():
    assert reservecli.predict(ageless(6, 3, 2, GAMMA, paid=0)).prediction == approx(1600 * 6 * np.exp(-3))


def test_the_saddlepoint_method_is_the_future_under_the_tilt():
    def claims(theta):
        return 6 * np.exp(3 * ((1 - 1000 * theta) ** -0.8 - 1))

    theta = optimize.brentq(
        lambda t: claims(t) * 2400 * (1 - 1000 * t) ** -1.8 - 30_000, -1e-2, 9e-4, xtol=1e-16
    )
    result = reservecli.predict(ageless(6, 3, 2, GAMMA, paid=30_000), method="saddlepoint")
    assert (result.method, result.prediction) == ("saddlepoint", approx(1600 * claims(theta), rel=1e-8))


@pytest.mark.parametrize("method", ["saddlepoint", "normal"])
def test_the_approximations_meet_the_exact_answer_in_a_large_book(method):
    spec = book(10**6, {"family": "compound_poisson", "development": "5*x", "size": GAMMA}, paid=2.01e9)
    exact, rough = (reservecli.predict(spec, method=each, quantiles=[0.995]) for each in ("exact", method))
    assert (rough.prediction, rough.variance) == approx((exact.prediction, exact.variance), rel=1e-5)
    assert rough.quantiles[0].value == approx(exact.quantiles[0].value, abs=0.01 * exact.std)


def test_the_mean_squared_error_of_an_amount_integrates_the_variance():
    amounts = np.geomspace(1e-9, 3e5, 3000)
    densities = stats.gamma.pdf(amounts, 0.8 * PAYMENTS[:, None], scale=1000)
    numbers = np.arange(60)
    joint = stats.poisson.pmf(numbers, 6)[:, None] * (
        stats.poisson.pmf(PAYMENTS, 3 * numbers[:, None]) @ densities
    )
    explained = np.trapezoid((numbers @ joint) ** 2 / joint.sum(axis=0) * amounts, np.log(amounts))
    explained += np.exp(6 * np.expm1(-3)) * (6 * np.exp(-3)) ** 2 - 36
    expected = 12 * 8e5 + 800**2 * 12 + 1600**2 * (6 - explained)
    assert reservecli.predict(ageless(6, 3, 2, GAMMA, paid=100), mse=True).mse == approx(expected, rel=2e-5)


def test_a_size_too_narrow_to_resolve_is_refused_in_words():
    with pytest.raises(reservecli.AccuracyError, match="lumped"):
        reservecli.predict(ageless(30, 3, 2, {"law": "gamma", "mean": 1, "cv": 1e-90}, paid=75))


def test_error_in_the_far_tail_of_a_size_does_not_shut_out_an_ordinary_total():
    cluster = {
        "family": "compound_poisson",
        "development": "0.4*(1 - exp(-x))",
        "size": {"law": "lognormal", "meanlog": 6, "sdlog": 0.4},
    }
    delay = {"law": "exponential", "mean": 0.3}
    spec = book(5822, cluster, time=3, delay=delay, paid=857_296.32, reported=5820)
    exact, nearly = (reservecli.predict(spec, method=method) for method in ("exact", "saddlepoint"))
    assert (exact.prediction, exact.std) == approx((nearly.prediction, nearly.std), rel=1e-5)
