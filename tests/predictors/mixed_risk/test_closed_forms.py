import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, special, stats

from reservecli import predict
from tests.predictors.mixed_risk.books import (
    AMOUNTS,
    NOTHING,
    OBSERVED,
    book,
    exponential,
    gamma,
    history,
    law,
    lognormal,
    pareto,
    table,
    uniform,
)


def exactly(value):
    return approx(value, rel=1e-6, abs=0)


def magnitudes(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@settings(max_examples=20)
@given(
    magnitudes(-2, 3),
    magnitudes(-3, 3),
    magnitudes(0.4, 3),
    magnitudes(-2, 7),
    st.sampled_from([0, 1, 30, 3000]),
    magnitudes(-3, 2),
)
def test_gamma_priors_on_a_rate_and_a_size_are_conjugate(p, b, q, c, count, horizon):
    observed, structure = history(count), {"a": gamma(p, b), "eta": gamma(q, c)}
    size = law("exponential", rate="eta")
    result = predict(book(size=size, structure=structure, observed=observed, horizon=horizon))
    p, b, q, c = p + count, b + 10, q + count, c + sum(amount for _, amount in observed["claims"])
    claims, size, inverse_square = horizon * p / b, c / (q - 1), c * c / (q - 1) / (q - 2)
    chance = -math.expm1(-p * math.log1p(horizon / b))
    assert (result.rate, result.claims, result.prediction) == exactly((p / b, claims, claims * size))
    assert result.variance == exactly(
        (2 * claims + claims**2 * (1 + 1 / p)) * inverse_square - (claims * size) ** 2
    )
    assert (result.structure["a"].std, result.structure["eta"].mean) == exactly((math.sqrt(p) / b, q / c))
    assert (result.first_claim.probability, result.first_claim.prediction) == exactly((chance, chance * size))
    assert result.next_claim.prediction == exactly(size)


def test_the_first_claim_is_pareto_with_an_atom_at_zero():
    structure, size = {"a": gamma(3, 1.5), "eta": gamma(6, 600)}, law("exponential", rate="eta")
    first = predict(
        book(size=size, structure=structure, threshold=200, quantiles=[0.1, 0.5, 0.9999])
    ).first_claim
    chance, shape, scale = 1 - 0.8**9, 12, 600 + sum(AMOUNTS)
    assert first.exceedance == exactly(chance * stats.lomax.sf(200, shape, scale=scale))
    assert first.stop_loss == exactly(first.exceedance * (scale + 200) / (shape - 1))
    nil, *others = first.quantiles
    assert (nil.value, nil.tvar) == exactly((0, first.prediction / 0.9))
    for each in others:
        value = stats.lomax.isf((1 - each.level) / chance, shape, scale=scale)
        assert (each.value, each.tvar) == exactly((value, value + (scale + value) / (shape - 1)))


def test_a_spike_against_the_end_of_a_uniform_prior_is_found():
    result = predict(book(structure={"a": uniform(0.5, 4)}, observed=history(3000)))
    mass, gap = (
        integrate.quad(lambda d, k=k: d**k * math.exp(3000 * math.log1p(-d / 4) + 10 * d), 0, 0.1)[0]
        for k in (0, 1)
    )
    assert 4 - result.rate == exactly(gap / mass)


def test_three_variables_are_learnt_from_thousands_of_claims():
    observed, structure = history(3000), {"a": gamma(3, 1.5), "m": uniform(-20, 20), "p": gamma(2, 1)}
    size = lognormal("m", "1/sqrt(p)")
    found = predict(book(size=size, structure=structure, observed=observed, band=[0, 1000])).structure
    logs = np.log(np.array(observed["claims"])[:, 1])
    shape, rate = 2 + 2999 / 2, 1 + 3000 * logs.var() / 2
    assert [found[name].mean for name in "amp"] == exactly([3003 / 11.5, logs.mean(), shape / rate])
    assert found["m"].std == exactly(math.sqrt(rate / (shape - 1) / 3000))


@pytest.mark.parametrize("information", ["full_history", "times_unknown", "last_claim_time"])
def test_times_tell_nothing_of_a_homogeneous_poisson_process(information):
    """Dettweiler (56)."""
    result = predict(book(observed=OBSERVED[information]))
    assert result.observed.information == information
    assert (result.prediction, result.variance) == exactly((225, 225 * 200 + 100**2 * 9 / 16))


def test_amounts_alone_tell_nothing_of_the_rate():
    """Dettweiler (66)."""
    structure, size = {"a": gamma(3, 1.5), "eta": gamma(6, 600)}, law("exponential", rate="eta")
    result = predict(book(size=size, structure=structure, observed=OBSERVED["amounts_alone"]))
    assert (result.structure["a"].mean, result.next_claim.prediction) == exactly(
        (2, (600 + sum(AMOUNTS)) / 11)
    )
    assert (result.prediction, result.claims, result.rate, result.first_claim) == (None,) * 4


def test_hundreds_of_undated_amounts_give_the_gamma_posterior_by_the_forward_equations():
    amounts = [amount for _, amount in history(120)["claims"]]
    result = predict(book("a*(1 + x)", exponential("100 + 0*x"), observed={"time": 2, "amounts": amounts}))
    assert (result.structure["a"].mean, result.structure["a"].std) == exactly((123 / 5.5, 123**0.5 / 5.5))


@pytest.mark.parametrize("rate", ["3 + 0.5*n", "sqrt((3 + 0.5*n)^2)"])
@pytest.mark.parametrize("horizon", [0.1, 3])
def test_linear_contagion_is_negative_binomial_however_it_is_written(rate, horizon):
    result = predict(book(rate, structure={}, horizon=horizon))
    mean, variance = stats.nbinom.stats(12, math.exp(-0.5 * horizon))
    assert (result.claims, result.variance) == exactly((mean, 100**2 * (mean + variance)))


def test_a_closed_group_has_binomial_claims():
    result = predict(book("0.3*(10 - n)", structure={}, horizon=2))
    mean, variance = stats.binom.stats(4, 1 - math.exp(-0.6))
    assert (result.claims, result.variance) == exactly((mean, 100**2 * (mean + variance)))


@pytest.mark.parametrize(
    ("shape", "past", "ahead"),
    [
        ("x^-0.9", 10 * 2.5**0.1, 10 * (3.5**0.1 - 2.5**0.1)),
        ("(1 + 100*exp(-((x - 3.33)/0.001)^2))", 2.5, 1 + 0.1 * math.sqrt(math.pi)),
        ("(1 + 0.9*sin(2*pi*52*x))", 2.5, 1),
        ("max(0, 3 - x)", 4.375, 0.125),
    ],
)
def test_poles_bumps_cycles_and_kinks_in_time_are_integrated(shape, past, ahead):
    assert predict(book(f"a*{shape}")).claims == exactly(9 / (1.5 + past) * ahead)


def test_a_pareto_prior_on_the_largest_size_is_cut_at_the_largest_claim():
    result = predict(book("2", uniform(0, "100 + a"), structure={"a": pareto(3, 100)}))
    assert result.next_claim.prediction == exactly(260 * 9 / 8 / 2)


def test_two_peaks_both_count():
    found = predict(book("a^2", structure={"a": uniform(-30, 40)}, observed=history(3000))).structure["a"]
    assert (found.mean, found.std) == (approx(0, abs=1e-6), exactly(math.sqrt(3000.5 / 10)))


def test_a_risk_that_may_have_no_claims_may_never_have_a_next_one():
    result = predict(book(structure={"a": table([0, 2], [0.5, 0.5])}, observed={"time": 2.5, "claims": []}))
    assert result.next_claim.prediction == exactly(100 * special.expit(-5))


def test_a_fixed_size_that_depends_on_the_structure_has_its_quantiles():
    first = predict(book("2", law("fixed", value="100*a"), observed=NOTHING, quantiles=[0.9])).first_claim
    assert first.quantiles[0].value == exactly(100 * stats.gamma.isf(0.1 / -math.expm1(-2), 3, scale=1 / 1.5))


def test_a_band_leaves_out_its_lower_end_and_keeps_its_upper():
    result = predict(book(size=table([10, 20, 30], [0.5, 0.3, 0.2]), observed=NOTHING, band=[10, 20]))
    assert (result.claims, result.prediction) == exactly((0.6, 12))


@pytest.mark.parametrize(
    ("shape", "scale", "low", "high"), [(3, 1e7, 0, 10), (0.5, 1e9, 5, 80), (1e7, 1e9, 50, 1e4)]
)
def test_a_band_far_below_a_pareto_scale_keeps_its_digits(shape, scale, low, high):
    result = predict(book("1", pareto(shape, scale), structure={}, band=[low, high]))
    moments = [
        stats.lomax(shape, scale=scale).expect(lambda x, k=k: x**k, low, high, epsabs=0) for k in (1, 2)
    ]
    assert [result.prediction, result.variance] == exactly(moments)


def test_a_band_far_in_the_tail_keeps_its_digits():
    assert predict(book(band=[5000, "inf"])).prediction == exactly(2.25 * 5100 * math.exp(-50))


def test_an_unknown_frequency_is_found_among_its_many_side_peaks():
    random = np.random.default_rng(3)
    times = random.uniform(0, 10, 300)
    times = times[1.8 * random.random(300) < 1 + 0.8 * np.sin(13.1 * times)]
    observed = {"time": 10, "claims": [[time, 100] for time in times.tolist()]}
    found = predict(book("17*(1 + 0.8*sin(w*x))", structure={"w": uniform(5, 20)}, observed=observed))
    w = np.linspace(5, 20, 3001)
    logs = np.log1p(0.8 * np.sin(np.outer(w, times))).sum(axis=1) - 17 * 0.8 * (1 - np.cos(10 * w)) / w
    assert found.structure["w"].mean == exactly(special.softmax(logs) @ w)


def test_a_kink_at_an_unknown_time_is_followed():
    result = predict(book("max(0, x - a)", structure={"a": uniform(0, 2)}, observed=NOTHING))
    assert (result.claims, result.variance) == exactly((1 / 12, 100**2 * (2 / 12 + 1 / 40 - 1 / 144)))
