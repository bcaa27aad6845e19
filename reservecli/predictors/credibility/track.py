"""Successive forecasts: what the model said of each period, one period before."""

from collections.abc import Sequence

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.predictors.credibility.linear import forecast
from reservecli.results.credibility import Track
from reservecli.spec.credibility.process import Process

# More periods than these cannot be told apart in a picture, and each costs a solve.
MOST_TRACKED = 60


def track(
    process: Process, cohorts: Sequence[Reals], periods: Sequence[str], most: int = MOST_TRACKED
) -> Track:
    """Histories line up at their ends, and `periods` names those of the longest.

    A period in which no risk was observed has no count, and the forecast of all the risks that had begun.
    """
    shown = min(len(periods), most)
    rows = [_period(process, cohorts, back) for back in range(shown, 0, -1)]
    counts, forecasts, mse = np.array(rows).reshape(shown, 3).T
    return Track(tuple(periods[len(periods) - shown :]), counts, forecasts, np.sqrt(mse))


def _period(process: Process, cohorts: Sequence[Reals], back: int) -> Reals:
    """The count, its forecast and their mean squared error, so many periods before the end."""
    parts = []
    for counts in cohorts:
        if counts.shape[1] >= back:
            found = forecast(process, counts[:, :-back], 1)
            parts.append(np.array([counts[:, -back], found.prediction, found.mse]))
    risks = np.concatenate(parts, axis=1)
    seen = ~np.isnan(risks[0])
    return np.asarray((risks[:, seen] if seen.any() else risks).sum(axis=1))
