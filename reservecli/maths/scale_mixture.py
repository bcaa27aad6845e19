"""The law of Y × F: Y ≥ 0 is known by a table of quantiles, and F is an independent lognormal of mean 1."""

import math
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths import normal
from reservecli.maths.arrays import Reals

# Evenly spaced normal scores, on which the logarithm of a quantile is nearly straight.
_SCORES = np.linspace(-3.7, 4.2, 80)
LEVELS = 1 - normal.survival(_SCORES)

# Steps of the logarithm, and slices of Y: finer than the table's own interpolation.
_STEPS, _SLICES = 2**13, 2**12
# In standard deviations of log F, and of Y's own normal score.
_REACH = 6.0
# Amounts below this share of the mean count as nothing.
_NOTHING = 1e-6
# So do those whose squares would underflow.
_LEAST = 1e-100


@frozen
class LognormalScaleMixture:
    """`table` holds Y's quantiles at `LEVELS`, and `top` its mean past the last. F adds `extra` variance."""

    mean: float
    table: Reals
    top: float
    extra: float

    @cached_property
    def _slices(self) -> tuple[Reals, Reals]:
        """Y as many values with their chances. Past the table it has the Pareto tail that gives `top`."""
        scores = np.linspace(_SCORES[0] - 1, _REACH, _SLICES + 1)
        beyond = normal.survival(scores)
        middles, chances = (scores[1:] + scores[:-1]) / 2, -np.diff(beyond)
        values = np.interp(middles, _SCORES, self.table)
        if 0 < self.table[-1] < self.top:
            rarity = np.maximum((1 - LEVELS[-1]) / np.sqrt(beyond[1:] * beyond[:-1]), 1)
            values *= rarity ** (1 - self.table[-1] / self.top)
        chances /= chances.sum()
        held = values @ chances
        # Where Y is nearly always 0 the table misses much of its mean, and must not be stretched to fit.
        return values * (np.clip(self.mean / held, 0.9, 1.1) if held else 1), chances

    @cached_property
    def _grid(self) -> tuple[Reals, Reals]:
        """Rising amounts from 0, and the distribution function of Y × F at each."""
        values, chances = self._slices
        paid = values > max(_NOTHING * self.mean, _LEAST)
        if not paid.any():
            return np.zeros(2), np.ones(2)
        sigma = math.sqrt(math.log1p(self.extra / (values**2 @ chances)))
        logs = np.log(values[paid]) - sigma**2 / 2
        margin = _REACH * sigma + 1e-9
        edges, step = np.linspace(logs[0] - margin, logs[-1] + margin, _STEPS + 1, retstep=True)
        reached = np.cumsum(chances[paid])
        masses = np.diff(np.interp(edges, logs, reached - chances[paid] / 2, 0, reached[-1]))
        half = min(int(margin / step), _STEPS // 2 - 1)
        kernel = np.exp(-0.5 * (np.arange(-half, half + 1) * step / (sigma or 1)) ** 2)
        masses = np.convolve(masses, kernel / kernel.sum(), "same")
        return np.append(0, np.exp(edges)), np.minimum(np.cumsum([chances[~paid].sum(), 0, *masses]), 1)

    def cdf(self, values: Reals) -> Reals:
        return np.asarray(np.interp(values, *self._grid, 0, 1))

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        """The quantile at each level, and y + E(Y − y)⁺/(1 − level)."""
        amounts, chances = self._grid
        values = np.where(levels > chances[0], np.interp(levels, chances, amounts), 0)
        layers = np.diff(amounts) * (chances[-1] - (chances[1:] + chances[:-1]) / 2)
        excess = np.interp(values, amounts, np.append(np.cumsum(layers[::-1])[::-1], 0))
        return values, values + np.where(values > 0, excess, self.mean) / (1 - levels)
