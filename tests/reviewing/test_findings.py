from dataclasses import replace

import numpy as np
import pytest

import reservecli
from reservecli.results.fit import Residuals
from reservecli.reviewing.findings import findings
from tests.reviewing.books import (
    case_book,
    compound_book,
    mack_book,
    reviewed,
    selected_spec,
    unmodelled,
    upper,
)


def book(seed=0, **keys):
    return compound_book(np.random.default_rng(seed), **keys)[0]


def said(review, topic):
    return " ".join(each.text for each in findings(review) if each.topic == topic)


@pytest.fixture(scope="module")
def regular():
    return reviewed(book())


def test_few_regular_books_have_a_finding():
    """benchmarks/review.py measures the rate, on far more."""
    books = (
        draw(np.random.default_rng(seed))
        for draw in (mack_book, compound_book, case_book)
        for seed in range(2)
    )
    assert sum(bool(reviewed(*each).findings) for each in books) <= 1


@pytest.mark.parametrize(("rate", "words"), [(0.25, "too little"), (-0.25, "too much")])
def test_a_change_of_inflation_is_a_calendar_trend_of_its_own_sign(rate, words):
    assert words in said(
        unmodelled(book(calendar=rate * np.maximum(np.arange(20) - 4, 0) ** 1.5 / 3)), "calendar"
    )


def test_a_dear_last_year_is_named():
    assert "latest year are high" in said(unmodelled(book(calendar=0.5 * (np.arange(20) == 9))), "calendar")


def test_an_outlier_is_named_until_it_is_excluded():
    paid = book()
    paid[6, 1:] += 4 * paid[6, 1]
    assert "of 2007 at 12 months" in said(unmodelled(paid), "outlier")
    spec = selected_spec(paid, patterns={"paid": {"exclude": [{"origin": 2007, "age": 12}]}})
    assert "2007 at 12" not in said(reservecli.review(spec), "outlier")


def test_a_triangle_that_has_not_run_off_needs_a_tail():
    paid = upper(book(side=12)[:5, :5])
    assert "has not run off" in said(unmodelled(paid), "tail")
    assert not said(reservecli.review(selected_spec(paid, patterns={"paid": {"tail": 1.2}})), "tail")


def test_case_reserves_that_never_close_part_incurred_from_paid():
    paid, incurred, _ = case_book(np.random.default_rng(0))
    assert "more on incurred" in said(unmodelled(paid, incurred + 1500), "paid_and_incurred")


def test_a_projection_from_next_to_nothing_is_named():
    paid = book()
    paid[:, 0] *= np.random.default_rng(0).uniform(0.0005, 0.02, 10)
    assert "chance decides" in said(unmodelled(paid), "methods")


def test_a_selection_far_below_our_model_is_named():
    paid = book()
    spec = selected_spec(paid, select=[{"origins": [2009, 2010], "ultimate": 1.05 * paid[8, 1]}])
    assert "over 99% of being too little" in said(reservecli.review(spec), "selection")


@pytest.mark.parametrize(("miss", "is_said"), [(0.3, True), (0.06, False)])
def test_losing_every_back_test_is_a_finding_only_by_a_wide_margin(regular, miss, is_said):
    trials = [
        replace(
            each,
            actual=100,
            prediction=100 - 100 * miss,
            chain_ladder=105,
            chain_ladder_closer=True,
            percentile=0.8,
        )
        for each in regular.backtest.trials
    ]
    review = regular.but(backtest=replace(regular.backtest, trials=trials))
    assert ("lost all 3 back-tests" in said(review, "backtest")) == is_said


def test_residuals_of_our_model_that_rise_by_calendar_period_are_named(regular):
    periods = np.repeat(np.arange(6.0), 4)
    rising = Residuals("", "", tuple(periods), tuple(0.6 * periods - 1.5))
    review = regular.but(_workings=replace(regular._workings, model_residuals=(rising,) * 3))
    assert "reserve is too low" in said(review, "calendar")
