"""Streams of unlike sizes, against sums over the number of claims and of each stream's payments."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import reservecli
from reservecli.predictors.cluster.conditioning.counting import CountsBySize
from reservecli.predictors.cluster.distribution import two_sizes
from tests.predictors.cluster.books import ageless, book, mixed_poisson, table

NUMBERS = np.arange(120)


def two_streams(claims, first, second, **observed):
    """Each claim has had μ = 1 on the first stream and 0.5 on the second, and has 1 to come on each."""
    spec = ageless(claims, 1, 1, first, **observed)
    return spec | {"cluster": [spec["cluster"], ageless(claims, 0.5, 1, second)["cluster"]]}


@pytest.fixture
def calls(monkeypatch):
    """The quicker routes that were taken."""
    found = set()
    for holder, name in ((CountsBySize, "rule"), (two_sizes, "_summed")):
        function = getattr(holder, name)
        monkeypatch.setattr(holder, name, lambda *each, f=function, n=name: found.add(n) or f(*each))
    return found


def claims_given(likelihood, claims):
    """The law of their number, from the likelihood of the two streams' numbers."""
    first, second = (stats.poisson.pmf(NUMBERS, rate * NUMBERS[:, None]) for rate in (1, 0.5))
    chances = stats.poisson.pmf(NUMBERS, claims) * ((first @ likelihood) * second).sum(axis=1)
    return chances / chances.sum()


@pytest.mark.parametrize("payments", [None, 13])
def test_a_total_of_large_and_small_whole_sizes(calls, payments):
    ones, fours = NUMBERS[:, None], NUMBERS[None]
    # Of the first stream's payments, `large` are of 2,501. The second stream makes up the rest.
    likelihood = sum(
        stats.binom.pmf(large, ones, 0.5)
        * stats.binom.pmf((11_515 - 1000 * ones - 1501 * large - fours) / 3, fours, 0.5)
        for large in range(5)
    ) * (payments is None or ones + fours == 13)
    spec = two_streams(6, table({1000: 0.5, 2501: 0.5}), table({1: 0.5, 4: 0.5}), paid=11_515)
    spec["observed"] |= {"payments": 13} if payments else {}
    result = reservecli.predict(spec)
    assert result.prediction == approx(claims_given(likelihood, 6) @ NUMBERS * (1750.5 + 2.5), rel=1e-8)
    assert "rule" in calls


def test_an_amount_and_a_number_of_two_gamma_sizes(calls):
    shapes = 0.7 * NUMBERS[:, None] + 6 * NUMBERS
    likelihood = np.where(NUMBERS[:, None] + NUMBERS == 3, stats.gamma.pdf(5, np.maximum(shapes, 0.7)), 0)
    first, second = ({"law": "gamma", "shape": shape, "scale": 1} for shape in (0.7, 6))
    result = reservecli.predict(two_streams(2, first, second, paid=5, payments=3))
    chances = claims_given(likelihood, 2)
    mean, variance = mixed_poisson(NUMBERS, chances)
    assert result.prediction == approx(mean * 6.7, rel=1e-6)
    assert result.variance == approx((variance - mean) * 6.7**2 + mean * (0.7 * 1.7 + 6 * 7), rel=1e-6)
    assert "rule" in calls


@pytest.mark.parametrize("observed", [{}, {"payments": 3}])
def test_an_amount_that_whole_sizes_make_exactly_was_made_by_them(observed):
    spec = two_streams(2, None, {"law": "uniform", "low": 0, "high": 140}, paid=3, **observed)
    likelihood = np.outer(NUMBERS == 3, NUMBERS == 0)
    assert reservecli.predict(spec).prediction == approx(claims_given(likelihood, 2) @ NUMBERS * 71, rel=1e-6)


def test_quantiles_on_a_long_lattice_of_two_sizes(calls):
    size, levels = 2**17, [0.01, 0.3, 0.995]
    z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    reached = np.cumsum(np.fft.irfft(np.exp(5 * ((z**1000 + z**2501 + z + z**4) / 2 - 2))))
    spec = two_streams(5, table({1000: 0.5, 2501: 0.5}), table({1: 0.5, 4: 0.5}), reported=5)
    found = reservecli.predict(spec, quantiles=levels).quantiles
    assert [each.value for each in found] == np.searchsorted(reached, levels).tolist()
    assert "_summed" in calls


def test_a_refusal_names_a_method_that_works():
    spec = ageless(30, 1, 1, table({1: 0.5, 2: 0.5}), reported=30)
    with pytest.raises(reservecli.AccuracyError, match="`--method normal` gives"):
        reservecli.predict(spec, quantiles=[1 - 1e-8])
    assert reservecli.predict(spec, quantiles=[1 - 1e-8], method="normal").quantiles


