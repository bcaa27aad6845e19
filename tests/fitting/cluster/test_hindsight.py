"""`fit` says where the triangle model has done better."""

import numpy as np
import polars as pl

import reservecli
from tests.fitting.cluster.books import VALUATION, reserved


def is_advised(spec):
    return any("triangle model has done better" in warning for warning in spec.warnings)


def test_the_advice_agrees_with_the_back_test(fit, tmp_path):
    """All is paid at the end of the next year, and sizes fall: the cluster fit follows neither."""
    random = np.random.default_rng(0)
    rows = reserved(claims=1500, years=8).filter(pl.col("amount") > 0).drop("outstanding")
    due = pl.date(pl.col("occurred").dt.year() + 1, 12, 20)
    rows = rows.with_columns(reported="occurred", paid_on=due)
    falling = rows["occurred"].dt.year().to_numpy() - 2018
    rows = rows.with_columns(amount=pl.col("amount") * 0.7**falling * random.gamma(50, 0.02, rows.height))
    spec = fit(rows)
    misses = {}
    for model in ("cluster", "triangle"):
        trials = reservecli.backtest(tmp_path / "claims.parquet", valuation=VALUATION, model=model).trials
        misses[model] = np.mean([abs(each.prediction / each.actual - 1) for each in trials])
    assert misses["triangle"] < misses["cluster"] - 0.05
    assert is_advised(spec)


def test_there_is_none_where_the_model_holds(fit):
    assert not is_advised(fit(reserved()))
