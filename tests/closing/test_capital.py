import math

import numpy as np
import pytest
from scipy import stats

import reservecli
from reservecli import dispatcher
from tests.closing.books import triangle

SPECS = [triangle("2025-12-31", name, size) for name, size in (("Motor", 3), ("Fire", 1))]


def test_a_segments_capital_is_what_predict_gives_and_fully_dependent_capital_adds():
    result = reservecli.close(SPECS, discount=0.03)
    for segment, spec in zip(result.segments, SPECS, strict=True):
        predicted = reservecli.predict(spec, one_year=True)
        assert segment.one_year.std == predicted.one_year.std
        assert segment.one_year.capital == predicted.one_year.quantiles[0].value - predicted.prediction
    assert result.one_year.capital == pytest.approx(sum(each.one_year.capital for each in result.segments))
    assert result.risk_margin is None


def test_diversified_capital_matches_a_simulation_and_scales_the_margin():
    result, rho = reservecli.close(SPECS, correlation=0.25, cost_of_capital="6%"), 2 * math.sin(math.pi / 24)
    grid = np.linspace(-4.5, 4.5, 181)
    scores = np.random.default_rng(4).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 1_000_000).T
    laws = [
        reservecli.predict(each, one_year=True, quantiles=stats.norm.cdf(grid).tolist()) for each in SPECS
    ]
    sums = sum(
        np.interp(z, grid, [each.value for each in law.one_year.quantiles])
        for z, law in zip(scores, laws, strict=True)
    )
    assert result.one_year.std == pytest.approx(sums.std(), rel=0.005)
    assert result.one_year.capital == pytest.approx(np.quantile(sums, 0.995) - sums.mean(), rel=0.015)
    capital, margin = np.sum([(each.one_year.capital, each.risk_margin) for each in result.segments], axis=0)
    assert result.risk_margin == pytest.approx(margin * result.one_year.capital / capital)


@pytest.mark.parametrize("rate", [0, 0.04])
def test_the_margin_follows_from_the_packs_own_cash_flows(rate):
    result = reservecli.close(SPECS[0], discount=rate, cost_of_capital=0.06, step="year")
    flows, margin = [each.discounted for each in result.cash_flows], 0
    for year in range(len(flows)):
        capital = result.one_year.capital * sum(flows[year:]) * (1 + rate) ** year / result.discounted
        margin += 0.06 * capital / (1 + rate) ** (year + 1)
    assert result.risk_margin == pytest.approx(margin, rel=1e-6)
    assert result.liability == result.discounted + result.risk_adjustment


def test_a_finite_horizon_gives_null_with_the_reason_and_the_rest_of_the_close(tmp_path):
    result = reservecli.close(
        [SPECS[0], SPECS[1] | {"horizon": 1}], cost_of_capital=0.06, correlation=0.5, out=tmp_path
    )
    assert (result.one_year, result.risk_margin, result.segments[1].one_year) == (None, None, None)
    assert result.segments[0].risk_margin > 0
    assert any("Fire: there is no one-year capital" in each and "horizon" in each for each in result.warnings)


def test_a_one_year_law_out_of_reach_does_not_fail_the_close(monkeypatch):
    def refusing(spec):
        raise reservecli.AccuracyError("it does not settle. Use another method.")

    liability = reservecli.close(SPECS[0]).liability
    monkeypatch.setattr(dispatcher, "one_year", refusing)
    result = reservecli.close(SPECS[0])
    assert (result.liability, result.one_year) == (liability, None)
    assert result.warnings[-1].endswith("it does not settle.")


@pytest.mark.parametrize(("rate", "message"), [(6, "For 6%, write 0.06"), (-0.01, "0 or more")])
def test_a_bad_rate_is_refused(rate, message):
    with pytest.raises(reservecli.InputError, match=f"cost-of-capital.*{message}"):
        reservecli.close(SPECS[0], cost_of_capital=rate)
