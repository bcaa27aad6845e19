"""The atoms of a law that is otherwise continuous. A Fourier series settles only once they are taken out."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Complexes, Integers, Reals

LogTransform = Callable[[Complexes], Complexes]

# The circle of points on which atoms are sought starts this short, and is doubled up to this.
_FIRST_POINTS, _MOST_POINTS = 64, 2**14
# Over the circle's length the chances are damped by exp(−this), so the transform stays left of the axis.
_DAMPING = 1.0
# An atom below this is the rounding of the transform.
_FAINTEST = 1e-13


@frozen(eq=False)
class Atoms:
    """`chances[k]` is the chance of (`first` + k) × `span`.

    What is taken out of a series is added back exactly, so an atom that is rough or missing costs only time.
    """

    chances: Reals
    span: float = 1.0
    first: int = 0

    @classmethod
    def at_zero(cls, chance: float) -> "Atoms":
        return cls(np.array([chance]))

    @classmethod
    def of(
        cls, log_transform: LogTransform, span: float, whole: float, mean: float, at_zero: float
    ) -> "Atoms":
        """From log E[exp(sY); Y is on the lattice], by an FFT around the shortest circle that holds them.

        `whole` is their chance together, and `mean` about their mean. Too many for the longest are left out.
        """
        size = max(_FIRST_POINTS, 2 ** math.ceil(math.log2(2 * mean / span + 1)))
        while whole and size <= _MOST_POINTS:
            logs = log_transform(-(_DAMPING + 2j * np.pi * np.arange(size // 2 + 1)) / (size * span))
            chances = np.fft.irfft(np.exp(logs), size) * np.exp(_DAMPING * np.arange(size) / size)
            # What wraps around the circle is damped once more, and so goes missing from the sum.
            if abs(whole - chances.sum()) < _FAINTEST * size:
                (kept,) = np.nonzero(chances > _FAINTEST)
                chances[0] = at_zero
                return cls(np.maximum(chances[: kept.max(initial=0) + 1], 0), span)
            size *= 2
        return cls.at_zero(at_zero)

    def since(self, low: float) -> "Atoms":
        skipped = max(math.ceil(low / self.span) - self.first, 0)
        return Atoms(self.chances[skipped:], self.span, self.first + skipped)

    @cached_property
    def values(self) -> Reals:
        return np.round(self.span * (self.first + np.arange(len(self.chances))), 9)

    @cached_property
    def _sums(self) -> Reals:
        """[chance or mean, atoms counted]."""
        return np.pad(np.cumsum([self.chances, self.chances * self.values], axis=1), ((0, 0), (1, 0)))

    def _count(self, y: Reals) -> Integers:
        """The atom at 0 counts below 0 too, so that what a series smears to there shows as an excess."""
        return np.searchsorted(self.values, np.maximum(y, 0), side="right")

    def cdf(self, y: Reals) -> Reals:
        return np.asarray(self._sums[0, self._count(y)])

    def shortfall(self, y: Reals) -> Reals:
        """E[(y − Y)⁺; Y is an atom]."""
        chance, mean = self._sums[:, self._count(y)]
        return np.asarray(y * chance - mean)

    def last_until(self, y: Reals) -> tuple[Reals, Reals]:
        """The last atom at or below each y, and its chance: 0 if there is none."""
        count = self._count(y)
        return np.append(0.0, self.values)[count], np.append(0.0, self.chances)[count]

    def transform(self, s: Complexes, low: float) -> Complexes:
        """E[exp(s(Y − low)); Y is an atom]."""
        if not len(self.chances):
            return np.zeros_like(s)
        sums = np.polyval(self.chances[::-1], np.exp(s * self.span))
        return np.asarray(sums * np.exp(s * (self.values[0] - low)))
