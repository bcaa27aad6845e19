import numpy as np
import pytest

import reservecli
from reservecli.errors import InputError, dotted

EAR1 = "{family: ear1, mean: 2, rho: 0.6}"


def spec(process=EAR1, observed="{counts: [0, 2]}", more=""):
    return f"model: credibility\nprocess: {process}\nobserved: {observed}\n{more}"


def fault(text):
    with pytest.raises(InputError) as caught:
        reservecli.load(text)
    return caught.value


@pytest.mark.parametrize(
    ("process", "field", "words"),
    [
        ("ear1", "", "keys with values"),
        ("{mean: 2}", ".family", "missing"),
        ("{family: ear2}", ".family", "'ear1'"),
        ("{family: ear1, mean: 2}", ".rho", "missing"),
        ("{family: ear1, mean: 0, rho: 0.5}", ".mean", "above 0"),
        ("{family: ear1, mean: 2, rho: 1}", ".rho", "below 1"),
        ("{family: ear1, mean: 2, rho: -0.1}", ".rho", "0 or more"),
        ("{family: ear1, mean: 2, rho: 0.5, variance: 1}", ".variance", "not a key"),
        ("{family: ema1, mean: 2, beta: 1.1}", ".beta", "0 to 1"),
        ("{family: polya, shape: 1, rate: 1, weights: [1, 1]}", ".weights", "2 of the 3"),
        ("{family: polya, shape: 1, rate: 1, weights: [1, -1, 1]}", ".weights.1", "above 0"),
        ("{family: polya_trend, shape: 1, rate: 1, offset: -1}", ".offset", "above -1"),
        ("{family: chi_squared, degrees: 2, correlation: 0.71}", ".correlation", "0.707106"),
        ("{family: stationary, mean: 1, autocovariance: [1, 0.8]}", ".autocovariance", "over 3 or more"),
        ("{family: stationary, mean: 1, autocovariance: [-1]}", ".autocovariance", "semi-definite"),
        ("{family: stationary, mean: 1, autocovariance: [1, 0, 0, 0, 2]}", ".autocovariance", "over 5"),
        ("{family: independent_increments, mean: 1, variances: [1, 2]}", ".variances", "2 of the 3"),
        ("{family: independent_increments, mean: 1, variances: [1, 3, 2]}", ".variances.2", "falls"),
        ("{family: general, means: [], covariance: []}", ".means", "0 of the 3"),
        ("{family: general, means: [1, 1], covariance: [[1, 0], [0, 1]]}", ".means", "2 of the 3"),
        ("{family: general, means: [1, 1, 1], covariance: [[1, 0], [0, 1]]}", ".covariance", "2 of the 3"),
        ("{family: general, means: [1, 1], covariance: [[1, 0], [0]]}", ".covariance.1", "square"),
        (
            "{family: general, means: [1, 1], covariance: [[1, 0.5], [0.4, 1]]}",
            ".covariance.0.1",
            "symmetric",
        ),
        ("{family: general, means: [1, 1], covariance: [[1, 2], [2, 1]]}", ".covariance", "semi-definite"),
    ],
)
def test_a_bad_process_is_refused_by_field_and_line(process, field, words):
    error = fault(spec(process))
    assert (dotted(error.field), error.line) == ("process" + field, 2)
    assert words in error.message


@pytest.mark.parametrize(
    ("observed", "field", "words"),
    [
        ("{counts: [1, -2]}", "counts.1", "whole number"),
        ("{counts: [1.5]}", "counts.0", "whole number"),
        ("{counts: [1, NA]}", "counts.1", "null"),
        ("{counts: [[1]]}", "counts.0", "single value"),
        ("{counts: 3}", "counts", "list"),
        ("{counts: [1], risks: [{risk: A}]}", "counts", "Keep one"),
        ("{risks: []}", "risks", "list of risks"),
        ("{risks: [A]}", "risks.0", "keys"),
        ("{risks: [{counts: [1]}]}", "risks.0.risk", "missing"),
        ("{risks: [{risk: A, count: [1]}]}", "risks.0.count", "'counts'"),
        ("{risks: [{risk: A}, {risk: B, counts: [0, 0.5]}]}", "risks.1.counts.1", "whole number"),
        ("{risks: [{risk: A}, {risk: A, counts: [1]}]}", "risks.1.risk", "twice"),
        (
            "{start: 2020, risks: [{risk: A, counts: [1]}, {risk: B, counts: [1, 2]}]}",
            "risks.0.counts",
            "null",
        ),
        ("{start: 2020Q1}", "start", "period: quarter"),
    ],
)
def test_bad_counts_are_refused_by_field_and_line(observed, field, words):
    error = fault(spec(observed=observed))
    assert (dotted(error.field), error.line) == ("observed." + field, 3)
    assert words in error.message


@pytest.mark.parametrize(
    "line",
    [
        "horizon: 0",
        "horizon: 1.5",
        "horizon: ultimate",
        "horizon: month",
        "quantiles: [0.5]",
        "step: 1",
        "method: normal",
    ],
)
def test_what_the_model_cannot_give_is_refused(line):
    assert fault(spec(more=line)).field == (line.partition(":")[0],)


def test_the_chi_squared_range_narrows_with_the_horizon():
    process = "{family: chi_squared, degrees: 2, correlation: 0.7}"
    assert reservecli.load(spec(process)).body.process.correlation == 0.7
    assert "0.618033" in fault(spec(process, more="horizon: 2")).message


def test_a_history_past_the_limit_is_refused():
    observed = {"counts": [0] * 100_001}
    assert (
        "limit"
        in fault(
            {
                "model": "credibility",
                "process": {"family": "ema1", "mean": 1, "beta": 0},
                "observed": observed,
            }
        ).message
    )


def test_other_spellings_mean_the_same():
    plain = spec(observed="{risks: [{risk: '007', counts: [1000, null, 2]}]}", more="horizon: 4")
    typed = spec(
        "{Family: EAR(1), MEAN: 2e0, ρ: 60%}",
        "{Risks: [{Risk: 007, Counts: [1e3, ~, 2.0]}]}",
        "period: quarter\ns: year",
    )
    assert reservecli.predict(typed) == reservecli.predict(plain)


def test_arrays_with_nan_are_histories_and_booleans_are_not():
    given = {"model": "credibility", "process": {"family": "Pólya", "shape": 1, "rate": 1}}
    assert reservecli.predict(
        given | {"observed": {"counts": np.array([1, np.nan, 4])}}
    ).prediction == pytest.approx(2)
    assert fault(given | {"observed": {"counts": [1, True]}}).field == ("observed", "counts", 1)


@pytest.mark.parametrize(
    ("period", "start", "labels"),
    [
        ("year", "2024", "2024 2025"),
        ("quarter", "2024q4", "2024Q4 2025Q1"),
        ("month", "2024-12", "2024-12 2025-01"),
        ("month", "7", "7 8"),
    ],
)
def test_periods_are_named_from_the_start(period, start, labels):
    body = reservecli.load(spec(observed=f"{{start: {start}}}", more=f"period: {period}")).body
    assert body.labels(2) == tuple(labels.split())
