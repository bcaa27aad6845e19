"""The plot of each kind of record that has one."""

from collections.abc import Callable
from typing import Any

from reservecli.render.chart import Plate
from reservecli.render.plots import backtest, credibility, fit, mixed_risk, prediction
from reservecli.results.base import RecordKind

PLOTS: dict[RecordKind, Callable[[Any], Plate]] = {
    "prediction": prediction.plate,
    "selected": prediction.plate,
    "credibility": credibility.plate,
    "mixed_risk": mixed_risk.plate,
    "fit": fit.plate,
    "backtest": backtest.plate,
}
