"""One book, refitted at each of the earlier valuations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reservecli import dispatcher
from reservecli.classical.cape_cod import cape_cod
from reservecli.classical.development import latest_columns
from reservecli.classical.mack import mack
from reservecli.data.listing import Listing
from reservecli.data.options import LENGTH_NAMES
from reservecli.data.origins import SAME_TIME
from reservecli.data.panel import Panel
from reservecli.data.reading import Segment
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, ReserveError
from reservecli.fitting.contract import FitOptions
from reservecli.fitting.dispatcher import default_model, fitted_spec
from reservecli.maths.arrays import Integers, Reals
from reservecli.phrases import counted
from reservecli.predictors.contract import Distribution, Runoff
from reservecli.results.backtest import COVERAGE, Backtest, OriginHindsight, Trial
from reservecli.results.base import finite
from reservecli.spec.base import ReservingSpec
from reservecli.spec.calendar import MONTHS

MODELS = ("cluster", "triangle")
DEFAULT_HOLDOUT = 3
# With fewer periods, the chain ladder's first factor would rest on one origin.
KEPT_PERIODS = 3
_LEVELS = np.array([1 - COVERAGE, 1 + COVERAGE]) / 2


def backtest(segment: Segment, holdout: int | None, model: str | None) -> Backtest:
    """A valuation at which there is no prediction is named in a warning, unless there is none at all."""
    data = segment.data
    if isinstance(data, InputError):
        raise data
    if isinstance(data, Panel):
        raise InputError("is a panel of counts. A back-test needs a listing or a triangle.")
    model = model or default_model(data)
    whole = data.triangle() if isinstance(data, Listing) else data
    months = math.lcm(whole.origins.months, whole.step)
    period = LENGTH_NAMES.get(months, f"{months}-month period")
    trials, failures = [], []
    for back in range(1, _checked_holdout(holdout, whole.origins.elapsed, months, period) + 1):
        try:
            trials.append(_trial(data, whole, model, back, back * months))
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
        warnings=tuple(failure.message for failure in failures),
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


@dataclass(frozen=True, eq=False)
class _Window:
    """The origins that can be compared, and the columns between which each one is.

    The chain ladder has no tail, so no method is judged past the oldest age that it had seen.
    """

    rows: Integers
    first: Integers
    last: Integers

    @classmethod
    def between(cls, then: Triangle, whole: Triangle) -> "_Window":
        first = then.latest
        final = latest_columns(whole.values[: first.size, : then.ages.size])
        current = (first >= 0) & (np.abs(then.ages[first] - then.origins.ages) < SAME_TIME)
        rows = np.flatnonzero(current & (final > first))
        return cls(rows, first[rows], final[rows])

    def growth(self, cumulative: Reals) -> Reals:
        return cumulative[self.rows, self.last] - cumulative[self.rows, self.first]


def _trial(data: Listing | Triangle, whole: Triangle, model: str, holdout: int, months: int) -> Trial:
    elapsed = whole.origins.elapsed - months
    then = whole.cut(elapsed)
    window = _Window.between(then, whole)
    if not window.rows.size:
        raise InputError("no origin has figures both at that valuation and after it.")
    # A triangle's tail would change nothing within the window. A listing's development has no such seam.
    spec = fitted_spec(data.cut(elapsed), FitOptions(tail=1.0 if model == "triangle" else None), model)
    assert isinstance(spec.body, ReservingSpec)
    unit = MONTHS[spec.body.period]
    # What was paid on an unfinished origin includes claims that occurred after the valuation.
    runoff = dispatcher.runoff(spec).extended(months / unit)
    labels = [then.origins.labels[row] for row in window.rows]
    places = [list(runoff.origins).index(label) for label in labels]
    laws, total = _laws(runoff, places, (then.ages[window.last] - then.ages[window.first]) / unit)

    figures = np.column_stack([window.growth(table) for table in (whole.values, *_baselines(then))])
    paid_since = _paid_to_date(whole)[: then.origins.count].sum() - _paid_to_date(then).sum()
    return Trial(
        holdout=holdout,
        valuation=then.origins.valuation,
        left_out=_without_dust(paid_since - figures[:, 0].sum(), paid_since),
        origins=tuple(
            OriginHindsight(origin=label, **_outcome(law, *row))
            for label, law, row in zip(labels, laws, figures.tolist(), strict=True)
        ),
        **_outcome(total, *figures.sum(axis=0).tolist()),
    )


def _laws(runoff: Runoff, places: Sequence[int], reach: Reals) -> tuple[list[Distribution], Distribution]:
    """Each origin's payments up to its own time, and their total.

    In the total, each stretch of time is weighted by the share of its mean that is within reach.
    """
    by_origin = [
        runoff.distribution(np.array([0, time]), np.ones(1), [place])
        for place, time in zip(places, reach, strict=True)
    ]
    edges = np.union1d(0.0, reach.round(9))
    flows = runoff.cash_flows(edges)[list(places)]
    within, every = (flows * (edges[1:] <= reach.round(9)[:, None])).sum(axis=0), flows.sum(axis=0)
    weights = np.divide(within, every, out=np.ones(every.size), where=every != 0)
    return by_origin, runoff.distribution(edges, weights, places)


def _baselines(then: Triangle) -> tuple[Reals, Reals]:
    """The tables completed by the chain ladder, and by Cape Cod or else with NaN."""
    ladder = mack(then.values).completed
    if then.exposure is None or not (then.exposure > 0).any():
        return ladder, ladder * np.nan
    return ladder, cape_cod(then.values, then.exposure)


def _paid_to_date(triangle: Triangle) -> Reals:
    return np.nan_to_num(triangle.values[np.arange(triangle.origins.count), triangle.latest])


def _without_dust(difference: float, size: float) -> float:
    return float(difference) if abs(difference) > 1e-9 * abs(size) else 0.0


def _outcome(law: Distribution, actual: float, ladder: float, cape: float) -> dict[str, Any]:
    low, high = law.quantiles(_LEVELS)[0].tolist()
    return {
        "actual": actual,
        "prediction": law.mean,
        "low": low,
        "high": high,
        "percentile": float(law.cdf(np.array([np.nextafter(actual, -np.inf), actual])).mean()),
        "chain_ladder": ladder,
        "cape_cod": finite(cape),
        "chain_ladder_closer": abs(ladder - actual) < abs(law.mean - actual),
    }
