"""A law held as many values with their chances, and the sum of independent ones."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# A sum's lattice has so many points to its spread, and is four times as long as the part that is read.
_STEPS, _POINTS = 128, 2**13
# In spreads from the centre. A term is cut off at the first, and the sum is read as far as the second,
# which leaves room for the other terms to fall short.
_CUT, _READ = 16, 10
# Each lattice reaches this many times as far into the tail as the one before.
_COARSER = 4
# The chance at each end that a spread leaves out, so that a heavy tail does not set the step.
_TRIMMED = 1e-3
# A chance that is only the rounding of an FFT, or of the chances' sum.
_ROUNDING = 1e-12
# The points of a normal law, in standard deviations.
_SCORES = np.linspace(-6, 6, 241)


@frozen
class Tabulated:
    """`values` rise, and `chances` sum to 1."""

    values: Reals
    chances: Reals

    @classmethod
    def of(cls, values: Reals, chances: Reals) -> "Tabulated":
        values, chances = values[chances > 0], chances[chances > 0]
        order = np.argsort(values, kind="stable")
        return cls(values[order], chances[order] / chances.sum())

    @classmethod
    def normal(cls, mean: float, variance: float) -> "Tabulated":
        scores = _SCORES if variance else np.zeros(1)
        return cls.of(mean + math.sqrt(variance) * scores, np.exp(-(scores**2) / 2))

    @cached_property
    def _reached(self) -> Reals:
        return np.cumsum(self.chances)

    def cdf(self, values: Reals) -> Reals:
        return np.append(0, np.minimum(self._reached, 1))[np.searchsorted(self.values, values, "right")]

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        """The least y with F(y) ≥ level, and y + E(Y − y)⁺/(1 − level)."""
        places = np.searchsorted(self._reached[:-1], levels)
        layers = np.diff(self.values) * np.cumsum(self.chances[:0:-1])[::-1]
        excess = np.append(np.cumsum(layers[::-1])[::-1], 0)[places]
        return self.values[places], self.values[places] + excess / (1 - levels)

    def trimmed_moments(self, chance: float) -> tuple[float, float]:
        """The mean and the variance, with this chance at each end moved in to its quantile."""
        values = np.clip(self.values, *self.quantiles(np.array([chance, 1 - chance]))[0])
        mean = float(values @ self.chances)
        return mean, float((values - mean) ** 2 @ self.chances)


def independent_sum(laws: Sequence[Tabulated]) -> Tabulated:
    """By FFT on a fine lattice for the bulk, and on ever coarser ones for as long as a tail is left."""
    certain = math.fsum(law.values[0] for law in laws if len(law.values) == 1)
    laws = [law for law in laws if len(law.values) > 1]
    if len(laws) < 2:
        law = laws[0] if laws else Tabulated(np.zeros(1), np.ones(1))
        return Tabulated(law.values + certain, law.chances)
    centres, variances = np.array([law.trimmed_moments(_TRIMMED / len(laws)) for law in laws]).T
    farthest = max(law.values[-1] - centre for law, centre in zip(laws, centres, strict=True))
    spread = math.sqrt(variances.sum() or sum(law.trimmed_moments(_ROUNDING)[1] for law in laws)) or 1.0
    values, chances, done = np.zeros(0), np.zeros(0), -math.inf
    while True:
        step, is_last = spread / _STEPS, farthest < _READ / 2 * spread
        offsets = (np.arange(_POINTS) - _CUT * _STEPS) * step
        masses = np.roll(_convolved(laws, centres, step), _CUT * _STEPS)
        # Each lattice gives the chance beyond the last one's end, so their errors do not add up.
        kept = (offsets > done) & (offsets <= (2 * _CUT if is_last else _READ) * spread)
        reached = np.maximum(np.cumsum(masses)[kept], chances.sum())
        values, chances = (
            np.append(values, offsets[kept]),
            np.append(chances, np.diff(reached, prepend=chances.sum())),
        )
        if is_last:
            least = math.fsum(law.values[0] for law in laws)
            values = np.maximum(values + math.fsum(centres), least) + certain
            return Tabulated.of(values, np.where(chances > _ROUNDING, chances, 0))
        done, spread = values[-1], _COARSER * spread


def _convolved(laws: Sequence[Tabulated], centres: Reals, step: float) -> Reals:
    """The chances of the sum less the centres, around a circle. Sharing between points keeps each mean."""
    transform = np.ones(_POINTS // 2 + 1, dtype=complex)
    for law, centre in zip(laws, centres, strict=True):
        steps = np.maximum((law.values - centre) / step, -_READ * _STEPS)
        inside = steps < _CUT * _STEPS
        below, share = np.divmod(steps[inside], 1)
        places = np.concatenate([below, below + 1]).astype(np.int64) % _POINTS
        masses = np.concatenate([1 - share, share]) * np.tile(law.chances[inside], 2)
        transform *= np.fft.rfft(np.bincount(places, masses, _POINTS))
    return np.maximum(np.fft.irfft(transform), 0)
