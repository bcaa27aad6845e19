"""A spec's `uncertainty`, `pace` and bands of size, against closed forms and simulation."""

import math

import numpy as np
import pytest

from reservecli import load, predict
from reservecli.dispatcher import runoff
from reservecli.errors import InputError

TIMING = {"law": "exponential", "mean": 1}
SIZE = {"law": "exponential", "mean": 10}


def spec(*shared, own=0, development=None, **keys):
    """Two origins of 100 known claims each, aged evenly from 0 to 1 and from 1 to 2."""
    stream = {
        "family": "compound_poisson",
        "development": development or {"total": 2, "timing": TIMING},
        "size": SIZE,
    }
    origins = [
        {"origin": name, "observed": {"time": time, "reported": 100}} for name, time in (("a", 2), ("b", 1))
    ]
    errors = {"uncertainty": {"shared": list(shared), "own": own}} if shared or own else {}
    return {"arrivals": "100*x", "delay": 0, "cluster": stream, "origins": origins} | errors | keys


def reserve(mean=1.0):
    return 100 * 2 * 10 * mean * -math.expm1(-2 / mean)


def test_the_mean_and_the_process_variance_are_those_of_the_spec_without_errors():
    plain, found = predict(spec()), predict(spec({"severity": 0.1}))
    assert found.prediction == plain.prediction == pytest.approx(reserve())
    assert found.process_variance == plain.variance
    assert found.variance == pytest.approx(found.process_variance + found.estimation_variance)


def test_a_shared_error_adds_up_over_origins_and_an_own_one_does_not():
    shared, own = predict(spec({"severity": 0.1})), predict(spec(own=0.1))
    assert shared.estimation_variance == pytest.approx((0.1 * reserve()) ** 2, rel=1e-3)
    assert own.estimation_variance == pytest.approx(
        sum((0.1 * o.prediction) ** 2 for o in own.origins), rel=1e-3
    )


@pytest.mark.parametrize("source", [{"cluster.development.timing.mean": 0.01}, {"pace": -0.01}], ids=str)
def test_an_error_in_the_timing_moves_the_reserve_by_its_slope(source):
    slope = (reserve(1.0001) - reserve(0.9999)) / 0.0002
    assert predict(spec(source)).estimation_variance ** 0.5 == pytest.approx(0.01 * slope, rel=0.01)


def test_sources_are_independent_and_the_changes_within_one_are_not():
    apart = predict(spec({"severity": 0.03}, {"cluster.development.total": -0.04}))
    together = predict(spec({"severity": 0.03, "cluster.development.total": -0.03}))
    assert apart.estimation_variance**0.5 == pytest.approx(0.05 * reserve(), rel=1e-3)
    assert together.estimation_variance == pytest.approx(0, abs=1e-6)


def test_the_volume_does_not_matter_once_every_claim_is_known():
    assert predict(spec({"volume": 0.5})).estimation_variance == pytest.approx(0, abs=1e-6)


def test_points_keep_their_total_unless_it_is_named():
    curve = {"points": [[0.001, 0], [2, 0], [3, 1], [4, 2]]}
    rises = predict(spec({"cluster.development.points": [0, 0, 0.3, -0.1]}, development=curve))
    total = predict(spec({"cluster.development.total": 0.1}, development=curve))
    assert rises.estimation_variance == pytest.approx(0, abs=1e-6)
    assert total.estimation_variance == pytest.approx((0.1 * total.prediction) ** 2, rel=1e-3)


def test_a_chance_of_one_is_moved_the_other_way():
    single = spec({"cluster.development.total": 0.1}, development={"total": 1, "timing": TIMING})
    found = predict(single, set={"cluster.family": "single_payment"})
    assert found.estimation_variance == pytest.approx((0.1 * found.prediction) ** 2, rel=1e-3)


def test_each_period_has_its_share_of_the_error():
    plain, found = (predict(each, step=1, horizon=3).periods for each in (spec(), spec({"severity": 0.1})))
    extras = [after.variance - before.variance for before, after in zip(plain, found, strict=True)]
    assert extras == pytest.approx([(0.1 * each.prediction) ** 2 for each in plain], rel=1e-3)


def test_the_quantiles_are_those_of_a_simulation_with_a_lognormal_factor():
    random, draws, levels = np.random.default_rng(0), 40_000, [0.05, 0.75, 0.99]
    means = sum((2 * np.exp(-start - random.random((draws, 100)))).sum(axis=1) for start in (0, 1))
    totals = random.gamma(random.poisson(means), 10) * random.lognormal(-0.02, 0.2, draws)
    uncertain = spec({"severity": math.sqrt(math.expm1(0.04))})
    found = predict(uncertain, quantiles=levels).quantiles
    assert [each.value for each in found] == pytest.approx(np.quantile(totals, levels), rel=0.01)
    assert found[1].tvar == pytest.approx(totals[totals > found[1].value].mean(), rel=0.01)
    law = runoff(load(uncertain)).distribution(np.array([0, np.inf]), np.ones(1))
    assert law.cdf(np.array([each.value for each in found])) == pytest.approx(levels, abs=1e-3)


def test_a_tiny_error_leaves_the_exact_quantiles():
    plain, found = (
        predict(each, quantiles=[0.01, 0.5, 0.995]).quantiles for each in (spec(), spec({"severity": 1e-4}))
    )
    for name in ("value", "tvar"):
        assert [getattr(q, name) for q in found] == pytest.approx([getattr(q, name) for q in plain], rel=1e-3)


def test_a_pace_of_two_halves_every_age_those_of_the_bands_too():
    def bands(age):
        return {"cluster.size": [SIZE, {"age": age, "law": "exponential", "mean": 50}]}

    fast = predict(spec(pace=2), set=bands(3))
    halved = predict(spec(), set=bands(1.5) | {"cluster.development.timing.mean": 0.5})
    assert (fast.prediction, fast.variance) == pytest.approx((halved.prediction, halved.variance), rel=1e-8)


def test_a_band_pays_its_own_size_from_its_age_on():
    found = predict(spec(), set={"cluster.size": [SIZE, {"age": 2, "law": "fixed", "value": 50}]})
    assert found.prediction == pytest.approx(reserve() + 200 * 2 * math.exp(-2) * 40)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ({"delay.shape": 0.1}, "is not in the spec"),
        ({"observed.paid": 0.1}, "is not a parameter"),
        ({"cluster.family": 0.1}, "must name a number"),
        ({"severity": [0.1, 0.2]}, "2 changes for 1"),
        ({"severity": 10}, "0.1 is 10%"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_source_that_means_nothing_is_refused(source, reason):
    with pytest.raises(InputError, match=reason):
        predict(spec(source))
