"""When claims can start to pay: at the accident, or at the report. This is Λ convolved with the delay."""

from functools import cached_property, lru_cache

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths import quadrature
from reservecli.maths.arrays import Reals
from reservecli.maths.curves import Curve, law_kinks
from reservecli.maths.laws import Law, as_table
from reservecli.spec.origin_model import OriginModel

# Times × pieces at once, which keeps the quadrature's arrays in the cache.
_BLOCK = 2**13
# Origins whose measures are kept. A close asks four or five questions of each of a segment's origins.
_KEPT = 64


@frozen
class ReportingMeasure:
    """Of the claims that occur by `exposed`, at the age `time`."""

    arrivals: Curve
    delay: Law | None
    time: float
    exposed: float

    @staticmethod
    def of(model: OriginModel) -> "ReportingMeasure":
        return _kept(model.arrivals, model.delay, model.time, model.exposed)

    @cached_property
    def claims(self) -> float:
        return float(self.arrivals(np.array([self.exposed]))[0])

    @cached_property
    def _accident_kinks(self) -> Reals:
        kinks = self.arrivals.kinks(self.exposed)
        return quadrature.distinct(kinks[kinks < self.exposed], np.array([self.exposed]))

    @cached_property
    def _rates(self) -> Reals | None:
        """Of the accidents between their kinks, if those are constant."""
        if self.arrivals.knots(self.exposed) is None:
            return None
        return np.diff(self.arrivals(self._accident_kinks)) / np.diff(self._accident_kinks)

    @cached_property
    def waiting(self) -> float:
        """The expected number that have yet to start."""
        if self.delay is None and self.exposed <= self.time:
            return 0.0
        return float(self.after(np.array([self.time]))[0])

    @cached_property
    def kinks(self) -> Reals:
        if self.delay is None:
            return self._accident_kinks
        return np.add.outer(self._accident_kinks, law_kinks(self.delay)).ravel()

    def started(self, kinks: Reals) -> quadrature.Rule:
        """A first rule over the ages of the claims that have started, with edges at these further kinks."""
        return self._started_over(kinks) if len(kinks) else self._started

    @cached_property
    def _started(self) -> quadrature.Rule:
        return self._started_over(np.zeros(0))

    def _started_over(self, kinks: Reals) -> quadrature.Rule:
        time = self.time
        youngest = 0.0 if self.delay else max(time - self.exposed, 0)
        kinks = np.concatenate([time - self.kinks, kinks])
        return quadrature.Rule.over(
            lambda ages: self.after(time - ages) - self.waiting, youngest, time, kinks, time
        )

    def after(self, times: Reals) -> Reals:
        """The expected number that start after each time t. Matsui (2014), (3.1) and (3.2).

            Λ̂(t) = ∫ P(D > t − v) Λ(dv)

        Λ is `arrivals` and D is `delay`. Λ̂(t) is the Poisson mean of the claims not yet
        reported.
        """
        if self.delay is None:
            return self._occurring_after(times)
        pieces = len(self._accident_kinks) + len(self.kinks) * (as_table(self.delay) is not None)
        blocks = np.array_split(times.ravel(), 1 + times.size * pieces // _BLOCK)
        return np.concatenate([self._reported_after(block[:, None]) for block in blocks]).reshape(times.shape)

    def _occurring_after(self, times: Reals) -> Reals:
        return self.arrivals.between(np.minimum(times, self.exposed), np.array([self.exposed]))

    def _reported_after(self, times: Reals) -> Reals:
        delay, points = self.delay, self._accident_kinks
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


_kept = lru_cache(_KEPT)(ReportingMeasure)
