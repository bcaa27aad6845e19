"""Values of Θ at which something is computed, each to its own accuracy, in batches that fit the cache."""

from collections.abc import Callable, Collection, Iterable

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import EPSILON, Integers, Reals
from reservecli.maths.posterior.cells import distinct_rows

# Numbers at once, which fit the cache.
_BATCH = 2**16

Batch = Callable[[Integers], Reals]


@frozen(eq=False)
class Nodes:
    """A row of `values` for each node, and the error that is allowed in a log there."""

    names: tuple[str, ...]
    values: Reals
    tolerance: Reals

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Integers) -> "Nodes":
        return Nodes(self.names, self.values[index], self.tolerance[index])

    def variables(self, ndim: int) -> dict[str, Reals]:
        """Each variable along the first of so many axes."""
        shape = (len(self), *[1] * (ndim - 1))
        return {name: column.reshape(shape) for name, column in zip(self.names, self.values.T, strict=True)}

    def distinct(self, names: Collection[str]) -> tuple["Nodes", Integers]:
        """The nodes that differ in these variables, and which of those stands for each node."""
        places, which = distinct_rows(self.values[:, [name in names for name in self.names]])
        tolerance = np.full(len(places), np.inf)
        np.minimum.at(tolerance, which, self.tolerance)
        return Nodes(self.names, self.values[places], tolerance), which

    def each(self, names: Collection[str], function: Callable[["Nodes"], Reals], width: int = 1) -> Reals:
        """A function of some of the variables, which takes `width` numbers for a node, at every node."""
        few, which = self.distinct(names)
        return batched(np.arange(len(few)), lambda index: function(few[index]), width)[..., which]


def pooled(which: Integers, weights: Reals) -> Reals:
    """The sum of the weights that each distinct node stands for."""
    return np.asarray(np.bincount(which, weights), dtype=float)


def batched(index: Integers, function: Batch, width: int) -> Reals:
    size = max(1, _BATCH // max(width, 1))
    parts = [function(index[start : start + size]) for start in range(0, max(len(index), 1), size)]
    return np.concatenate(parts, axis=-1)


@frozen
class Attempt:
    """Rows of logs at one resolution, which takes `width` numbers for a node."""

    compute: Batch
    width: int
    # A node that may be rough is not worth the finest attempts.
    roughest: float = np.inf


def settle(tolerance: Reals, attempts: Iterable[Attempt], patience: int = 1) -> Reals:
    """At each node, the first result that agrees with the one before, and NaN where none does.

    A node at which `patience` attempts and one more give no number is left.
    """
    active, result, previous = np.arange(len(tolerance)), None, None
    for level, attempt in enumerate(attempts):
        if previous is None or result is None:
            previous = batched(active, attempt.compute, attempt.width)
            result = np.full(previous.shape, np.nan)
            continue
        worthwhile = tolerance[active] <= attempt.roughest
        active, previous = active[worthwhile], previous[:, worthwhile]
        if not len(active):
            break
        current = batched(active, attempt.compute, attempt.width)
        close = np.abs(current - previous) <= tolerance[active] + 64 * EPSILON * np.abs(previous)
        agree = np.where(np.isfinite(previous), close, current == previous)
        result[:, active] = np.where(agree, current, result[:, active])
        hopeless = np.isnan(current) & np.isnan(previous) & (level >= patience)
        going = (np.isnan(result[:, active]) & ~hopeless).any(axis=0)
        active, previous = active[going], current[:, going]
    assert result is not None
    return result
