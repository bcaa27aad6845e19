"""The plot of each kind of record that has one."""

from typing import Any, Protocol

from matplotlib.figure import SubFigure

from reservecli.render.plots import backtest, credibility, fit, mixed_risk, prediction
from reservecli.results.base import RecordKind


class RecordPlot(Protocol):
    HEIGHT: float

    def draw(self, strip: SubFigure, record: Any, /) -> None: ...


PLOTS: dict[RecordKind, RecordPlot] = {
    "prediction": prediction,
    "credibility": credibility,
    "mixed_risk": mixed_risk,
    "fit": fit,
    "backtest": backtest,
}
