"""Posterior means over independent priors, with an estimate of their error.

Around each peak the trapezoid rule converges geometrically. Its lattice grows outwards for as long as any
integrand matters, and is refined until it agrees with a second lattice that lies halfway between its nodes.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.maths.laws import Law, as_table
from reservecli.maths.logs import log_distance, log_sum
from reservecli.maths.posterior import cells
from reservecli.maths.posterior.cells import Border, SupportCell
from reservecli.maths.posterior.patches import LOOSE, STRICT, Integrand, LogFunction, Patch, continued
from reservecli.maths.posterior.peaks import neighbourhood, peaks
from reservecli.maths.posterior.surface import Surface

# Between the logs of two lattices' sums. It leaves the ratio of two sums right to 1e-6.
TOLERANCE = 2e-7
# Limits of work: the nodes of one lattice, and the cells of one posterior.
MAX_NODES = 300_000
MAX_CELLS = 2000

# In standard deviations, by dimension. A normal density's error is then already below the tolerance.
_FIRST_STEP = {1: 0.35, 2: 0.5, 3: 0.7}
# The lattice grows by this many layers at a time: the fewer its nodes, the more a call's overhead counts.
_LAYERS = {1: 5, 2: 2, 3: 1}
# In standard deviations: where a normal density has fallen below the tolerance.
_FIRST_RADIUS = 5.5
# A node that holds less of an integral than this does not lead the lattice on.
_NEGLIGIBLE = math.log(1e-10)
# A mean below this is computed to that absolute accuracy only.
_SMALLEST = math.log(1e-30)
# A node's three indices are packed into one integer, in this base.
_SIDE = 2**20
_ADVICE = "Priors that are narrower, or have bounds, often help."
# Multiples of these steps fill a cube evenly.
_SAMPLES = {1: 8192, 2: 20_000, 3: 60_000}
# A lower patch gets fewer samples, down to this.
_FEWEST_SAMPLES = 256
_SCATTER = {
    1: 1.618033988750 ** -np.arange(1.0, 2),
    2: 1.324717957245 ** -np.arange(1.0, 3),
    3: 1.220744084606 ** -np.arange(1.0, 4),
}


@frozen(eq=False)
class Means:
    """The log of each posterior mean, NaN where the accuracy was not reached, and the rule that gave it."""

    logs: Reals
    points: Reals
    weights: Reals


@frozen(eq=False)
class _Sum:
    """The trapezoid rule on one lattice. `logs` has each node's term, for each row."""

    indices: Integers
    u: Reals
    points: Reals
    logs: Reals
    lost: Flags


