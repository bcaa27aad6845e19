"""The conditional mean of one origin's reserve R, given what the next year shows of it.

    X = E[R | U],        U = Cov(R, D) Var(D)⁻¹ D

D is the year's observed figures, and U their best linear forecast of R, up to a constant. Where the amount
paid is all that is observed, U tells all that D does and X is exact. With counts beside it, X leaves out only
what D tells neither linearly nor through U. Given today's observations, E X = E R in any case.
"""

import math
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Complexes, Reals
from reservecli.maths.fourier.regression import PERIOD, RAREST, Regression
from reservecli.maths.tabulated import Tabulated
from reservecli.maths.tilts import needs_cut
from reservecli.predictors.cluster import moments
from reservecli.predictors.cluster.conditioning.evidence import lattice_span
from reservecli.predictors.cluster.moments import TOTAL
from reservecli.predictors.cluster.rereserving.year import PAID, PAYMENTS, REPORTS, RESERVE, NextYear

# Figures whose correlations leave a direction with less variance than this say the same thing.
_COLLINEAR = 1e-9
# U keeps this much of the amount paid, so that it has a transform whatever the sizes' tail.
_LEAST_WEIGHT = 1e-3
# The nodes of the inversion, and nodes × `Joint.work`: about a tenth of a second's worth.
_FEWEST_NODES, _MOST_NODES, _MOST_WORK = 64, 2048, 1e6
# An origin may have to be resolved more finely than that, if it is lumpy and dear.
_USUAL_NODES = 256
# A variance that is this share of the square of a payment, or of the mean, is rounding.
_CERTAIN = 1e-13


def regression(covariance: Reals, targets: Reals) -> Reals:
    """Var(D)⁻¹ Cov(D, ·), without the directions in which D does not vary."""
    scales = np.sqrt(covariance.diagonal()) + TINY**0.25
    inverse = np.linalg.pinv(covariance / np.outer(scales, scales), _COLLINEAR, hermitian=True)
    return np.asarray(inverse / np.outer(scales, scales) @ targets)


@frozen
class Reforecast:
    """X = U + E[R − U | U], where U is `weights` times the year's figures, and R is `RESERVE` times them."""

    year: NextYear

    @cached_property
    def mean(self) -> float:
        return float(self.year.means @ RESERVE)

    @cached_property
    def covariance(self) -> Reals:
        """Of the figures. Where that of the amount is infinite, its bulk's stands in for it."""
        found = self.year.covariance.copy()
        if self.year.infinite_variance:
            held, bulk = self.year.size_variances
            found[PAID, PAID] += bulk - held
        return found

    @cached_property
    def weights(self) -> Reals:
        """Of each figure in U."""
        observed, found = self.year.observed, np.zeros_like(RESERVE)
        inner = self.covariance[np.ix_(observed, observed)]
        found[observed] = regression(inner, self.covariance[observed] @ RESERVE)
        found[PAID] = max(found[PAID], _LEAST_WEIGHT)
        return found

    @cached_property
    def linear_variance(self) -> float:
        """Var U + 2 Cov(U, R − U), which is that of X less that of E[R − U | U]."""
        return max(float(self.weights @ self.covariance @ (2 * RESERVE - self.weights)), 0)

    @cached_property
    def bulk_variance(self) -> float:
        """That of U, without the sizes' far tail."""
        held, bulk = self.year.size_variances
        variance = self.weights @ self.year.covariance @ self.weights
        return max(float(variance + self.weights[PAID] ** 2 * (bulk - held)), 0)

    @property
    def third_cumulant(self) -> float:
        """About that of X: a gamma law's with the year's mean, and more for a size's heavier tail."""
        year = self.year
        if year.infinite_variance:
            return math.inf
        tail = max(
            float(size.moment(2) / size.moment(1) ** 2) if needs_cut(size) else 1 for size in year.payments
        )
        jump = max(self.covariance[PAID, PAID], self.bulk_variance) / (year.means[PAID] + TINY**0.25)
        return float(2 * tail * jump * self.bulk_variance)

    def solved(self, blur: float) -> tuple[Tabulated, float]:
        """The law of X and its variance. A lumpy law may be blurred by a normal law of this width."""
        year, weights, residual = self.year, self.weights, RESERVE - self.weights
        log_atom = year.log_chance_of_nothing(0)
        chance = -math.expm1(log_atom)
        total = float(RESERVE @ self.covariance @ RESERVE)
        if chance < 10 * RAREST or total <= _CERTAIN * year.future.payments @ self._sizes**2:
            return Tabulated(np.array([self.mean]), np.ones(1)), min(self.linear_variance, max(total, 0))
        # The moments of U given that anything happens.
        mean = float(weights @ year.means) / chance
        variance = self.bulk_variance / chance - (1 - chance) * mean**2
        spread = math.sqrt(max(variance, (1 - chance) * mean**2, self._step**2 / 4))
        centre = float(residual @ year.means)

        def log_transform(s: Complexes, nudge: float) -> Complexes:
            return year.log_transform(s[:, None] * weights + nudge * residual) - nudge * centre

        most = min(max(_MOST_WORK / year.future.joint.work, _USUAL_NODES), _MOST_NODES)
        law, variance = Regression(
            log_transform,
            lambda nudge: year.log_chance_of_nothing(nudge) - nudge * centre if nudge else log_atom,
            mean,
            spread,
            self._fall,
            self._step * bool(lattice_span(year.payments)),
            math.sqrt(max(residual @ self.covariance @ residual, 0)),
            1 / self._tilted_spread,
            int(np.clip(PERIOD * spread * math.sqrt(chance) / (blur + TINY), _FEWEST_NODES, most)),
        ).solved()
        law = Tabulated(np.maximum(law.values + centre, 0), law.chances)
        return law, min(self.linear_variance + variance, total)

    @cached_property
    def _sizes(self) -> Reals:
        return np.array([float(size.moment(1)) for size in self.year.future.sizes])

    @property
    def _step(self) -> float:
        """What a usual payment adds to U, or takes from it."""
        payments = self.year.future.payments + TINY
        size = payments @ self._sizes / payments.sum()
        return float(
            max(abs(self.weights[PAID] * size + self.weights[PAYMENTS]), self.weights[PAID] * size / 8)
        )

    @property
    def _fall(self) -> float:
        """About the most that U falls at one moment."""
        laws = [stream.count_law for stream in self.year.solution.prior.past.states.streams]
        burst = max(1 + 3 * (law.variance / law.mean - 1) for law in laws)
        return float(max(-self.weights[PAYMENTS], 0) * max(burst, 1) + max(-self.weights[REPORTS], 0))

    @property
    def _tilted_spread(self) -> float:
        """That of U before conditioning. Harder damping than its reciprocal would move the saddlepoint."""
        solution = self.year.solution
        if not solution.observed:
            return TINY
        heaviest = max(solution.posterior.terms, key=lambda term: term.log_scale[0])
        variance = moments.moments_at_nodes(heaviest, solution.prior.unreported)[1][0, TOTAL, 0]
        return math.sqrt(abs(variance)) * float(max(self.weights[PAID], 1)) + TINY
