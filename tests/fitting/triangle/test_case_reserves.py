from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import reservecli
from reservecli.classical.mack import mack
from reservecli.data.triangle import Triangle
from reservecli.dispatcher import runoff
from reservecli.errors import InputError
from reservecli.fitting import dispatcher
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.triangle.axes import axes_of
from reservecli.fitting.triangle.constants import WITH_CASE
from reservecli.fitting.triangle.means import Design, rates_of
from reservecli.fitting.triangle.priors import Effect, prior_of
from reservecli.render.formats import json_text
from tests.fitting.triangle.claims_books import simulated

PAID = np.array([0.25, 0.55, 0.74, 0.85, 0.915, 0.955, 0.977, 0.989, 0.996, 1])
INCURRED = np.array([0.7, 0.93, 1.02, 1.04, 1.03, 1.02, 1.01, 1.005, 1.002, 1])
LEVELS = np.array([5, 7, 4, 6, 9, 8, 6, 7, 10, 12.0])
BOOK = simulated(0)[0]


def fitted(triangle, tail=None):
    return dispatcher.fitted_spec(triangle, FitOptions(tail))


def predicted(triangle, tail=None, **options):
    return reservecli.predict(fitted(triangle, tail), **options)


def warnings_of(triangle, tail=None):
    return " ".join(dispatcher.fit(triangle, "triangle", FitOptions(tail)).warnings)


def changed(triangle, measure, where, by):
    table = getattr(triangle, measure).copy()
    table[where] += by
    return replace(triangle, **{measure: table})


