"""Adaptive quadrature on panels, against a density or against a cumulative function.

A function is taken as resolved on a panel when its last Legendre coefficients there are negligible.
"""

from collections.abc import Callable
from dataclasses import field
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import EPSILON, TINY, Flags, Reals

# Nodes on a panel: one panel then integrates a usual claim's transform to rounding.
ORDER = 24
# Limits of work, each about a second's worth.
MAX_PANELS = 4000
MAX_KINKS = 20_000

# A few roundings of a node's place.
_HAIR = 8 * EPSILON
# Past this, the tanh-sinh weights are below 1e-16.
_LAST_ABSCISSA = 3.25
_FINEST_STEP = 2.0**-10

Function = Callable[[Reals], Reals]


@frozen
class Stencil:
    """A rule on [−1, 1], and the matrices that take values at its nodes to other things."""

    nodes: Reals
    weights: Reals
    coefficients: Reals
    derivative: Reals

    @classmethod
    def through(cls, nodes: Reals) -> "Stencil":
        order = len(nodes)
        coefficients = np.linalg.inv(legendre.legvander(nodes, order - 1)).astype(float)
        derivative = legendre.legvander(nodes, order - 2) @ legendre.legder(coefficients)
        return cls(nodes, 2 * coefficients[0], coefficients, derivative.astype(float))

    def on(self, low: Reals, high: Reals) -> Reals:
        """The nodes of each panel, along a new last axis."""
        return low[..., None] + (high - low)[..., None] * (0.5 + 0.5 * self.nodes)

    def roughness(self, values: Reals) -> Reals:
        """How far values along the last axis are from a polynomial of lower degree."""
        return np.asarray(np.abs(values @ self.coefficients[-2:].T).sum(axis=-1))


@cache
def gauss(order: int = ORDER) -> Stencil:
    return Stencil.through(legendre.leggauss(order)[0])


@cache
def lobatto() -> Stencil:
    inner = np.sort(legendre.legroots(legendre.legder(np.eye(ORDER)[-1])).real)
    return Stencil.through(np.concatenate([[-1], (inner - inner[::-1]) / 2, [1]]))


def integrate(density: Function, low: Reals, high: Reals, order: int = ORDER) -> Reals:
    """∫ density over each interval, by one Gauss rule."""
    stencil = gauss(order)
    return density(stencil.on(low, high)) @ stencil.weights * (high - low) / 2


def resolve(density: Function, edges: Reals, tolerance: float, order: int = ORDER) -> Reals:
    """Finer edges, between which `density` is a polynomial to within `tolerance` of its whole integral."""
    stencil, kinks = gauss(order), edges
    while True:
        values, widths = density(stencil.on(edges[:-1], edges[1:])), np.diff(edges)
        total = np.abs(values) @ stencil.weights @ widths / 2
        rough = stencil.roughness(values) * widths > tolerance * total
        if not rough.any():
            return edges
        edges = split(edges, rough, kinks)


def split(edges: Reals, rough: Flags, kinks: Reals) -> Reals:
    """Halve the rough panels. One with a kink at just one end is graded towards it, in case of a pole."""
    low, high = edges[:-1][rough], edges[1:][rough]
    left, right = (kinks[np.searchsorted(kinks, ends)] == ends for ends in (low, high))
    cuts = np.where((left & ~right)[:, None], [1 / 16, 1 / 4], 0.5)
    cuts = np.where((right & ~left)[:, None], [3 / 4, 15 / 16], cuts)
    finer = distinct(edges, (low[:, None] + (high - low)[:, None] * cuts).ravel())
    if len(finer) == len(edges) or len(finer) > MAX_PANELS + 4 * len(kinks):
        raise AccuracyError(
            f"an integral does not settle near {low[0]:.6g}: a curve or law is too rough there."
        )
    return finer


def distinct(*points: Reals) -> Reals:
    """Sorted, without repeats. `np.unique` would import `numpy.ma`, at a tenth of the start-up time."""
    ordered = np.sort(np.concatenate(points))
    return ordered[np.concatenate([[True], ordered[1:] > ordered[:-1]])] if len(ordered) else ordered


