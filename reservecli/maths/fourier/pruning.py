"""Which nodes of a Fourier sum matter: found by bounding the transform on ever smaller boxes.

A large book's transform is a narrow bell, with perhaps a few side lobes where sizes are nearly periodic.
This finds them all, at a cost that grows with the logarithm of the number of nodes.
"""

from collections.abc import Callable, Sequence

import numpy as np

from reservecli.maths.arrays import TINY, Integers, Reals

# Takes the corners of boxes, as [box, corner, axis], and their widths. Gives the log of a bound in each.
BoxBound = Callable[[Reals, Reals], Reals]

# So few nodes, or boxes, are not worth a bound.
_FEW, _FEW_BOXES = 200, 8
_GENTLE = 4
# Multiples of irrational numbers spread evenly, and fall on no side lobe of a lattice.
_SCATTER = np.arange(1, 65)[:, None] * np.sqrt([2, 3]) % 1
# A fall of exp(−36) at the last node, from a top that is flat to this order.
_FILTER_DECAY, _FILTER_ORDER = 36, 12


def significant(
    ranges: Sequence[tuple[int, int]],
    bound: BoxBound,
    floor: float,
    limit: int,
    speeds: Reals | float = 1.0,
    boxes: int = 0,
) -> Integers | None:
    """The nodes, as [node, axis], whose bound may be above `floor`. None if there are more than `limit`.

    `speeds` says how fast the transform changes from node to node on each axis. Boxes are cut across the
    axes along which it changes most. The search may pass through `boxes`, if that is above `limit`.
    """
    if len(ranges) == 1 and ranges[0][1] - ranges[0][0] < _FEW:
        return np.arange(ranges[0][0], ranges[0][1] + 1)[:, None]
    first, last = np.array(ranges).T
    counts = last - first + 1
    total = counts.astype(float).prod()
    if total <= _FEW:
        return np.asarray(first + _grid(counts))
    factor = 16 if len(ranges) == 1 else _GENTLE
    widths = np.array(
        [factor ** -(-int(count - 1).bit_length() // (factor.bit_length() - 1)) for count in counts]
    )
    origins, is_sampled = first[None], False
    while (widths > 1).any():
        changes = np.where(widths > 1, widths * speeds + TINY, 0)
        # Many boxes are cut gently, since the next bound may well dispose of them.
        cuts = np.minimum(widths, factor if len(origins) <= _FEW else _GENTLE)
        finer = np.where(2 * changes > changes.max(), widths // cuts, widths)
        origins = (origins[:, None] + _grid(widths // finer) * finer).reshape(-1, len(ranges))
        origins, widths = origins[(origins <= last).all(axis=1)], finer
        if len(origins) > max(limit, boxes):
            return None
        if len(origins) > _FEW and not is_sampled:
            # With few claims the transform never dies away, and a search would only confirm that.
            sample, is_sampled = first + np.floor(counts * _SCATTER[:, : len(ranges)]), True
            if np.mean(~(bound(sample[:, None], np.zeros(len(ranges))) < floor)) > 0.5:
                return np.asarray(first + _grid(counts)) if total <= limit else None
        if len(origins) > (_FEW_BOXES if (widths > 1).any() else _FEW):
            sides = np.where(widths > 1, widths, 0)
            corners = _grid(np.where(widths > 1, 2, 1)) * sides
            origins = origins[
                ~(bound((origins[:, None] + corners).astype(float), sides.astype(float)) < floor)
            ]
    return np.asarray(origins) if len(origins) <= limit else None


def _grid(counts: Integers) -> Integers:
    return np.indices(tuple(counts)).reshape(len(counts), -1).T


def taper(shares: Reals) -> Reals:
    """Weights that end a slowly falling Fourier sum gently, by each node's share of the way to the last.

    The sum then converges fast wherever the function is smooth, whatever atoms or poles it has elsewhere.
    """
    return np.asarray(np.exp(-_FILTER_DECAY * np.abs(shares) ** _FILTER_ORDER))
