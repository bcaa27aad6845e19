"""One large claim must not reprice a book."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

from reservecli import predict
from reservecli.errors import InputError
from reservecli.fitting.cluster.large import _counted
from tests.fitting.cluster.books import reserved

SAMPLE = Path(__file__).parents[3] / "sample_data" / "claims.csv"


def test_a_payment_of_ten_million_hardly_moves_the_reserve_and_is_named(fit):
    rows = pl.read_csv(SAMPLE)
    before = predict(fit(rows, valuation="2026-03-31")).prediction
    for day in ("2026-01-15", "2019-05-15"):
        extra = rows.head(1).with_columns(paid_on=pl.lit(day), amount=1e7)
        spec = fit(pl.concat([rows, extra]), valuation="2026-03-31")
        assert predict(spec).prediction == pytest.approx(before, rel=0.08)
        assert predict(spec).observed.paid == pytest.approx(rows["amount"].sum() + 1e7)
        assert any("claim '1' costs 10,000," in warning for warning in spec.warnings)


def test_a_huge_case_reserve_adds_itself_and_little_else(fit):
    rows = reserved()
    last = rows.filter(pl.col("paid_on").dt.year() > 2026, pl.col("occurred").dt.year() == 2023)["claim"][0]
    is_raised = (pl.col("claim") == last) & (pl.col("outstanding") > 0)
    raised = rows.with_columns(outstanding=pl.when(is_raised).then(1e7).otherwise("outstanding"))
    assert predict(fit(raised)).prediction - 1e7 == pytest.approx(predict(fit(rows)).prediction, rel=0.03)


def test_the_threshold_can_be_set_and_is_shown(fit):
    rows = reserved(claims=600)
    spec = fit(rows, large="6e3")
    assert spec.body.open_claims.large == 6000
    assert any("above 6,000" in note for note in spec.notes)
    with pytest.raises(InputError, match="amount above 0"):
        fit(rows, large=-1)


def test_a_pareto_tail_is_seldom_taken_for_an_exception():
    draws = np.sort(np.random.default_rng(0).pareto(2.5, (1000, 25)) + 1)[:, ::-1]
    assert np.mean([(_counted(costs, 1.0) < costs).any() for costs in draws]) < 0.04


def test_a_huge_entry_that_was_reversed_does_not_reprice_the_book(fit):
    rows = pl.read_csv(SAMPLE)
    entries = [("2021-05-15", 1e7), ("2022-05-15", -1e7)]
    extra = [rows.head(1).with_columns(paid_on=pl.lit(day), amount=amount) for day, amount in entries]
    before, after = (fit(each, valuation="2026-03-31") for each in (rows, pl.concat([rows, *extra])))
    assert predict(after).prediction == pytest.approx(predict(before).prediction, rel=0.08)
    assert any("claim '1' fell by 10,000,000" in warning for warning in after.warnings)