@frozen
class Rule:
    """Nodes and weights for ∫ f dH, from values of H alone, so that poles and atoms lose no mass.

    The nodes of a panel include its ends, moved inwards by a hair so that a jump is seen from one side.
    An atom on an edge belongs to the panel on its right. `misfits` says how far H is from a polynomial.
    """

    cumulative: Function
    scale: float
    kinks: Reals
    edges: Reals
    nodes: Reals
    heights: Reals
    misfits: Reals
    weights: Reals
    # Refinements so far. Other integrands over the same measure are mostly rough in the same panels.
    _finer: dict[bytes, "Rule"] = field(default_factory=dict)

    @classmethod
    def over(cls, cumulative: Function, low: float, high: float, kinks: Reals, scale: float) -> "Rule":
        """H must be 0 just below `low`. `kinks` holds every point where H or f may not be smooth.

        H and f may add numbers as large as `scale` to their argument, which limits how finely it is seen.
        """
        gap = 8 * _HAIR * max(scale, abs(high))
        inner = distinct(kinks[(kinks > low + gap) & (kinks < high - gap)])
        if len(inner) > MAX_KINKS:
            raise AccuracyError(
                f"the curves and laws have more than the limit of {MAX_KINKS:,} kinks together."
            )
        edges = np.concatenate([[low], inner[:1], inner[1:][inner[1:] - inner[:-1] > gap], [high]])
        return cls._build(cumulative, scale, edges, edges, None)

    @classmethod
    def _build(
        cls, cumulative: Function, scale: float, kinks: Reals, edges: Reals, coarser: "Rule | None"
    ) -> "Rule":
        stencil, low, high = lobatto(), edges[:-1], edges[1:]
        hair = np.minimum(_HAIR * np.maximum(np.abs(high), scale), (high - low) / 4)
        nodes = stencil.on(low + hair, high - hair)
        heights, new = np.empty_like(nodes), np.ones(len(low), dtype=bool)
        if coarser:
            place = np.searchsorted(coarser.edges, low, "right") - 1
            heights = coarser.heights[place]
            new = (coarser.edges[place] != low) | (coarser.edges[place + 1] != high)
        values = cumulative(np.append(nodes[new], high[-1]))
        heights[new] = values[:-1].reshape(-1, ORDER)
        rises = heights - heights[:, :1]
        signed = rises @ stencil.derivative.T * stencil.weights
        # Where H is rough a weight may be negative. It is dropped, and the panel keeps its mass.
        weights = np.maximum(signed, 0)
        dropped = (weights - signed).sum(axis=1)
        weights *= (np.maximum(rises[:, -1], 0) / (weights.sum(axis=1) + TINY))[:, None]
        weights[:, 0] += np.maximum(heights[:, 0] - np.concatenate([[0], heights[:-1, -1]]), 0)
        weights[-1, -1] += max(values[-1] - heights[-1, -1], 0)
        misfits = stencil.roughness(rises) + dropped
        return cls(cumulative, scale, kinks, edges, nodes.ravel(), heights, misfits, weights.ravel())

    def refined(self, integrands: Reals, tolerance: float, floors: Reals | float = 0) -> "Rule | None":
        """A finer rule, or None if this one integrates each row to `tolerance`, plus its floor."""
        values = integrands.reshape(len(integrands), -1, ORDER)
        masses = self.weights.reshape(-1, ORDER).sum(axis=1)
        errors = lobatto().roughness(values) * masses + self.misfits * (
            values.max(axis=2) - values.min(axis=2)
        )
        allowed = tolerance * np.abs(integrands) @ self.weights + floors + TINY
        rough = (~(errors <= allowed[:, None])).any(axis=0)
        if not rough.any():
            return None
        if (key := rough.tobytes()) not in self._finer:
            edges = split(self.edges, rough, self.kinks)
            self._finer[key] = self._build(self.cumulative, self.scale, self.kinks, edges, self)
        return self._finer[key]


def tanh_sinh(function: Function, low: Reals, high: Reals) -> Reals:
    """∫ function over each interval, where it is bounded and is smooth except perhaps at the ends.

    The function is given its points along a new last axis. The intervals of one row are summed.
    """
    step, widths = 1 / 4, (high - low)[..., None]
    total = np.zeros(low.shape[:-1])
    while step >= _FINEST_STEP:
        multiples = np.arange(-int(_LAST_ABSCISSA / step), int(_LAST_ABSCISSA / step) + 1)
        u = step * (multiples if step == 1 / 4 else multiples[multiples % 2 == 1])
        shares = 1 / (1 + np.exp(-np.pi * np.sinh(u)))
        weights = step * np.pi * np.cosh(u) * shares * shares[::-1]
        before, total = (
            total,
            total / 2 + (widths * function(low[..., None] + widths * shares) @ weights).sum(axis=-1),
        )
        # Each halving doubles the number of correct digits.
        if step < 1 / 4 and np.all(np.abs(total - before) <= 1e-8 * np.abs(total).max()):
            return np.asarray(total)
        step /= 2
    raise AccuracyError("an integral does not settle: a curve or law is too rough.")
