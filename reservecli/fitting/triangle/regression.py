"""The effects' posterior, by penalised quasi-likelihood (Breslow and Clayton, 1993).

Each round takes one Newton step for the effects, and one scoring step for the logarithm of each variance.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.increments import Increments
from reservecli.fitting.triangle.noise import Noise, least_dispersion
from reservecli.fitting.triangle.priors import Axes, EffectsPrior, prior_of
from reservecli.maths.arrays import TINY, Flags, Integers, Reals

_MOST_ROUNDS = 50
_SETTLED = 0.03
# All in logarithms: the longest step, how far a variance may move, and the least mean beside a level of 1.
_LONGEST_STEP = 1.5
_FURTHEST = 14.0
_LEAST_MEAN = -25.0
# A spread of ten times the typical one would no longer be an effect, but a way to fit empty cells.
_WIDEST = 4.6
# A book whose firm variances lie beyond this is of another kind, and is pulled back less and less.
_ANOTHER_KIND = 5.0


@dataclass(frozen=True, eq=False)
class Design:
    """Which four effects each cell has, and with what weights. Tables are [cell, 4]."""

    index: Integers
    loading: Reals
    size: int

    def times(self, effects: Reals) -> Reals:
        return (effects[self.index] * self.loading).sum(axis=1)  # type: ignore[no-any-return]

    def summed(self, values: Reals) -> Reals:
        return np.bincount(self.index.ravel(), (self.loading * values[:, None]).ravel(), self.size)  # type: ignore[return-value]

    def by_row(self, weights: Reals) -> Reals:
        """For cells in the order of a table of weights: each row's weighted sum, as [row, effect]."""
        rows = np.repeat(np.arange(len(weights)), weights.shape[1])[:, None]
        terms = self.loading * weights.reshape(-1, 1)
        sums = np.bincount((rows * self.size + self.index).ravel(), terms.ravel(), len(weights) * self.size)
        return sums.reshape(-1, self.size)  # type: ignore[return-value]

    def information(self, weights: Reals) -> Reals:
        products = weights[:, None, None] * self.loading[:, :, None] * self.loading[:, None, :]
        places = self.index[:, :, None] * self.size + self.index[:, None, :]
        return np.bincount(places.ravel(), products.ravel(), self.size**2).reshape(self.size, -1)  # type: ignore[return-value]

    def variances(self, covariance: Reals) -> Reals:
        blocks = covariance[self.index[:, :, None], self.index[:, None, :]]
        return np.einsum("ck,ckl,cl->c", self.loading, blocks, self.loading)  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class EffectsPosterior:
    """Amounts are in units of `unit`, which makes the fit the same at any scale of money."""

    prior: EffectsPrior
    unit: float
    effects: Reals
    covariance: Reals
    own_levels: Reals  # the part of each level that is the origin's alone
    lag: Reals
    multipliers: dict[str, float]
    noise: Noise
    means: Reals  # of the cells that were fitted

    @cached_property
    def table(self) -> Design:
        """Every cell of every origin, row by row, at the valuation's calendar level."""
        origin, age = np.indices((self.own_levels.size, self.lag.size)).reshape(2, -1)
        return _design(self.prior, self.lag, origin, age, np.full(age.size, -1))


