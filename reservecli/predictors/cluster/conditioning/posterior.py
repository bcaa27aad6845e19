"""The reported claims given what was observed: a mixture of terms, each a tilt with one contour."""

from functools import cached_property, reduce

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import EPSILON, TINY, Complexes, Reals
from reservecli.predictors.cluster.conditioning.contour import Contour
from reservecli.predictors.cluster.conditioning.tilting import AXES, Tilt

# A claim's transform that is smaller than this is only rounding.
_VANISHED = 1e-15


@frozen
class MixtureTerm:
    """`log_weight` and `sign` are those of the term in its mixture, before the observation."""

    tilt: Tilt
    contour: Contour
    log_weight: float = 0.0
    sign: float = 1.0

    @cached_property
    def changes(self) -> Complexes:
        return self.tilt.changes(self.contour.steps)

    @cached_property
    def deltas(self) -> Complexes:
        """One reported claim's transform at each node, less 1."""
        deltas = self.changes @ self.tilt.chances
        # Where the transform has vanished only its rounding is left, which must not be divided by.
        return np.where(np.abs(1 + deltas) < _VANISHED, _VANISHED - 1, deltas)

    @cached_property
    def transform(self) -> Complexes:
        """g(A(z)), the tilted transform of the total so far, at each node.

            g(A) = exp(ā (E exp(h(T)(B̂ − 1)) − 1))

        is its form for Poisson claims in Rolski and Tomanek (2014), Proposition 3. `deltas` is the inner
        expectation less 1, and ā is `tilt.expected_claims`.
        """
        return np.exp(self.tilt.operational_time * self.tilt.claims.exponent(self.deltas))

    @cached_property
    def integrand(self) -> Complexes:
        """[range, node]: the addends of the coefficient of z^m, or of those in a range.

            [z^m] g(A(z)) = ∮ g(A(z)) z^(−m−1) dz / 2πi

        `contour.kernel` is the rule's weight times z^−m. This takes the place of the recursions for m-th
        derivatives in Matsui (2014), Lemma 2.5 and Proposition 2.8, which cost m² and overflow at m = 170.
        """
        return self.contour.kernel * self.transform

    @cached_property
    def chances(self) -> Reals:
        """The tilted chance of each range."""
        return np.asarray(self.integrand.real.sum(axis=1))

    @cached_property
    def log_pgf_derivatives(self) -> tuple[Complexes, Complexes]:
        """The first two derivatives of log g at each node."""
        first, second = self.tilt.claims.derivatives(self.deltas)
        return self.tilt.operational_time * first, self.tilt.operational_time * second

    @cached_property
    def log_scale(self) -> Reals:
        return self.log_weight + self.contour.log_scale

    @cached_property
    def rounding(self) -> Reals:
        """Of each row's sum. A node's phase is as large as its frequency times the total."""
        sizes = np.abs(self.integrand)
        phases = np.abs(self.contour.steps[:, :AXES]) @ self.tilt.mean
        return np.asarray(EPSILON * (sizes.sum(axis=1) + np.sqrt(sizes**2 @ phases**2)) + self.contour.noise)

    def intensity(self, integrand: Complexes) -> Reals:
        """The expected reported claims in each state, over its weight, summed with this integrand."""
        weighted = integrand * self.log_pgf_derivatives[0]
        return np.asarray(
            ((weighted @ self.changes).real + weighted.real.sum() * self.tilt.paying) * self.tilt.ratios
        )

    @cached_property
    def truncation(self) -> float:
        """How much the chance, and the claims in the states, change if the rule is halved."""
        if self.contour.coarser is None:
            return 0.0
        change, weights = (
            self.integrand[0] - self.contour.coarser[0] * self.transform,
            self.tilt.past.states.weights,
        )
        claims = np.abs(self.intensity(change)) @ weights / max(self.tilt.expected_claims, 1)
        return float(abs(change.real.sum()) + claims)


@frozen
class Posterior:
    terms: tuple[MixtureTerm, ...]

    @cached_property
    def _scales(self) -> list[Reals]:
        top = reduce(np.maximum, [term.log_scale for term in self.terms])
        return [term.sign * np.exp(term.log_scale - top) for term in self.terms]

    @cached_property
    def _chances(self) -> Reals:
        chances = sum(scale * term.chances for scale, term in zip(self._scales, self.terms, strict=True))
        return np.asarray(np.maximum(chances, TINY**0.5))

    @property
    def log_chance(self) -> float:
        """Of the first range."""
        return float(max(term.log_scale[0] for term in self.terms) + np.log(self._chances[0]))

    @cached_property
    def factors(self) -> list[Reals]:
        """For each term, what turns its integrand into weights that sum to 1 over all the terms."""
        return [scale / self._chances for scale in self._scales]

    @cached_property
    def rounding(self) -> float:
        return float(
            reduce(
                np.add, [abs(f) * term.rounding for f, term in zip(self.factors, self.terms, strict=True)]
            ).max()
        )

    @property
    def truncation(self) -> float:
        return float(
            sum(abs(f[0]) * term.truncation for f, term in zip(self.factors, self.terms, strict=True))
        )

    def intensities(self) -> Reals:
        """The expected reported claims in each state, over its weight: for the first range and the last."""
        rows = (0, -1)[: len(self._chances)]
        pairs = list(zip(self.factors, self.terms, strict=True))
        return np.array(
            [sum(term.intensity(f[row] * term.integrand[row]) for f, term in pairs) for row in rows]
        )
