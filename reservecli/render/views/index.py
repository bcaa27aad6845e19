"""The view of each kind of record. Each is imported when it is called for, to spare the start-up."""

from functools import cache
from typing import Any

from reservecli.render.views import SweepView, View
from reservecli.results.base import RecordKind


@cache
def view_of(kind: RecordKind) -> View[Any]:
    match kind:
        case "prediction":
            from reservecli.render.views import prediction

            return prediction
        case "selected":
            from reservecli.render.views import selected

            return selected
        case "credibility":
            from reservecli.render.views import credibility

            return credibility
        case "mixed_risk":
            from reservecli.render.views import mixed_risk

            return mixed_risk
        case "triangle":
            from reservecli.render.views import triangle

            return triangle
        case "fit":
            from reservecli.render.views import fit

            return fit
        case "backtest":
            from reservecli.render.views import backtest

            return backtest
        case "review":
            from reservecli.render.views import review

            return review
        case "close":
            from reservecli.render.views import close

            return close
        case "listing":
            from reservecli.render.views import listing

            return listing
        case "description":
            from reservecli.render.views import description

            return description
        case "example":
            from reservecli.render.views import example

            return example


@cache
def sweep_view_of(kind: RecordKind) -> SweepView[Any]:
    view = view_of(kind)
    assert isinstance(view, SweepView)
    return view
