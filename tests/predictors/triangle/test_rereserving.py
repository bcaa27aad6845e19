import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservecli
from reservecli.dispatcher import one_year, runoff
from reservecli.errors import InputError
from reservecli.predictors.triangle.rereserving import yearly_variances

# The shares paid by ages 1, 2 and 3 are 0.4, 0.8 and 1.
PAID = {
    "model": "triangle",
    "valuation": "2025-12-31",
    "development": [{"start": 1, "end": 2, "factor": 2}, {"start": 2, "end": 3, "factor": 1.25}],
    "origins": [
        {"origin": 2024, "level": 700, "observed": {"paid": 600, "case_reserves": 150}},
        {"origin": 2025, "level": 1400, "observed": {"paid": 500, "case_reserves": 400}},
    ],
}
CASE = PAID | {
    "case_reserves": {
        "development": [
            {"age": 1, "weight": 0.9, "settled": 0.7, "expected": 0.4},
            {"age": 2, "weight": 0.8, "settled": 1, "expected": 0.2},
            {"age": 3, "weight": 0, "expected": 0.01},
        ]
    }
}
NOISY = {
    "mixing.cv": 0.2,
    "noise": {"dispersion": 5, "cv": 0.1, "growth": 0.5},
    "calendar_effects": {"drift": 0.05, "shock": 0.04},
    "uncertainty": {"correlation": 0.5, "step_correlation": 0.3, "widening": 1.2},
    "development.0.error": 0.1,
    "development.1.error": 0.2,
}
NOISY_CASE = NOISY | {
    "case_reserves.drawdown": 0.5,
    "case_reserves.noise": {"dispersion": 8, "revision": 3, "cv": 0.1},
    "case_reserves.development.1.error": 0.15,
}


def spec_of(tree, values):
    return reservecli.load(tree).with_values(values)


def test_without_mixing_the_reserve_is_the_weighted_case_reserves_plus_what_is_not_yet_recognised():
    found = reservecli.predict(CASE, step=1)
    assert [o.prediction for o in found.origins] == pytest.approx([120 + 700 * 0.04, 360 + 1400 * 0.24])
    assert found.origins[1].periods[0].prediction == pytest.approx(560 + 0.7 * (360 - 1400 * 0.36))
    assert (found.case_reserves, found.beyond_case, found.ultimate) == pytest.approx((550, 294, 1944))


def test_with_weights_of_one_and_no_noise_it_is_the_incurred_chain_ladder():
    ones = {f"case_reserves.development.{k}.weight": 1 for k in range(2)}
    found = reservecli.predict(CASE, set=ones | {"mixing.cv": 1})
    assert [o.ultimate for o in found.origins] == pytest.approx([750 / 1.0, 900 / 0.8])


def test_with_weights_of_zero_case_reserves_change_nothing():
    zeros = {f"case_reserves.development.{k}.weight": 0 for k in range(2)}
    ignored, alone = reservecli.predict(CASE, set=NOISY_CASE | zeros), reservecli.predict(PAID, set=NOISY)
    assert (ignored.prediction, ignored.std) == pytest.approx((alone.prediction, alone.std))


def test_the_one_year_view_is_that_of_reserving_again_by_hand():
    """Gamma levels and Poisson counts, for which credibility is exact."""
    spec = spec_of(PAID, {"mixing.cv": 0.1, "noise.dispersion": 1, "origins": PAID["origins"][1:]})
    draw = np.random.default_rng(0)
    paid = draw.poisson(560 * draw.gamma(100 + 500, 1 / (100 + 560), 200_000))

    def again(more):
        later = {"valuation": "2026-12-31", "origins.0.observed.paid": 500 + more}
        return more + reservecli.predict(spec.with_values(later)).prediction

    outcomes = np.interp(paid, [0, 2000], [again(0), again(2000)])
    law = one_year(spec)
    assert (law.mean, law.std) == pytest.approx((outcomes.mean(), outcomes.std()), rel=0.005)


