"""Listings as they come: with columns missing, with recoveries, closed, or too small."""

import re
from datetime import date

import numpy as np
import polars as pl
import pytest

from reservecli import predict
from reservecli.errors import InputError
from tests.fitting.cluster.books import END, book, drawn, keys, later_paid, ledger, paid_only, stream


@pytest.fixture(scope="module")
def rows():
    return drawn(book(1500))


@pytest.mark.parametrize("missing", [[], ["claim"], ["reported"], ["claim", "reported"]], ids=str)
def test_a_ledger_of_payments_gives_the_reserve_whatever_columns_it_lacks(fit, rows, missing):
    found = predict(fit(paid_only(rows).drop(missing)))
    assert found.prediction == pytest.approx(later_paid(rows), rel=0.08)
    assert found.observed.paid == pytest.approx(paid_only(rows)["amount"].sum())


def test_a_ledger_cut_at_an_earlier_date_is_not_taken_to_hold_every_open_claim(fit, rows):
    options = {"valuation": "2025-06-30"}
    whole, cut = (predict(fit(each, **options)).prediction for each in (rows, paid_only(rows)))
    assert cut == pytest.approx(whole, rel=0.08)


def test_a_book_that_speeds_up_is_not_taken_for_such_a_ledger(fit):
    assert keys(fit(drawn(book(1500, trends={"pace": 1.1})))).get("learn_from") == ["reported"]


def test_a_long_ledger_shows_its_pace(fit):
    rows = drawn(book(1000, cluster=stream(total=6), trends={"pace": 1.06}))
    assert keys(fit(paid_only(rows))).get("origins.0.pace") == pytest.approx(1.06**-5, rel=0.05)


def test_the_future_in_the_file_plays_no_part(fit, rows):
    known = rows.filter(pl.col("reported") <= END)
    is_paid = pl.col("paid_on") <= END
    blind = known.with_columns(
        paid_on=pl.when(is_paid).then("paid_on"), amount=pl.when(is_paid).then("amount").otherwise(0)
    )
    assert fit(blind).text.partition("fitted:")[0] == fit(rows).text.partition("fitted:")[0]


def test_a_zero_payment_is_no_payment(fit, rows):
    padded = pl.concat([rows, paid_only(rows).with_columns(amount=0.0)])
    assert keys(fit(padded)).get("cluster") == keys(fit(rows)).get("cluster")


def test_the_order_of_the_rows_and_the_unit_of_money_do_not_matter(fit, rows):
    other = rows.sample(fraction=1, shuffle=True, seed=1).with_columns(pl.col("amount") / 1000)
    assert 1000 * predict(fit(other)).prediction == pytest.approx(predict(fit(rows)).prediction, rel=1e-3)


def test_recoveries_are_netted_off(fit, rows):
    is_back = pl.int_range(pl.len()) % 5 == 0
    netted = rows.with_columns(amount=pl.when(is_back).then(-pl.col("amount")).otherwise("amount"))
    spec = fit(netted)
    assert "net of recoveries" in spec.text
    assert predict(spec).prediction == pytest.approx(later_paid(netted), rel=0.1)


def test_an_origin_without_claims_keeps_its_row(fit, rows):
    found = predict(fit(rows.filter(pl.col("occurred").dt.year() != 2022)))
    assert [each.origin for each in found.origins] == [str(year) for year in range(2020, 2026)]
    assert found.origins[2].prediction < 0.001 * found.prediction


def test_a_closed_book_gets_no_new_claims_however_long_its_delay(fit):
    rows = drawn(book(1500, delay=0.25)).filter(pl.col("occurred") < date(2023, 7, 1))
    spec = fit(rows)
    assert "from 2023-07 on, so the book is taken to be closed" in spec.warnings[0]
    assert [each.prediction for each in predict(spec).origins[-2:]] == [0, 0]


def test_a_book_that_began_late_in_its_only_year_is_reserved_without_a_warning(fit):
    rows = drawn(book(20_000, years=1, delay=0, cluster=stream(timing={"law": "exponential", "mean": 0.1})))
    rows = rows.filter(pl.col("occurred") >= date(2025, 5, 1))
    found = predict(fit(rows))
    assert found.prediction == pytest.approx(later_paid(rows), rel=0.06)
    assert not found.warnings


@pytest.mark.parametrize("options", [{"period": "quarter"}, {"year_end": "06-30"}], ids=str)
def test_the_calendar_hardly_changes_the_total(fit, rows, options):
    assert predict(fit(rows, **options)).prediction == pytest.approx(predict(fit(rows)).prediction, rel=0.03)


@pytest.mark.parametrize(("family", "mean"), [("compound_poisson", 0.5), ("single_payment", 1.7)])
def test_a_stated_tail_adds_that_share_of_the_ultimate(fit, family, mean):
    rows = paid_only(drawn(book(cluster=stream(family, 1, {"law": "exponential", "mean": mean}))))
    none, stated = (predict(fit(rows, tail=tail)).prediction for tail in ("none", 1.1))
    assert stated - none == pytest.approx(0.1 * (rows["amount"].sum() + none), rel=0.03)


def test_a_long_fitted_tail_is_near_the_true_one_and_earns_a_warning(fit):
    rows = drawn(book(20_000, years=2, delay=0, cluster=stream(timing={"law": "exponential", "mean": 1.5})))
    spec = fit(rows)
    assert float(re.findall(r"factor is ([\d.]+),", spec.warnings[0])[0]) == pytest.approx(
        1 / -np.expm1(-2 / 1.5), rel=0.05
    )
    assert predict(fit(rows, tail="none")).prediction < 0.7 * predict(spec).prediction


def test_claims_that_are_paid_at_once_leave_next_to_nothing(fit):
    assert predict(fit(ledger(np.arange(700), 0))).prediction < 100


def test_a_dozen_claims_get_a_finite_answer_with_a_warning(fit):
    spec = fit(ledger(100 + 50 * np.arange(12), 7 * np.arange(12), pl.int_range(12) * 90 + 10))
    assert "rests on 12 payments" in spec.warnings[0]
    assert 0 < predict(spec, quantiles=[0.995]).quantiles[0].value < 10_000


@pytest.mark.parametrize(
    ("listing", "reason"),
    [
        (ledger(100 + 50 * np.arange(9), 30), "too thin to fit: 9 claims with a payment"),
        (ledger(np.arange(500) % 60, 0), "too young to fit"),
        (ledger(100 + np.arange(50), 30, -5.0), "has paid nothing"),
    ],
    ids=["thin", "young", "negative"],
)
def test_what_cannot_be_fitted_is_refused_with_its_reason(fit, listing, reason):
    with pytest.raises(InputError, match=reason):
        fit(listing)
