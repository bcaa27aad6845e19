import pytest

import reservecli
from tests.fitting.cluster.books import VALUATION, paid_only


@pytest.fixture
def fit(tmp_path):
    def run(rows, **options):
        if "outstanding" in rows.columns:
            rows = paid_only(rows)
        rows.write_parquet(tmp_path / "claims.parquet")
        return reservecli.fit(tmp_path / "claims.parquet", **{"valuation": VALUATION} | options)

    return run