def regress(cells: Increments, axes: Axes, constants: Constants) -> EffectsPosterior:
    prior = prior_of(axes, constants)
    unit = float(cells.amounts.sum()) / (cells.origin.max() - cells.origin.min() + 1)
    cells = replace(cells, amounts=cells.amounts / unit, booked=cells.booked / unit)
    diagonal, observed_ages = axes.diagonal[cells.origin, cells.age], axes.diagonal.shape[1]
    firm = np.array([component.firm for component in prior.components] + [False, False])
    logs = np.array([component.start for component in prior.components] + [0, 0])
    effects = _first_guess(cells, prior)
    lowest, highest = _bounds(firm, least_dispersion(cells) / constants.dispersion)
    eta = effects[prior.level][cells.origin] + effects[prior.pattern][cells.age]

    for _ in range(_MOST_ROUNDS):
        lag = _lag(effects[prior.pattern], observed_ages)
        design = _design(prior, lag, cells.origin, cells.age, diagonal)
        multipliers = np.exp(logs)
        noise = Noise(constants.dispersion * multipliers[-2], constants.cell_cv * multipliers[-1] ** 0.5)
        weights, change = noise.newton(cells, np.exp(eta))

        # Written without the prior's inverse, which does not exist.
        belief, information = prior.covariance(multipliers[:-2]), design.information(weights)
        gain = np.linalg.inv(np.eye(design.size) + information @ belief)
        pull = gain @ design.summed(weights * (eta + change - design.times(prior.mean)))
        effects, covariance = prior.mean + belief @ pull, belief @ gain
        moved = np.clip(np.maximum(design.times(effects), _LEAST_MEAN) - eta, -_LONGEST_STEP, _LONGEST_STEP)
        eta = eta + moved

        of_effects = _evidence(prior, pull, gain @ information) * multipliers[:-2]
        of_noise = noise.evidence(cells, np.exp(eta), leverage=weights * design.variances(covariance))
        step = _variance_step(logs, np.hstack([of_effects, of_noise]), firm, constants)
        step = np.clip(logs + step, lowest, highest) - logs
        logs = logs + step
        if max(np.abs(step).max(), np.abs(moved).max()) < _SETTLED:
            break

    named = {each.name: float(scale) for each, scale in zip(prior.components, multipliers, strict=False)}
    own_levels = constants.mixing**2 * named["mixing"] * pull[prior.level]
    return EffectsPosterior(prior, unit, effects, covariance, own_levels, lag, named, noise, np.exp(eta))


def _bounds(firm: Flags, least_dispersion: float) -> tuple[Reals, Reals]:
    """Of the multipliers' logarithms, which end with the dispersion's and the cv's."""
    lowest, highest = np.full(firm.size, -_FURTHEST), np.where(firm, _FURTHEST, _WIDEST)
    lowest[-2], highest[-2] = np.log(max(least_dispersion, np.exp(-_FURTHEST))), _FURTHEST
    return lowest, highest


def _first_guess(cells: Increments, prior: EffectsPrior) -> Reals:
    """Every origin at the same level per unit of exposure."""
    effects = prior.mean.copy()
    exposure = np.exp(effects[prior.level])[cells.origin]
    paid = np.bincount(cells.age, cells.shared_out(exposure))
    rates = paid / np.bincount(cells.age, exposure)
    effects[prior.pattern][: rates.size] = np.log(rates + rates.mean() / 30)
    return effects


def _lag(pattern: Reals, observed_ages: int) -> Reals:
    """d log(share) / d log(p) at p = 1, where the cumulative share F becomes F^p. It is 1 in the tail."""
    shares = np.exp(np.maximum(pattern[:observed_ages] - pattern[:observed_ages].max(), _LEAST_MEAN))
    reached = np.cumsum(shares) / shares.sum()
    lag = np.diff(reached * np.log(reached), prepend=0) / (shares / shares.sum())
    return np.append(lag, np.ones(pattern.size - observed_ages))


def _design(prior: EffectsPrior, lag: Reals, origin: Integers, age: Integers, diagonal: Integers) -> Design:
    size = prior.mean.size
    places = np.arange(size)
    parts = (prior.level, origin), (prior.pattern, age), (prior.calendar, diagonal), (prior.slowness, origin)
    loading = np.ones((age.size, 4))
    loading[:, 3] = lag[age]
    return Design(np.column_stack([places[effects][at] for effects, at in parts]), loading, size)


def _evidence(prior: EffectsPrior, pull: Reals, precision: Reals) -> Reals:
    """For each component: how much of it the data show, and how much its variance leads one to expect."""
    parts = [(each.effects, each.covariance) for each in prior.components]
    found = [pull[at] @ covariance @ pull[at] for at, covariance in parts]
    return np.array([found, [np.vdot(precision[at, at], covariance) for at, covariance in parts]])


def _variance_step(logs: Reals, evidence: Reals, firm: Flags, constants: Constants) -> Reals:
    """The marginal likelihood's slope is (found − due)/2."""
    found, due = evidence
    firmness = constants.firmness / (1 + (np.maximum(logs, 0) / _ANOTHER_KIND) ** 2)
    precision = np.where(firm, firmness / np.hypot(logs, 0.5), constants.doubt**-2)
    step = ((found - due) / 2 - precision * logs) / (np.abs(found + due) / 4 + precision + TINY)
    return np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)  # type: ignore[no-any-return]