@pytest.mark.parametrize("shape", [0.6, 3])
def test_quantiles_fall_on_the_atoms_that_whole_sizes_leave_beside_continuous_ones(shape):
    gamma = {"law": "gamma", "shape": shape, "scale": 2000}
    spec = two_streams(2, table({2.5: 1}), gamma, reported=2)
    fees, chances = 2.5 * NUMBERS[:40], stats.poisson.pmf(NUMBERS[:40], 2)
    shapes = shape * NUMBERS[1:40, None]

    def cdf(y):
        given_fees = chances[0] * (y >= fees) + chances[1:] @ stats.gamma.cdf(y - fees, shapes, scale=2000)
        return given_fees @ chances

    def excess(y):
        tails = [stats.gamma.sf(y - fees, shapes + k, scale=2000) for k in (0, 1)]
        paying = 2000 * shapes * tails[1] - (y - fees) * tails[0]
        return (chances[0] * np.maximum(fees - y, 0) + chances[1:] @ paying) @ chances

    # A short series smears the density's edge over an atom, and would put these levels on it.
    just_above = [float(cdf(atom)) + gap for atom in (0, 2.5, 10) for gap in (1e-5, 3e-4)]
    found = reservecli.predict(spec, quantiles=[0.01, 0.04, 0.08, 0.5, 0.995]).quantiles
    for each in reservecli.predict(spec, quantiles=just_above).quantiles:
        assert cdf(each.value * (1 - 1e-4)) < each.level <= cdf(each.value * (1 + 1e-4))
    assert [each.value for each in found[:3]] == [0, 2.5, 5]
    for each in found:
        assert cdf(each.value * (1 - 1e-6) - 1e-9) < each.level <= cdf(each.value * (1 + 1e-6))
        assert each.tvar == approx(each.value + excess(each.value) / (1 - each.level), rel=1e-6)


def test_a_remote_chance_of_paying_nothing_does_not_stop_the_quantiles():
    indemnity = {
        "family": "negative_binomial",
        "development": {"total": 3.79, "timing": {"law": "lognormal", "meanlog": -0.914, "sdlog": 0.572}},
        "p": 0.291,
        "size": {"law": "lognormal", "meanlog": 6.535, "sdlog": 1.07},
    }
    expenses = {
        "family": "compound_poisson",
        "development": {"rate": "1.65*exp(-x)"},
        "size": {"law": "exponential", "mean": 90.1},
    }
    delay = {"law": "lognormal", "meanlog": -2.799, "sdlog": 0.475}
    spec = book(132, [indemnity, expenses], "ultimate", time=1.5, delay=delay, paid=1_270_825.4)
    spec["arrivals"] = {"total": 132, "weights": [1, 3, 4]}
    exact, drawn = (
        reservecli.predict(spec, quantiles=[0.1, 0.9], method=method) for method in ("exact", "simulation")
    )
    assert [each.value for each in exact.quantiles] == approx(
        [each.value for each in drawn.quantiles], rel=0.01
    )


@pytest.mark.parametrize("claims", [300, 200_000])
def test_an_amount_and_a_number_of_very_unlike_gamma_sizes_in_a_large_book(claims):
    # Every claim has the same mix of sizes, so the amount tells nothing that the number does not.
    payments, paid = 3 * claims // 2, 10.4 * claims
    first, second = ({"law": "gamma", "shape": shape, "scale": 1} for shape in (0.3, 20))
    spec = two_streams(claims, first, second, paid=paid, payments=payments)
    numbers = np.arange(claims // 2, 3 * claims // 2)
    chances = np.exp(stats.poisson.logpmf(numbers, claims) + stats.poisson.logpmf(payments, 1.5 * numbers))
    assert reservecli.predict(spec).prediction == approx(20.3 * numbers @ chances / chances.sum(), rel=1e-6)


def test_a_size_that_is_always_above_the_total_was_not_paid():
    large, small = {"law": "uniform", "low": 1000, "high": 4000}, {"law": "gamma", "shape": 2, "scale": 100}
    likelihood = np.outer(NUMBERS == 0, np.append(0, stats.gamma.pdf(278, 2 * NUMBERS[1:], scale=100)))
    found = reservecli.predict(two_streams(3, large, small, paid=278))
    assert found.prediction == approx(claims_given(likelihood, 3) @ NUMBERS * 2700, rel=1e-4)
