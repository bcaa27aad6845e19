"""The transform of one origin's future given its past: the joint transform, summed over the contour."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Complexes, Flags, Integers, Reals, log1p
from reservecli.maths.laws import Law
from reservecli.predictors.cluster import moments
from reservecli.predictors.cluster.conditioning.posterior import MixtureTerm
from reservecli.predictors.cluster.engine import Solution

# For each size's law, its transform less 1 at [point, window].
Deltas = Mapping[Law, Complexes]
# At some points: a reported claim's transform less 1 in each state, and its sum over the unreported claims.
Excesses = Callable[[Integers], tuple[Complexes, Complexes]]

_BLOCK = 2**17
# Points × nodes: about half a minute's worth.
_MOST_WORK = 5e8
# The same, of those that are held at once.
_MOST_PAIRS = 2**22
# Beside the largest term at any point, a smaller one is lost in rounding.
_LOG_NEGLIGIBLE = -48.0


@frozen
class _Branch:
    """One term of the posterior, with both halves of its contour."""

    term: MixtureTerm
    factor: float

    def _mirrored(self, values: Complexes) -> Complexes:
        return np.concatenate([values, values.conj()]) if len(values) > 1 else values

    @cached_property
    def transforms(self) -> Complexes:
        return self._mirrored(self.term.tilt.state_transforms(self.term.changes)).T

    @cached_property
    def deltas(self) -> Complexes:
        return self._mirrored(self.term.deltas)

    @cached_property
    def log_weights(self) -> Complexes:
        weights = self.factor * self.term.contour.kernel[0]
        return self._mirrored(np.log(weights / min(len(weights), 2) + TINY))

    @cached_property
    def log_weight(self) -> float:
        return math.log(np.exp(self.log_weights.real).sum() + TINY)

    @property
    def is_dense(self) -> bool:
        """With few claims or few nodes, looking for negligible terms costs more than it saves."""
        return min(self.term.tilt.expected_claims, len(self.deltas) / 4) < -_LOG_NEGLIGIBLE

    def unreported(self, ibnr: Complexes) -> tuple[Complexes, Complexes]:
        """What the unreported claims add to the log of the transform, and to one reported claim's transform.

        Under mixing, with the number of reported claims not observed, both kinds are one negative binomial.
        """
        tilt, nothing = self.term.tilt, np.zeros_like(ibnr)
        shape, (factor,) = moments.mixing_posterior(self.term, np.zeros(1, dtype=complex))
        if shape == math.inf:
            return ibnr, nothing
        if tilt.past.reported is None and tilt.claims.mean > TINY**0.5:
            return nothing, ibnr * factor / (shape * tilt.claims.mean)
        return -shape * log1p(-ibnr * factor / shape), nothing

    def bound(self, rbns: Complexes, ibnr: Complexes, rows: int, slacks: tuple[Reals, float]) -> Reals:
        """Each state's own transform bounds its part of the joint one, wherever the contour's node lies.

        The points of a row are the corners of a box, within which the transforms bend by `slacks`.
        """
        tilt = self.term.tilt
        chances = tilt.chances * tilt.paying
        own = rbns @ chances if len(self.deltas) == 1 else (np.abs(1 + rbns) - 1) @ chances + 0j
        added, shift = self.unreported(np.minimum(ibnr.real + slacks[1], 0) + 0j)
        if shift.any():
            own = own.real + shift
        bound = tilt.operational_time * tilt.claims.bound(own.reshape(rows, -1), float(chances @ slacks[0]))
        return np.asarray(bound + added.real.reshape(rows, -1).max(axis=1) + self.log_weight)

    def alive(self, rbns: Complexes, ibnr: Complexes, top: float) -> Flags:
        """The points at which this branch may matter."""
        if self.is_dense and self.term.contour.grid is None:
            return np.ones(len(ibnr), dtype=bool)
        bounds = self.bound(rbns, ibnr, len(ibnr), (np.zeros(len(rbns.T)), 0))
        return bounds > top + _LOG_NEGLIGIBLE

    def suited(self, rbns: Complexes, ibnr: Complexes) -> "_Branch":
        """With the nodes that matter at these points, of which the first is real."""
        tilt, grid = self.term.tilt, self.term.contour.grid
        if grid is None:
            return self
        added, futures = self.unreported(ibnr)[0].real, 1 + np.concatenate([rbns, rbns.conj()]).T
        centre = tilt.claims.exponent(rbns[:1] @ (tilt.chances * tilt.paying))[0].real
        offsets = np.tile(added - added[0] - tilt.operational_time * centre, 2)

        def log_size(changes: Complexes, slack: float) -> Reals:
            # [box, point, corner].
            joint = (tilt.state_transforms(changes) @ futures - 1).swapaxes(1, 2)
            sizes = tilt.claims.bound(joint.reshape(-1, joint.shape[2]), slack).reshape(joint.shape[:2])
            return np.asarray((tilt.operational_time * sizes + offsets).max(axis=1))

        contour = grid.contour(grid.significant(log_size, _MOST_PAIRS // len(rbns)))
        return replace(self, term=replace(self.term, contour=contour))

    def log_transform(self, rbns: Complexes, ibnr: Complexes, top: float) -> tuple[Complexes, float]:
        """At each point. `top` is the log of the largest term so far, and is returned with these included."""
        tilt, (added, shift) = self.term.tilt, self.unreported(ibnr)
        joint = rbns @ self.transforms + self.deltas + shift[:, None]
        if self.is_dense:
            logs = tilt.operational_time * tilt.claims.exponent(joint) + self.log_weights + added[:, None]
            top = max(top, float(logs.real.max()))
            return top + np.log(np.exp(logs - top).sum(axis=1) + TINY), top
        sizes = tilt.operational_time * tilt.claims.bound(joint.reshape(-1, 1), 0.0).reshape(joint.shape)
        sizes += self.log_weights.real + added.real[:, None]
        top = max(top, float(sizes.max()))
        points, nodes = np.nonzero(sizes > top + _LOG_NEGLIGIBLE)
        logs = (
            tilt.operational_time * tilt.claims.exponent(joint[points, nodes])
            + self.log_weights[nodes]
            + added[points]
        )
        addends = np.exp(logs - top)
        real, imaginary = (np.bincount(points, each, len(ibnr)) for each in (addends.real, addends.imag))
        return np.asarray(top + np.log(real + 1j * imaginary + TINY)), top


@frozen
class Joint:
    solution: Solution

    @cached_property
    def _branches(self) -> list[_Branch]:
        posterior = self.solution.posterior
        found = [
            _Branch(term, each[0]) for each, term in zip(posterior.factors, posterior.terms, strict=True)
        ]
        return sorted(found, key=lambda branch: -abs(branch.factor))

    def _excesses(self, deltas: Deltas) -> tuple[Complexes, Complexes]:
        states, unreported = self.solution.prior.past.states, self.solution.prior.unreported
        rbns = states.future_excess(deltas)
        return rbns, (
            rbns if unreported.increments is states.increments else unreported.future_excess(deltas)
        ) @ unreported.weights

    @cached_property
    def work(self) -> int:
        """The states and nodes at which each point of the transform is found."""
        return self._states + sum(len(branch.deltas) for branch in self._branches)

    @property
    def _states(self) -> int:
        return len(self.solution.prior.past.states.shares) + len(self.solution.prior.unreported.shares)

    def of_amounts(self, deltas: Deltas) -> Complexes:
        """`log_transform` for the weighted sum of the windows' amounts."""
        return self.log_transform(
            len(next(iter(deltas.values()))),
            lambda rows: self._excesses({size: each[rows] for size, each in deltas.items()}),
        )

    def log_transform(self, points: int, excesses: Excesses) -> Complexes:
        """log E exp(s M(t, t+s]) given the observations. Matsui (2014), Lemmas 2.2, 2.3, 2.6 and 3.1.

            E w^R = [g(A(z, w))] / [g(A(z, 1))] × exp ∫ (E w^Y − 1) dΛ̂,        A(z, w) = ∫ E z^X E w^Y dW

        [·] is the coefficient of z^m, or the sum of those in a range. g is the pgf of the number reported:
        exp(A − A(1, 1)) in section 2, and A^ℓ at z = 1 in Lemma 3.1. `rbns` is E w^Y − 1 in each state, and
        `ibnr` the last integral. With sizes this is Rolski and Tomanek (2014), Proposition 1.

        The first point is real, so its value is the largest. All are right to the rounding of that.
        """
        widest = max(self._states, *(len(branch.deltas) for branch in self._branches))
        if points * self.work > _MOST_WORK:
            raise AccuracyError(
                "the distribution is too finely lumped for exact quantiles in reasonable time. Round the "
                "sizes.",
                ("quantiles",),
            )
        found, real = [], excesses(np.zeros(1, dtype=np.int64))
        top = self._branches[0].log_transform(*real, -math.inf)[1]
        for block in np.array_split(np.arange(points), 1 + points // max(_BLOCK // widest, 16)):
            rows = np.append(0, block)
            rbns, ibnr = excesses(rows)
            logs = np.full((len(self._branches), len(rows)), -math.inf + 0j)
            for row, branch in zip(logs, self._branches, strict=True):
                alive = branch.alive(rbns, ibnr, top)
                if alive.any():
                    alive[0] = True
                    suited = branch.suited(rbns[alive], ibnr[alive])
                    row[alive], top = suited.log_transform(rbns[alive], ibnr[alive], top)
            found.append(top + np.log(np.exp(logs[:, 1:] - top).sum(axis=0) + TINY))
        return np.concatenate(found)

    def log_bound(self, deltas: Deltas, rows: int, reaches: Reals | None = None) -> Reals:
        """At points, or in boxes over which the phase of a payment of 1 in each window turns by `reaches`."""
        states, unreported = self.solution.prior.past.states, self.solution.prior.unreported
        rbns, ibnr = self._excesses(deltas)
        slacks = np.zeros(len(states.shares)), 0.0
        if reaches is not None:
            own, others = ((np.sqrt(each.future[1]) @ reaches) ** 2 / 8 for each in (states, unreported))
            slacks = own, float(unreported.weights @ others)
        bounds = [branch.bound(rbns, ibnr, rows, slacks) for branch in self._branches]
        return np.asarray(np.logaddexp.reduce(bounds, axis=0))
