"""A development pattern at any age, from its age-to-age factors."""

from functools import cached_property

import numpy as np

from reservecli.classical.interpolation import shares_within_steps
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Reals
from reservecli.spec.triangle import Interpolation

_DELAYS = np.geomspace(1e-3, 1e3, 200)
_NEAR = 1e-4
# A share is straight within each of so many parts of a step: half months, in a year.
_PARTS = 24


@frozen(eq=False)
class Pattern:
    """F: the share of an origin's value at the last age that is reached by each age.

    It is what has risen less what has fallen back, so that recoveries can take it above 1 on the way.
    """

    ages: Reals
    factors: Reals  # from each age to the next
    origin_length: float = 1.0
    interpolation: Interpolation = "exponential"

    @cached_property
    def _changes(self) -> Reals:
        cumulative = np.append(1.0, np.cumprod(self.factors))
        return np.append(1.0, cumulative[:-1] * (self.factors - 1)) / cumulative[-1]  # type: ignore[no-any-return]

    @cached_property
    def _risen(self) -> Reals:
        return np.cumsum(np.maximum(self._changes, 0))

    @cached_property
    def _fallen(self) -> Reals:
        return np.cumsum(np.maximum(-self._changes, 0))

    @cached_property
    def shares(self) -> Reals:
        """F at each of `ages`."""
        return np.cumsum(self._changes)

    @cached_property
    def top(self) -> float:
        """All that rises: 1, where nothing falls back."""
        return float(self._risen[-1])

    def share(self, ages: Reals, speed: Reals | float = 1.0) -> Reals:
        return self.risen(ages, speed) - self.fallen(ages)

    def risen(self, ages: Reals, speed: Reals | float = 1.0) -> Reals:
        """A speed s turns F into F^(1/s), as in Meyers's changing settlement rate model."""
        return self.top * self.progress(ages) ** (1 / speed)

    def fallen(self, ages: Reals) -> Reals:
        return np.interp(ages, self.ages, self._fallen)

    def progress(self, ages: Reals) -> Reals:
        """From 0 to 1, through the shares at the pattern's ages. It never falls."""
        found = self._cubic(ages) if self.interpolation == "cubic" else np.interp(ages, *self._parts)
        if (early := ages < self.ages[0]).any():
            first = self._risen[0] / self.top
            found[early] = first * self._early(np.maximum(ages[early], 0)) / self._early(self.ages[:1])
        return found

    @cached_property
    def _parts(self) -> tuple[Reals, Reals]:
        """Finer ages, and the progress at each."""
        ages, values, widths = self.ages, self._risen / self.top, np.diff(self.ages)
        shares = shares_within_steps(1 - values, ages[0] / widths[0], _PARTS)
        starts = ages[:-1, None] + np.outer(widths, np.arange(_PARTS) / _PARTS)
        reached = values[:-1, None] + np.diff(values)[:, None] * (shares.cumsum(axis=1) - shares)
        return np.append(starts, ages[-1]), np.append(reached, 1)

    def _cubic(self, ages: Reals) -> Reals:
        """Hermite's. It cannot bend as sharply as a quick book does at the end of its origin period."""
        knots, inside = self.ages, np.maximum(np.minimum(ages, self.ages[-1]), 0)
        start, width, value, rise, first, second = self._cubics[:, knots[1:-1].searchsorted(inside, "right")]
        x = (inside - start) / width
        found: Reals = value + rise * x * x * (3 - 2 * x) + x * (1 - x) * (first * (1 - x) - second * x)
        return found

    @cached_property
    def _cubics(self) -> Reals:
        """By step: its start and width, the share at its start and its rise, and the slopes at its ends."""
        values, widths, slopes = self._risen / self.top, np.diff(self.ages), self._slopes
        ends = slopes[:-1] * widths, slopes[1:] * widths
        return np.array([self.ages[:-1], widths, values[:-1], np.diff(values), *ends])

    def _early(self, ages: Reals) -> Reals:
        """Before the first age: the shape that evenly spread claims with exponential delays would give."""
        return _paid_by(ages / self.origin_length, self._first_delay)

    @cached_property
    def _first_delay(self) -> float:
        """The mean delay, in origin lengths, at which that shape reaches the first share."""
        shares = _paid_by(self.ages[:1] / self.origin_length, _DELAYS)
        return float(np.interp(self._risen[0] / self.top, shares[::-1], _DELAYS[::-1]))

    @cached_property
    def _slopes(self) -> Reals:
        """Harmonic means of the secants keep the cubic monotone (Fritsch and Butland)."""
        values = self._risen / self.top
        secants = np.diff(values) / np.diff(self.ages)
        near, at = self._early(self.ages[0] * np.array([1 - _NEAR, 1]))
        before = np.append(values[0] * (1 - near / at) / (_NEAR * self.ages[0]), secants[:-1])
        inner = 2 * before * secants / (before + secants + TINY)
        return np.append(inner, max(2 * secants[-1] - inner[-1], 0))


def _paid_by(ages: Reals, delay: Reals | float) -> Reals:
    occurred = np.minimum(ages, 1)
    return np.maximum(occurred + delay * np.expm1(-occurred / delay) * np.exp((occurred - ages) / delay), 0)
