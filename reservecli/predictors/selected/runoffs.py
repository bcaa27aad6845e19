"""The selections' future: their own cash flows, with our model's spread about them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.classical.development import ROUNDING
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Distribution, OneYearLaw, Runoff
from reservecli.predictors.selected.second_opinion import SecondOpinion
from reservecli.predictors.selected.timing import Payout, payout
from reservecli.predictors.selected.working import Working, worked

_TO_ULTIMATE = np.array([0, np.inf])
_LOW_END = np.array([0.005])


def percentile(law: Distribution, amount: float) -> float:
    """The chance of less, and half that of exactly so much."""
    return float(law.cdf(np.array([np.nextafter(amount, -np.inf), amount])).mean())


class Placing:
    """Where an ultimate lies in the distribution of a model, given its run-off and its mean ultimates."""

    def __init__(self, runoff: Runoff, ultimates: Reals) -> None:
        self.runoff, self.ultimates = runoff, ultimates
        self.total = runoff.distribution(_TO_ULTIMATE, np.ones(1))

    @cached_property
    def by_origin(self) -> list[Distribution]:
        return [
            self.runoff.distribution(_TO_ULTIMATE, np.ones(1), [row]) for row in range(self.ultimates.size)
        ]

    def of(self, ultimate: float, row: int | None = None) -> float:
        law = self.total if row is None else self.by_origin[row]
        own = self.ultimates.sum() if row is None else self.ultimates[row]
        # Nothing more to pay must come out as exactly 0, which has a chance of its own.
        amount = ultimate - float(own) + law.mean
        return percentile(law, amount if abs(amount) > ROUNDING * abs(ultimate) else 0.0)


@frozen(eq=False)
class Centred:
    """m + k(Y − μ): our model's law Y, of mean μ, moved to the mean m of some selected `flows`.

    k is 1, so that a lower selection does not lower the risk, unless that would take the law's low end q
    below 0, or below q where the model itself allows recoveries: k = min(1, (Σ|flows| − min(q, 0))/(μ − q)).
    """

    law: Distribution
    flows: Reals

    @property
    def mean(self) -> float:
        return float(self.flows.sum())

    @cached_property
    def scale(self) -> float:
        low = float(self.law.quantiles(_LOW_END)[0][0])
        room, reach = float(np.abs(self.flows).sum()) - min(low, 0), self.law.mean - low
        return room / reach if room < reach else 1.0

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        values, tvars = (
            self.mean + self.scale * (each - self.law.mean) for each in self.law.quantiles(levels)
        )
        return values, tvars

    def cdf(self, values: Reals) -> Reals:
        if not self.scale:
            return (values >= self.mean).astype(float)
        return self.law.cdf(self.law.mean + (values - self.mean) / self.scale)


@frozen(eq=False)
class CentredOneYear(Centred):
    """It is narrowed at least as far as the law at `ultimate`, of whose variance it is a part."""

    law: OneYearLaw
    ultimate: Centred

    @cached_property
    def scale(self) -> float:
        return min(super().scale, self.ultimate.scale)

    @property
    def std(self) -> float:
        return self.scale * self.law.std

    @property
    def standard_error(self) -> float | None:
        return self.law.standard_error and self.scale * self.law.standard_error


@frozen(eq=False)
class SelectedRunoff:
    """The selections' `Runoff`. It takes in the claims that occur within `ahead` periods."""

    working: Working
    opinion: SecondOpinion
    ahead: float = 0.0

    @property
    def origins(self) -> Sequence[str]:
        return self.working.spec.triangle.origins

    @cached_property
    def payout(self) -> Payout:
        return payout(self.working)

    @cached_property
    def _spread(self) -> Runoff:
        return self.opinion.runoff.extended(self.ahead) if self.ahead else self.opinion.runoff

    def cash_flows(self, edges: Reals) -> Reals:
        remaining = self.payout.remaining(edges)
        return remaining[:, :-1] - remaining[:, 1:]

    def distribution(self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None) -> Centred:
        flows = self.cash_flows(edges)[slice(None) if origins is None else list(origins)]
        return Centred(self._spread.distribution(edges, weights, origins), flows @ weights)

    def one_year(self) -> CentredOneYear:
        ultimate = self.distribution(_TO_ULTIMATE, np.ones(1))
        return CentredOneYear(self.opinion.one_year(), self.working.to_come, ultimate)

    def extended(self, ahead: float) -> "SelectedRunoff":
        if (self.working.occurred == 1).all():
            return self
        ahead += self.ahead
        return replace(self, working=worked(self.working.spec, self.opinion.ultimates, ahead), ahead=ahead)
