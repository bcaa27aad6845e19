"""The law of U + E[V | U], from the joint transform of U and V, where V has mean 0.

    E[V | U = u] = (the inverse of E V exp(sU)) / (the inverse of E exp(sU))

A transform that has not died away within a bounded number of nodes is that of a lumpy law. U is then blurred
by a normal law as wide as the nodes can resolve, so the work is bounded and nothing is refused.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths import normal
from reservecli.maths.arrays import TINY, Complexes, Reals
from reservecli.maths.tabulated import Tabulated

# The first window's period, and how far below the mean it starts, in spreads.
PERIOD, _BELOW = 32, 9
# The damping over a period is exp(−7). The part of it that is read has its errors grow by at most 270.
_DAMPING, _READ = 7.0, 0.8
# Enough for a bell, and for a tail in a window that is `_COARSER` times as wide as the last.
_FIRST_NODES, _TAIL_NODES, _COARSER = 56, 128, 4
# Each call of the transform has a cost of its own, so a sum is made this many times as long at once.
_LONGER = 3
# The heaviest tail that has a mean needs about half as many.
_MOST_WINDOWS = 40
# A term that moves no chance by more than a twentieth of `RAREST`, once the damping is undone.
_DEAD, _LAST_TERMS = 1e-8, 4
# The table ends where this chance is left. Past it the tail is a power, as steep as it is there.
RAREST = 2e-7
# The table has so many slices, even in their normal scores. E[V | U] is an average over `_POOLED` of them.
_SLICES, _POOLED = 2**12, 32
# V is found as a difference, at this share of a standard deviation's reciprocal. That is also its error.
_NUDGE = 1e-4
# A lighter power is no error, and a heavier one would have no mean.
_HEAVIEST_POWER = 1.02

# Takes points s, of which the first is real, and a number ε. Gives log E exp(sU + εV) at each.
PairTransform = Callable[[Complexes, float], Complexes]


@frozen
class Regression:
    """`log_at_zero` gives log E[exp(εV); U = 0]. `spread` is the width of the bulk of the rest of U.

    U is not below 0, or else falls by no more than `fall` at a time. `lump` is the step of its
    lattice, if it has one. `scatter` is the standard deviation of V, or more. The transform is only to be
    trusted at a damping of up to `most_damping`.
    """

    log_transform: PairTransform
    log_at_zero: Callable[[float], float]
    mean: float
    spread: float
    fall: float
    lump: float
    scatter: float
    most_damping: float
    most_nodes: int

    @cached_property
    def _atom(self) -> float:
        atom = math.exp(self.log_at_zero(0))
        return atom if atom > _DEAD / 100 else 0.0

    def _nudge(self, period: float) -> float:
        """It is negative, and far less than the damping, so that a heavy tail still has a transform."""
        return -_NUDGE / max(period / PERIOD, self.scatter)

    @cached_property
    def _at_zero(self) -> float:
        """E[V; U = 0]."""
        nudge = self._nudge(PERIOD * self.spread)
        return (math.exp(self.log_at_zero(nudge)) - self._atom) / nudge if self._atom else 0.0

    def _window(self, low: float, period: float, most: int) -> Reals:
        """Rows of u, of P(U ≤ u) and of E[V; U ≤ u], without the atom."""
        damping, nudge = min(_DAMPING, self.most_damping * period), self._nudge(period)
        atoms = np.array([[self._atom], [self._at_zero]])
        # The sum must reach past a lattice's first side lobe before it may be taken to have died away.
        lobe = period / self.lump if self.lump else math.inf
        count = min(max(_FIRST_NODES, math.ceil(2 * lobe) if 2 * lobe < most else 0), most)
        terms = np.zeros((2, 0), dtype=complex)
        while True:
            s = (2j * np.pi * np.append(0, np.arange(terms.shape[1], count)) - damping) / period
            plain, nudged = (np.exp(self.log_transform(s, each) - s * low) for each in (0.0, nudge))
            fresh = np.array([plain, (nudged - plain) / nudge])
            terms = np.hstack([terms, (fresh - atoms * np.exp(-s * low) if self._atom else fresh)[:, 1:]])
            is_dead = np.abs(terms[0, count // 2 if 2 * lobe < most else -_LAST_TERMS :]).max() < _DEAD
            if is_dead or count == most:
                break
            count = min(_LONGER * count, most)
        if not is_dead:
            terms *= np.exp(((2j * np.pi * np.arange(count) - damping) / count) ** 2 / 2)
        size = 2 ** math.ceil(math.log2(max(8 * count, _SLICES)))
        shares = np.arange(int(_READ * size)) / size
        masses = np.fft.irfft(terms.conj(), size)[:, : len(shares)] * np.exp(damping * shares)
        return np.vstack([low + period * (shares + 0.5 / size), np.cumsum(masses, axis=1)])

    @cached_property
    def _cumulative(self) -> Reals:
        """The windows' rows, each from where the one before ends."""
        low = self.mean - _BELOW * self.spread - 6 * self.fall
        period = PERIOD * self.spread + 12 * self.fall
        found, most = np.array([[-math.inf], [0], [0]]), self.most_nodes
        for _ in range(_MOST_WINDOWS):
            # The margin holds what the blur spreads below the least value.
            rows = self._window((low if self.fall else max(low, 0)) - 7 * period / most, period, most)
            found = np.hstack([found, rows[:, rows[0] > found[0, -1]]])
            if 1 - self._atom - found[1, -1] < RAREST / 2:
                found[1] = np.maximum.accumulate(found[1])
                return found[:, 1:]
            period, most = _COARSER * period, _TAIL_NODES
        raise AccuracyError("the one-year law's tail does not settle. Leave out --one-year.")

    def solved(self) -> tuple[Tabulated, float]:
        """The law of U + E[V | U], and the variance of E[V | U]."""
        (points, reached, sums), rest = self._cumulative, 1 - self._atom
        reach = -float(normal.quantile(RAREST / rest))
        scores = np.linspace(-reach, reach, _SLICES + 1)
        # The normal law costs a call for each score, so its logarithm is interpolated between a few.
        few = scores[::_POOLED]
        edges = rest * np.exp(np.interp(scores, few, np.log(normal.cdf(few))))
        middles, pooled = (edges[1:] + edges[:-1]) / 2, edges[::_POOLED]
        slopes = np.diff(np.interp(pooled, reached, sums)) / np.diff(pooled)
        values = np.interp(middles, reached, points) + np.interp(
            middles, (pooled[1:] + pooled[:-1]) / 2, slopes
        )
        at_zero = self._at_zero / (self._atom + TINY)
        law = Tabulated.of(
            np.concatenate([[at_zero], values[:1], values, [_beyond(values, rest - middles)]]),
            np.concatenate([[self._atom], edges[:1], np.diff(edges), rest - edges[-1:]]),
        )
        return law, float(slopes**2 @ np.diff(pooled)) + self._atom * at_zero**2


def _beyond(values: Reals, survivals: Reals) -> float:
    """The mean past the last value, of the power tail through it and one that is ten times as likely."""
    inner = max(int((survivals > 10 * survivals[-1]).sum()) - 1, 0)
    near, far = values[[inner, -1]] - values[len(values) // 2]
    if not 0 < near < far:
        return float(values[-1])
    power = max(math.log(survivals[inner] / survivals[-1]) / math.log(far / near), _HEAVIEST_POWER)
    return float(values[-1] + far / (power - 1))
