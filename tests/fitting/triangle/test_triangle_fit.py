import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import reservecli
from reservecli.classical.mack import mack
from reservecli.data.origins import Origins
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting import dispatcher
from reservecli.fitting.contract import FitOptions
from reservecli.render.formats import json_text

SHARES = np.array([0.25, 0.3, 0.19, 0.11, 0.065, 0.04, 0.022, 0.012, 0.007, 0.004])
PREMIUM = 1000 * 1.05 ** np.arange(10)
FUTURE = np.add.outer(np.arange(10), np.arange(10)) > 9


def fitted(triangle, tail=1.0):
    return dispatcher.fitted_spec(triangle, FitOptions(tail))


def predicted(triangle, tail=1.0, **options):
    return reservecli.predict(fitted(triangle, tail), **options)


def drawn(seed, shares=SHARES, lump=4.0):
    """Increments, each of a Poisson number of exponential payments."""
    draw = np.random.default_rng(seed)
    means = (0.7 * PREMIUM * draw.lognormal(0, 0.1, 10))[:, None] * shares
    return draw.gamma(draw.poisson(means / lump), lump)


def book(seed=0):
    return Triangle.of(drawn(seed).cumsum(axis=1), exposure=PREMIUM)


def exact(months, step, elapsed, mean_delay=15.0):
    """Even arrivals of 100 a month, with exponential delays. Also the reserve on what has occurred."""
    origins = Origins(12 * 2001, math.ceil(elapsed / months), months, elapsed)
    ages = np.arange(elapsed, 0, -step, dtype=float)[::-1]
    occurred = np.minimum(ages, months)
    paid = 100 * (occurred - mean_delay * np.expm1(occurred / mean_delay) * np.exp(-ages / mean_delay))
    table = np.tile(paid, (origins.count, 1))
    return Triangle(origins, ages, step, table).cut(elapsed), -100 * mean_delay * math.expm1(
        -elapsed / mean_delay
    )


@pytest.mark.parametrize("shares", [SHARES, SHARES[::-1], np.array([60, 30, 2, 3, 1, 2, 1, 0.5, 0.3, 0.2])])
def test_a_triangle_without_noise_gives_its_own_future(shares):
    increments = np.outer([5, 7, 4, 6, 9, 8, 6, 7, 10, 12], shares)
    found = predicted(Triangle.of(increments.cumsum(axis=1)))
    assert [o.prediction for o in found.origins] == pytest.approx((increments * FUTURE).sum(axis=1), rel=0.02)


@pytest.mark.parametrize(
    ("months", "step", "elapsed"),
    [(12, 12, 96), (3, 3, 72), (12, 3, 84), (12, 12, 93), (12, 12, 87), (12, 6, 72), (1, 1, 48)],
)
def test_any_grid_of_origins_and_ages_gives_the_true_reserve(months, step, elapsed):
    triangle, reserve = exact(months, step, elapsed)
    assert predicted(triangle, tail=None).prediction == pytest.approx(reserve, rel=0.02)


def test_the_fitted_tail_is_the_true_one():
    triangle, _ = exact(12, 12, 60)
    assert fitted(triangle, None).body.tail.factor - 1 == pytest.approx(
        1200 / triangle.paid[0, -1] - 1, rel=0.25
    )


def test_a_given_tail_multiplies_the_ultimate():
    without, given_tail = predicted(book()), predicted(book(), 1.08)
    paid = without.observed.paid
    assert given_tail.prediction + paid == pytest.approx(1.08 * (without.prediction + paid), rel=1e-3)


def test_simulated_books_are_predicted_without_bias_and_covered():
    rows = []
    for seed in range(60):
        found, triangle = predicted(book(seed), quantiles=[0.05, 0.95]), book(seed)
        low, high = (each.value for each in found.quantiles)
        rows.append(
            (drawn(seed)[FUTURE].sum(), found.prediction, mack(triangle.paid).total_reserve, low, high)
        )
    actual, own, ladder, low, high = np.array(rows).T
    assert own.sum() == pytest.approx(actual.sum(), rel=0.04)
    assert np.abs(own - actual).mean() < 1.1 * np.abs(ladder - actual).mean()
    assert ((low < actual) & (actual < high)).mean() >= 0.88


@pytest.mark.parametrize("years", [4, 6, 10])
def test_a_short_tail_is_not_pulled_towards_the_typical_one(years):
    shares = np.array([0.53, 0.425, 0.042, 0.003, *[0] * 6])[:years]
    counts = np.random.default_rng(years).poisson(360 * shares, (years, years)).cumsum(axis=1)
    found = predicted(Triangle.of(None, reported_count=counts))
    assert found.prediction == pytest.approx(mack(Triangle.of(counts).paid).total_reserve, rel=0.04)


