"""The figures of a prediction: each is first found given Θ, and then averaged over the posterior."""

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.laws import Law
from reservecli.maths.logs import log_distance
from reservecli.maths.posterior.cubature import Means
from reservecli.predictors.mixed_risk import undated, waiting
from reservecli.predictors.mixed_risk.band import Band
from reservecli.predictors.mixed_risk.filtering import Filter
from reservecli.predictors.mixed_risk.nodes import Nodes
from reservecli.predictors.mixed_risk.process import evaluate
from reservecli.predictors.mixed_risk.totals import totals

# A log above this would overflow when squared.
_LARGEST_CENTRE = 300


@frozen
class MeanAndVariance:
    """Infinite where they are, and NaN where the accuracy was not reached."""

    mean: float
    variance: float


@frozen
class HorizonFigures:
    rate: float
    claims: float
    total: MeanAndVariance
    probability: float
    first: MeanAndVariance
    exceedance: float | None
    stop_loss: float | None


@frozen
class PosteriorFigures:
    structure: list[MeanAndVariance]
    next_claim: float
    horizon: HorizonFigures | None
    rule: Means


@frozen(eq=False)
class PredictionProblem:
    """Variances are averaged as squared distances from their value at the mode, so that none cancels."""

    given: Filter
    horizon: float
    band: Band
    threshold: float | None

    def answer(self) -> PosteriorFigures:
        rule = self.given.means(self._rows, len(self._rows(self.given.mode)))
        means = iter(np.exp(rule.logs).tolist())
        structure = [
            _moments(floor + next(means), next(means), centre)
            for floor, centre in zip(self._floors, self.given.mode.values[0].tolist(), strict=True)
        ]
        next_claim = next(means)
        return PosteriorFigures(structure, next_claim, self._horizon(means) if self._dated else None, rule)

    def _horizon(self, means: Iterator[float]) -> HorizonFigures:
        """Takes the means in the order of `_future`."""
        rate, claims, mean, spread, probability, first, square, *excess = means
        total = _moments(mean, spread, math.exp(self._centre))
        exceedance, stop_loss = excess or (None, None)
        return HorizonFigures(
            rate, claims, total, min(probability, 1), _moments(first, square, 0), exceedance, stop_loss
        )

    @property
    def _dated(self) -> bool:
        return self.given.history.time is not None

    @cached_property
    def _floors(self) -> list[float]:
        return [min(float(prior.quantile(0.0)), 0.0) for prior in self.given.process.priors]

    @cached_property
    def _centre(self) -> float:
        """The log of the total's mean at the mode."""
        logs = self._totals(self.given.mode)[:, 0]
        if np.isnan(logs[0]):
            raise AccuracyError(
                "the number of claims in the horizon cannot be computed to an accuracy of 1e-6. The rate "
                "grows too fast or is too rough there: cap it, or shorten the horizon.",
                ("rate",),
            )
        return float(logs[1]) if logs[1] < _LARGEST_CENTRE else -math.inf

    def _rows(self, nodes: Nodes) -> Reals:
        rows = []
        for column, floor, centre in zip(
            nodes.values.T, self._floors, self.given.mode.values[0], strict=True
        ):
            rows += [np.log(column - floor), 2 * np.log(np.abs(column - centre))]
        return np.array([*rows, self._next_claim(nodes), *(self._future(nodes) if self._dated else ())])

    def _next_claim(self, nodes: Nodes) -> Reals:
        process, history, band = self.given.process, self.given.history, self.band
        if history.time is None:
            logs = undated.amounts_alone(process, nodes, history.amounts, band)
        else:
            mean, marks = partial(band.moments, orders=(1,)), (band.low, band.high)
            logs = waiting.first_claim(process, nodes, history.time, math.inf, history.count, mean, marks)[0]
        # A mean that is bounded by the band can only seem infinite, by rising for as far as it was followed.
        return np.where((logs == np.inf) & (band.high < math.inf), np.nan, logs)

    def _totals(self, nodes: Nodes) -> Reals:
        history = self.given.history
        return totals(self.given.process, nodes, history.time or 0, self.horizon, history.count, self.band)

    def _future(self, nodes: Nodes) -> list[Reals]:
        process, now, count = self.given.process, self.given.history.time or 0, self.given.history.count
        amounts = [] if self.threshold is None else [self.threshold]

        def measures(law: Law) -> list[Reals]:
            return [
                *self.band.moments(law, (1, 2)),
                *(row for y in amounts for row in self.band.excess(law, y)),
            ]

        rate = process.intensity(nodes, now, count) + np.zeros(len(nodes))
        if not now:  # A rate such as 1/√x is truly infinite at the start.
            rate = np.where(evaluate(process.shape, nodes, now, count) == np.inf, np.inf, rate)
        claims, mean, variance = self._totals(nodes)
        chance = waiting.log_chance(waiting.log_hazard(process, nodes, now, self.horizon, count))
        marks = (self.band.low, self.band.high, *amounts)
        first = waiting.first_claim(process, nodes, now, self.horizon, count, measures, marks)
        spread = np.where(
            variance == np.inf, np.inf, np.logaddexp(variance, 2 * log_distance(mean, self._centre))
        )
        return [np.log(rate), claims, mean, spread, chance, *first]


def _moments(mean: float, square: float, centre: float) -> MeanAndVariance:
    """From the mean, and the mean of the squared distance from a centre."""
    if math.inf in (mean, square):
        return MeanAndVariance(mean, math.inf)
    return MeanAndVariance(mean, float(np.maximum(square - (mean - centre) * (mean - centre), 0)))
