"""The closed form against the engine, against formulas by hand, and against draws."""

import math

import numpy as np
import pytest

import reservecli
from reservecli import dispatcher, predict
from reservecli.errors import InputError
from reservecli.predictors.cluster.claims.law import LognormalOrNothing

SIZES = [{"age": 0, "law": "gamma", "mean": 100, "cv": 1}, {"age": 1, "law": "gamma", "mean": 300, "cv": 2}]
DEVELOPMENT = {"total": 3, "timing": {"law": "exponential", "mean": 2}}
COUNTED = {
    "valuation": "2025-09-30",
    "arrivals": {"total": 200, "weights": [2, 1, 1, 1]},
    "mixing": {"cv": 0.2},
    "delay": {"law": "weibull", "shape": 0.8, "scale": 0.5},
    "cluster": {"family": "compound_poisson", "development": DEVELOPMENT, "size": SIZES},
    "learn_from": ["reported"],
    "origins": [
        {"origin": 2022, "pace": 0.8, "observed": {"reported": 230, "paid": 70_000}},
        {"origin": 2025, "severity": 1.2, "observed": {"reported": 70, "paid": 3000}},
    ],
}
BY_MOMENTS = {"uncertainty": {"law": "lognormal"}}
STATES = [
    {"claims": 10, "age": 1, "case": 5000, "paid": 2000},
    {"claims": 1, "age": 0.5, "case": 9000},
    {"status": "closed", "claims": 7, "age": 1},
    {"status": "new", "claims": 2, "age": 0},
]
BY_STATE = {
    "valuation": "2025-12-31",
    "arrivals": "20*x",
    "delay": 0,
    "cluster": {
        "family": "compound_poisson",
        "development": DEVELOPMENT,
        "size": {"law": "fixed", "value": 100},
    },
    "learn_from": ["reported"],
    "open_claims": {
        "by_age": [
            {"age": 0, "per_claim": 200, "case": 1.4, "closed": 20},
            {"age": 2, "case": 1, "paid": 0.2},
        ],
        "large": 4000,
        "dispersion": 500,
    },
    "origins": [{"origin": 2024, "observed": {"reported": 20, "states": STATES}}],
}
VALUED = (10 * 100 + 1.2 * 5000 + 0.1 * 2000) + (150 + 1.3 * 4000 + 5000) + 7 * 10


def figures(found):
    parts = [(each.prediction, each.variance) for each in (found, found.rbns, found.ibnr, *found.periods)]
    return [*np.ravel(parts), found.ibnr.claims, found.expected.future]


@pytest.mark.parametrize("stream", [{}, {"family": "negative_binomial", "p": 0.4}])
def test_given_the_claims_reported_it_is_the_engine(stream):
    spec = COUNTED | {"cluster": COUNTED["cluster"] | stream, "horizon": 3, "step": 1}
    assert figures(predict(spec | BY_MOMENTS)) == pytest.approx(figures(predict(spec)), rel=1e-3)


def test_its_one_year_view_and_its_claims_to_come_are_the_engines():
    exact, quick = (reservecli.load(each) for each in (COUNTED, COUNTED | BY_MOMENTS))
    assert dispatcher.one_year(quick).std == pytest.approx(dispatcher.one_year(exact).std, rel=0.02)
    flows = [
        dispatcher.runoff(each).extended(0.25).cash_flows(np.array([0, 1, math.inf]))
        for each in (exact, quick)
    ]
    assert flows[1] == pytest.approx(flows[0], rel=2e-3)


def test_each_state_has_the_value_that_the_table_gives():
    found = predict(BY_STATE)
    assert found.prediction == pytest.approx(VALUED + 2 * 300)
    assert found.variance == pytest.approx(500 * VALUED + 2 * 3 * 100**2)
    assert found.case_reserves == 14_000
    assert predict(BY_STATE, horizon=1).prediction == pytest.approx(found.prediction * -math.expm1(-1 / 2))
    assert predict(BY_STATE, one_year=True).one_year.std ** 2 == pytest.approx(
        found.variance * -math.expm1(-1 / 2)
    )


@pytest.mark.parametrize(
    "spec", [BY_STATE, COUNTED, COUNTED | BY_MOMENTS], ids=["states", "engine", "moments"]
)
def test_future_inflation_multiplies_an_exponential_run_off_by_its_transform(spec):
    plain = {"delay": 0, "cluster": BY_STATE["cluster"], "origins": [spec["origins"][0] | {"pace": 1}]}
    before = predict(spec | plain)
    after = predict(spec | plain | {"inflation": {"past": "2%", "future": "7%"}, "step": 1})
    assert after.prediction / before.prediction == pytest.approx(
        1 / (1 - 2 * math.log(1.07 / 1.02)), rel=2e-4
    )
    assert sum(each.prediction for each in after.periods) == pytest.approx(after.prediction)
    assert (
        predict(spec | plain | {"inflation": {"past": 0.05, "future": 0.05}}).prediction == before.prediction
    )


def test_a_listing_is_drawn_with_the_future_inflation():
    spec = COUNTED | {"inflation": {"future": 0.1}}
    plain, inflated = (reservecli.simulate(each, seed=1, future=True) for each in (COUNTED, spec))
    paid = plain.amount > 10
    years = (plain.paid_on[paid] - np.datetime64("2025-09-30")).astype(float).clip(0) / 365.25
    assert inflated.amount[paid] / plain.amount[paid] == pytest.approx(1.1**years, rel=3e-3)


def test_states_that_do_not_add_up_to_the_claims_reported_are_refused():
    with pytest.raises(InputError, match="holds 20 claims, but 21 are reported"):
        predict(BY_STATE, set={"origins.0.observed.reported": 21})


@pytest.mark.parametrize("process", [100.0, 30_000.0])
def test_the_law_has_its_moments_and_its_tvar(process):
    law, levels = LognormalOrNothing(100.0, process, 400.0), (np.arange(40_000) + 0.5) / 40_000
    values, tvars = law.quantiles(levels)
    assert (values.mean(), values.std()) == pytest.approx((100, math.sqrt(process + 400)), rel=1e-2)
    assert tvars[36_000] == pytest.approx(values[36_000:].mean(), rel=2e-3)
    assert law.cdf(values[values > 0]) == pytest.approx(levels[values > 0])
