"""The band B of sizes that count, and the logs of a size law's figures within it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths import quadrature
from reservecli.maths.arrays import Reals
from reservecli.maths.laws import Gamma, Law, Lognormal, Pareto, Weibull
from reservecli.maths.logs import log_distance

# A figure whose log is below this is taken as 0, since near underflow it has no digits to agree on.
_VANISHING = -600.0
# On a stretch of log(1 + size/scale) shorter than this, a Pareto law's closed forms cancel.
_NARROW = 0.01
# A density that has fallen by this much in logs adds nothing more.
_FADED = 40.0


@frozen
class Band:
    """low < size ≤ high. A Pareto shape within `rounding` of a moment's order may be so by rounding alone."""

    low: float = -math.inf
    high: float = math.inf
    rounding: float = 0.0

    @property
    def whole(self) -> bool:
        return self.low < 0 and self.high == math.inf

    def above(self, amount: float) -> "Band":
        return replace(self, low=min(max(self.low, amount), self.high))

    def moments(self, law: Law, orders: Sequence[int] = (0, 1, 2)) -> list[Reals]:
        """log E[X^k; X in the band]: +∞ only where it truly is, and NaN where it merely overflows."""
        chance = np.zeros(()) if self.whole else np.log(law.probability(self.low, self.high))
        found = []
        for k in orders:
            logs = self._moment(law, k) if k else chance
            if k and not self.whole:  # Far out, the formulas cancel to noise.
                logs = np.clip(logs, chance + k * np.log(max(self.low, 0)), np.inf)
                logs = np.fmin(logs, chance + k * math.log(self.high)) if self.high < math.inf else logs
            found.append(np.where(logs < _VANISHING, -np.inf, logs))
        return found

    def _moment(self, law: Law, k: int) -> Reals:
        if isinstance(law, Lognormal):
            biased = Lognormal(law.meanlog + k * law.sdlog**2, law.sdlog)
            share = 0 if self.whole else np.log(biased.probability(self.low, self.high))
            return np.asarray(k * law.meanlog + (k * law.sdlog) ** 2 / 2 + share)
        if isinstance(law, Weibull):
            from scipy.special import gammaln

            order = 1 + k / law.shape
            share = Gamma(order, 1.0).probability(law.hazard(self.low), law.hazard(self.high))
            return np.asarray(k * np.log(law.scale) + gammaln(order) + np.log(share))
        moment = law.moment(k) if self.whole else law.partial_moment(k, self.low, self.high)
        logs = np.where(moment < np.inf, np.log(np.maximum(moment, 0)), np.nan)
        if isinstance(law, Pareto):
            logs = self._narrow_pareto(law, k, logs)
        if isinstance(law, Pareto) and self.high == math.inf:
            logs = np.where(
                np.abs(law.shape - k) < self.rounding, np.nan, np.where(law.shape <= k, np.inf, logs)
            )
        return logs

    def _narrow_pareto(self, law: Pareto, k: int, logs: Reals) -> Reals:
        """By quadrature where the scale dwarfs the sizes that count, and as given elsewhere."""
        low = max(self.low, 0)
        width = np.minimum(np.log1p((self.high - low) / (law.scale + low)), _FADED / np.asarray(law.shape))
        if not (narrow := (width < _NARROW) & (width > 0)).any():
            return logs
        shape, scale, width = (
            np.broadcast_to(a, narrow.shape)[narrow] for a in (law.shape, law.scale, width)
        )

        def density(u: Reals) -> Reals:
            """Past the band's lower end, the excess is Pareto again."""
            size = low + (scale[:, None] + low) * np.expm1(u)
            return np.asarray(size**k * shape[:, None] * np.exp(-shape[:, None] * u))

        found = np.array(logs)
        found[narrow] = np.log(quadrature.integrate(density, 0 * width, width)) - shape * np.log1p(
            low / scale
        )
        return np.where(found < np.inf, found, np.nan)

    def excess(self, law: Law, amount: float) -> list[Reals]:
        """The logs of P(Y > φ) and E(Y − φ)⁺, where Y is the size if in the band and else 0.

        φ is `amount`. These are the distances (80) and (81) of Dettweiler, whose means are Corollary 4.2.
        """
        chance, mean = self.above(amount).moments(law, (0, 1))
        floor = chance + np.log(amount)
        return [chance, np.where(mean <= floor, -np.inf, log_distance(mean, floor))]