def test_the_slopes_of_a_cell_are_its_derivatives():
    axes = axes_of(BOOK, BOOK.exposure, with_tail=False)
    prior, draw = prior_of(axes, WITH_CASE), np.random.default_rng(0)
    design = Design(axes, prior, WITH_CASE, *np.nonzero(BOOK.due))
    effects, direction = prior.mean + draw.normal(0, 0.2, prior.mean.size), draw.normal(size=prior.mean.size)
    # The lag follows the pattern, and is held still within a step.
    effects[prior.places[Effect.SLOWNESS]] = 0
    opening = draw.random(design.age.size)

    def means(step):
        rates = rates_of(design, effects + step * direction)
        return np.array([rates.paid(opening), rates.kept * opening + rates.reserved])

    slopes = (np.array(rates_of(design, effects).slopes(opening)) * direction[design.index]).sum(axis=1)
    assert slopes == pytest.approx((means(1e-6) - means(-1e-6)) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("incurred", [None, INCURRED, np.ones(10)])
def test_a_regular_book_gets_the_chain_ladder_and_a_narrow_interval(incurred):
    triangle = Triangle.of(
        np.outer(LEVELS, PAID), incurred=None if incurred is None else np.outer(LEVELS, incurred)
    )
    found = predicted(triangle, 1.0)
    assert [o.ultimate for o in found.origins] == pytest.approx(LEVELS, rel=0.002)
    assert found.prediction == pytest.approx(mack(triangle.paid).total_reserve, rel=0.003)
    assert found.std < 0.07 * found.prediction


def test_case_reserves_nearly_halve_the_error_on_simulated_claims():
    rows = []
    for seed in range(16):
        triangle, truth = simulated(seed, claims=100)
        found, alone = (
            predicted(triangle, quantiles=[0.05, 0.95]),
            predicted(replace(triangle, incurred=None)),
        )
        rows.append((truth, found.prediction, alone.prediction, *(each.value for each in found.quantiles)))
    truth, both, alone, low, high = np.array(rows).T
    assert both.sum() == pytest.approx(truth.sum(), rel=0.05)
    assert np.abs(both - truth).mean() < 0.6 * np.abs(alone - truth).mean()
    assert ((low < truth) & (truth < high)).mean() >= 0.9


@pytest.mark.parametrize(
    "grid",
    [
        {"months": 6, "step": 6, "elapsed": 96},
        {"months": 3, "step": 3, "elapsed": 72},
        {"step": 3, "elapsed": 84},
        {"elapsed": 111},
        {"elapsed": 117},
        {"months": 1, "step": 1, "elapsed": 36, "report": 0.2, "settle": 0.6},
        {"report": 0.1, "settle": 0.3},
        {"report": 1, "settle": 4},
    ],
    ids=str,
)
def test_any_grid_and_any_length_of_tail_gives_the_true_reserve(grid):
    triangle, truth = simulated(1, claims=5000, **grid)
    assert predicted(triangle).prediction == pytest.approx(truth, rel=0.08)


@pytest.mark.parametrize("since", [7.5, 9.5])
def test_stronger_case_reserves_are_not_taken_for_more_claims(since):
    triangle, truth = simulated(2, claims=3000, adequacy=lambda time: np.where(time > since, 1.1, 0.7))
    by_incurred = mack(triangle.incurred).total_reserve + np.fliplr(triangle.incurred - triangle.paid).trace()
    assert by_incurred > 1.25 * truth
    assert predicted(triangle).prediction == pytest.approx(truth, rel=0.1)


def test_a_large_case_reserve_raises_its_own_origin_and_hardly_the_others():
    usual, large = predicted(BOOK), predicted(changed(BOOK, "incurred", (5, 4), 200))
    moved = np.array(
        [new.prediction - old.prediction for new, old in zip(large.origins, usual.origins, strict=True)]
    )
    assert 130 < moved[5] < 230
    assert abs(np.delete(moved, 5).sum()) < 0.1 * usual.prediction


def test_case_reserves_open_at_the_last_age_are_a_tail_unless_none_is_asked_for():
    triangle, _ = simulated(3, report=1, settle=5)
    oldest, cut_off = (predicted(triangle, tail).origins[0] for tail in (None, 1.0))
    assert 0.7 * oldest.case_reserves < oldest.prediction < 2 * oldest.case_reserves
    assert (cut_off.prediction, cut_off.beyond_case) == (0, -oldest.case_reserves)
    assert "still open at 120 months" in warnings_of(triangle, 1.0)
    given_tail = predicted(triangle, 1.1)
    assert given_tail.ultimate == pytest.approx(1.1 * predicted(triangle, 1.0).ultimate, rel=1e-3)


def test_incurred_alone_gives_the_ultimate_and_no_prediction():
    triangle = Triangle.of(None, incurred=np.outer(LEVELS, INCURRED), exposure=2 * LEVELS)
    found = predicted(triangle, quantiles=[0.5])
    assert (
        found.prediction is found.observed.paid is found.case_reserves is found.origins[0].prediction is None
    )
    assert [o.beyond_case for o in found.origins] == pytest.approx(LEVELS * (1 - INCURRED[::-1]), abs=0.02)
    assert (found.ultimate, found.loss_ratio) == pytest.approx((LEVELS.sum(), 0.5), rel=0.002)
    assert "horizon and step are left out" in predicted(triangle, horizon=1).warnings[0]


def test_case_reserves_that_stop_half_way_are_named_and_filled_in():
    stopped = replace(
        BOOK, incurred=np.where(np.add.outer(np.arange(10), np.arange(10)) < 7, BOOK.incurred, np.nan)
    )
    assert "missing for 2001 at 120 months, 2002 at 108 months" in warnings_of(stopped)
    found = predicted(stopped)
    assert found.case_reserves is found.beyond_case is None
    assert found.prediction == pytest.approx(predicted(replace(BOOK, incurred=None)).prediction, rel=0.2)


@pytest.mark.parametrize("measures", [["incurred"], ["paid", "incurred"]])
def test_missing_early_diagonals_change_little(measures):
    early = np.add.outer(np.arange(10), np.arange(10)) < 5
    ragged = replace(BOOK, **{name: np.where(early, np.nan, getattr(BOOK, name)) for name in measures})
    assert predicted(ragged).prediction == pytest.approx(predicted(BOOK).prediction, rel=0.08)


def test_one_diagonal_of_case_reserves_is_shown_and_not_fitted():
    latest = replace(BOOK, incurred=np.where(np.fliplr(np.eye(10)), BOOK.incurred, np.nan))
    found = predicted(latest)
    assert "payments alone" in warnings_of(latest)
    assert found.prediction == predicted(replace(BOOK, incurred=None)).prediction
    assert found.case_reserves == pytest.approx(np.fliplr(BOOK.incurred - BOOK.paid).trace())


@settings(max_examples=40)
@given(
    st.integers(0, 5),
    st.sampled_from([3, 30, 300]),
    st.booleans(),
    st.tuples(st.integers(0, 9), st.integers(0, 9)).filter(lambda cell: sum(cell) < 10),
    st.sampled_from([-1, 1]),
)
def test_a_slight_change_to_any_cell_changes_every_result_slightly(seed, claims, with_case, cell, sign):
    """Many of these cells are 0, so that the change makes the book's first recovery."""
    triangle, _ = simulated(seed, claims, settle=0.8)
    triangle = triangle if with_case else replace(triangle, incurred=None)
    nudged = changed(triangle, "paid", cell, sign * 1e-5 * np.nanmax(triangle.paid))
    before, after = (predicted(each, quantiles=[0.01, 0.75, 0.995]) for each in (triangle, nudged))
    figures = [[each.prediction, each.std, *(q.value for q in each.quantiles)] for each in (before, after)]
    assert figures[1] == pytest.approx(figures[0], abs=0.02 * before.std)


@pytest.mark.parametrize("claims", [1, 5, 300])
def test_the_law_of_a_fitted_spec_has_the_prediction_as_its_mean(claims):
    future = runoff(fitted(simulated(4, claims)[0]))
    for origins in None, [3], [9]:
        law = future.distribution(np.array([0, np.inf]), np.ones(1), origins)
        assert law.quantiles(np.array([1e-12]))[1] == pytest.approx(law.mean, rel=1e-6)


@pytest.mark.parametrize("later", [109, 111, 114, 120])
def test_the_roll_forward_follows_new_case_reserves(later):
    """The same claims, seen later on a grid of its own."""
    prior = fitted(simulated(5, 5000, elapsed=108, until=120)[0])
    data, truth = simulated(5, 5000, elapsed=later, until=120)
    rolled = reservecli.load(dispatcher.roll_to_data(prior, data).tree)
    assert rolled.body.case_reserves == prior.body.case_reserves
    assert reservecli.predict(rolled).prediction == pytest.approx(truth, rel=0.06)
    assert dispatcher.roll_to_spec(prior, fitted(data)).body == rolled.body


def test_a_roll_forward_without_case_reserves_says_so():
    rolled = dispatcher.roll_to_data(fitted(BOOK), replace(BOOK, incurred=None))
    assert "case reserves are missing for 2001 at 120 months" in rolled.warnings[0]


AMOUNTS = st.sampled_from([0, 0, 0, 1, 2, -1, 7, 40, -30, 900, 1e6, 0.001])


@settings(max_examples=80)
@given(st.data(), st.integers(1, 6), st.integers(2, 6), st.sampled_from([None, 1.0, 1.3, 0.9]))
def test_any_paid_and_incurred_get_a_finite_answer_or_a_reason(data, origins, ages, tail):
    def table(values):
        return data.draw(arrays(float, (origins, ages), elements=values, fill=st.nothing()))

    gaps = st.sampled_from([0] * 7 + [np.nan])
    paid = table(AMOUNTS).cumsum(axis=1)
    triangle = Triangle.of(paid + table(gaps), incurred=paid + table(AMOUNTS) + table(gaps))
    try:
        dispatcher.fit(triangle, "triangle", FitOptions(tail, pictured=True))
    except InputError:
        return
    found = predicted(triangle, tail, quantiles=[0.005, 0.995], step=1, one_year=True)
    assert "NaN" not in json_text(found)
    assert found.quantiles[0].value <= found.quantiles[1].value <= found.quantiles[1].tvar
    assert found.one_year.std <= found.std * (1 + 1e-9)
