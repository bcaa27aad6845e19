"""The distribution function, quantiles and TVaR of a variable Y ≥ 0, from its Laplace transform.

Windows are moved, and their series lengthened, until each answer has settled.
"""

import math
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property
from itertools import tee

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals
from reservecli.maths.fourier.series import (
    FIRST_NODES,
    PRUNED_NODES,
    TIE,
    FourierSeries,
    Pair,
    Transform,
    Truncation,
)

# The error in a distribution function, which only pictures and sums of segments use.
_CHANCE_AIM = 1e-5
# Of a quantile plus the mean. Interpolation loses more than this.
_ROUGH = 1e-4
# The error of the coarser series at an atom, over its gap to the finer: enough for a density like x^−0.8.
_SMEAR = 8
# Moves of the window, each by a factor of 4 or more.
_DEEPEST = 40
# Past this, the series' rounding moves a quantile by more than the stated accuracy.
_FARTHEST_TAIL = 1e-6


@frozen
class Inverted:
    """A law known by its transform. A `rough` quantile is for a table that will only be interpolated."""

    transform: Transform
    rough: bool = False
    _found: dict[tuple[float, float], Iterator[Pair]] = field(default_factory=dict)

    @property
    def mean(self) -> float:
        return self.transform.outline.mean

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        """The least y with F(y) ≥ level, and y + E(Y − y)⁺/(1 − level)."""
        if np.minimum(levels, 1 - levels).min(initial=1) < _FARTHEST_TAIL * (1 - 1e-9):
            raise AccuracyError(
                f"a level within {_FARTHEST_TAIL:g} of 0 or 1 is lost in rounding.", ("quantiles",)
            )
        found = np.zeros((2, len(levels)))
        if not self.transform.outline.spread:
            found[0] = self.mean
        elif (wanted := levels > self._atom + TIE).any():
            found[:, wanted] = self._solve(levels[wanted], *self._window, 0)
        values, shortfalls = found
        return values, values + np.maximum(self.mean - values + shortfalls, 0) / (1 - levels)

    def cdf(self, values: Reals) -> Reals:
        outline, (low, high) = self.transform.outline, self._window
        if not outline.spread:
            return (values >= self.mean - 1e-9 * self.mean).astype(float)
        if outline.span:
            values = outline.span * np.floor(values / outline.span + 1e-9)
        # Past this, Markov's inequality leaves less than the rounding.
        sure = values > self.mean / TIE
        chances, pending = (
            np.where(sure, 1.0, self._atom * (values == 0)),
            ~sure & (values >= low) & (values > 0),
        )
        while pending.any():
            inside = pending & (values <= high)
            if inside.any():
                chances[inside] = self._chances(values[inside], low, high)
            pending, high = pending & ~inside, low + 4 * (high - low)
        return np.asarray(np.clip(chances, 0, 1))

    def _chances(self, values: Reals, low: float, high: float) -> Reals:
        error = math.inf
        for series, coarser in self._series(low, high):
            chances = series.cdf(values)
            error = np.abs(chances - coarser.cdf(values)).max()
            if error < _CHANCE_AIM or (
                len(series.nodes) > PRUNED_NODES / 4 and error < self.transform.outline.tolerance
            ):
                return chances
        if error < 10 * self.transform.outline.tolerance:
            return chances
        raise _unsettled()

    @cached_property
    def _atom(self) -> float:
        return float(self.transform.atoms.chances[0])

    @cached_property
    def _window(self) -> tuple[float, float]:
        outline = self.transform.outline
        low, high = outline.mean - 12 * outline.spread - 30 * outline.span, outline.mean + 6 * outline.spread
        if outline.span:
            low, high = (outline.span * math.ceil(end / outline.span) for end in (low, high))
        return (low if low > 4 * outline.spread and self._atom < 1e-30 else 0.0), high

    def _solve(self, levels: Reals, low: float, high: float, depth: int) -> Reals:
        """Quantiles and shortfalls. A level outside the window, or low within it, gets another window."""
        if depth > _DEEPEST:
            raise _unsettled()
        found, pending = np.zeros((2, len(levels))), np.ones(len(levels), dtype=bool)

        def hand_over(which: Flags, low: float, high: float) -> None:
            if which.any():
                found[:, which] = self._solve(levels[which], low, high, depth + 1)
                pending[which] = False

        for series, coarser in self._series(low, high):
            (first, last), (rough_first, rough_last) = (
                each.cdf(np.array([low, high])) for each in (series, coarser)
            )
            if low and abs(first - rough_first) < TIE < first / 10:
                hand_over(pending.copy(), max(low - (high - low), 0), high)
            hand_over(
                pending & (levels > last + 2 * abs(last - rough_last) + TIE), low, low + 4 * (high - low)
            )
            values = series.quantiles(levels[pending])
            found[:, pending] = values, series.shortfall(values)
            outline = self.transform.outline
            aim = outline.aim if len(series.nodes) < PRUNED_NODES / 8 else outline.tolerance
            slack = np.maximum(aim * values, self.rough * _ROUGH * (values + self.mean))
            pending[pending] = ~_settled(series, coarser, levels[pending], values, slack)
            if len(series.nodes) > FIRST_NODES:
                narrower = series.span * math.ceil(high / 8 / series.span) if series.span else high / 8
                hand_over(pending & (found[0] < high / 16), low, narrower)
            if not pending.any():
                return found
        raise _unsettled()

    def _series(self, low: float, high: float) -> Iterator[Pair]:
        """The transform is the dear part, so each window's series are kept for the next question."""
        window = Truncation(self.transform, low, high)
        self._found[low, high], found = tee(self._found.get((low, high)) or window.series())
        return found


def _settled(
    series: FourierSeries, coarser: FourierSeries, levels: Reals, values: Reals, slack: Reals
) -> Flags:
    """Whether the coarser series has the same quantiles: within `slack`, or on a lattice exactly."""
    if series is coarser:
        return np.ones(len(levels), dtype=bool)
    if series.span:
        return np.abs(series.cdf(values) - coarser.cdf(values)) < TIE
    below, above, doubt = values - slack, values + slack, np.zeros(len(levels))
    # Both series smear the density's edge over an atom. Its height would hide that they have not settled.
    if (on_atom := series.atoms.cdf(above) > series.atoms.cdf(below)).any():
        doubt = on_atom * _SMEAR * np.abs(series.cdf(values) - coarser.cdf(values))
    return (coarser.cdf(below) + doubt <= levels) & (levels <= coarser.cdf(above) - doubt)


def _unsettled() -> AccuracyError:
    return AccuracyError(
        "the distribution is too finely lumped for quantiles of the stated accuracy. Round the sizes.",
        ("quantiles",),
    )
