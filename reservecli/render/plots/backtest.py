"""A back-test's calibration, and its predictions beside the outcomes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.render.chart import Chart, ChartAxis, ChartMark, Marker, Plate, Ribbon, Trace, points, stems
from reservecli.render.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SERIES
from reservecli.results.backtest import Backtest, BacktestSummary, Hindsight, Trial

# The Kolmogorov–Smirnov distance that n independent outcomes pass one time in twenty is this over √n.
_KS_BOUND = 1.36
_MOST_LINES = 5


def plate(record: Backtest | BacktestSummary) -> Plate:
    if isinstance(record, Backtest):
        calibration = _calibration({trial.holdout: trial.origins for trial in record.trials}, "origins")
        return Plate(
            record.name or "Back-test", [[calibration, _by_origin(record.trials[-1], record.coverage)]]
        )
    trials = [trial for each in record._backtests for trial in each.trials]
    groups = {each.holdout: [t for t in trials if t.holdout == each.holdout] for each in record.scores}
    return Plate("", [[_calibration({**groups}, "segments"), _misses(groups[max(groups)])]])


def _calibration(groups: dict[int, Sequence[Hindsight]], noun: str) -> Chart:
    """Honest intervals put the outcomes' percentiles on the diagonal."""
    holdouts = sorted(groups)
    drawn = [holdouts[k] for k in np.unique(np.linspace(0, len(holdouts) - 1, _MOST_LINES).astype(int))]
    diagonal, bound = np.linspace(0, 1, 101), _KS_BOUND / min(len(groups[each]) for each in drawn) ** 0.5
    marks: list[ChartMark] = [Trace([0, 1], [0, 1], GREY, line="dashed", width=1)]
    if noun == "segments":
        marks.append(Ribbon(diagonal, diagonal - bound, diagonal + bound, GREY, opacity=0.12))
    for holdout, colour in zip(drawn, SERIES, strict=False):
        places = sorted(outcome.percentile for outcome in groups[holdout])
        below = np.linspace(0, 1, len(places) + 1).repeat(2)
        marks.append(Trace([0, *np.repeat(places, 2), 1], below, colour, f"Holdout {holdout}"))
    x, y = (
        ChartAxis(label, 0, 1, "percent")
        for label in ("Predicted quantile", f"Share of {noun} at or below it")
    )
    return Chart("Calibration", marks, x, y, share=2)


def _by_origin(trial: Trial, coverage: float) -> Chart:
    origins, places = trial.origins, np.arange(float(len(trial.origins)))
    low, high = [each.low for each in origins], [each.high for each in origins]
    marks = [
        stems(places, low, high, BLUE, f"{coverage:.0%} interval", width=10, opacity=0.25),
        points(
            places,
            [each.prediction for each in origins],
            BLUE,
            "Prediction" if trial.own_model is None else "Selections",
        ),
        points(places + 0.2, [each.chain_ladder for each in origins], ORANGE, "Chain ladder", "up"),
    ]
    others: list[tuple[str, float, str, str, Marker]] = [
        ("cape_cod", -0.2, GREEN, "Cape Cod", "down"),
        ("incurred_chain_ladder", 0.35, RED, "Incurred chain ladder", "up"),
        ("own_model", -0.35, PURPLE, "Our model", "diamond"),
    ]
    for field, shift, colour, label, marker in (
        each for each in others if getattr(trial, each[0]) is not None
    ):
        marks.append(
            points(
                places + shift,
                np.array([getattr(each, field) for each in origins], float),
                colour,
                label,
                marker,
            )
        )
    marks.append(points(places, [each.actual for each in origins], INK, "Actual", "cross", 8))
    axis = ChartAxis.of_names((each.origin for each in origins), "Origin")
    return Chart(f"Holdout {trial.holdout}, by origin", marks, axis, share=3)


def _misses(trials: Sequence[Trial]) -> Chart:
    """Each miss is relative to the largest of the three figures, so that segments of any size compare."""
    figures = np.array([(trial.actual, trial.prediction, trial.chain_ladder) for trial in trials])
    sizes = np.abs(figures).max(axis=1, keepdims=True)
    own, ladder = (np.abs(figures[:, 1:] - figures[:, :1]) / np.where(sizes > 0, sizes, 1)).T
    end = min(own.max(), ladder.max())
    marks = [Trace([0, end], [0, end], GREY, line="dashed", width=1)]
    for chosen, colour, label in (own <= ladder, BLUE, "Model"), (own > ladder, ORANGE, "Chain ladder"):
        marks.append(
            replace(
                points(ladder[chosen], own[chosen], colour, f"{label} closer: {chosen.sum()}"), opacity=0.7
            )
        )
    x, y = (ChartAxis(f"{whose}'s miss", style="percent") for whose in ("Chain ladder", "Model"))
    return Chart(f"Holdout {trials[0].holdout}, by segment", marks, x, y, share=3)
