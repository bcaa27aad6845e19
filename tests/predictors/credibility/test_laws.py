"""The probability of what was observed, and the Pólya law of what is to come."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from reservecli.errors import AccuracyError
from tests.predictors.credibility.processes import predict, predict_risks, process

WEIGHTS = [1, 1.1, 0.9, 1.3, 2]
LEVELS = [0.001, 0.3, 0.5, 0.75, 0.995, 0.999999]


def quantiles_of(masses):
    values = np.arange(masses.size)
    points = np.searchsorted(np.cumsum(masses), LEVELS)
    return list(points), [
        y + masses @ np.maximum(values - y, 0) / (1 - level) for y, level in zip(points, LEVELS, strict=True)
    ]


def test_polya_is_the_poisson_integrated_over_the_gamma():
    def joint(level, power):
        chances = stats.poisson.pmf([3, 0, 5], level * np.array([1, 0.9, 1.3]))
        return level**power * chances.prod() * stats.gamma.pdf(level, 2.5, scale=1 / 1.5)

    mass, first, second = (integrate.quad(joint, 0, 40, (k,), epsabs=0, epsrel=1e-11)[0] for k in range(3))
    mean, square = 2 * first / mass, 4 * second / mass
    found = predict(process("polya", weights=WEIGHTS), [3, None, 0, 5])
    assert (found.log_probability, found.prediction) == approx((math.log(mass), mean), rel=1e-10)
    assert found.variance == approx(mean + square - mean**2, rel=1e-9)


def test_a_huge_shape_leaves_the_poisson_law():
    found = predict(process("polya", shape=2e14, rate=1e14), [3, 0, 5], quantiles=LEVELS)
    assert found.log_probability == approx(stats.poisson.logpmf([3, 0, 5], 2).sum(), rel=1e-10)
    assert [each.value for each in found.quantiles] == list(stats.poisson.ppf(LEVELS, 2))


@pytest.mark.parametrize("correlation", [0, 0.45, -0.7])
def test_two_chi_squared_periods_have_the_coefficients_of_73(correlation):
    z = np.exp(2j * np.pi * np.arange(256) / 256)
    determinant = np.outer(3 - 2 * z, 3 - 2 * z) - 4 * correlation**2 * np.outer(1 - z, 1 - z)
    masses = np.fft.fft2(determinant**-1.5).real / 256**2
    given = process("chi_squared", correlation=correlation)
    for pair in [(0, 0), (1, 4), (6, 0), (9, 7)]:
        assert predict(given, pair).log_probability == approx(math.log(masses[pair]), rel=1e-10)
    assert predict(given, [4]).log_probability == approx(math.log(masses[4].sum()))


def test_chi_squared_periods_apart_are_independent_and_three_have_no_probability():
    assert predict(process("chi_squared"), [1, None, 4]).log_probability == approx(
        stats.nbinom.logpmf([1, 4], 1.5, 1 / 3).sum()
    )
    assert predict(process("chi_squared"), [1, 2, 4]).log_probability is None


@pytest.mark.parametrize("family", ["polya", "chi_squared"])
def test_no_counts_are_certain(family):
    assert predict(process(family), []).log_probability == 0


@pytest.mark.parametrize("given", [process("polya", shape=1, rate=1e-14), process("chi_squared")])
def test_a_probability_out_of_reach_is_left_out_with_a_warning(given):
    found = predict(given, [10**14, 10**14])
    assert found.log_probability is None
    assert "left out" in found.warnings[-1]


@settings(max_examples=40)
@given(
    st.floats(0.05, 50),
    st.floats(0.21, 20),
    st.lists(st.lists(st.none() | st.integers(0, 20), min_size=3, max_size=3), min_size=1, max_size=4),
)
def test_quantiles_are_those_of_the_convolved_negative_binomials(shape, rate, book):
    shape, rate = shape * math.sqrt(1.01), rate * math.sqrt(1.02)  # No level may fall on a step.
    masses = np.ones(1)
    for counts in book:
        seen = [(n, a) for n, a in zip(counts, WEIGHTS, strict=False) if n is not None]
        later = rate + sum(a for _, a in seen)
        own = stats.nbinom.pmf(np.arange(5000), shape + sum(n for n, _ in seen), later / (later + 3.3))
        masses = np.convolve(masses, own)[:5000]
    found = predict_risks(
        process("polya", shape=shape, rate=rate, weights=WEIGHTS), book, horizon=2, quantiles=LEVELS
    )
    values, tvars = quantiles_of(masses)
    assert [each.value for each in found.quantiles] == values
    assert [each.tvar for each in found.quantiles] == approx(tvars, rel=1e-6)


def test_a_level_on_a_step_takes_that_step():
    """The law is geometric: F(y) = 1 − 2^−(y + 1)."""
    found = predict(process("polya", shape=1, rate=1), [], quantiles=[0.5, 0.75, 0.875])
    assert [(each.value, each.tvar) for each in found.quantiles] == [
        (0, approx(2)),
        (1, approx(3)),
        (2, approx(4)),
    ]


def test_a_large_total_is_nearly_normal():
    found = predict_risks(process("polya"), [[10**8, 10**8], [10**8]], quantiles=[0.995])
    assert found.quantiles[0].value == approx(
        found.prediction + stats.norm.ppf(0.995) * found.variance**0.5, abs=4
    )


@pytest.mark.parametrize(("book", "level"), [([[1], [1, 1]], 1 - 1e-12), ([[10**15] * 9, [10**15] * 8], 0.5)])
def test_quantiles_out_of_reach_are_refused(book, level):
    with pytest.raises(AccuracyError, match="quantiles"):
        predict_risks(process("polya"), book, quantiles=[level])
