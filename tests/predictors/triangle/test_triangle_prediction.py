import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservecli
from reservecli.dispatcher import runoff
from reservecli.errors import InputError

# The shares reached at ages 1, 2 and 3 are 0.4, 0.8 and 1.
SPEC = {
    "model": "triangle",
    "valuation": "2025-12-31",
    "development": [
        {"start": 1, "end": 2, "factor": 2, "error": 0.1},
        {"start": 2, "end": 3, "factor": 1.25, "error": 0.2},
    ],
    "origins": [
        {"origin": 2023, "exposure": 1000, "level": 0.7, "observed": {"paid": 650}},
        {"origin": 2024, "exposure": 1000, "observed": {"paid": 600}},
        {"origin": 2025, "exposure": 2000, "observed": {"paid": 500}},
    ],
}
NOISY = SPEC | {
    "mixing": {"cv": 0.2},
    "noise": {"dispersion": 5, "cv": 0.1},
    "calendar_effects": {"drift": 0.05, "shock": 0.04},
    "uncertainty": {"correlation": 0.5},
    "tail": 1.1,
}
FOR_EVER = np.array([0, np.inf])


def by_origin(spec, **options):
    return [origin.prediction for origin in reservecli.predict(spec, **options).origins]


def steps(ages, cumulative):
    rows = zip(ages, ages[1:], cumulative[1:] / cumulative[:-1], strict=False)
    return [{"start": start, "end": end, "factor": factor} for start, end, factor in rows]


def test_without_mixing_it_is_bornhuetter_ferguson():
    assert by_origin(SPEC) == pytest.approx([0, 700 * 0.2, 1400 * 0.6])


def test_without_noise_it_is_the_chain_ladder():
    assert by_origin(SPEC | {"mixing": {"cv": 0.3}}) == pytest.approx([0, 600 * 0.25, 500 * 1.5])


def test_counts_with_gamma_mixing_have_the_negative_binomial_posterior():
    spec = SPEC | {"measure": "payment_count", "mixing": {"cv": 0.1}, "noise": {"dispersion": 1}}
    shape, rate, ahead = 100 + 500, 100 + 1400 * 0.4, 1400 * 0.6
    last = reservecli.predict(spec).origins[-1]
    assert last.prediction == pytest.approx(ahead * shape / rate)
    assert last.process_variance == pytest.approx(ahead * shape / rate + ahead**2 * shape / rate**2)


def test_a_tail_factor_multiplies_each_ultimate():
    paid = np.array([650, 600, 500])
    assert by_origin(SPEC | {"tail": 1.05}) == pytest.approx(1.05 * (paid + by_origin(SPEC)) - paid)


def test_an_origin_past_the_last_age_has_only_the_rest_of_its_tail():
    spec = SPEC | {"valuation": "2027-12-31", "tail": {"factor": 1.2, "mean": 2}}
    left = 0.2 * math.exp(-1)
    assert by_origin(spec)[0] == pytest.approx(650 * left / (1.2 - left))


def test_speed_raises_the_share_to_its_inverse_power():
    assert by_origin(SPEC, set={"origins.2.speed": 2})[-1] == pytest.approx(1400 * (1 - 0.4**0.5))


def test_a_factor_below_one_gives_a_negative_reserve_with_a_range_around_it():
    found = reservecli.predict(SPEC, set={"development.1.factor": 0.9}, quantiles=[0.05, 0.95]).origins[1]
    assert found.prediction == pytest.approx(700 - 700 / 0.9)
    assert found.quantiles[0].value < found.prediction < found.quantiles[1].value < 0


def test_the_variance_of_a_weighted_sum_is_that_of_a_simulation():
    future = runoff(reservecli.load(NOISY | {"tail": 1, "mixing": {"cv": 0}}))
    edges, weights = np.array([0.0, 1, 2]), np.array([1.0, 0.6])
    means, errors = np.array([[140, 0], [560, 280]]), np.array([[0.2, 0], [0.1, 0.2]])

    def normal(*shape, draw=np.random.default_rng(1).standard_normal):  # noqa: B008
        return draw((400_000, *shape))

    walk = 0.05 * np.cumsum(normal(1, 2) * np.sqrt([0.5, 1]), axis=2)
    estimation = errors * (normal(1, 1) + normal(2, 1)) * 0.5**0.5
    cells = means * (1 + walk + 0.04 * normal(1, 2) + estimation)
    cells += np.sqrt(5 * means + (0.1 * means) ** 2) * normal(2, 2)
    moments = future.moments(future.pieces(edges), weights)
    assert moments.variance[-1] == pytest.approx((cells @ weights).sum(axis=1).var(), rel=0.01)
    assert moments.variance[1:3] == pytest.approx((cells @ weights).var(axis=0), rel=0.01)


def test_estimation_errors_add_up_as_their_correlation_says():
    own = np.array([140 * 0.2, 560 * 0.1 + 280 * 0.2])
    for correlation, expected in (0, own @ own), (1, own.sum() ** 2):
        found = reservecli.predict(SPEC | {"uncertainty": {"correlation": correlation}})
        assert (found.process_variance, found.estimation_variance) == pytest.approx((0, expected))


