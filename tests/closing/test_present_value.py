import numpy as np
import pytest
from scipy import stats

import reservecli
from reservecli.maths.fourier import inversion
from tests.closing.books import OPENING, book, factor, unpaid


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


@pytest.mark.parametrize("paid", [20, 150])
def test_a_count_keeps_the_lumps_of_its_present_value(paid):
    spec = {"arrivals": "30*x", "delay": 0, "cluster": {"family": "poisson", "development": f"{paid / 30}*x"}}
    rng, runs = np.random.default_rng(3), 40_000
    counts = rng.poisson(paid, runs)
    values = np.bincount(np.repeat(np.arange(runs), counts), 1.04 ** -rng.random(counts.sum()), runs)
    result = reservecli.close({**spec, "observed": {"time": 1, "reported": 30}, "horizon": 1}, discount=0.04)
    assert result.liability == pytest.approx(np.quantile(values, 0.75), rel=1e-3)


def test_a_very_large_book_has_the_normal_figure():
    result = reservecli.close(book("2025-12-31", {2025: {}}, arrivals="1e10*x"), discount=0.05)
    # A claim adds its Poisson variance, and the square of its mean, since the claims are Poisson too.
    left = 4 * np.exp(-(np.arange(1000) + 0.5) / 1500)
    variance = 1e10 * np.mean(left * factor(1.05**2 - 1) + (left * factor(0.05)) ** 2)
    assert result.risk_adjustment == pytest.approx(stats.norm.ppf(0.75) * variance**0.5, rel=2e-4)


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


def test_independent_amounts_add_as_if_they_were_the_origins_of_one_book():
    def amounts(origins, name):
        spec = book("2025-12-31", origins, name=name)
        spec["cluster"] |= {"family": "compound_poisson", "size": {"law": "lognormal", "mean": 900, "cv": 2}}
        return spec

    apart = reservecli.close([amounts({2025: {}}, "A"), amounts({2021: {}}, "B")])
    together = reservecli.close(amounts({2021: {}, 2025: {}}, "Both"))
    assert apart.risk_adjustment_if_independent == pytest.approx(together.risk_adjustment, rel=5e-4)


def test_quantiles_that_do_not_settle_are_refused_without_advice_that_a_close_cannot_take(monkeypatch):
    monkeypatch.setattr(inversion, "_DEEPEST", -1)
    with pytest.raises(reservecli.AccuracyError, match=r"stated accuracy\. Round the sizes, or give them"):
        reservecli.close(OPENING)


def test_a_negative_risk_adjustment_is_warned_of():
    assert "negative" in reservecli.close(OPENING, confidence=0.2).warnings[0]
