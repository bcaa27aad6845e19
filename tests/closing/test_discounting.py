import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import reservecli
from tests.closing.books import OPENING, book, factor, unpaid


def young(timing, **more):
    """Claims that all occurred just now, so that the payments follow the timing itself."""
    development = {"total": 3, "timing": timing}
    return {
        "arrivals": "1e7*x",
        "delay": 0,
        "cluster": {"family": "poisson", "development": development},
        "observed": {"time": 1e-5},
        **more,
    }


@settings(max_examples=12)
@example(8, -0.02, "quarter")
@given(
    st.floats(0.02, 12), st.integers(-20, 250).map(lambda k: k / 1000), st.sampled_from(["quarter", "year"])
)
def test_an_exponential_run_off_has_the_closed_form(mean, rate, step):
    result = reservecli.close(
        book("2025-12-31", {2025: {"reported": 9000}}, mean=mean), discount=rate, step=step
    )
    assert result.undiscounted == pytest.approx(unpaid(9000, 1, mean), rel=1e-8)
    assert result.discounted == pytest.approx(result.undiscounted * factor(rate, mean), rel=1e-5)


@pytest.mark.parametrize(
    ("timing", "law"),
    [
        ({"law": "weibull", "shape": 0.5, "scale": 0.4}, stats.weibull_min(0.5, scale=0.4)),
        ({"law": "gamma", "shape": 400, "scale": 0.0131}, stats.gamma(400, scale=0.0131)),
        ({"law": "uniform", "low": 0.3, "high": 7.9}, stats.uniform(0.3, 7.6)),
        ({"law": "lognormal", "meanlog": 1, "sdlog": 1.3}, stats.lognorm(1.3, scale=math.e)),
        ({"law": "pareto", "shape": 1.1, "scale": 2}, stats.lomax(1.1, scale=2)),
    ],
)
def test_a_sloped_curve_meets_the_exact_integral(timing, law, tmp_path):
    terms, spots = [0.5, 2, 5, 20], [0.01, 0.06, 0.09, 0.05]
    curve = tmp_path / "curve.csv"
    curve.write_text("term,rate\n" + "".join(f"{t},{r}\n" for t, r in zip(terms, spots, strict=True)))
    chances = (np.arange(400_000) + 0.5) / 400_000
    times = law.ppf(law.cdf(5e-6) + chances * law.sf(5e-6)) - 5e-6
    exact = np.mean((1 + np.interp(times, terms, spots)) ** -times)
    result = reservecli.close(young(timing), discount=curve)
    assert result.discounted / result.undiscounted == pytest.approx(exact, rel=2e-5)


def test_payments_at_fixed_ages_are_discounted_from_those_ages():
    timing = {"law": "table", "values": [0.01, 0.51, 3.97], "probabilities": [0.3, 0.3, 0.4]}
    exact = 300 * (0.3 * 1.08**-0.01 + 0.3 * 1.08**-0.51 + 0.4 * 1.08**-3.97)
    assert reservecli.close(young(timing), discount=0.08).discounted == pytest.approx(exact, rel=3e-5)


def test_a_yearly_rhythm_is_followed_far_into_the_future():
    timing = {"law": "table", "values": list(range(1, 33)), "probabilities": [1 / 32] * 32}
    spec = young(timing, arrivals="300*x^2", observed={"time": 1})
    accident = integrate.quad(lambda x: 2 * x * 1.08 ** (1 - x), 0, 1)[0]
    exact = 900 * accident * np.mean(1.08 ** -np.arange(1, 33))
    assert reservecli.close(spec, discount=0.08).discounted == pytest.approx(exact, rel=1e-5)


def test_each_period_has_its_own_present_value():
    result = reservecli.close(book("2025-12-31", {2025: {"reported": 90}}), discount=0.2, step="month")
    for flow in result.cash_flows[:-1]:
        worth = integrate.quad(lambda t: math.exp(-t / 1.5) / 1.5 * 1.2**-t, flow.start, flow.end)[0]
        assert flow.discounted == pytest.approx(unpaid(90, 1) * worth, rel=1e-4)


def test_unreported_claims_are_discounted_over_their_delay_too():
    spec = young({"law": "exponential", "mean": 2}, delay={"law": "gamma", "shape": 2, "scale": 0.5})
    exact = 300 * factor(0.05, 2) * factor(0.05, 0.5) ** 2
    assert reservecli.close(spec, discount="5%").discounted == pytest.approx(exact, rel=1e-5)


def test_rates_are_annual_whatever_the_period():
    result = reservecli.close(young({"law": "exponential", "mean": 18}, period="month"), discount=0.05)
    assert result.discounted == pytest.approx(result.undiscounted * factor(0.05, 1.5), rel=1e-5)
    assert result.cash_flows[0].end == pytest.approx(1 / 12)


def test_a_finite_horizon_is_kept_and_warned_of():
    spec = {"arrivals": "30*x", "cluster": {"family": "poisson", "development": "5*x"}}
    result = reservecli.close({**spec, "observed": {"time": 1}, "horizon": 2.5}, discount=0.06)
    assert result.discounted == pytest.approx(150 * integrate.quad(lambda t: 1.06**-t, 0, 2.5)[0], rel=1e-8)
    assert [flow.undiscounted for flow in result.cash_flows] == pytest.approx([150, 150, 75])
    assert "horizon" in result.warnings[0]


def test_cash_flows_are_the_predicted_ones_and_sum_to_the_reserve():
    result, predicted = (
        reservecli.close(OPENING, discount=0.03, step="quarter"),
        reservecli.predict(OPENING, step="quarter"),
    )
    for origin, expected in zip(result.segments[0].origins, predicted.origins, strict=True):
        assert origin.cash_flows == pytest.approx(
            [period.prediction for period in expected.periods], rel=1e-7
        )
    assert sum(flow.undiscounted for flow in result.cash_flows) == pytest.approx(
        predicted.prediction, rel=1e-9
    )
    assert sum(flow.discounted for flow in result.cash_flows) == pytest.approx(result.discounted, rel=1e-12)


def test_without_a_rate_nothing_is_discounted():
    result = reservecli.close(OPENING)
    assert result.discounted == result.undiscounted


def test_a_heavy_tail_has_no_present_value_at_a_negative_rate():
    with pytest.raises(reservecli.InputError, match="does not settle"):
        reservecli.close(young({"law": "pareto", "shape": 1.1, "scale": 2}), discount=-0.01)


def test_a_book_that_has_run_off_closes_at_zero(tmp_path):
    spec = young({"law": "uniform", "low": 0, "high": 1}, arrivals="10*x", observed={"time": 5})
    result = reservecli.close(spec, discount=0.03, out=tmp_path)
    assert (result.undiscounted, result.discounted, result.liability) == (0, 0, 0)
