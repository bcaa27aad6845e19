import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import solve_toeplitz, toeplitz

import reservecli
from reservecli.errors import AccuracyError
from reservecli.predictors.credibility.linear import forecast
from reservecli.predictors.credibility.track import track
from tests.predictors.credibility.processes import PROCESSES, draw, predict, predict_risks, process

histories = st.lists(st.none() | st.integers(0, 30), max_size=7)


def loaded(family):
    return reservecli.load({"model": "credibility", "process": process(family)}).body.process


def near_zero(samples):
    """Whether each mean over the first axis is within 4.5 standard errors of 0."""
    return np.all(abs(samples.mean(axis=0)) < 4.5 * samples.std(axis=0) / np.sqrt(len(samples)))


@pytest.mark.parametrize("family", PROCESSES)
def test_simulated_counts_have_the_stated_moments(family):
    counts, stated = draw(family, 150_000, 4), loaded(family)
    gaps = counts - stated.expected(4)
    assert near_zero(gaps)
    assert near_zero(gaps[:, :, None] * gaps[:, None, :] - stated.matrix(4) - np.diag(stated.expected(4)))


@pytest.mark.parametrize("family", PROCESSES)
def test_simulated_errors_are_unbiased_and_as_large_as_stated(family):
    counts = draw(family, 60_000, 7)
    past = np.where(np.random.default_rng(2).random((60_000, 5)) < 0.3, np.nan, counts[:, :5])
    found = forecast(loaded(family), past, 2)
    errors = counts[:, 5:].sum(axis=1) - found.prediction
    assert near_zero(errors)
    assert near_zero(errors**2 - found.mse)
    assert near_zero(errors[:, None] * np.nan_to_num(past))


@settings(max_examples=60)
@given(st.sampled_from(list(PROCESSES)), st.lists(histories, min_size=1, max_size=5), st.integers(1, 3))
def test_a_risk_is_forecast_among_others_as_it_is_alone(family, book, horizon):
    together = predict_risks(process(family), book, horizon=horizon)
    alone = [predict(process(family), counts, horizon=horizon) for counts in book]
    assert [risk.risk for risk in together.risks] == [f"R{k}" for k in range(len(book))]
    for field in ("prediction", "mse"):
        figures = [getattr(each, field) for each in alone]
        assert [getattr(risk, field) for risk in together.risks] == approx(figures)
        assert getattr(together, field) == approx(sum(figures))
    for field in ("variance", "log_probability"):
        figures = [getattr(each, field) for each in alone]
        assert getattr(together, field) == (None if None in figures else approx(sum(figures)))


@settings(max_examples=60)
@given(st.sampled_from(list(PROCESSES)), histories)
def test_a_forecast_of_two_periods_is_the_sum_of_each_ones(family, counts):
    parts = [predict(process(family), each).prediction for each in (counts, [*counts, None])]
    assert predict(process(family), counts, horizon=2).prediction == approx(sum(parts))


@pytest.mark.parametrize("periods", [6, 330])
@pytest.mark.parametrize("rho", [0, 0.6, 0.999])
def test_gaps_are_left_out_of_the_normal_equations(periods, rho):
    counts = draw("ear1", 1, periods, gaps=0.4)[0]
    seen = np.flatnonzero(~np.isnan(counts))
    matrix = toeplitz(2500 * rho ** np.arange(periods + 3.0)) + 50 * np.eye(periods + 3)
    cross = matrix[seen, periods:].sum(axis=1)
    weights = np.zeros(periods)
    weights[seen] = np.linalg.solve(matrix[np.ix_(seen, seen)], cross)
    found = predict(process("ear1", mean=50, rho=rho), counts, horizon=3)
    assert found.coefficients == approx(weights, abs=1e-11)
    assert found.prediction == approx(150 + np.nansum(weights * (counts - 50)), rel=1e-9)
    assert found.mse == approx(matrix[periods:, periods:].sum() - weights[seen] @ cross, rel=1e-10)


@pytest.mark.parametrize("gaps", [0, 0.5])
@pytest.mark.parametrize(
    "given",
    [
        process("earma11"),
        process("polya"),
        process("stationary", mean=2, autocovariance=list(0.99 ** np.arange(5000))),
    ],
)
def test_a_long_stationary_history_needs_no_matrix(given, gaps):
    counts = draw("ear1", 1, 5000, gaps)[0]
    predict(given, counts[:300])  # Imports are not the matter here.
    tracemalloc.start()
    predict(given, counts)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2 * 8 / 20


def test_a_long_history_has_levinsons_weights():
    lagged = 4 * 0.995 ** np.arange(5001)
    weights = solve_toeplitz(lagged[:-1] + 2 * (np.arange(5000) == 0), lagged[:0:-1])
    assert predict(process("ear1", rho=0.995), [1] * 5000).coefficients == approx(weights, abs=1e-12)


@pytest.mark.parametrize("counts", [[], [None, None], [None] * 300])
def test_without_a_history_the_forecast_is_the_mean(counts):
    found = predict(process("ear1"), counts, horizon=2)
    assert (found.prediction, found.mse) == approx((4, 2 * 2 + 2 * 4 + 2 * 4 * 0.6))


def test_a_forecast_below_zero_stands_with_a_warning():
    given = {"family": "stationary", "mean": 1, "autocovariance": [1, -0.5]}
    found = predict(given, [21])
    assert found.prediction == approx(1 - 0.5 / 2 * 20)
    assert "below zero" in found.warnings[0]
    assert "'R1' and 1 more" in predict_risks(given, [[0], [21], [9]]).warnings[0]


def test_lists_of_unlike_lengths_earn_a_warning_only_where_the_calendar_matters():
    assert "periods 2 to 4" in predict_risks(process("polya_trend"), [[1], [0, 1, 2]]).warnings[0]
    assert not predict_risks(process("polya_trend"), [[None, None, 1], [0, 1, 2]]).warnings
    assert not predict_risks(process("polya"), [[1], [0, 1, 2]]).warnings


def test_with_a_start_a_new_risk_is_forecast_for_the_same_period_as_the_rest():
    observed = {"start": 2020, "risks": [{"risk": "old", "counts": [1, 2]}, {"risk": "new"}]}
    found = reservecli.predict(
        {"model": "credibility", "process": process("polya_trend"), "observed": observed}
    )
    assert found.risks[1].prediction == approx(2.5 / 8 * (3 + 2))


@pytest.mark.parametrize("periods", [5, 300])
@pytest.mark.parametrize("mean", [1e10, 1e17, 1e100])
def test_an_error_lost_to_rounding_is_refused(mean, periods):
    with pytest.raises(AccuracyError):
        predict(process("earma11", mean=mean, beta=0, rho=1), [1] * periods)


def test_the_track_holds_each_periods_forecast_from_those_before():
    counts = [0, 2, None, 4]
    path = track(loaded("polya_trend"), [np.array([counts], dtype=float)], "abcd", most=3)
    before = [predict(process("polya_trend"), counts[:n]) for n in (1, 2, 3)]
    assert path.periods == ("b", "c", "d")
    assert path.counts == approx([2, np.nan, 4], nan_ok=True)
    assert path.forecasts == approx([each.prediction for each in before])
    assert path.errors**2 == approx([each.mse for each in before])
