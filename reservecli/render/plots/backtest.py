"""A back-test's calibration, and its predictions beside the outcomes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from reservecli.render.plots.canvas import BLUE, GREEN, GREY, ORANGE, amounts
from reservecli.render.table import printable
from reservecli.results.backtest import Backtest, BacktestSummary, Hindsight, Trial

HEIGHT = 4.4

# The Kolmogorov–Smirnov distance that n independent outcomes pass one time in twenty is this over √n.
_KS_BOUND = 1.36
_MOST_LINES = 5
_MOST_LABELS = 10


def draw(strip: SubFigure, record: Backtest | BacktestSummary) -> None:
    left, right = strip.subplots(1, 2, width_ratios=[2, 3])
    if isinstance(record, Backtest):
        strip.suptitle(printable(record.name or "Back-test"))
        _calibration(left, {trial.holdout: trial.origins for trial in record.trials}, "origins")
        _by_origin(right, record.trials[-1], record.coverage)
        return
    trials = [trial for each in record._backtests for trial in each.trials]
    groups = {each.holdout: [t for t in trials if t.holdout == each.holdout] for each in record.scores}
    _calibration(left, {**groups}, "segments")
    _misses(right, groups[max(groups)])


def _calibration(axes: Axes, groups: dict[int, Sequence[Hindsight]], noun: str) -> None:
    """Honest intervals put the outcomes' percentiles on the diagonal."""
    holdouts = sorted(groups)
    shown = [holdouts[k] for k in np.unique(np.linspace(0, len(holdouts) - 1, _MOST_LINES).astype(int))]
    diagonal, bound = np.array([0.0, 1.0]), _KS_BOUND / min(len(groups[each]) for each in shown) ** 0.5
    if noun == "segments":
        axes.fill_between(diagonal, diagonal - bound, diagonal + bound, color=GREY, alpha=0.12, linewidth=0)
    axes.plot(diagonal, diagonal, color=GREY, linestyle="--", linewidth=1)
    for holdout in shown:
        places = sorted(outcome.percentile for outcome in groups[holdout])
        below = np.append(np.linspace(0, 1, len(places) + 1), 1)
        axes.step([0, *places, 1], below, where="post", label=f"Holdout {holdout}")
    axes.set(title="Calibration", xlabel="Predicted quantile", ylabel=f"Share of {noun} at or below it")
    axes.set(xlim=(0, 1), ylim=(0, 1))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left")


def _by_origin(axes: Axes, trial: Trial, coverage: float) -> None:
    origins, places = trial.origins, np.arange(len(trial.origins))
    low, high = [each.low for each in origins], [each.high for each in origins]
    axes.vlines(places, low, high, color=BLUE, alpha=0.25, linewidth=9, label=f"{coverage:.0%} interval")
    axes.plot(places, [each.prediction for each in origins], "o", color=BLUE, label="Prediction")
    axes.plot(places + 0.2, [each.chain_ladder for each in origins], "^", color=ORANGE, label="Chain ladder")
    if trial.cape_cod is not None:
        axes.plot(places - 0.2, np.array([e.cape_cod for e in origins]), "v", color=GREEN, label="Cape Cod")
    axes.plot(places, [each.actual for each in origins], "x", color="black", markersize=8, label="Actual")
    every = -(-len(origins) // _MOST_LABELS)
    axes.set_xticks(places[::every], [printable(each.origin) for each in origins[::every]])
    axes.set(title=f"Holdout {trial.holdout}, by origin", xlabel="Origin")
    amounts(axes.yaxis)
    axes.legend(loc="upper left")


def _misses(axes: Axes, trials: Sequence[Trial]) -> None:
    """Each miss is relative to the largest of the three figures, so that segments of any size compare."""
    figures = np.array([(trial.actual, trial.prediction, trial.chain_ladder) for trial in trials])
    sizes = np.abs(figures).max(axis=1, keepdims=True)
    own, ladder = (np.abs(figures[:, 1:] - figures[:, :1]) / np.where(sizes > 0, sizes, 1)).T
    for chosen, colour, label in (own <= ladder, BLUE, "Model"), (own > ladder, ORANGE, "Chain ladder"):
        axes.plot(
            ladder[chosen], own[chosen], "o", color=colour, alpha=0.6, label=f"{label} closer: {chosen.sum()}"
        )
    axes.axline((0, 0), slope=1, color=GREY, linestyle="--", linewidth=1)
    axes.set(
        title=f"Holdout {trials[0].holdout}, by segment", xlabel="Chain ladder's miss", ylabel="Model's miss"
    )
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MaxNLocator(6))
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left")
