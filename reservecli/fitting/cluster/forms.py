"""A law for delays or ages, together with the number of a claim's events and the trends in both."""

from dataclasses import replace
from typing import Literal

import numpy as np

from reservecli.fitting.cluster.durations import Durations
from reservecli.fitting.cluster.shapes import LawFamily
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals

# What may change from origin to origin: the speed of the development, or the payments of a claim.
Trend = Literal["pace", "total"]


@frozen(eq=False)
class Form:
    """The parameters are the shape's, then the total's if there is a `link`, and then a slope for each trend.

    Each method takes many sets of them at once, as [point, parameter].
    """

    shape: LawFamily
    link: Literal["log", "logit"] | None = None
    trends: tuple[Trend, ...] = ()

    @property
    def size(self) -> int:
        """The number of the shape's parameters."""
        return len(self.shape.centre)

    def slopes(self, trend: Trend, points: Reals) -> Reals:
        if trend not in self.trends:
            return np.zeros(len(points))
        return points[:, self.trends.index(trend) - len(self.trends)]

    def paces(self, points: Reals, years: Reals) -> Reals:
        return np.exp(np.outer(self.slopes("pace", points), years))

    def totals(self, points: Reals, years: Reals) -> Reals:
        if self.link is None:
            return np.ones((len(points), len(years)))
        odds = np.exp(points[:, self.size, None] + np.outer(self.slopes("total", points), years))
        return np.asarray(odds if self.link == "log" else 1 / (1 + 1 / odds))

    def binned(self, points: Reals, durations: Durations) -> Reals:
        """The chance of falling beyond each bin, as [point, group, bin]."""
        (times, weights), groups = durations.bins.nodes, len(durations.years)
        paces = self.paces(points, durations.years) if "pace" in self.trends else np.ones((1, 1))
        hastened = (paces[..., None] * times).reshape(len(paces), -1)
        survival = self.shape.survival(points[:, : self.size], hastened)
        found = survival.reshape(len(points), -1, len(times)) @ weights
        return np.broadcast_to(found, (len(points), groups, found.shape[-1]))


@frozen(eq=False)
class DurationFit:
    """A form with its estimate. Without `years`, a figure is that of the last origin.

    `score` ranks it among the candidates, and `tail_cost` is the part of that which no data gave.
    """

    form: Form
    mode: Reals
    covariance_root: Reals
    score: float = 0.0
    tail_cost: float = 0.0

    @property
    def shape(self) -> LawFamily:
        return self.form.shape

    @property
    def parameters(self) -> Reals:
        return self.mode[: self.form.size]

    @property
    def total(self) -> float:
        return float(self.totals(np.zeros(1))[0])

    def totals(self, years: Reals) -> Reals:
        return np.asarray(self.form.totals(self.mode[None], years)[0])

    def paces(self, years: Reals) -> Reals:
        return np.asarray(self.form.paces(self.mode[None], years)[0])

    def yearly(self, trend: Trend) -> float:
        """The relative change in the last year."""
        before, last = (self.paces if trend == "pace" else self.totals)(np.array([-1.0, 0.0]))
        return float(last / before - 1)

    def survival(self, times: Reals) -> Reals:
        return np.reshape(self.shape.survival(self.parameters[None], times.ravel())[0], times.shape)

    def binned(self, durations: Durations) -> Reals:
        return np.asarray(self.form.binned(self.mode[None], durations)[0])

    def expected(self, durations: Durations) -> Reals:
        """The events by [group, bin]."""
        return durations.expected(self.binned(durations), self.totals(durations.years))

    def moved(self, change: Reals) -> "DurationFit":
        return replace(self, mode=self.mode + change)