@frozen(eq=False)
class Cubature:
    priors: Sequence[Law]
    likelihood: LogFunction
    patches: Sequence[Patch]
    mode: Reals

    @classmethod
    def locate(
        cls, priors: Sequence[Law], likelihood: LogFunction, borders: Sequence[Border] = ()
    ) -> "Cubature | None":
        """None if the likelihood is 0 everywhere."""
        if all(map(as_table, priors)):
            points, masses = cells.atoms(priors)
            heights = masses + likelihood(points, np.full(len(points), LOOSE))
            possible = (heights != -np.inf).any()
            return cls(priors, likelihood, (), points[[heights.argmax()]]) if possible else None
        pieces = list(itertools.islice(cells.cells(priors, borders), MAX_CELLS + 1))
        if len(pieces) > MAX_CELLS:
            raise AccuracyError(f"the posterior falls into more than {MAX_CELLS:,} separate pieces.")
        patches = [patch for cell in pieces for patch in _patches(cell, likelihood)]
        patches.sort(key=lambda patch: -patch.peak.log_mass)
        return cls(priors, likelihood, patches, patches[0].mode) if patches else None

    def means(self, figures: LogFunction, rows: int) -> Means:
        integrand = Integrand(self.likelihood, figures, rows)
        if self.patches:
            totals, points, logs = _over_patches(self.patches, integrand)
        else:
            points, masses = cells.atoms(self.priors)
            rough = integrand(points, masses, np.inf, LOOSE)
            terms = integrand(points, masses, np.fmax.reduce(rough[0]), STRICT)
            infinite = (np.fmax(rough, terms) == np.inf).any(axis=1)
            totals, logs = np.where(infinite, np.inf, log_sum(terms)), terms[0]
        if not np.isfinite(totals[0]):
            raise AccuracyError(f"the integral over the posterior does not settle. {_ADVICE}")
        weights = np.exp(logs - totals[0])
        return Means(totals[1:] - totals[0], points[weights > 0], weights[weights > 0])

    def interpolated(self) -> "Cubature":
        """With a polynomial for the likelihood around each peak that matters, where one is as good."""
        exact, density = self.likelihood, Integrand(self.likelihood, self.likelihood, 0)
        surfaces = []
        for patch in self.patches:
            if patch.peak.log_mass > self.patches[0].peak.log_mass + 2 * _NEGLIGIBLE:
                box = patch.box(density)
                surface = Surface.through(lambda at: exact(at, np.full(len(at), STRICT)), *box, TOLERANCE)
                if surface is None:
                    return self
                surfaces.append(surface)

        def likelihood(points: Reals, tolerance: Reals) -> Reals:
            """Outside the boxes it is known only roughly."""
            if (tolerance >= LOOSE).all():
                return exact(points, tolerance)
            logs = np.full(len(points), np.nan)
            for surface in surfaces:
                inside = surface.holds(points)
                logs[inside] = surface(points[inside])
            return logs

        return replace(self, likelihood=likelihood) if surfaces else self

    def sample(self) -> tuple[Reals, Reals]:
        """Evenly scattered points with weights, whose marginals are smoother than a lattice's."""
        points, logs = [np.empty((0, len(self.priors)))], [np.empty(0)]
        density = Integrand(self.likelihood, self.likelihood, 0)
        for patch in self.patches:
            if (log_ratio := patch.peak.log_mass - self.patches[0].peak.log_mass) > -10:
                count = max(_FEWEST_SAMPLES, int(_SAMPLES[patch.dimension] * math.exp(log_ratio / 2)))
                shares = (np.arange(count)[:, None] + 0.5) * _SCATTER[patch.dimension] % 1
                at, values = patch.evaluate(density, 0.8 * np.log(shares / (1 - shares)), np.inf, LOOSE / 2)
                points.append(at)
                spacing = -np.log(shares * (1 - shares)).sum(axis=1) - math.log(count)
                logs.append(np.where(np.isnan(values[0]), -np.inf, values[0]) + spacing)
        joined = np.concatenate(logs)
        return np.vstack(points), np.exp(joined - log_sum(joined))


def _patches(cell: SupportCell, likelihood: LogFunction) -> list[Patch]:
    density = Integrand(likelihood, likelihood, 0)
    found = peaks(lambda z: continued(cell, z, density)[1][0], len(cell.axes))
    if found is None:
        raise AccuracyError(f"the likelihood cannot be computed. {_ADVICE}")
    return [Patch(cell, peak, tuple(found)) for peak in found]


def _over_patches(patches: Sequence[Patch], integrand: Integrand) -> tuple[Reals, Reals, Reals]:
    """The log of each row's integral, and the nodes with their log weights."""
    scouted = [patch.scout(integrand) for patch in patches]
    totals = np.where(np.any([infinite for infinite, _, _ in scouted], axis=0), np.inf, -np.inf)
    floors = np.where(np.arange(len(totals)), patches[0].peak.log_mass + _SMALLEST, -np.inf)
    sums: list[_Sum] = []
    for patch, (_, u, logs) in zip(patches, scouted, strict=True):
        known = np.maximum(totals, floors)
        seen = _matters(logs, np.maximum(known, logs[:, -1]) - 5)
        if seen.any():
            height = patch.peak.height + patches[0].peak.log_mass - patch.peak.log_mass
            pair, failed = _Lattices(patch, integrand, height, known).settle(u[seen])
            totals = np.where(failed, np.nan, np.logaddexp(totals, _total(*pair) - math.log(2)))
            sums += pair
    if not sums:
        raise AccuracyError(f"the posterior has no finite mass. {_ADVICE}")
    weights = np.concatenate([each.logs[0] for each in sums]) - math.log(2)
    return totals, np.vstack([each.points for each in sums]), weights


def _total(*sums: _Sum) -> Reals:
    return log_sum(np.array([log_sum(each.logs) for each in sums]), 0)


def _matters(logs: Reals, totals: Reals) -> Flags:
    return np.asarray((logs - totals[:, None] > _NEGLIGIBLE).any(axis=0))


