"""Listings with case reserves or a status, whose claims' true values are known."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import reservecli
from reservecli import predict
from reservecli.data.options import read_options
from reservecli.data.reader import read
from reservecli.errors import InputError
from reservecli.fitting.cluster.states.payout import fit_payout
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.dispatcher import fitted_spec
from tests.fitting.cluster.books import END, VALUATION, keys, later_paid, paid_only, reserved


@pytest.fixture(scope="module")
def rows():
    return reserved()


def reported_later_paid(rows):
    return later_paid(rows.filter(pl.col("reported") <= END))


def with_status(rows):
    is_open = pl.col("outstanding") > 0
    return rows.with_columns(status=pl.when(is_open).then(pl.lit("open")).otherwise(pl.lit("closed")))


@pytest.mark.parametrize("adequacy", [0.5, 1.0, 1.6])
def test_biased_case_reserves_are_corrected(fit, adequacy):
    rows = reserved(adequacy=adequacy)
    found = predict(fit(rows))
    assert found.case_reserves == pytest.approx(adequacy * reported_later_paid(rows))
    assert found.rbns.prediction == pytest.approx(reported_later_paid(rows), rel=0.06)
    assert found.prediction == pytest.approx(later_paid(rows), rel=0.06)
    assert found.beyond_case == pytest.approx(found.prediction - found.case_reserves)
    assert found.ultimate == pytest.approx(paid_only(rows)["amount"].sum() + found.prediction)


def test_the_payout_is_the_exponential_one_that_was_drawn(fit, rows):
    spec = fit(rows)
    first, whole = predict(spec, horizon=1), predict(spec)
    assert first.rbns.prediction / whole.rbns.prediction == pytest.approx(1 - np.exp(-1 / 1.5), abs=0.04)
    assert first.ultimate == pytest.approx(whole.ultimate)


def test_a_life_table_of_money_allows_for_what_is_still_reserved():
    random = np.random.default_rng(0)
    ages, limits = random.exponential(2, 20_000), random.uniform(0, 3, 20_000)
    paid, waiting = ages[ages < limits], limits[ages >= limits]
    spans = [np.array([0 * each, each]) for each in (paid, waiting)]
    payout = fit_payout(spans[0], np.ones_like(paid), spans[1], np.ones_like(waiting), 3)
    assert payout.left(np.array([0.5, 2, 5])) == pytest.approx(np.exp(-np.array([0.5, 2, 5]) / 2), abs=0.015)


def test_a_young_book_rests_on_its_case_reserves_and_says_how_much_is_beyond_the_oldest_age(fit):
    rows = reserved(years=2, adequacy=1, wait=4)
    spec = fit(rows)
    assert predict(spec).prediction == pytest.approx(later_paid(rows), rel=0.1)
    # A claim of age a has exp(-(2 - a) / 4) of its reserve past the age of 2.
    share = int(next(note for note in spec.notes if "Tail" in note).split("That is ")[1].split("%")[0])
    assert share == pytest.approx(75, abs=6)
    assert predict(fit(rows, tail="none")).prediction == pytest.approx(0.25 * later_paid(rows), rel=0.25)


def test_a_stated_tail_adds_that_share_of_the_ultimate_even_where_none_was_fitted(fit):
    rows = reserved(claims=600, wait=0.2)
    cut, longer = (predict(fit(rows, tail=tail)) for tail in ("none", 1.05))
    assert longer.ultimate == pytest.approx(1.05 * cut.ultimate)


def test_a_status_alone_values_the_open_claims(fit, rows):
    found = predict(fit(with_status(rows).drop("outstanding")))
    assert found.prediction == pytest.approx(later_paid(rows), rel=0.1)
    assert found.case_reserves is None


def test_the_status_of_today_repeated_on_every_row_is_not_taken_for_a_history(rows, tmp_path):
    paid_only(with_status(rows)).drop("outstanding").write_parquet(tmp_path / "claims.parquet")
    listing = read(tmp_path / "claims.parquet", read_options(valuation=VALUATION)).segments[0].data
    today = listing.case.is_open[listing.case.is_last][listing.case.claim]
    spec = fitted_spec(replace(listing, case=replace(listing.case, is_open=today)), FitOptions())
    assert spec.body.open_claims
    assert predict(spec).prediction == pytest.approx(later_paid(rows), rel=0.1)


def test_closed_claims_that_reopen_have_a_reserve(fit):
    rows = reserved(claims=4000, wait=0.2, adequacy=1)
    waits = np.random.default_rng(1).geometric(1 / 365, 1000).astype("timedelta64[D]")
    again = rows.filter(pl.col("amount") > 0, pl.col("claim") % 4 == 0)
    rows = pl.concat([rows, again.with_columns(paid_on=again["paid_on"].to_numpy() + waits)])
    found = predict(fit(rows.sort("claim", "paid_on")))
    assert found.rbns.prediction == pytest.approx(reported_later_paid(rows), rel=0.15)
    assert found.rbns.prediction > 1.8 * found.case_reserves


def test_an_extract_of_settled_claims_is_not_taken_for_a_book_with_none_open(fit):
    rows = reserved(wait=0.8)
    spec = fit(rows.filter(pl.col("paid_on").max().over("claim") <= END))
    assert any("settled claims only" in warning for warning in spec.warnings)
    assert predict(spec).prediction == pytest.approx(later_paid(rows), rel=0.2)


def test_the_spec_does_not_grow_with_the_claims(fit, rows):
    small, large = (len(fit(each).text.splitlines()) for each in (rows, reserved(claims=12_000)))
    assert large < 1.15 * small


def test_the_same_data_rolls_forward_to_the_same_reserve_and_later_data_to_its_own(fit, rows):
    old = fit(rows, valuation="2024-12-31")
    same = fit(rows, valuation="2024-12-31", assumptions=old)
    assert predict(same).variance == predict(old).variance
    new = fit(rows, assumptions=old)
    assert keys(new).get("open_claims") == keys(old).get("open_claims")
    assert predict(new).prediction == pytest.approx(later_paid(rows), rel=0.08)
    with pytest.raises(InputError, match="which claims are open"):
        fit(rows.drop("outstanding"), assumptions=old)


def test_a_close_explains_its_movement_from_the_prior_one(fit, rows, tmp_path):
    old = fit(rows, valuation="2025-06-30")
    reservecli.close(old, discount=0.03, out=tmp_path / "june")
    found = reservecli.close(
        fit(rows, assumptions=old), discount=0.03, prior=tmp_path / "june" / "close.json"
    )
    steps = {each.step: each.amount for each in found.movement}
    assert sum(steps.values()) == pytest.approx(2 * found.liability)
    assert steps["assumptions"] == 0
    assert abs(steps["experience"]) < 0.08 * found.liability
    assert found.actual_vs_expected.actual == pytest.approx(found.actual_vs_expected.expected, rel=0.15)
