import math

import numpy as np
import pytest
from scipy import stats

import reservecli
from reservecli import dispatcher
from reservecli.predictors.contract import Request

DECAY = "(1 - exp(-x))"


def singles(claims, **cluster):
    """With nothing observed, the number of payments to come is Poisson, with the mean `claims`."""
    return {
        "arrivals": f"{claims / (1 - 1 / math.e)}*x",
        "cluster": {"family": "single_payment", "development": DECAY, **cluster},
        "observed": {"time": 1},
    }


def picture(spec):
    return dispatcher.predict(reservecli.load(spec), Request(pictured=True))._picture


@pytest.mark.parametrize(("claims", "size"), [(0.01, 1), (2, 1), (2, 0.25), (3000, 1), (3000, 2500)])
def test_each_bar_holds_equally_many_points_of_a_lattice(claims, size):
    found = picture(singles(claims, size={"law": "fixed", "value": size})).histogram
    points = np.diff(np.floor(found.edges[1:-1] / size))
    assert points.min() == points.max() > 0
    assert found.chances == pytest.approx(np.diff(stats.poisson.cdf(found.edges / size, claims)), abs=1e-8)
    assert [mark.value / size for mark in found.marks] == list(stats.poisson.ppf([0.75, 0.995], claims))


@pytest.mark.parametrize("claims", [0.3, 1e-4])
def test_the_chance_of_paying_nothing_is_in_no_bar_of_amounts(claims):
    found = picture(singles(claims, size={"law": "exponential", "mean": 100})).histogram
    assert found.chances[0] == pytest.approx(math.exp(-claims), rel=1e-6)
    assert found.chances[1:-1].max() < found.chances[1:-1].sum() / 5


def test_a_heavy_tail_does_not_squeeze_the_rest_into_a_few_bars():
    spec = singles(20, size={"law": "pareto", "shape": 1.2, "scale": 100})
    found = picture({**spec, "quantiles": [0.999]}).histogram
    assert found.marks[0].value > found.edges[-2]
    assert found.chances.max() < 0.2
    assert found.chances.sum() == pytest.approx(1)


@pytest.mark.parametrize("keys", [{}, {"step": 0.7}, {"horizon": 1.3}, {"period": "month"}])
def test_the_run_off_is_the_mean_paid_in_each_period(keys):
    flows = picture({**singles(50), **keys}).cash_flows
    assert flows.edges[-1] == keys.get("horizon", math.inf)
    assert 3 < len(flows.edges) < 20
    assert flows.means[0] == pytest.approx(-50 * np.diff(np.exp(-flows.edges)))


def test_each_origin_runs_off_to_its_own_horizon():
    found = picture({**singles(50), "origins": [{"origin": "A", "horizon": 0.6}, {"origin": "B"}]})
    assert found.histogram == "the origins have different horizons."
    assert found.cash_flows.means.sum(axis=1) == pytest.approx([50 * (1 - math.exp(-0.6)), 50])


def test_a_falling_curve_has_a_run_off_and_no_distribution():
    falling = {"family": "poisson", "development": "5*x/(1 + x^2)", "allow_decreasing": True}
    found = picture({**singles(50), "cluster": falling, "horizon": 1})
    assert "no distribution" in found.histogram
    assert found.cash_flows.means.min() < 0


def test_a_certain_amount_has_no_histogram():
    known = {**singles(5), "delay": 0, "observed": {"time": 1, "reported": 4, "paid": 1}}
    assert "certain" in picture(known).histogram
    assert (
        "nothing is left" in picture({**known, "observed": {"time": 1, "reported": 4, "paid": 4}}).histogram
    )
