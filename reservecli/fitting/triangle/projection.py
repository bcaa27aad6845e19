"""Every cell of every origin at the valuation's calendar level, and how it depends on the effects."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.fitting.triangle.axes import Axes
from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.increments import Increments
from reservecli.fitting.triangle.means import Design, Rates, carried, rates_of
from reservecli.fitting.triangle.regression import EffectsPosterior
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Flags, Reals

# Whatever the last few cells suggest, new claims in the tail die away at least this fast, by year.
_SLOWEST_DECAY = 0.25


@frozen(eq=False)
class CellMeans:
    """As [origin, age], given the `opening` case reserves."""

    opening: Reals
    paid: Reals
    gross: Reals
    closing: Reals


@frozen(eq=False)
class Projection:
    """Tables are [origin, age], with the tail's ages last. Amounts are in the unit of the fit."""

    posterior: EffectsPosterior
    rates: Rates
    future: Flags
    outstanding: Reals  # NaN where unknown
    with_tail: bool  # whether case reserves that are open at the last age count

    @property
    def width(self) -> int:
        return self.rates.design.axes.width

    def table(self, by_cell: Reals) -> Reals:
        return by_cell.reshape(self.future.shape)

    @cached_property
    def usual(self) -> CellMeans:
        """Before any case reserves are seen."""
        return self._means(np.full(self.future.shape, np.nan))

    @cached_property
    def given(self) -> CellMeans:
        return self._means(self.outstanding) if self.rates.design.constants.case else self.usual

    @cached_property
    def settling(self) -> Reals:
        """By age: what a unit of the opening case reserves pays."""
        return np.asarray(self.table(self.rates.settled * self.rates.cost)[-1])

    @cached_property
    def weights(self) -> Reals:
        """By age: W, all that a unit of the closing case reserves will pay. Wⱼ₋₁ = settlingⱼ + keptⱼ Wⱼ."""
        kept, weights = self.table(self.rates.kept)[-1], np.zeros(self.future.shape[1])
        weights[-1] = self.with_tail
        for age in range(weights.size - 1 if self.with_tail else self.width - 1, 0, -1):
            weights[age - 1] = self.settling[age] + kept[age] * weights[age]
        return weights

    @cached_property
    def slopes(self) -> tuple[Reals, Reals | None]:
        return self.rates.slopes(self.given.opening.ravel())

    def spread(self, slopes: Reals) -> Reals:
        """The posterior standard deviation of each cell of a table that has these slopes."""
        index = self.rates.design.index
        blocks = self.posterior.covariance[index[:, None], index]
        return self.table(np.sqrt(np.maximum(np.einsum("klc,kc,lc->c", blocks, slopes, slopes), 0)))

    @cached_property
    def covariance(self) -> Reals:
        """That of the origins' reserves, by the delta method. A given tail is not part of them."""
        design, (paid, closing) = self.rates.design, self.slopes
        counted = self.future.ravel() & (self.with_tail | (design.age < self.width))
        terms = (paid if closing is None else paid + closing * self.weights[design.age]) * counted
        count, size = len(self.future), self.posterior.effects.size
        places = design.origin * size + design.index
        slopes = np.bincount(places.ravel(), terms.ravel(), count * size).reshape(count, size)
        return slopes @ self.posterior.covariance @ slopes.T

    def _means(self, known: Reals) -> CellMeans:
        rates, opening = self.rates, np.zeros(known.shape)
        kept, reserved = self.table(rates.kept), self.table(rates.reserved)
        if rates.design.constants.case:
            opening, _ = carried(known, kept, reserved)
        paid, gross = rates.paid(opening.ravel()), rates.gross(opening.ravel(), self.posterior.churn)
        return CellMeans(opening, self.table(paid), self.table(gross), kept * opening + reserved)


def projection_of(
    posterior: EffectsPosterior,
    axes: Axes,
    constants: Constants,
    future: Flags,
    cells: Increments,
    with_tail: bool,
) -> Projection:
    origin, age = np.indices(future.shape).reshape(2, -1)
    rates = rates_of(Design(axes, posterior.prior, constants, origin, age, future=True), posterior.effects)
    known = np.full(future.shape, np.nan)
    if cells.outstanding is not None:
        known[:, : axes.width] = np.where(future[:, : axes.width], np.nan, cells.outstanding)
    if axes.ages.size > axes.width:
        rates = replace(rates, new=_tamed(rates, axes).ravel())
    # Recoveries outweigh the payments on new claims only as far as the book has shown any.
    beyond = np.minimum(rates.recovery + rates.prompt * rates.new, 0)
    rates = replace(rates, recovery=rates.recovery - (1 - cells.signed) * beyond)
    return Projection(posterior, rates, future, known, with_tail)


def _tamed(rates: Rates, axes: Axes) -> Reals:
    """New claims, of which the tail has only what recoveries leave at the last age, and ever less."""
    last = axes.width - 1
    new, recovery = (each.reshape(-1, axes.ages.size).copy() for each in (rates.new, rates.recovery))
    span, delay = (each[last:] for each in axes.delays)
    slowest = span * delay / (span[0] * delay[0]) * np.exp(-_SLOWEST_DECAY * (delay - delay[0]))
    left = np.clip(1 + recovery[-1, last] / (new[-1, last] + TINY), 0, 1)
    new[:, last + 1 :] = left * np.minimum(new[:, last + 1 :], new[:, [last]] * slowest[1:])
    return new
