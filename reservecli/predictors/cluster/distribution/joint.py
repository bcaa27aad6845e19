"""The transform of one book's future given its past: the joint transform, summed over the contour."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import TINY, Complexes, Flags, Reals, log1p
from reservecli.maths.laws import Law
from reservecli.predictors.cluster import moments
from reservecli.predictors.cluster.conditioning.posterior import MixtureTerm
from reservecli.predictors.cluster.engine import Solution

# For each size's law, its transform less 1 at [point, window].
Deltas = Mapping[Law, Complexes]

_BLOCK = 2**17
# Points × nodes: about half a minute's worth.
_MOST_WORK = 5e8
# The same, of those that are held at once.
_MOST_PAIRS = 2**22
# Beside the largest term at any point, a smaller one is lost in rounding.
_LOG_NEGLIGIBLE = -48.0


@dataclass(frozen=True)
class _Branch:
    """One part of the posterior, with both halves of its contour."""

    part: MixtureTerm
    factor: float

    def _mirrored(self, values: Complexes) -> Complexes:
        return np.concatenate([values, values.conj()]) if len(values) > 1 else values

    @cached_property
    def transforms(self) -> Complexes:
        return self._mirrored(self.part.tilt.cell_transforms(self.part.changes)).T

    @cached_property
    def deltas(self) -> Complexes:
        return self._mirrored(self.part.deltas)

    @cached_property
    def log_weights(self) -> Complexes:
        weights = self.factor * self.part.contour.kernel[0]
        return self._mirrored(np.log(weights / min(len(weights), 2) + TINY))

    @cached_property
    def log_weight(self) -> float:
        return math.log(np.exp(self.log_weights.real).sum() + TINY)

    @property
    def is_dense(self) -> bool:
        """With few claims or few nodes, looking for negligible terms costs more than it saves."""
        return min(self.part.tilt.load * self.part.tilt.claims.mean, len(self.deltas) / 4) < -_LOG_NEGLIGIBLE

    def unknown(self, late: Complexes) -> tuple[Complexes, Complexes]:
        """What the unknown claims add to the log of the transform, and to one known claim's transform.

        Under mixing, with the number of known claims not observed, both kinds are one negative binomial.
        """
        tilt, nothing = self.part.tilt, np.zeros_like(late)
        shape, (factor,) = moments.level(self.part, np.zeros(1, dtype=complex))
        if shape == math.inf:
            return late, nothing
        if tilt.past.reported is None and tilt.claims.mean > TINY**0.5:
            return nothing, late * factor / (shape * tilt.claims.mean)
        return -shape * log1p(-late * factor / shape), nothing

    def bound(self, known: Complexes, late: Complexes, rows: int, slacks: tuple[Reals, float]) -> Reals:
        """Each cell's own transform bounds its part of the joint one, wherever the contour's node lies.

        The points of a row are the corners of a box, within which the transforms bend by `slacks`.
        """
        tilt = self.part.tilt
        chances = tilt.chances * tilt.paying
        own = known @ chances if len(self.deltas) == 1 else (np.abs(1 + known) - 1) @ chances + 0j
        added, shift = self.unknown(np.minimum(late.real + slacks[1], 0) + 0j)
        if shift.any():
            own = own.real + shift
        bound = tilt.load * tilt.claims.bound(own.reshape(rows, -1), float(chances @ slacks[0]))
        return np.asarray(bound + added.real.reshape(rows, -1).max(axis=1) + self.log_weight)

    def alive(self, known: Complexes, late: Complexes, top: float) -> Flags:
        """The points at which this branch may matter."""
        if self.is_dense and self.part.contour.grid is None:
            return np.ones(len(late), dtype=bool)
        bounds = self.bound(known, late, len(late), (np.zeros(len(known.T)), 0))
        return bounds > top + _LOG_NEGLIGIBLE

    def suited(self, known: Complexes, late: Complexes) -> "_Branch":
        """With the nodes that matter at these points, of which the first is real."""
        tilt, grid = self.part.tilt, self.part.contour.grid
        if grid is None:
            return self
        added, futures = self.unknown(late)[0].real, 1 + np.concatenate([known, known.conj()]).T
        centre = tilt.claims.exponent(known[:1] @ (tilt.chances * tilt.paying))[0].real
        offsets = np.tile(added - added[0] - tilt.load * centre, 2)

        def log_size(changes: Complexes, slack: float) -> Reals:
            joint = (tilt.cell_transforms(changes) @ futures - 1).swapaxes(1, 2)
            sizes = tilt.claims.bound(joint.reshape(-1, joint.shape[2]), slack).reshape(joint.shape[:2])
            return np.asarray((tilt.load * sizes + offsets).max(axis=1))

        contour = grid.contour(grid.significant(log_size, _MOST_PAIRS // len(known)))
        return replace(self, part=replace(self.part, contour=contour))

    def log_transform(self, known: Complexes, late: Complexes, top: float) -> tuple[Complexes, float]:
        """At each point. `top` is the log of the largest term so far, and is returned with these included."""
        tilt, (added, shift) = self.part.tilt, self.unknown(late)
        joint = known @ self.transforms + self.deltas + shift[:, None]
        if self.is_dense:
            logs = tilt.load * tilt.claims.exponent(joint) + self.log_weights + added[:, None]
            top = max(top, float(logs.real.max()))
            return top + np.log(np.exp(logs - top).sum(axis=1) + TINY), top
        sizes = tilt.load * tilt.claims.bound(joint.reshape(-1, 1), 0.0).reshape(joint.shape)
        sizes += self.log_weights.real + added.real[:, None]
        top = max(top, float(sizes.max()))
        points, nodes = np.nonzero(sizes > top + _LOG_NEGLIGIBLE)
        logs = (
            tilt.load * tilt.claims.exponent(joint[points, nodes]) + self.log_weights[nodes] + added[points]
        )
        terms = np.exp(logs - top)
        real, imaginary = (np.bincount(points, each, len(late)) for each in (terms.real, terms.imag))
        return np.asarray(top + np.log(real + 1j * imaginary + TINY)), top


@dataclass(frozen=True)
class Joint:
    solution: Solution

    @cached_property
    def _branches(self) -> list[_Branch]:
        posterior = self.solution.posterior
        found = [
            _Branch(part, each[0]) for each, part in zip(posterior.factors, posterior.parts, strict=True)
        ]
        return sorted(found, key=lambda branch: -abs(branch.factor))

    def _excesses(self, deltas: Deltas) -> tuple[Complexes, Complexes]:
        """A known claim's future transform less 1 in each cell, and its sum over the unknown claims."""
        cells, unknown = self.solution.prior.past.cells, self.solution.prior.unknown
        known = cells.future_excess(deltas)
        return known, (
            known if unknown.gains is cells.gains else unknown.future_excess(deltas)
        ) @ unknown.weights

    def log_transform(self, deltas: Deltas) -> Complexes:
        """The first point is real, so its value is the largest. All are right to the rounding of that."""
        prior, points = self.solution.prior, len(next(iter(deltas.values())))
        cells = len(prior.past.cells.shares) + len(prior.unknown.shares)
        widest = max(cells, *(len(branch.deltas) for branch in self._branches))
        if points * (cells + sum(len(branch.deltas) for branch in self._branches)) > _MOST_WORK:
            raise AccuracyError(
                "the distribution is too finely lumped for exact quantiles in reasonable time. Round the "
                "sizes, or use `--method simulation`.",
                ("quantiles",),
            )
        found, real = [], self._excesses({size: each[:1] for size, each in deltas.items()})
        top = self._branches[0].log_transform(*real, -math.inf)[1]
        for block in np.array_split(np.arange(points), 1 + points // max(_BLOCK // widest, 16)):
            rows = np.append(0, block)
            known, late = self._excesses({size: each[rows] for size, each in deltas.items()})
            logs = np.full((len(self._branches), len(rows)), -math.inf + 0j)
            for row, branch in zip(logs, self._branches, strict=True):
                alive = branch.alive(known, late, top)
                if alive.any():
                    alive[0] = True
                    suited = branch.suited(known[alive], late[alive])
                    row[alive], top = suited.log_transform(known[alive], late[alive], top)
            found.append(top + np.log(np.exp(logs[:, 1:] - top).sum(axis=0) + TINY))
        return np.concatenate(found)

    def log_bound(self, deltas: Deltas, rows: int, reaches: Reals) -> Reals:
        """Within boxes, over which the phase of a payment of 1 in each window turns by `reaches`."""
        cells, unknown = self.solution.prior.past.cells, self.solution.prior.unknown
        known, late = self._excesses(deltas)
        own, others = ((np.sqrt(each.future[1]) @ reaches) ** 2 / 8 for each in (cells, unknown))
        slacks = own, float(unknown.weights @ others)
        bounds = [branch.bound(known, late, rows, slacks) for branch in self._branches]
        return np.asarray(np.logaddexp.reduce(bounds, axis=0))
