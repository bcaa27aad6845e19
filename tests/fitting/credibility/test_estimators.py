import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx
from scipy import optimize, special
from scipy.linalg import toeplitz

from reservecli.errors import InputError
from reservecli.fitting.credibility.estimators import ESTIMATORS, estimate
from reservecli.fitting.credibility.moments import moments
from reservecli.fitting.credibility.repair import admissible
from reservecli.predictors.credibility.linear import forecast
from tests.predictors.credibility.processes import PROCESSES, draw

NAN = np.nan


def test_moments_are_35_to_38():
    counts = draw("ear1", 7, 4)
    mean = counts.sum() / 28
    lagged = [
        sum((row[j] - mean) * (row[j + k] - mean) for row in counts for j in range(4 - k)) / (7 * (4 - k) - 1)
        for k in range(4)
    ]
    found = moments(counts)
    assert found.mean == approx(mean)
    assert found.lagged == approx([lagged[0] - mean, *lagged[1:]])


def test_only_observed_cells_and_pairs_count():
    found = moments(np.array([[0, NAN, 4], [5, 3, NAN], [NAN, 1, 1], [0, NAN, NAN]]))
    assert found.mean == 2
    assert found.lagged == approx([24 / 6 - 2, (3 + 1) / 1])


@pytest.mark.parametrize("family", [family for family in ESTIMATORS if family in PROCESSES])
def test_simulated_panels_with_gaps_give_back_their_parameters(family):
    found = estimate(family, draw(family, 60_000, 8, gaps=0.25))
    assert found.parameters == approx(PROCESSES[family], rel=0.06)
    assert not found.repairs


def test_a_valid_autocovariance_is_written_as_estimated():
    counts = draw("ema1", 5000, 4)
    found = estimate("stationary", counts)
    assert found.parameters["autocovariance"] == list(moments(counts).lagged)
    assert not found.repairs


@pytest.mark.parametrize("family", ["polya", "polya_trend"])
def test_the_likelihood_of_61_is_at_its_highest(family):
    counts = draw(family, 300, 5, gaps=0.3)
    seen, known = ~np.isnan(counts), np.nan_to_num(counts)

    def minus_log(logs):
        p, b, *c = np.exp(logs)
        a = np.arange(1, 6) + c[0] if c else np.ones(5)
        n, whole = known.sum(axis=1), b + seen @ a
        return -np.sum(
            special.gammaln(p + n)
            - special.gammaln(p)
            + p * np.log(b)
            - (p + n) * np.log(whole)
            + known @ np.log(a)
        )

    found = list(estimate(family, counts).parameters.values())
    best = optimize.minimize(
        minus_log,
        np.zeros(len(found)),
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-10, "maxfev": 3000},
    )
    assert found == approx(np.exp(best.x), rel=1e-5)


def test_risks_that_do_not_differ_get_the_common_mean():
    found = estimate("polya", np.array([[2.0, 3], [3, 2], [2, 3]]))
    assert "no more than by chance" in found.repairs[0]
    assert forecast(found.process("polya"), np.array([[9.0, 9]]), 1).prediction == approx(2.5, rel=1e-4)


def test_falling_counts_get_no_trend():
    found = estimate("polya_trend", draw("polya_trend", 200, 4)[:, ::-1])
    assert "do not rise" in found.repairs[0]
    assert np.ptp(found.process("polya_trend").expected(5)) < 1e-4


@pytest.mark.parametrize(
    ("family", "key", "value"), [("ear1", "rho", 0), ("ema1", "beta", 1), ("chi_squared", "correlation", 0)]
)
def test_an_estimate_out_of_range_is_moved_to_its_end_and_says_so(family, key, value):
    found = estimate(family, np.array([[0.0, 5, 0, 5], [5, 0, 5, 0]]))
    assert found.parameters[key] == value
    assert "does not allow" in found.repairs[0]


def test_an_autocovariance_that_rises_is_repaired_and_stays_near():
    raw = np.array([7.0, 6.1, 7.0, 7.5])
    valid, (words,) = admissible(raw, np.array([400.0, 300, 200, 100]))
    assert "repaired" in words
    assert valid[:4] == approx(raw, rel=0.1)
    assert np.linalg.eigvalsh(toeplitz(np.append(valid, np.zeros(300)))).min() > 0


def test_an_autocovariance_that_only_stops_short_is_continued_unchanged():
    truth = 3 * 0.85 ** np.arange(5)
    valid, repairs = admissible(truth[:4], np.array([400.0, 300, 200, 100]))
    assert valid[:4] == approx(truth[:4], rel=1e-5)
    assert valid[4] == approx(truth[4], rel=0.05)
    assert not repairs


@settings(max_examples=150)
@given(
    st.sampled_from(list(ESTIMATORS)),
    arrays(
        float,
        st.tuples(st.integers(1, 5), st.integers(1, 6)),
        elements=st.sampled_from([NAN, 0, 1, 2, 7, 5000]),
    ),
)
def test_any_panel_gives_a_process_that_holds_for_ever_or_a_reason(family, counts):
    try:
        found = estimate(family, counts)
    except InputError as error:
        assert error.message.startswith("has ")
        return
    process = found.process(family)
    process.cover(300)
    assert np.isfinite(forecast(process, counts, 1).prediction).all()
