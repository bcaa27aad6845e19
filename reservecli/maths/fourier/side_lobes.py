"""Where the transform of a sum of discrete sizes can rise again, judged from the sizes alone.

Sizes such as 1,000 and 2,501 are nearly multiples of 500, so even thousands of them leave lumps in their sum.
"""

from collections.abc import Sequence

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.fourier.pruning import significant
from reservecli.maths.laws import Law
from reservecli.maths.tilts import laplace_excess


@frozen
class Summands:
    """About `count` sizes, times `weight`. Their number `is_fixed`, or else like a Poisson count."""

    size: Law
    count: float
    is_fixed: bool
    weight: float

    def log_decay(self, frequencies: Reals) -> Reals:
        """About −log of the size of their sum's transform."""
        excess = laplace_excess(self.size, np.asarray(1j * self.weight * frequencies))
        return self.count * np.maximum(1 - np.abs(1 + excess) if self.is_fixed else -excess.real, 0)


@frozen
class SideLobes:
    """On the nodes from 0 to `last` of a Fourier series with this period."""

    summands: Sequence[Summands]
    period: float
    last: int

    def log_decay(self, nodes: Integers | Reals) -> Reals:
        frequencies = 2 * np.pi * nodes.ravel() / self.period
        return sum((each.log_decay(frequencies) for each in self.summands), 0 * frequencies).reshape(
            nodes.shape
        )

    def above(self, log_decay: float, limit: int) -> Integers | None:
        """The nodes that may be shallower than this, or None if there are more than `limit`."""
        square = sum(each.count * each.weight**2 * float(each.size.moment(2)) for each in self.summands)

        def bound(corners: Reals, widths: Reals) -> Reals:
            slack = square * (2 * np.pi * widths[0] / self.period) ** 2 / 8
            return np.asarray(slack - self.log_decay(corners[..., 0]).min(axis=1))

        found = significant([(0, self.last)], bound, -log_decay, limit)
        return None if found is None else found[:, 0]
