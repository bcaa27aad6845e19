"""`--assumptions`, and the spec that was stored."""

from pathlib import Path

import polars as pl
import pytest

from reservecli import predict
from reservecli.errors import InputError
from tests.fitting.cluster.books import book, drawn, keys, paid_only, stream

PARAMETERS = ("arrivals", "mixing", "delay", "cluster", "learn_from", "uncertainty")


@pytest.fixture(scope="module")
def rows():
    return drawn(book(1500, trends={"severity": 1.1, "pace": 1.08}))


def test_the_same_data_rolls_forward_to_the_same_reserve(fit, rows):
    spec = fit(rows)
    assert predict(fit(rows, assumptions=spec)).variance == predict(spec).variance


def test_the_parameters_stay_and_the_observations_move(fit, rows):
    old = keys(fit(rows, valuation="2024-11-30"))
    new = keys(fit(rows, assumptions=old.tree))
    assert [new.get(key) for key in PARAMETERS] == [old.get(key) for key in PARAMETERS]
    assert new.get("origins.2024.volume") == old.get("origins.2024.volume")
    paid = paid_only(rows).filter(pl.col("occurred").dt.year() == 2024)["amount"]
    assert new.get("origins.2024.observed.paid") == pytest.approx(paid.sum())
    assert new.get("origins.2024.observed.payments") == len(paid)
    assert new.get("fitted.assumptions.options.valuation").isoformat() == "2024-11-30"


def test_a_new_origin_carries_on_the_inflation_at_the_last_pace(fit, rows):
    old = fit(rows, valuation="2024-12-31")
    new = fit(rows, assumptions=old)
    assert keys(new).get("origins.2025.severity") == pytest.approx(1.1, abs=0.03)
    assert keys(new).get("origins.2025.pace") == 1
    assert "2025" in new.notes[-1]


def test_a_spec_without_sizes_counts_the_payments_even_where_the_money_is_whole(fit, rows):
    declared = book(1500, cluster={"family": "poisson", "development": stream()["development"]})
    new = fit(rows.with_columns(pl.col("amount").ceil()), assumptions=declared)
    assert predict(new).observed.paid == len(paid_only(rows))


def test_another_calendar_is_refused_with_the_option_that_settles_it(fit, rows):
    with pytest.raises(InputError, match="--year-end 06-30"):
        fit(rows, assumptions=fit(rows, year_end="06-30"))
    with pytest.raises(InputError, match="--period year"):
        fit(rows, period="quarter", assumptions=fit(rows))


def test_a_listing_that_lost_its_unpaid_claims_is_refused(fit, rows):
    with pytest.raises(InputError, match="holds the unpaid claims too"):
        fit(paid_only(rows), assumptions=fit(rows))


def test_a_spec_that_version_1_fitted_still_gives_its_figures():
    found = predict(Path(__file__).with_name("stored") / "fitted-version-1.yaml")
    figures = found.prediction, found.ibnr.claims, found.process_variance**0.5, found.estimation_variance**0.5
    assert figures == pytest.approx((13_088_756, 459.341, 341_981, 850_569), rel=1e-4)
