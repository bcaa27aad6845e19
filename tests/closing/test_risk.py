import numpy as np
import pytest
from scipy import stats

import reservecli
from tests.closing.books import OPENING, book, unpaid


def test_undiscounted_it_is_the_predicted_quantile_less_the_mean():
    result, predicted = (
        reservecli.close(OPENING, confidence=0.9),
        reservecli.predict(OPENING, quantiles=[0.9]),
    )
    assert result.liability == pytest.approx(predicted.quantiles[0].value)
    assert result.risk_adjustment == pytest.approx(predicted.quantiles[0].value - predicted.prediction)


@pytest.mark.parametrize("confidence", [0.75, 0.995])
def test_it_matches_a_simulation_that_discounts_every_payment(confidence):
    spec = book("2025-12-31", {2025: {"reported": 6}}, mean=4)
    spec["cluster"] |= {"family": "compound_poisson", "size": {"law": "gamma", "shape": 2, "scale": 500}}
    rng, runs = np.random.default_rng(8), 200_000
    counts = rng.poisson(4 * np.exp(-rng.random((runs, 6)) / 4).sum(axis=1))
    worth = rng.gamma(2, 500, counts.sum()) * 1.1 ** -rng.exponential(4, counts.sum())
    values = np.bincount(np.repeat(np.arange(runs), counts), worth, runs)
    result = reservecli.close(spec, discount=0.1, confidence=confidence)
    assert result.risk_adjustment == pytest.approx(np.quantile(values, confidence) - values.mean(), rel=0.012)
    assert result.liability == result.discounted + result.risk_adjustment


def test_the_total_adds_the_segments_and_also_gives_the_independent_figure():
    def single_payments(name, claims):
        spec = book("2025-12-31", {2025: {}}, name=name, arrivals=f"{claims}*x")
        spec["cluster"] = {
            "family": "single_payment",
            "development": {**spec["cluster"]["development"], "total": 1},
        }
        return spec

    means = [unpaid(claims, 1) / 4 for claims in (90, 400)]
    result = reservecli.close([single_payments("A", 90), single_payments("B", 400)])
    assert result.risk_adjustment == pytest.approx(sum(stats.poisson(m).ppf(0.75) - m for m in means))
    assert result.risk_adjustment_if_independent == pytest.approx(
        stats.poisson(sum(means)).ppf(0.75) - sum(means)
    )
    assert result.basis.dependence == "comonotonic"


def test_a_negative_risk_adjustment_is_warned_of():
    assert "negative" in reservecli.close(OPENING, confidence=0.2).warnings[0]
