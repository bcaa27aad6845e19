"""One segment, reserved again at each of the earlier valuations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reservecli import dispatcher
from reservecli.backtesting.window import Window
from reservecli.classical.development import latest_values
from reservecli.data.listing import Listing
from reservecli.data.options import LENGTH_NAMES
from reservecli.data.origins import SAME_TIME
from reservecli.data.panel import Panel
from reservecli.data.reading import Segment
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, ReserveError, unless_failed
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.dispatcher import default_model, fitted_spec
from reservecli.fitting.plan import assumptions_for
from reservecli.phrases import counted
from reservecli.predictors.contract import Distribution
from reservecli.predictors.selected.runoffs import percentile
from reservecli.results.backtest import COVERAGE, Backtest, OriginHindsight, Trial
from reservecli.results.base import finite
from reservecli.spec.loading import Spec

MODELS = ("cluster", "triangle", "selected")
DEFAULT_HOLDOUT = 3
# With fewer periods, the chain ladder's first factor would rest on one origin.
KEPT_PERIODS = 3
_LEVELS = np.array([1 - COVERAGE, 1 + COVERAGE]) / 2
# A share of what was paid since. Less than this is the rounding of two sums of the same cells.
_ROUNDING = 1e-9


def backtest(
    segment: Segment, holdout: int | None, model: str | None, assumptions: Sequence[Spec] = ()
) -> Backtest:
    """`assumptions` are selected specs, of which the segment's own is tested in place of a fit.

    A valuation at which there is no prediction is named in a warning, unless there is none at all.
    """
    data = segment.data
    if isinstance(data, InputError):
        raise data
    if isinstance(data, Panel):
        raise InputError("is a panel of counts. A back-test needs a listing or a triangle.")
    choices = unless_failed(assumptions_for(assumptions, segment.name))
    model = choices.model if choices else model or default_model(data)
    whole = data.triangle() if isinstance(data, Listing) else data
    months = math.lcm(whole.origins.months, whole.step)
    period = LENGTH_NAMES.get(months, f"{months}-month period")
    trials, failures, said = [], [], dict[str, None]()
    for back in range(1, _checked_holdout(holdout, whole.origins.elapsed, months, period) + 1):
        try:
            window = Window.between(whole.cut(whole.origins.elapsed - back * months), whole)
            spec, typed = _spec_then(data, window, model, choices)
            trials.append(_trial(whole, window, spec, back))
            said |= dict.fromkeys(typed)
        except ReserveError as error:
            failures.append(type(error)(f"{counted(back, period)} back, {error.message}"))
    if not trials:
        raise failures[0]
    return Backtest(
        name=segment.name,
        model=model,
        measure=whole.measure,
        period=period,
        trials=tuple(trials),
        warnings=(*said, *(failure.message for failure in failures)),
    )


def _checked_holdout(asked: int | None, elapsed: float, months: int, period: str) -> int:
    history = math.ceil(elapsed / months - SAME_TIME)
    most = history - KEPT_PERIODS
    if most < (asked or 1):
        advice = f"Use --holdout {most} or less." if most > 0 else "Give a longer history."
        raise InputError(
            f"holding out {counted(asked or 1, period)} needs {counted((asked or 1) + KEPT_PERIODS, period)} "
            f"of history, so that {KEPT_PERIODS} are left to fit, and the data has "
            f"{counted(history, period)}. {advice}"
        )
    return asked or min(DEFAULT_HOLDOUT, most)


def _spec_then(
    data: Listing | Triangle, window: Window, model: str, choices: Spec | None
) -> tuple[Spec, list[str]]:
    """The spec of the earlier valuation, and what became of any typed figures."""
    if not window.rows.size:
        raise InputError("no origin has figures both at that valuation and after it.")
    if choices is None:
        return fitted_spec(data.cut(window.then.origins.elapsed), FitOptions(), model), []
    from reservecli.fitting.selected.hindsight import applied_at

    return applied_at(choices, window.then)


def _trial(whole: Triangle, window: Window, spec: Spec, holdout: int) -> Trial:
    then, (laws, total) = window.then, window.laws(spec)
    columns = {
        "actual": window.growth(whole.values),
        "chain_ladder": window.chain_ladder(),
        "cape_cod": window.cape_cod(),
        "incurred_chain_ladder": window.incurred_chain_ladder(),
        "own_model": window.means(dispatcher.own_model(spec)) if spec.model == "selected" else None,
    }
    figures = {name: np.full(len(laws), np.nan) if each is None else each for name, each in columns.items()}
    since = np.nansum(latest_values(whole.values)[: then.origins.count]) - np.nansum(
        latest_values(then.values)
    )
    left_out = float(since - figures["actual"].sum())
    return Trial(
        holdout=holdout,
        valuation=then.origins.valuation,
        left_out=left_out if abs(left_out) > _ROUNDING * abs(since) else 0.0,
        origins=tuple(
            OriginHindsight(
                origin=label, **_outcome(law, {name: each[row] for name, each in figures.items()})
            )
            for row, (label, law) in enumerate(zip(window.labels, laws, strict=True))
        ),
        **_outcome(total, {name: each.sum() for name, each in figures.items()}),
    )


def _outcome(law: Distribution, figures: dict[str, float]) -> dict[str, Any]:
    low, high = law.quantiles(_LEVELS)[0].tolist()
    actual = figures["actual"]
    # Selections that are the chain ladder differ from it by rounding alone.
    margin = abs(law.mean - actual) - abs(figures["chain_ladder"] - actual)
    return {name: finite(figure) for name, figure in figures.items()} | {
        "prediction": law.mean,
        "low": low,
        "high": high,
        "percentile": percentile(law, actual),
        "chain_ladder_closer": bool(margin > _ROUNDING * abs(law.mean)),
    }
