"""How well a fitted process describes a panel, and forecasts a period that it has not seen."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
from scipy.special import chdtrc

from reservecli.data.panel import Panel
from reservecli.errors import ReserveError
from reservecli.fitting.credibility.estimators import estimate
from reservecli.fitting.credibility.moments import MOST_LAGS, lagged_sums
from reservecli.maths.arrays import Reals
from reservecli.predictors.credibility.linear import forecast
from reservecli.predictors.credibility.track import track
from reservecli.results.fit import FitDiagnostic, FittedAgainstObserved, Residuals, series
from reservecli.spec.credibility.process import Process

OWN_MEAN, OVERALL_MEAN = "each risk's own mean", "the mean of all risks"

# With this many claims, a variance off by this factor is seldom chance.
_ENOUGH_CLAIMS = 100
_MISFIT = 2.0
# The last periods whose totals are tested, and how rarely a right model may fail that test.
_TESTED_PERIODS = 12
_BY_CHANCE = 0.001
# The plot groups the risks by deciles of their forecasts.
_BANDS = 10


def held_out(counts: Reals, families: Iterable[str]) -> dict[str, float]:
    """The mean squared error on the last period of fits to the earlier ones, and of two plain rules.

    A family that cannot be fitted to those is left out. Without any, so are the plain rules.
    """
    past, scored = counts[:, :-1], ~np.isnan(counts[:, -1])
    forecasts: dict[str, Reals] = {}
    for family in families if scored.any() else ():
        with suppress(ReserveError):
            forecasts[family] = forecast(estimate(family, past).process(family), past[scored], 1).prediction
    if forecasts:
        periods, overall = (~np.isnan(past[scored])).sum(axis=1), np.nanmean(past)
        own = np.nansum(past[scored], axis=1) / np.maximum(periods, 1)
        forecasts |= {OWN_MEAN: np.where(periods, own, overall), OVERALL_MEAN: np.full(own.size, overall)}
    return {name: float(np.mean((counts[scored, -1] - each) ** 2)) for name, each in forecasts.items()}


def _covariances(process: Process, counts: Reals, lags: int) -> tuple[Reals, Reals, Reals]:
    """The lags that were observed, and the counts' covariance at each in the panel and in the process."""
    periods, seen = counts.shape[1], ~np.isnan(counts)
    means = process.expected(periods)
    matrix = process.matrix(periods) + np.diag(means)
    pairs = [(seen[:, k:] & seen[:, : periods - k]).sum(axis=0) for k in range(min(lags, periods))]
    observed = lagged_sums(np.nan_to_num(counts - means), len(pairs))
    rows = [
        (k, observed[k] / each.sum(), np.average(matrix.diagonal(k), weights=each))
        for k, each in enumerate(pairs)
        if each.any()
    ]
    found, in_panel, in_process = np.array(rows).T
    return found, in_panel, in_process


def misfit(process: Process, panel: Panel) -> Iterator[str]:
    """Warnings where the process cannot be trusted for the size of its errors."""
    counts = panel.counts
    if np.nansum(counts) < _ENOUGH_CLAIMS:
        return
    _, (observed,), (fitted,) = _covariances(process, counts, 1)
    if not fitted / _MISFIT <= observed <= fitted * _MISFIT:
        yield (
            f"the counts have a variance of {observed:.4g}, and the fitted process gives them {fitted:.4g}. "
            f"Its mean squared errors may be too {'small' if observed > fitted else 'large'}."
        )
    path = track(process, [counts], panel.periods, _TESTED_PERIODS)
    squares = ((path.counts - path.forecasts) / path.errors)[~np.isnan(path.counts)] ** 2
    if squares.size and squares.mean() > _MISFIT and chdtrc(squares.size, squares.sum()) < _BY_CHANCE:
        yield (
            f"the totals of past periods missed their forecasts by {np.sqrt(squares.mean()):.2g} times the "
            f"stated error. The risks may move together, which the model leaves out, so expect the total's "
            f"error and quantiles to be too narrow."
        )


def charts(process: Process, panel: Panel) -> Iterator[FitDiagnostic]:
    path = track(process, [panel.counts], panel.periods)
    seen = ~np.isnan(path.counts)
    periods = tuple(period for period, kept in zip(path.periods, seen, strict=True) if kept)
    counts, forecasts = path.counts[seen], path.forecasts[seen]
    yield FittedAgainstObserved(
        "Claims, and their forecast a period before", "Period", periods, series(counts), series(forecasts)
    )
    lags, observed, fitted = map(series, _covariances(process, panel.counts, MOST_LAGS + 1))
    yield FittedAgainstObserved("Covariance of a risk's counts", "Lag", lags, observed, fitted)
    yield from _by_band(process, panel)
    yield Residuals(
        "Residuals by period", "Period", periods, series((counts - forecasts) / path.errors[seen])
    )


def _by_band(process: Process, panel: Panel) -> Iterator[FitDiagnostic]:
    """The last period's risks, in bands of their forecast."""
    counts = panel.counts[~np.isnan(panel.counts[:, -1])]
    if not counts.size:
        return
    found = forecast(process, counts[:, :-1], 1)
    edges = np.quantile(found.prediction, np.linspace(0, 1, _BANDS + 1)[1:-1])
    _, band, risks = np.unique(
        np.searchsorted(edges, found.prediction), return_inverse=True, return_counts=True
    )
    observed, fitted, mse = (np.bincount(band, each) for each in (counts[:, -1], found.prediction, found.mse))
    bands, label = tuple(str(k + 1) for k in range(risks.size)), "Band of risks, from the lowest forecast"
    yield FittedAgainstObserved(
        f"Claims a risk in {panel.periods[-1]}",
        label,
        bands,
        series(observed / risks),
        series(fitted / risks),
    )
    yield Residuals(
        f"Residuals in {panel.periods[-1]}", label, bands, series((observed - fitted) / np.sqrt(mse))
    )