def test_faster_settlement_is_not_taken_for_more_claims():
    reached = np.cumsum(SHARES) ** (0.93 ** np.arange(10))[:, None] * 700
    truth = (reached[:, -1] - np.fliplr(reached).diagonal()).sum()
    triangle = Triangle.of(reached, exposure=np.full(10, 1000))
    assert mack(triangle.paid).total_reserve > 1.5 * truth
    assert predicted(triangle).prediction == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_scale_of_money_and_of_exposure_changes_nothing(scale):
    usual = predicted(book())
    scaled = predicted(replace(book(), paid=book().paid * scale, exposure=PREMIUM / 37))
    assert (scaled.prediction, scaled.std) == pytest.approx(
        (usual.prediction * scale, usual.std * scale), rel=1e-3
    )


def test_missing_early_diagonals_change_little():
    early = np.add.outer(np.arange(10), np.arange(10)) < 4
    ragged = replace(book(), paid=np.where(early, np.nan, book().paid))
    assert predicted(ragged).prediction == pytest.approx(predicted(book()).prediction, rel=0.1)


def test_an_origin_with_nothing_paid_yet_is_reserved_by_its_exposure():
    paid = book().paid.copy()
    paid[-1, 0] = 0
    assert predicted(replace(book(), paid=paid)).origins[-1].prediction > 0.25 * 0.7 * PREMIUM[-1]


def test_an_origin_with_no_business_has_no_reserve():
    paid, exposure = book().paid.copy(), PREMIUM.copy()
    paid[-2] *= 0
    exposure[-2] = 0
    assert predicted(replace(book(), paid=paid, exposure=exposure), tail=None).origins[-2].prediction == 0


def test_exposure_earned_so_far_is_scaled_to_the_whole_origin():
    triangle, _ = exact(12, 12, 90)
    found = dispatcher.fit(
        replace(triangle, exposure=np.append(np.full(7, 80.0), 40)), "triangle", FitOptions()
    )
    assert found.tree["origins"][-1]["exposure"] == 80
    assert "earned so far" in found.warnings[0]


@pytest.mark.parametrize(("origin", "slip"), [(3, 0.1), (9, 1e-3), (9, 1e3)])
def test_a_slip_in_one_exposure_is_named_and_does_no_harm(origin, slip):
    slipped = replace(book(), exposure=PREMIUM * np.where(np.arange(10) == origin, slip, 1))
    assert (
        f"exposure of {2001 + origin} is far" in dispatcher.fit(slipped, "triangle", FitOptions()).warnings[0]
    )
    assert predicted(slipped).prediction == pytest.approx(predicted(book()).prediction, rel=0.05)


def test_a_book_that_truly_grew_keeps_its_exposure():
    growth = np.append(np.ones(9), 20)
    grown = Triangle.of(book().paid * growth[:, None], exposure=PREMIUM * growth)
    assert not dispatcher.fit(grown, "triangle", FitOptions()).warnings


def test_regular_salvage_gives_negative_reserves():
    increments = np.outer(PREMIUM, [0.8, 0.3, -0.06, -0.03, -0.01, 0, 0, 0, 0, 0])
    found = predicted(Triangle.of(increments.cumsum(axis=1), exposure=PREMIUM), tail=None)
    assert [o.prediction for o in found.origins] == pytest.approx(
        (increments * FUTURE).sum(axis=1), rel=0.03, abs=0.1
    )


def test_reported_counts_give_the_unreported_claims_and_their_cost():
    reports = np.array([0.7, 0.2, 0.1, 0, 0, 0, 0, 0, 0, 0])
    claims, payments = np.linspace(400, 600, 10), np.convolve(reports, SHARES[:8] / SHARES[:8].sum())[:10]
    paid, counts = np.outer(50 * claims, payments.cumsum()), np.outer(claims, reports.cumsum())
    found, unreported = (
        predicted(Triangle.of(paid, reported_count=counts)),
        0.3 * claims[-1] + 0.1 * claims[-2],
    )
    assert (found.ibnr.claims, found.ibnr.prediction) == pytest.approx(
        (unreported, 50 * unreported), rel=0.03
    )
    only = predicted(Triangle.of(None, reported_count=counts))
    assert (only.prediction, only.ibnr.claims, only.rbns.prediction) == pytest.approx(
        (unreported, unreported, 0), rel=0.03
    )


@pytest.mark.parametrize("exposure", [None, np.full(10, 100.0)])
def test_empty_cells_do_not_blow_the_reserve_up(exposure):
    increments = np.zeros((10, 10))
    increments[:, 0] = [3, 1, 4, 8, 28, 15, 6, 8, 2, 1]
    increments[:, 1] = [5, 0, 2, 3, 25, 2, 0, 7, 1, 0]
    increments[:4, 2] = [1, 0, 1, 20]
    assert 1 < predicted(Triangle.of(increments.cumsum(axis=1), exposure=exposure)).prediction < 60


def test_a_book_of_three_payments_expects_its_average_of_a_new_origin():
    increments = np.zeros((10, 10))
    increments[[0, 2, 6], [1, 2, 1]] = 2, 3, 16
    found = predicted(Triangle.of(increments.cumsum(axis=1), exposure=np.full(10, 40.0)))
    assert found.origins[-1].prediction == pytest.approx(21 / 9, rel=0.6)