@given(st.sampled_from(["month", "quarter", 0.7, 2]), st.sampled_from([0.3, 1, 2.5, "ultimate"]))
def test_periods_add_up_to_the_prediction(step, horizon):
    found = reservecli.predict(NOISY, step=step, horizon=horizon)
    for outlook in found, *found.origins:
        assert sum(period.prediction for period in outlook.periods) == pytest.approx(outlook.prediction)
        assert all(
            period.prediction >= 0 and period.variance <= outlook.variance * 1.001
            for period in outlook.periods
        )


def test_some_origins_have_the_law_of_a_spec_with_only_those():
    levels = np.array([0.1, 0.9])
    part = runoff(reservecli.load(NOISY)).distribution(FOR_EVER, np.ones(1), [0, 1])
    alone = reservecli.predict(NOISY | {"origins": NOISY["origins"][:2]}, quantiles=levels)
    assert part.quantiles(levels)[0] == pytest.approx([each.value for each in alone.quantiles])


@pytest.mark.parametrize("mean_delay", [0.3, 1.5])
@pytest.mark.parametrize(("day", "time"), [("03-31", 0.25), ("09-30", 0.75)])
def test_an_unfinished_origin_reserves_the_claims_that_have_occurred(mean_delay, day, time):
    """With even arrivals and exponential delays the truth is known, and the spec has only whole years."""
    ages = np.arange(1.0, 13)
    shares = 1 - mean_delay * math.expm1(1 / mean_delay) * np.exp(-ages / mean_delay)
    spec = {
        "model": "triangle",
        "valuation": f"2025-{day}",
        "development": steps(ages, shares),
        "origins": [{"origin": 2025, "level": 1000, "observed": {"paid": 1}}],
    }
    outstanding = -1000 * mean_delay * math.expm1(-time / mean_delay)
    found = reservecli.predict(spec)
    assert found.prediction == pytest.approx(outstanding, rel=1e-3)
    assert "unexpired: true" in found.warnings[0]
    whole = reservecli.predict(spec | {"unexpired": True}).prediction
    assert whole == pytest.approx(outstanding + 1000 * (1 - time), rel=1e-3)


def test_the_extended_runoff_is_what_the_next_valuation_expects():
    now, later = (runoff(reservecli.load(SPEC | {"valuation": day})) for day in ("2025-06-30", "2025-09-30"))
    edges = np.array([0, 0.5, 1, np.inf])
    assert now.extended(0.25).cash_flows(edges + 0.25) == pytest.approx(later.cash_flows(edges))


def test_one_month_of_a_new_origin_hardly_moves_its_level():
    spec = SPEC | {"valuation": "2025-01-31", "mixing": {"cv": 0.1}}
    due = 1400 * 0.004
    usual, doubled = (by_origin(spec, set={"origins.2.observed.paid": k * due})[-1] for k in (1, 2))
    assert usual < doubled < 1.03 * usual


def test_ibnr_is_the_payments_on_later_reports():
    reports, settlement, ages = np.array([0.7, 0.2, 0.1]), np.array([0.3, 0.5, 0.2]), np.arange(1.0, 6)
    seen = np.cumsum(reports)[::-1] * 100
    spec = {
        "model": "triangle",
        "development": steps(ages, np.cumsum(np.convolve(reports, settlement))),
        "reporting": {"development": steps(ages[:3], np.cumsum(reports))},
        "origins": [
            {
                "origin": k,
                "level": 5000,
                "reporting": {"level": 100},
                "observed": {"time": 3 - k, "reported": n},
            }
            for k, n in enumerate(seen)
        ],
    }
    found = reservecli.predict(spec)
    assert [origin.ibnr.claims for origin in found.origins] == pytest.approx([0, 10, 30])
    assert [origin.ibnr.prediction for origin in found.origins] == pytest.approx([0, 500, 1500], abs=5)
    assert found.ibnr.prediction + found.rbns.prediction == pytest.approx(found.prediction)
    next_year = reservecli.predict(spec, horizon=1).origins[-1].ibnr
    assert (next_year.prediction, next_year.claims) == pytest.approx((5000 * 0.2 * 0.3, 30), rel=0.01)


def test_amounts_alone_leave_the_split_null():
    found = reservecli.predict(NOISY)
    assert found.rbns is found.ibnr is found.origins[0].ibnr is None


def test_an_old_observation_and_a_slip_are_warned_of():
    stale = reservecli.predict(SPEC, set={"origins.1.observed.time": 1})
    assert stale.origins[1].prediction == pytest.approx(140)
    assert "for 2024. About 280 is taken as paid" in stale.warnings[0]
    slip = reservecli.predict(NOISY, set={"origins.1.observed.paid": 600_000})
    assert "on 2024 is far from" in slip.warnings[0]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"development.1.start": 2.5}, "development.1.start.*: must be 2"),
        ({"development.0.end": 1}, "development.0.end.*: must be after"),
        ({"development.0.factor": 1e40}, "product past the limit"),
        ({"origins.1.origin": 2023}, "listed twice"),
        ({"origins.2.origin": 2026}, "starts after the valuation"),
        ({"origins.2.observed.time": 2}, "after the origin's age"),
        ({"origins.0.level": None}, "At least one origin"),
        ({"valuation": None}, "origins.0.observed.time: is missing"),
        ({"reporting": {"development": SPEC["development"]}}, "Add the claims expected"),
        ({"method": "simulation"}, "only one method"),
        ({"uncertainty.correlation": 2}, "from 0 to 1"),
    ],
)
def test_a_faulty_spec_is_refused_by_field(values, message):
    with pytest.raises(InputError, match=message):
        reservecli.predict(SPEC, set=values)
