"""A posterior along one variable, on a grid that is finer wherever a peak could lie between its points."""

from collections.abc import Callable

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.posterior.cells import ContinuousVariable

# Coordinates of the first grid: a 400th of a uniform prior apart in its middle, and out to e^±15.
_GRID = 1.5 * np.sinh(np.linspace(-3, 3, 901))
# Neighbours are too far apart if their logs differ by more than 1 and this share of their fall from the top.
_STEEP = 0.5
_HALVINGS, _MOST_POINTS = 24, 40_000
# In logs. A turn this far below the top moves no figure, and nor does one that is as slight as the second.
_NEGLIGIBLE, _SLIGHT = 25.0, 1e-4
# The error that is allowed in a log, so that it makes no turn of its own.
TOLERANCE = _SLIGHT / 10


def grid(variable: ContinuousVariable) -> Reals:
    return variable.stretch(_GRID, variable.low, variable.high)[0]


@frozen(eq=False)
class Profile:
    """`heights` are logs of the density in the variable's coordinate, in which a flat prior has one top."""

    values: Reals
    heights: Reals

    @classmethod
    def along(
        cls, variable: ContinuousVariable, log_likelihood: Callable[[Reals], Reals], probes: Reals
    ) -> "Profile":
        """`probes` are values that the grid must hold."""
        fresh = np.concatenate([grid(variable), probes[(probes > variable.low) & (probes < variable.high)]])
        values, heights = np.zeros((2, 0))
        for _ in range(_HALVINGS):
            stretch = (fresh - variable.low) * (variable.high - fresh if variable.high < np.inf else 1)
            logs = log_likelihood(fresh) + variable.prior.log_density(fresh) + np.log(stretch)
            values, order = np.unique(np.append(values, fresh), return_index=True)
            heights = np.append(heights, logs)[order]
            shortfalls = np.fmax.reduce(heights) - np.maximum(heights[:-1], heights[1:])
            steep = np.isfinite(rises := np.diff(heights)) & (np.abs(rises) > 1 + _STEEP * shortfalls)
            if len(values) + steep.sum() > _MOST_POINTS:
                raise too_many_peaks()
            if not len(fresh := (values[:-1] + values[1:])[steep] / 2):
                break
        return cls(values[np.isfinite(heights)], heights[np.isfinite(heights)])

    def shortfall(self, value: float) -> float:
        """How far below the top the profile is at a value."""
        return (
            float(self.heights.max() - np.interp(value, self.values, self.heights))
            if len(self.values)
            else 0.0
        )

    def turns(self, floor: float) -> Reals:
        """The tops above the floor and the bottoms beside them, as rows of value and its two neighbours."""
        places, extreme, direction, heights = [], 0, 1, self.heights.tolist()
        for place, height in enumerate(heights):
            if direction * (height - heights[extreme]) > 0:
                extreme = place
            elif abs(height - heights[extreme]) > _SLIGHT:
                places.append(extreme)
                extreme, direction = place, -direction
        inner = np.array([place for place in places if 0 < place < len(heights) - 1], dtype=int)
        around = inner[:, None] + np.array([0, -1, 1])
        return np.asarray(self.values[around[self.heights[around].max(axis=1) > floor - _NEGLIGIBLE]])


def too_many_peaks() -> AccuracyError:
    return AccuracyError(
        "the posterior has too many peaks to find them all. Narrow the priors.", ("structure",)
    )