@frozen(eq=False)
class _Lattices:
    """The lattices of one patch. `known` is what other patches gave: +∞ or NaN for a row that is done."""

    patch: Patch
    integrand: Integrand
    height: float
    known: Reals

    def settle(self, seeds: Reals) -> tuple[tuple[_Sum, _Sum], Flags]:
        """Two lattices that agree, and the rows for which none were found."""
        steps = np.full(self.patch.dimension, _FIRST_STEP[self.patch.dimension])
        seeds = np.vstack([seeds, _ball(steps)])
        halves = np.array(list(itertools.product([0, 1], repeat=len(steps)))[1:])
        # The second lattice cannot see an error along the diagonal of a face, so less is allowed there.
        allowed = np.where(halves.sum(axis=1) == 2, 3e-4, 1e-2)
        while True:
            first = second = self._grow(steps, 0, seeds)
            whole = np.where(first.lost, np.nan, np.logaddexp(self.known, _total(first)))[:, None]
            seeds = first.u[_matters(first.logs - np.log(steps).sum(), whole[:, 0])]
            # How far the rule would be out with every other node, for each way to leave them out.
            signs = 1 - 2 * (first.indices @ halves.T % 2)
            defects = np.nan_to_num(np.abs(np.exp(first.logs - whole) @ signs))
            unsettled = (defects > allowed).any(axis=1)
            if len(seeds) and not unsettled.any():
                second = self._grow(steps, 0.5, seeds)
                unsettled = log_distance(_total(first), _total(second)) - whole[:, 0] > math.log(TOLERANCE)
            blame = (defects[unsettled].max(axis=0, initial=0)[:, None] * halves).max(axis=0)
            shrink = np.where(blame >= blame.max() / 10, 0.6, 1)
            if not unsettled.any() or len(first.u) / shrink.prod() > MAX_NODES or steps.min() < 1e-4:
                return (first, second), unsettled | first.lost | second.lost
            steps = steps * shrink

    def _grow(self, steps: Reals, offset: float, seeds: Reals) -> _Sum:
        """The rule on all the nodes that can be reached from the seeds through nodes that matter."""
        dimension = len(steps)
        strides = _SIDE ** np.arange(dimension)
        moves = np.outer(np.arange(-_LAYERS[dimension], _LAYERS[dimension] + 1), strides).ravel()
        nearest = (np.rint(seeds / steps - offset).astype(np.int64) + _SIDE // 2) @ strides
        fresh = _spread(nearest, neighbourhood(dimension).astype(np.int64) @ strides)
        keys, parts, whole = fresh[:0], [], self.known
        while len(fresh) and len(keys) <= 2 * MAX_NODES:
            indices = fresh[:, None] // strides % _SIDE - _SIDE // 2
            u = (indices + offset) * steps
            points, logs = self.patch.evaluate(self.integrand, u, self.height)
            parts.append((indices, u, points, logs.T))
            found = log_sum(np.where(np.isnan(logs), -np.inf, logs)) + np.log(steps).sum()
            keys, whole = np.concatenate([keys, fresh]), np.logaddexp(whole, found)
            fresh = _spread(fresh[_matters(logs, whole)], moves)
            fresh = fresh[~_among(fresh, keys)]
        indices, u, points, columns = (np.vstack(each) for each in zip(*parts, strict=True))
        logs, lost = columns.T, np.full(len(whole), len(fresh) > 0)
        for row in np.flatnonzero(np.isnan(logs).any(axis=1)):
            # A value out of reach is taken as 0 if its neighbours are negligible.
            unknown = np.isnan(logs[row])
            beside = _among(keys, _spread(keys[unknown], np.concatenate([strides, -strides])))
            lost[row] |= (logs[row, beside] - whole[row] > _NEGLIGIBLE + 5).any()
            lost[row] |= unknown.all() and self.patch.peak.log_mass > whole[0] + 2 * _NEGLIGIBLE
        terms = np.where(np.isnan(logs), -np.inf, logs) + np.log(steps).sum()
        return _Sum(indices, u, points, terms, lost & (whole < np.inf))


def _ball(steps: Reals) -> Reals:
    reach = int(_FIRST_RADIUS / steps[0])
    u = (np.indices([2 * reach + 1] * len(steps)).reshape(len(steps), -1).T - reach) * steps
    return np.asarray(u[np.linalg.norm(u, axis=1) < _FIRST_RADIUS - len(steps) / 2])


def _spread(keys: Integers, moves: Integers) -> Integers:
    moved = np.sort((keys[:, None] + moves).ravel())
    return moved[np.diff(moved, prepend=-1) > 0]


def _among(keys: Integers, others: Integers) -> Flags:
    ordered = np.sort(others)
    return np.asarray(ordered[np.searchsorted(ordered[:-1], keys)] == keys)
