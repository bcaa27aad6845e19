from pathlib import Path

import numpy as np
import pytest

import reservecli
from reservecli.fitting.history import MOST_CELLS, triangle_in

CLAIMS = Path(__file__).parents[2] / "sample_data" / "claims.csv"


@pytest.mark.parametrize(
    ("fitted_by", "kept_by"), [("year", "year"), ("quarter", "quarter"), ("month", "quarter")]
)
def test_a_fit_keeps_its_triangle_by_the_shortest_period_that_is_compact(fitted_by, kept_by):
    spec = reservecli.fit(CLAIMS, valuation="2025-11-30", period=fitted_by)
    kept = triangle_in(reservecli.load(spec.text))
    read = reservecli.triangle(CLAIMS, valuation="2025-11-30", period=kept_by, step=kept_by)
    assert kept.origins.labels == tuple(read.origins)
    np.testing.assert_allclose(kept.paid, np.array(read.paid, dtype=float), rtol=1e-12)
    assert np.isfinite(kept.paid).sum() <= MOST_CELLS


def test_a_damaged_or_outdated_record_is_passed_over_and_changes_no_result():
    spec = reservecli.fit(CLAIMS, valuation="2025-12-31")
    for changes in ({"fitted.triangle.ages": "x"}, {"fitted.triangle": None}):
        damaged = reservecli.load(spec.text, set=changes)
        assert triangle_in(damaged) is None
        assert reservecli.predict(damaged).prediction == reservecli.predict(spec).prediction
    assert triangle_in(reservecli.load(spec.text, set={"valuation": "2026-01-31"})) is None
