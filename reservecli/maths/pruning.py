"""Which nodes of a Fourier sum matter: found by bounding the transform on ever smaller boxes.

A large book's transform is a narrow bell, with perhaps a few echoes where sizes are nearly periodic.
This finds them all, at a cost that grows with the logarithm of the number of nodes.
"""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from reservecli.maths.arrays import Integers, Reals

# Takes the corners of boxes, as [box, corner, axis], and their widths. Gives the log of a bound in each.
BoxBound = Callable[[Reals, Reals], Reals]

_FEW = 200
# A fall of exp(−36) at the last node, from a top that is flat to this order.
_FILTER_DEPTH, _FILTER_ORDER = 36, 12


def significant(
    ranges: Sequence[tuple[int, int]], bound: BoxBound, floor: float, limit: int
) -> Integers | None:
    """The nodes, as [node, axis], whose bound may be above `floor`. None if there are more than `limit`."""
    first, last = np.array(ranges).T
    counts = last - first + 1
    if counts.astype(float).prod() <= _FEW:
        return np.asarray(first + _grid(counts))
    factor = 16 if len(ranges) == 1 else 4
    widths = np.array(
        [factor ** -(-int(count - 1).bit_length() // (factor.bit_length() - 1)) for count in counts]
    )
    origins, corners = first[None], np.array(list(product((0, 1), repeat=len(ranges))))
    while (widths > 1).any():
        finer = np.maximum(widths // factor, 1)
        origins = (origins[:, None] + _grid(widths // finer) * finer).reshape(-1, len(ranges))
        origins, widths = origins[(origins <= last).all(axis=1)], finer
        if len(origins) > limit:
            return None
        if (widths > 1).any() or len(origins) > _FEW:
            points = origins[:, None] + corners * widths if (widths > 1).any() else origins[:, None]
            origins = origins[~(bound(points.astype(float), np.where(widths > 1, widths, 0.0)) < floor)]
    return np.asarray(origins)


def _grid(counts: Integers) -> Integers:
    return np.indices(tuple(counts)).reshape(len(counts), -1).T


def taper(shares: Reals) -> Reals:
    """Weights that end a slowly falling Fourier sum gently, by each node's share of the way to the last.

    The sum then converges fast wherever the function is smooth, whatever atoms or poles it has elsewhere.
    """
    return np.asarray(np.exp(-_FILTER_DEPTH * np.abs(shares) ** _FILTER_ORDER))
