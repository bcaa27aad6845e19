"""A development pattern at any age, from its age-to-age factors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reservecli.maths.arrays import TINY, Reals


@dataclass(frozen=True, eq=False)
class Pattern:
    """F: the share of an origin's value at the last age that is reached by each age.

    It is what has risen less what has fallen back, so that recoveries can take it above 1 on the way.
    """

    ages: Reals
    factors: Reals  # from each age to the next
    origin_length: float = 1.0

    @cached_property
    def _changes(self) -> Reals:
        cumulative = np.append(1.0, np.cumprod(self.factors))
        return np.append(1.0, cumulative[:-1] * (self.factors - 1)) / cumulative[-1]  # type: ignore[no-any-return]

    @cached_property
    def _risen(self) -> Reals:
        return np.cumsum(np.maximum(self._changes, 0))

    @property
    def top(self) -> float:
        """All that rises: 1, where nothing falls back."""
        return float(self._risen[-1])

    def share(self, ages: Reals, speed: Reals | float = 1.0) -> Reals:
        return self.risen(ages, speed) - self.fallen(ages)

    def risen(self, ages: Reals, speed: Reals | float = 1.0) -> Reals:
        """A speed s turns F into F^(1/s), as in Meyers's changing settlement rate model."""
        return self.top * self.progress(ages) ** (1 / speed)

    def fallen(self, ages: Reals) -> Reals:
        return np.interp(ages, self.ages, np.cumsum(np.maximum(-self._changes, 0)))  # type: ignore[no-any-return]

    def progress(self, ages: Reals) -> Reals:
        """From 0 to 1: a power of the age up to the first one given, then a cubic that never falls."""
        knots, values, slopes = self.ages, self._risen / self.top, self._slopes
        inside = np.clip(ages, knots[0], knots[-1])
        left = np.minimum(np.searchsorted(knots, inside, side="right"), knots.size - 1) - 1
        width, rise = np.diff(knots)[left], np.diff(values)[left]
        x = (inside - knots[left]) / width
        bend = width * x * (1 - x) * (slopes[left] * (1 - x) - slopes[left + 1] * x)
        early = values[0] * np.clip(ages / knots[0], 0, 1) ** self._first_power
        return np.where(ages < knots[0], early, values[left] + rise * x * x * (3 - 2 * x) + bend)  # type: ignore[no-any-return]

    @property
    def _first_power(self) -> float:
        """1 where claims are paid as they occur, and 2 where both occurring and paying have hardly begun."""
        occurred = min(self.ages[0] / self.origin_length, 1)
        return float(2 - min(self._risen[0] / self.top / occurred, 1))

    @cached_property
    def _slopes(self) -> Reals:
        """Harmonic means of the secants keep the cubic monotone (Fritsch and Butland)."""
        values = self._risen / self.top
        secants = np.diff(values) / np.diff(self.ages)
        before = np.append(self._first_power * values[0] / self.ages[0], secants[:-1])
        inner = 2 * before * secants / (before + secants + TINY)
        return np.append(inner, max(2 * secants[-1] - inner[-1], 0))
