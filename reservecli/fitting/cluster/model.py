"""The whole fit, and a quick picture of its future by origin and age, which weights what is written."""

from functools import cached_property

import numpy as np

from reservecli.fitting.cluster.arrivals import Arrivals, month_ages, running_integral
from reservecli.fitting.cluster.claim_development import Choices, ClaimDevelopment, time_grid
from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.frequency import Frequency, unreported_claims
from reservecli.fitting.cluster.large import LargeClaims
from reservecli.fitting.cluster.sizes import SizeFit
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# Cells of age up to the oldest seen and beyond it, and their end as a multiple of that age.
_SEEN_AGES, _LATER_AGES, _FARTHEST = 160, 24, 20


@frozen(eq=False)
class ClusterFit:
    """All that was fitted. `tail` is the factor that was asked for beyond the oldest age, if any."""

    claims: ClaimHistories
    choices: Choices
    arrivals: Arrivals
    sizes: SizeFit
    large: LargeClaims
    tail: float | None

    @property
    def development(self) -> ClaimDevelopment:
        return self.choices.development

    @property
    def oldest(self) -> float:
        """The age of the oldest claim. Here all ages are at the last origin's pace."""
        first = int(self.claims.started.argmax())
        ticks = int(self.claims.started[first]) + 1
        return ticks * self.claims.tick * float(self.development.paces[self.claims.origin[first]])

    @cached_property
    def edges(self) -> Reals:
        """Of cells of age. The last cell holds all that is later."""
        first = min(self.claims.tick, self.choices.timing.durations.mean, self.oldest) / 2
        later = np.geomspace(self.oldest, _FARTHEST * self.oldest, _LATER_AGES + 1)[1:]
        return np.concatenate([[0], np.geomspace(first, self.oldest, _SEEN_AGES), later])

    @cached_property
    def ages(self) -> Reals:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def means(self) -> Reals:
        """The mean size by [origin, age]."""
        return self.sizes.means(self.ages)

    def payments(self, development: ClaimDevelopment) -> Reals:
        """A claim's mean number in each cell."""
        return (
            -np.diff(development.timing.survival(self.edges[1:-1]), prepend=1, append=0)
            * development.payments
        )

    @cached_property
    def _started(self) -> Reals:
        return _started(time_grid(self.claims), self.development)

    def future(self, development: ClaimDevelopment, haste: float = 1.0) -> Reals:
        """The number of payments to come, by [origin, age]. `haste` multiplies every origin's pace."""
        origins, edges = self.claims.listing.origins, month_ages(self.claims)[:, None]
        times = time_grid(self.claims)
        started = (
            self._started if development.delay is self.development.delay else _started(times, development)
        )
        ages = self.ages / (haste * development.paces.repeat(origins.months)[:, None])
        older = np.interp(edges[:-1] - ages, times, started) - np.interp(edges[1:] - ages, times, started)
        younger = np.maximum(edges[:-1] - edges[1:] - older, 0) * origins.months
        by_month = self.arrivals.rates(development)[:, None] * younger
        by_origin = by_month.reshape(-1, origins.months, len(self.ages)).sum(axis=1)[:-1]
        payments = self.payments(development) * (self.tail is None or self.ages < self.oldest)
        return np.asarray(by_origin * development.numbers[:-1, None] * payments)

    @cached_property
    def weights(self) -> Reals:
        """`future` as it was fitted, with a trace of the past for the ages and books that have none."""
        past = self.payments(self.development) + 1e-9
        return np.asarray(
            self.future(self.development) + 1e-6 * past * (self.claims.by_origin()[:, None] + 1e-3)
        )

    @cached_property
    def frequency(self) -> Frequency:
        amounts = (self.weights * self.means).sum(axis=1)
        if self.claims.is_complete:
            costs = self.means @ self.payments(self.development)
            amounts = unreported_claims(self.arrivals, self.development) * costs
        return Frequency(self.arrivals, self.development, self.choices.delay, amounts)

    @cached_property
    def reserves(self) -> Reals:
        """What is to be paid, by [origin, age]."""
        return np.asarray(self.future(self.development) * self.means)

    @property
    def tail_share(self) -> float:
        """The part of the reserve that is paid past the oldest age."""
        later = float(self.reserves[:, self.ages > self.oldest].sum())
        whole = float(self.reserves.sum())
        if self.tail is not None:
            is_seen = self.ages < self.oldest
            claims = (self.arrivals.rates(self.development) * -np.diff(month_ages(self.claims))).reshape(
                -1, self.claims.listing.origins.months
            )
            counts = (
                claims.sum(axis=1)[:-1] * self.claims.listing.origins.months * self.development.numbers[:-1]
            )
            later = (self.tail - 1) * float(counts @ self.means @ (self.payments(self.development) * is_seen))
            whole += later
        return later / max(whole, 1e-300)

    @property
    def tail_factor(self) -> float:
        """All that a claim is paid, over what it is paid by the oldest age."""
        amounts = self.payments(self.development) * self.means.mean(axis=0)
        return float(amounts.sum() / amounts[self.ages < self.oldest].sum())


def _started(times: Reals, development: ClaimDevelopment) -> Reals:
    """The claims that have started by each time, of those that occur at a unit rate from 0."""
    return running_integral(times, 1 - development.unreported(times))
