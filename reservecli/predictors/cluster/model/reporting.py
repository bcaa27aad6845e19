"""When claims can start to pay: at the accident, or at the report. This is Λ convolved with the delay."""

from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths import quadrature
from reservecli.maths.arrays import Reals
from reservecli.maths.curves import law_kinks
from reservecli.maths.laws import as_table
from reservecli.spec.origin_model import OriginModel

# Times × pieces at once, which keeps the quadrature's arrays in the cache.
_BLOCK = 2**13


@frozen
class ReportingMeasure:
    """Of the claims that have occurred by the valuation."""

    model: OriginModel

    @cached_property
    def claims(self) -> float:
        return self.model.claims

    @cached_property
    def _accident_kinks(self) -> Reals:
        kinks = self.model.arrivals.kinks(self.model.exposed)
        return quadrature.distinct(kinks[kinks < self.model.exposed], np.array([self.model.exposed]))

    @cached_property
    def _rates(self) -> Reals | None:
        """Of the accidents between their kinks, if those are constant."""
        if self.model.arrivals.knots(self.model.exposed) is None:
            return None
        return np.diff(self.model.arrivals(self._accident_kinks)) / np.diff(self._accident_kinks)

    @cached_property
    def waiting(self) -> float:
        """The expected number that have yet to start."""
        if self.model.delay is None and self.model.exposed <= self.model.time:
            return 0.0
        return float(self.after(np.array([self.model.time]))[0])

    @cached_property
    def kinks(self) -> Reals:
        if self.model.delay is None:
            return self._accident_kinks
        return np.add.outer(self._accident_kinks, law_kinks(self.model.delay)).ravel()

    def after(self, times: Reals) -> Reals:
        """The expected number that start after each time t. Matsui (2014), (3.1) and (3.2).

            Λ̂(t) = ∫ P(D > t − v) Λ(dv)

        Λ is `model.arrivals` and D is `model.delay`. Λ̂(t) is the Poisson mean of the claims not yet
        reported.
        """
        if self.model.delay is None:
            return self._occurring_after(times)
        pieces = len(self._accident_kinks) + len(self.kinks) * (as_table(self.model.delay) is not None)
        blocks = np.array_split(times.ravel(), 1 + times.size * pieces // _BLOCK)
        return np.concatenate([self._reported_after(block[:, None]) for block in blocks]).reshape(times.shape)

    def _occurring_after(self, times: Reals) -> Reals:
        return self.model.arrivals.between(
            np.minimum(times, self.model.exposed), np.array([self.model.exposed])
        )

    def _reported_after(self, times: Reals) -> Reals:
        delay, points = self.model.delay, self._accident_kinks
        assert delay is not None
        if table := as_table(delay):
            return np.asarray(self._occurring_after(times - np.array(table.values)) @ table.probabilities)
        if self._rates is not None:
            return delay.survival_integral(times - points[1:], times - points[:-1]) @ self._rates
        # On the delay's probability scale the integrand is bounded, whatever poles the densities have.
        chances = delay.sf(times - points)

        def occurring_later(chance: Reals) -> Reals:
            return self._occurring_after(times[..., None] - delay.upper_quantile(np.minimum(chance, 1)))

        return self.claims * chances[:, 0] + quadrature.tanh_sinh(
            occurring_later, chances[:, :-1], chances[:, 1:]
        )
