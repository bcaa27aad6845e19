"""Counts against closed forms, at every size of book."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import reservecli
from tests.predictors.cluster.books import LINEAR, ageless, book, claims_given, mixed_poisson, table

LEVELS = [0.001, 0.3, 0.75, 0.995]
SIZES = [10, 10**4, 10**8]


def values(result):
    return [quantile.value for quantile in result.quantiles]


@pytest.mark.parametrize("claims", SIZES)
@pytest.mark.parametrize("surprise", [0.5, 1, 1.7])
def test_any_total_on_any_size_of_book_gives_bayes_answer(claims, surprise):
    paid = round(3 * claims * surprise)
    coarse = np.linspace(1, 3 * claims, 10**5).round()
    peak = coarse[np.argmax(stats.poisson.logpmf(coarse, claims) + stats.poisson.logpmf(paid, 3 * coarse))]
    numbers = np.arange(max(peak - 10**5, 1), peak + 10**5)
    # The ratios of neighbouring chances keep their digits where the chances' logarithms do not.
    logs = np.cumsum(np.append(0, np.log(claims / numbers[1:]) - 3 + paid * np.log1p(1 / numbers[:-1])))
    chances = np.exp(logs - logs.max())
    result = reservecli.predict(ageless(claims, 3, 2, paid=paid))
    expected = mixed_poisson(2 * numbers, chances / chances.sum())
    assert (result.prediction, result.variance) == approx(expected, rel=1e-9)


@pytest.mark.parametrize("claims", SIZES)
def test_single_payments_to_come_on_known_claims_are_binomial(claims):
    spec = ageless(claims, 0.4, 0.45, family="single_payment", reported=claims, payments=claims // 2)
    result, law = reservecli.predict(spec, quantiles=LEVELS), stats.binom(claims // 2, 0.45 / 0.6)
    assert (result.rbns.prediction, result.rbns.variance) == approx((law.mean(), law.var()), rel=1e-9)
    assert values(result) == list(law.ppf(LEVELS))


def test_single_payments_are_binomial_whatever_the_claims_ages():
    cluster = {
        "family": "single_payment",
        "development": {"total": 1, "timing": {"law": "exponential", "mean": 2}},
    }
    result = reservecli.predict(
        book(50, cluster, delay={"law": "weibull", "shape": 0.7, "scale": 0.4}, reported=40, paid=9)
    )
    law = stats.binom(31, 1 - np.exp(-0.5))
    assert (result.rbns.prediction, result.rbns.variance) == approx((law.mean(), law.var()), rel=1e-9)


@pytest.mark.parametrize("claims", SIZES)
@pytest.mark.parametrize("cv", [0.1, 2])
def test_mixing_learns_the_conjugate_gamma_factor(claims, cv):
    paid, shape = claims // 2, cv**-2
    result = reservecli.predict(
        ageless(claims, 0.4, 0.45, family="single_payment", cv=cv, paid=paid), quantiles=LEVELS
    )
    law = stats.nbinom(shape + paid, (shape + 0.4 * claims) / (shape + 0.85 * claims))
    assert (result.prediction, result.variance) == approx((law.mean(), law.var()), rel=1e-8)
    assert values(result) == list(law.ppf(LEVELS))


@pytest.mark.parametrize("claims", SIZES)
def test_two_single_payments_on_each_claim_are_binomial_too(claims):
    spec = ageless(claims, 0.4, 0.45, family="single_payment", reported=claims, payments=claims * 4 // 5)
    result = reservecli.predict(spec | {"cluster": [spec["cluster"]] * 2}, quantiles=LEVELS)
    law = stats.binom(claims * 6 // 5, 0.45 / 0.6)
    assert (result.prediction, result.variance) == approx((law.mean(), law.var()), rel=1e-8)
    assert values(result) == list(law.ppf(LEVELS))


@pytest.mark.parametrize("claims", SIZES)
def test_a_huge_mixed_book_keeps_its_digits(claims):
    """A second stream that never pays keeps the book from its closed form."""
    spec = ageless(claims, 0.4, 0.45, family="single_payment", cv=2, paid=claims // 2)
    idle = {"family": "poisson", "development": "max(0, x - 9)"}
    result = reservecli.predict(spec | {"cluster": [spec["cluster"], idle], "horizon": 5})
    law = stats.nbinom(0.25 + claims // 2, (0.25 + 0.4 * claims) / (0.25 + 0.85 * claims))
    assert (result.prediction, result.variance) == approx((law.mean(), law.var()), rel=1e-9)


def test_payments_that_can_only_be_first_ones_count_the_known_claims():
    once = {"family": "single_payment", "development": "1 - exp(-9*x)"}
    later = {"family": "poisson", "development": {"points": [[2, 0], [3, 0.1]]}}
    by_payments, by_claims = (
        reservecli.predict(book(1450, [once, later], "ultimate", cv=0.4, **{key: 1358}))
        for key in ("payments", "reported")
    )
    assert (by_payments.prediction, by_payments.variance) == approx(
        (by_claims.prediction, by_claims.variance), rel=1e-8
    )


def test_a_range_that_only_nothing_paid_can_meet_is_nothing_paid():
    cluster = {"family": "compound_poisson", "development": "30*x", "size": table({6: 0.5, 7: 0.5})}
    result = reservecli.predict(book(1.5, cluster, paid={"between": [0, 1]}))
    assert result.prediction == approx(1.5 * -np.expm1(-30) * 6.5, rel=1e-9)


def test_amount_and_number_on_a_long_grid_of_two_axes():
    """With sizes 1 and 10 the two totals give each stream's count, and those add up as one stream's do."""
    ones = {
        "family": "poisson",
        "development": {"total": 1, "timing": {"law": "weibull", "shape": 0.8, "scale": 1}},
    }
    tens = ones | {"family": "compound_poisson", "size": table({10: 1})}
    both = reservecli.predict(book(30, [ones, tens], paid=130, payments=22))
    joined = ones | {"development": ones["development"] | {"total": 2}}
    assert both.prediction == approx(5.5 * reservecli.predict(book(30, joined, paid=22)).prediction, rel=1e-8)


def test_the_heaviest_mixing_leaves_the_payments_to_speak_for_themselves():
    numbers = np.arange(1, 400)
    chances = stats.nbinom.pmf(numbers, 1e-4, 1e-4 / (30 + 1e-4)) * stats.poisson.pmf(75, 3 * numbers)
    result = reservecli.predict(ageless(30, 3, 2, cv=100, paid=75))
    assert (result.prediction, result.variance) == approx(
        mixed_poisson(2 * numbers, chances / chances.sum()), rel=1e-8
    )


@pytest.mark.parametrize(("low", "high"), [(0, 5), (20, 40), (70, np.inf)])
def test_a_range_is_the_mixture_of_its_totals(low, high):
    payments = np.arange(600)
    numbers, chances = claims_given((low <= payments) & (payments <= high), 10, 3)
    result = reservecli.predict(ageless(10, 3, 2, paid={"between": [low, high]}))
    assert (result.prediction, result.variance) == approx(mixed_poisson(2 * numbers, chances), rel=1e-9)


@pytest.mark.parametrize(
    ("masses", "paid"),
    [({2: 0.9999, 3: 0.0001}, 61), ({1013: 0.5, 2507: 0.3, 7301: 0.2}, 27_188), ({5: 0.7, 10: 0.3}, 200)],
)
def test_awkward_sizes_tell_of_the_number_of_payments(masses, paid):
    sums, likelihood = np.eye(1, paid + 1)[0], []
    for _ in range(60):
        likelihood.append(sums[paid])
        sums = sum(chance * np.append(np.zeros(value), sums[:-value]) for value, chance in masses.items())
    numbers, chances = claims_given(np.array(likelihood), 6, 3)
    result = reservecli.predict(ageless(6, 3, 2, table(masses), paid=paid))
    assert result.prediction == approx(
        2 * chances @ numbers * sum(v * p for v, p in masses.items()), rel=1e-9
    )


def test_the_quantiles_of_a_total_are_not_the_sums_of_the_origins():
    spec = ageless(1, 3, 2)
    spec["origins"] = [{"origin": n, "observed": {"time": 2, "reported": n}} for n in (10, 40)]
    result, total = reservecli.predict(spec, quantiles=LEVELS), stats.poisson(100)
    assert [values(each) for each in result.origins] == [list(stats.poisson(m).ppf(LEVELS)) for m in (20, 80)]
    assert values(result) == list(total.ppf(LEVELS))
    for quantile in result.quantiles:
        excess = np.maximum(np.arange(400) - quantile.value, 0) @ total.pmf(np.arange(400))
        assert quantile.tvar == approx(quantile.value + excess / (1 - quantile.level), rel=1e-8)


@settings(max_examples=25)
@given(st.floats(0.3, 3), st.floats(1, 1e6), st.floats(0.3, 2), st.sampled_from([None, 0, 0.3]))
def test_the_parts_and_the_periods_add_up(time, claims, surprise, delay):
    delay = delay and {"law": "weibull", "shape": 0.7, "scale": delay}
    result = reservecli.predict(
        book(claims, time=time, delay=delay, paid=round(claims * surprise)), step=0.25
    )
    assert result.rbns.prediction + result.ibnr.prediction == approx(result.prediction, rel=1e-9)
    assert result.rbns.variance + result.ibnr.variance == approx(result.variance, rel=1e-8)
    assert sum(period.prediction for period in result.periods) == approx(result.prediction, rel=1e-8)


@pytest.mark.parametrize("claims", [2, 40_000])
def test_a_sweep_gives_what_each_prediction_gives(claims):
    totals = range(2 * claims, 3 * claims + 40, 1 + claims // 150)
    swept = reservecli.sweep(book(claims), m=totals)
    for point in swept[::23]:
        alone = reservecli.predict(book(claims, paid=point.observed.paid))
        assert (point.prediction, point.variance) == approx((alone.prediction, alone.variance), rel=1e-9)


@pytest.mark.parametrize(
    ("masses", "observed", "cause"),
    [
        ({5: 0.5, 10: 0.5}, {"paid": 12}, "multiples of 5"),
        ({1e12: 1}, {"paid": 75}, "multiples of 1e"),
        ({3: 0.5, 7: 0.5}, {"paid": 11}, "no payments of these sizes"),
        ({3: 0.5, 7: 0.5}, {"paid": 21, "payments": 4}, "4 payments"),
        ({1: 1}, {"paid": 3, "reported": 0}, "no claims reported"),
        ({1: 1}, {"paid": 3, "reported": 4}, "first payment"),
    ],
)
@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_an_impossible_observation_is_refused_with_its_cause(masses, observed, cause, method):
    with pytest.raises(reservecli.InputError, match=cause):
        reservecli.predict(
            book(10, LINEAR | {"family": "compound_poisson", "size": table(masses)}, **observed),
            method=method,
        )


def test_an_observation_far_from_the_model_earns_a_warning():
    assert not reservecli.predict(book(30, paid=100)).warnings
    assert "above the 75 that the model expects" in reservecli.predict(book(30, paid=170)).warnings[0]


def test_the_ultimate_is_what_was_paid_and_what_is_to_come():
    origins = [{"origin": "a", "observed": {"time": 2, "paid": 7, "reported": 4}}, {"origin": "b"}]
    spec = ageless(5, 2, 3, paid=9, reported=6) | {"origins": origins, "learn_from": ["reported"]}
    result = reservecli.predict(spec)
    assert [each.ultimate for each in (*result.origins, result)] == approx([7 + 12, 9 + 18, 46])
    assert reservecli.predict(spec, horizon=1).ultimate is None
    assert reservecli.predict(ageless(5, 2, 3, paid={"between": [3, 9]})).ultimate is None
    assert [each.ultimate for each in reservecli.sweep(ageless(5, 2, 3, reported=6), m="8:9")] == approx(
        [26, 27]
    )