def test_with_case_reserves_it_is_that_of_a_regression_on_simulated_years():
    spec = spec_of(CASE, NOISY_CASE | {"mixing.cv": 0, "noise.growth": 0})

    def normal(count=1, draw=np.random.default_rng(1).standard_normal):  # noqa: B008
        return draw((count, 400_000))

    # Estimation errors as [step, origin]: the two of the payments, and that of the case reserves.
    errors = 0.3**0.5 * (normal() + normal(2)) + 0.7**0.5 * np.array([normal() + normal(2) for _ in range(3)])
    errors *= 0.5**0.5 * np.array([0.1, 0.2, 0.15])[:, None, None]
    shocks, walk = 0.04 * normal(2), 0.05 * np.cumsum(normal(2) * [[0.5**0.5], [1]], axis=0)

    def surprise(mean, error, year):
        return mean * (error + shocks[year]) + np.sqrt(5 * mean + (0.1 * mean) ** 2) * normal()[0]

    old = surprise(148, errors[1, 0], 0) + 148 * walk[0]
    first, kept, held = surprise(459.2, errors[0, 1], 0), 0.3 * 360, 236.8 - 0.04 * 1400
    noise = np.sqrt(0.8 * (8 * (held - kept) + 3 * kept) + (0.1 * held) ** 2)
    case = noise * normal()[0] + held * errors[2, 1] - 0.5 * 0.8 * first
    young, second = first + 459.2 * walk[0], case + surprise(236.8, errors[1, 1], 1) + 236.8 * walk[1]
    total, shown = 1.2 * (old + young + second), np.column_stack([old, young, case])
    assert reservecli.predict(spec).std == pytest.approx(total.std(), rel=0.005)
    assert one_year(spec).std == pytest.approx((shown @ np.linalg.lstsq(shown, total)[0]).std(), rel=0.005)
    assert reservecli.predict(spec, step=1).periods[1].variance == pytest.approx(
        1.44 * second.var(), rel=0.01
    )


@given(st.booleans(), st.sampled_from([1, 1.1]), st.sampled_from(["2025-12-31", "2025-05-31", "2026-09-30"]))
def test_the_yearly_variances_add_up_to_the_variance_at_ultimate(with_case, tail, valuation):
    values = {
        "tail": {"factor": tail, "mean": 1},
        "valuation": valuation,
        "case_reserves.development.2.weight": 1,
    }
    spec = spec_of(CASE, NOISY_CASE | values)
    spec = spec if with_case else spec.with_values({"case_reserves": None})
    variances, found = yearly_variances(runoff(spec), 14), reservecli.predict(spec, one_year=True)
    assert variances.sum() == pytest.approx(found.variance, rel=1e-4)
    assert (one_year(spec).mean, found.one_year.std) == pytest.approx((found.prediction, variances[0] ** 0.5))


@pytest.mark.parametrize("edges", [np.arange(37) / 12, np.array([0, 0.3, 1.7, 3])])
def test_how_the_future_is_cut_hardly_changes_its_law(edges):
    future, levels = runoff(spec_of(CASE, NOISY_CASE)), np.array([0.05, 0.995])
    whole = future.distribution(np.array([0, np.inf]), np.ones(1)).quantiles(levels)[0]
    assert future.distribution(edges, np.ones(edges.size - 1)).quantiles(levels)[0] == pytest.approx(
        whole, rel=0.01
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"case_reserves.development.1.age": 2.5}, "must be 2, as in"),
        ({"case_reserves.development.0.settled": None}, "settled.*: is missing"),
        ({"case_reserves.development": CASE["case_reserves"]["development"][:2]}, "each of the 3 ages"),
        ({"origins.0.observed.incurred": 5}, "does not go with `measure: paid`"),
        ({"measure": "payment_count"}, "need payments"),
        ({"recoveries": 2}, "from 0 to 1"),
    ],
)
def test_faulty_case_reserves_are_refused_by_field(values, message):
    with pytest.raises(InputError, match=message):
        reservecli.predict(CASE, set=values)
