"""Summary scores over the segments of a back-test."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.results.backtest import EXTREME, Backtest, BacktestSummary, Scores, Trial
from reservecli.results.base import finite


def summary(backtests: Sequence[Backtest]) -> BacktestSummary:
    """Holdouts are scored apart, since they share their outcomes."""
    groups: dict[int, dict[str, Trial]] = defaultdict(dict)
    for each in backtests:
        for trial in each.trials:
            groups[trial.holdout][each.name or ""] = trial
    scores = tuple(_scores(holdout, groups[holdout]) for holdout in sorted(groups))
    return BacktestSummary(scores=scores, _backtests=tuple(backtests))


def _scores(holdout: int, named: dict[str, Trial]) -> Scores:
    trials = named.values()

    def misses(field: str) -> Reals:
        """NaN where a segment lacks the figure."""
        figures = np.array([getattr(trial, field) for trial in trials], dtype=float)
        return np.asarray(np.abs(figures - [trial.actual for trial in trials]))

    own, ladder = misses("prediction"), misses("chain_ladder")
    percentiles = np.array([trial.percentile for trial in trials])
    ratios = np.divide(own, ladder, out=np.where(own > 0, np.inf, 1), where=ladder > 0)
    return Scores(
        holdout=holdout,
        segments=len(named),
        error=float(own.mean()),
        chain_ladder_error=float(ladder.mean()),
        cape_cod_error=finite(misses("cape_cod").mean()),
        error_ratio=float(own.sum() / ladder.sum()) if ladder.any() else None,
        typical_error_ratio=finite(np.median(ratios)),
        inside=float(np.mean([trial.inside for trial in trials])),
        above_extreme=float(np.mean([t.percentile > EXTREME and t.actual > t.high for t in trials])),
        ks_distance=_distance_from_uniform(percentiles),
        chain_ladder_closer=tuple(name for name, trial in named.items() if trial.chain_ladder_closer),
        incurred_chain_ladder_error=finite(misses("incurred_chain_ladder").mean()),
        own_model_error=finite(misses("own_model").mean()),
    )


def _distance_from_uniform(percentiles: Reals) -> float:
    """Kolmogorov and Smirnov's D = maxᵢ max(i/n − uᵢ, uᵢ − (i − 1)/n), where uᵢ is `ordered`."""
    ordered, steps = np.sort(percentiles), np.linspace(0, 1, percentiles.size + 1)
    return float(max((steps[1:] - ordered).max(), (ordered - steps[:-1]).max()))
