"""An amount that is made of unlike sizes tells only how many payments there were of each size.

    P(observed) = Σ P(c) L(c),        L(c) = the inverse at the amount of ∏ ζₖ^cₖ

c holds those numbers, and ζₖ is the transform of size k. The long line of the amount then needs no states,
and the states need only the short circles of the numbers.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import EPSILON, TINY, Complexes, Integers, Reals
from reservecli.maths.fourier.pruning import taper
from reservecli.predictors.cluster.conditioning.axes import ContourAxis, window
from reservecli.predictors.cluster.conditioning.tilting import AXES, NUMBER, Tilt

# Products of a node of the amount and a set of numbers, about two seconds' worth. In a matrix product, which
# serves where the total number is free, each is this many times quicker.
_MOST_WORK, _BY_MATRIX = 2e8, 20
# Nodes of the amount: in all, and times the numbers that are held at once.
_MOST_NODES, _BLOCK = 2**21, 2**18
# A node whose terms are all below this is lost in rounding.
_LOG_NEGLIGIBLE = -45.0


@frozen
class CountsBySize:
    """`axes` are the amount's, and the total number's if that was observed. If not, there are two sizes."""

    axes: Sequence[ContourAxis]

    @property
    def _tilt(self) -> Tilt:
        return self.axes[0].tilt

    @cached_property
    def _members(self) -> Reals:
        """[size, stream]: 1 where the stream has the size."""
        sizes = [stream.size for stream in self._tilt.past.states.streams]
        return np.array([[own == size for own in sizes] for size in dict.fromkeys(sizes)], dtype=float)

    @property
    def _total(self) -> int | None:
        return round(self.axes[1].observed.low[0]) if len(self.axes) > 1 else None

    @cached_property
    def _numbers(self) -> list[Integers]:
        """Those that each size may have. Given the total, the first size has the rest, and is left out."""
        found = []
        for members in self._members[self._total is not None :]:
            low, high = window(self._tilt, NUMBER, members)
            if self._total is not None:
                low, high = 0 if high > self._total else low, min(high, self._total)
            # An odd number of them, so that a circle of them is symmetric.
            found.append(math.floor(low) + np.arange((math.ceil(high) - math.floor(low) + 1) | 1))
        return found

    @property
    def nodes(self) -> float:
        """Of the contour over the numbers."""
        combinations = math.prod(map(len, self._numbers))
        return combinations / 2 if self._total is None else combinations * (self.axes[1].last + 1)

    def can_reach(self, last: int) -> bool:
        """Whether the amount's nodes up to this one are within the limits of work."""
        work = last * math.prod(map(len, self._numbers))
        return last <= _MOST_NODES and work <= _MOST_WORK * (_BY_MATRIX if self._total is None else 1)

    def _likelihoods(self, last: int) -> tuple[Reals, float]:
        """[rule, number of each size...], by the sum up to `last` and by one half as long; and its noise."""
        amount, shape = self.axes[0], [len(each) for each in self._numbers]
        numbers = self._numbers
        if self._total is not None:
            others = np.array([each.ravel() for each in np.meshgrid(*numbers, indexing="ij")])
            (possible,) = np.nonzero(others.sum(axis=0) <= self._total)
            numbers = [self._total - others.sum(axis=0)[possible], *others[:, possible]]
        fewest = np.array([each.min(initial=self._total or each.max(initial=0)) for each in numbers])
        found, noise = np.zeros((2, math.prod(shape))), 0.0
        for nodes in np.array_split(np.arange(last + 1), 1 + last * max(map(len, numbers)) // _BLOCK):
            s = 2j * np.pi * nodes / amount.period
            zetas = np.array([1 + self._tilt.sizes[members.argmax()].excess(s) for members in self._members])
            alive = fewest @ np.log(np.abs(zetas) + TINY) > _LOG_NEGLIGIBLE
            weights = np.where(nodes > 0, 2, 1) * amount.kernel(nodes)[0]
            shares = np.outer([1, 2], nodes / last) * (last < amount.last)
            kernels = (weights * taper(shares))[:, alive]
            tables = [powers(zeta[alive], each) for zeta, each in zip(zetas, numbers, strict=True)]
            if self._total is None:
                rules = kernels if last < amount.last else kernels[:1]
                found += ((rules[:, None] * tables[0]) @ tables[1].T).real.reshape(len(rules), -1)
            else:
                found[:, possible] += (kernels @ math.prod(tables[1:], start=tables[0]).T).real
            noise += 4 * EPSILON * float(np.abs(kernels[0]).sum())
        return found.reshape(2, *shape), noise

    def rule(self, last: int) -> tuple[Complexes, Complexes, float]:
        """The steps, a row of kernel for each rule of `_likelihoods`, and their noise."""
        likelihoods, noise = self._likelihoods(last)
        places = tuple(range(1, likelihoods.ndim))
        firsts = [int(each[0]) for each in self._numbers]
        kernels = np.fft.fftn(np.roll(likelihoods, firsts, places), axes=places).reshape(2, -1)
        turns = np.meshgrid(*(np.fft.fftfreq(len(each)) for each in self._numbers), indexing="ij")
        angles = 2j * np.pi * np.array(turns).reshape(len(turns), -1).T
        steps = np.hstack([np.zeros((len(angles), AXES)), angles @ self._members[-len(turns) :]])
        kernels /= len(angles)
        # The other half of the first circle is the conjugate of this one.
        if self._total is None:
            kept = angles[:, 0].imag >= 0
            return steps[kept], (kernels * np.where(angles[:, 0].imag > 0, 2, 1))[:, kept], noise
        number, nodes = self.axes[1], np.arange(self.axes[1].last + 1)
        steps = np.tile(steps, (len(nodes), 1))
        steps[:, NUMBER] = np.repeat(2j * np.pi * nodes / number.period, len(angles))
        # [rule, node of the total number, node of the other numbers].
        kernels = kernels[:, None] * (np.where(nodes > 0, 2, 1) * number.kernel(nodes)[0])[:, None]
        return steps, kernels.reshape(2, -1), noise


def powers(zeta: Complexes, numbers: Integers) -> Complexes:
    """[number, node], by repeated multiplication, which is far quicker than a complex power."""
    least, table = int(numbers.min()), np.empty((int(np.ptp(numbers)) + 1, len(zeta)), dtype=complex)
    table[0] = zeta**least
    for before, row in pairwise(table):
        np.multiply(before, zeta, out=row)
    return table if np.array_equal(numbers, least + np.arange(len(table))) else table[numbers - least]
