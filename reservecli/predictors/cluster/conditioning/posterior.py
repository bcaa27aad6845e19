"""The known claims given what was observed: a mixture of parts, each a tilt with one contour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reservecli.maths.arrays import EPSILON, TINY, Complexes, Reals
from reservecli.predictors.cluster.conditioning.contour import Contour
from reservecli.predictors.cluster.conditioning.tilting import Tilt


@dataclass(frozen=True)
class MixtureTerm:
    """`log_weight` and `sign` are those of the part in its mixture, before the observation."""

    tilt: Tilt
    contour: Contour
    log_weight: float = 0.0
    sign: float = 1.0

    @cached_property
    def changes(self) -> Complexes:
        return self.tilt.changes(self.contour.steps)

    @cached_property
    def deltas(self) -> Complexes:
        """One known claim's transform at each node, less 1."""
        deltas = self.changes @ self.tilt.chances
        # Where the transform has vanished only its rounding is left, which must not be divided by.
        return np.where(np.abs(1 + deltas) < 1e-15, 1e-15 - 1, deltas)

    @cached_property
    def transform(self) -> Complexes:
        return np.exp(self.tilt.load * self.tilt.claims.exponent(self.deltas))

    @cached_property
    def terms(self) -> Complexes:
        """[range, node]. A row's real part sums to the tilted chance of its range."""
        return self.contour.kernel * self.transform

    @cached_property
    def slopes(self) -> tuple[Complexes, Complexes]:
        """The first two derivatives of log g at each node."""
        first, second = self.tilt.claims.derivatives(self.deltas)
        return self.tilt.load * first, self.tilt.load * second

    @cached_property
    def log_scale(self) -> Reals:
        return self.log_weight + self.contour.log_scale

    @cached_property
    def rounding(self) -> Reals:
        """Of each row's sum. A node's phase is as large as its frequency times the total."""
        sizes = np.abs(self.terms)
        phases = np.abs(self.contour.steps) @ self.tilt.mean
        return np.asarray(EPSILON * (sizes.sum(axis=1) + np.sqrt(sizes**2 @ phases**2)) + self.contour.noise)

    def intensity(self, terms: Complexes) -> Reals:
        """The expected known claims in each cell, over its weight, summed with these terms."""
        slopes = terms * self.slopes[0]
        return np.asarray(
            ((slopes @ self.changes).real + slopes.real.sum() * self.tilt.paying) * self.tilt.ratios
        )

    @cached_property
    def truncation(self) -> float:
        """How much the chance, and the claims in the cells, change if the rule is halved."""
        if self.contour.coarser is None:
            return 0.0
        change, weights = (
            self.terms[0] - self.contour.coarser[0] * self.transform,
            self.tilt.past.cells.weights,
        )
        claims = np.abs(self.intensity(change)) @ weights / max(self.tilt.load * self.tilt.claims.mean, 1)
        return float(abs(change.real.sum()) + claims)


@dataclass(frozen=True)
class Posterior:
    parts: tuple[MixtureTerm, ...]

    @cached_property
    def _scales(self) -> list[Reals]:
        top = np.max([part.log_scale for part in self.parts], axis=0)
        return [part.sign * np.exp(part.log_scale - top) for part in self.parts]

    @cached_property
    def _chances(self) -> Reals:
        chances = sum(
            scale * part.terms.real.sum(axis=1) for scale, part in zip(self._scales, self.parts, strict=True)
        )
        return np.asarray(np.maximum(chances, TINY**0.5))

    @cached_property
    def factors(self) -> list[Reals]:
        """For each part, what turns its terms into weights that sum to 1 over all the parts."""
        return [scale / self._chances for scale in self._scales]

    @cached_property
    def rounding(self) -> float:
        return float(
            np.max(sum(abs(f) * part.rounding for f, part in zip(self.factors, self.parts, strict=True)))
        )

    @property
    def truncation(self) -> float:
        return float(
            sum(abs(f[0]) * part.truncation for f, part in zip(self.factors, self.parts, strict=True))
        )

    def intensities(self) -> Reals:
        """The expected known claims in each cell, over its weight: for the first range, and for the last."""
        rows = (0, -1)[: len(self._chances)]
        pairs = list(zip(self.factors, self.parts, strict=True))
        return np.array([sum(part.intensity(f[row] * part.terms[row]) for f, part in pairs) for row in rows])