def test_books_of_a_few_large_payments_seldom_pass_their_high_quantile():
    passed = []
    for seed in range(40):
        increments = drawn(seed, lump=300)
        found = predicted(Triangle.of(increments.cumsum(axis=1), exposure=PREMIUM), quantiles=[0.95])
        passed.append(increments[FUTURE].sum() > found.quantiles[0].value)
    assert np.mean(passed) <= 0.1


@pytest.mark.parametrize(
    ("paid", "reason"),
    [
        ([[5]], "two ages in a row"),
        ([[0, 0], [0, 0]], "every value is zero"),
        ([[5, 5], [3, 3]], "at least 3 cells"),
    ],
)
def test_a_thin_book_gets_its_reason(paid, reason):
    with pytest.raises(InputError, match=reason):
        fitted(Triangle.of(paid))


AMOUNTS = st.sampled_from([0, 0, 0, 1, 2, -1, 7, 40, -30, 900, 1e6, 0.001])


@st.composite
def ragged_books(draw):
    shape = draw(st.integers(1, 7)), draw(st.integers(2, 7))

    def table(values):
        gaps = draw(arrays(float, shape, elements=st.sampled_from([0, 0, 0, 0, math.nan])))
        return draw(arrays(float, shape, elements=values, fill=st.nothing())).cumsum(axis=1) + gaps

    exposure = arrays(float, shape[0], elements=st.sampled_from([100, 120, 1, 1e6, 0, -5, math.nan]))
    counts = table(st.sampled_from([0, 0, 1, 5, 300])) if draw(st.booleans()) else None
    return Triangle.of(table(AMOUNTS), reported_count=counts, exposure=draw(st.none() | exposure))


@settings(max_examples=120)
@given(ragged_books(), st.sampled_from([None, 1.0, 1.3, 0.9]))
def test_any_book_gets_a_finite_answer_or_a_reason(triangle, tail):
    try:
        dispatcher.fit(triangle, "triangle", FitOptions(tail, pictured=True))
    except InputError:
        return
    found = predicted(triangle, tail, quantiles=[0.005, 0.995], step=1)
    assert "NaN" not in json_text(found)
    assert found.quantiles[0].value <= found.quantiles[1].value <= found.quantiles[1].tvar


@pytest.mark.parametrize("later", [85, 87, 96])
def test_the_roll_forward_keeps_the_parameters_and_follows_the_new_valuation(later):
    prior, (data, reserve) = fitted(exact(12, 12, 84)[0], None), exact(12, 12, later)
    rolled = reservecli.load(dispatcher.roll_to_data(prior, data).tree)
    assert rolled.body.development == prior.body.development
    assert [o.level for o in rolled.body.origins] == [*(o.level for o in prior.body.origins), None]
    assert reservecli.predict(rolled).prediction == pytest.approx(reserve, rel=0.04)
    assert dispatcher.roll_to_spec(prior, fitted(data)).body == rolled.body


def test_refreshing_with_the_same_data_changes_nothing():
    prior = fitted(book(), None)
    assert reservecli.load(dispatcher.roll_to_data(prior, book()).tree).body == prior.body


def test_a_restated_exposure_is_named_and_moves_no_level():
    prior = fitted(book())
    rolled = dispatcher.roll_to_data(prior, replace(book(), exposure=PREMIUM * ([1] * 9 + [1.1])))
    assert "the spec's is kept, for 2010." in rolled.notes[0]
    assert reservecli.load(rolled.tree).body == prior.body


def test_a_new_origin_is_reserved_by_its_own_exposure():
    prior = fitted(book().cut(108))
    usual, doubled = (
        reservecli.predict(
            dispatcher.roll_to_data(prior, replace(book(), exposure=PREMIUM * ([1] * 9 + [k]))).tree,
            set={"mixing.cv": 0},
        )
        for k in (1, 2)
    )
    assert doubled.origins[-1].prediction == pytest.approx(2 * usual.origins[-1].prediction)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (exact(3, 3, 72)[0], "same --period"),
        (Triangle.of(None, payment_count=book().paid), "holds payment_count"),
        (Triangle.of(book().paid, 1950), "none of the origins"),
    ],
)
def test_assumptions_for_another_book_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        dispatcher.roll_to_data(fitted(book()), data)


@pytest.mark.parametrize("delay", [2.0, 6.0, 12.0])
def test_quarterly_flows_from_a_yearly_triangle_are_those_of_exponential_delays(delay):
    triangle, reserve = exact(12, 12, 144, delay)
    flows = [each.prediction for each in predicted(triangle, step="quarter", horizon=1).periods]
    assert flows == pytest.approx(-reserve * np.diff(np.exp(-np.arange(0, 13, 3) / delay)), rel=0.03)


def test_a_book_whose_last_origins_have_no_claims_is_closed():
    paid = drawn(0).cumsum(axis=1)
    paid[-3:] = 0
    triangle = Triangle.of(paid)
    assert "no claims from 2008 on" in " ".join(dispatcher.fit(triangle, "triangle", FitOptions()).warnings)
    assert [each.prediction for each in predicted(triangle).origins[-3:]] == [0, 0, 0]
