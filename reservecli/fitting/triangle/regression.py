"""The effects' posterior, by penalised quasi-likelihood (Breslow and Clayton, 1993).

Each round takes one Newton step for the effects, and one scoring step for the logarithm of each variance.
"""

from dataclasses import dataclass

import numpy as np

from reservecli.fitting.triangle.cells import Cells
from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.priors import Axes, Prior, prior_of
from reservecli.maths.arrays import TINY, Integers, Reals

_MOST_ROUNDS = 80
_SETTLED = 0.02
# All in logarithms: the longest step, how far a variance may move, and the least mean beside a level of 1.
_LONGEST_STEP = 1.5
_FURTHEST = 14.0
_LEAST_MEAN = -25.0
# One cell counts for at most this many in the estimate of the noise.
_MOST_SQUARE = 300.0
# Firm variances start loose, so that the data can keep them so.
_LOOSE = 3.0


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

    def information(self, weights: Reals) -> Reals:
        products = weights[:, None, None] * self.loading[:, :, None] * self.loading[:, None, :]
        places = self.index[:, :, None] * self.size + self.index[:, None, :]
        return np.bincount(places.ravel(), products.ravel(), self.size**2).reshape(self.size, -1)  # type: ignore[return-value]

    def variances(self, covariance: Reals) -> Reals:
        blocks = covariance[self.index[:, :, None], self.index[:, None, :]]
        return np.einsum("ck,ckl,cl->c", self.loading, blocks, self.loading)  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Posterior:
    """Amounts are in units of `unit`, which makes the fit the same at any scale of money."""

    prior: Prior
    unit: float
    effects: Reals
    covariance: Reals
    own_levels: Reals  # the part of each level that is the origin's alone
    lag: Reals
    multipliers: dict[str, float]
    dispersion: float
    cell_cv: float
    means: Reals  # of the cells that were fitted

    def future(self, origin: Integers, age: Integers) -> Design:
        return _design(self.prior, self.lag, origin, age, np.full(age.size, -1))


def regress(cells: Cells, axes: Axes, constants: Constants) -> Posterior:
    prior, alone = prior_of(axes, constants), cells.alone
    unit = float(cells.amounts.sum()) / (cells.origin.max() - cells.origin.min() + 1)
    diagonal, observed_ages = axes.diagonal[cells.origin, cells.age], axes.diagonal.shape[1]
    firm = np.array([component.firm for component in prior.components] + [False, False])
    logs, effects = _LOOSE * firm, _first_guess(cells, prior, unit)
    eta = effects[prior.level][cells.origin] + effects[prior.pattern][cells.age]

    for _ in range(_MOST_ROUNDS):
        lag = _lag(effects[prior.pattern], observed_ages)
        design = _design(prior, lag, cells.origin, cells.age, diagonal)
        means, multipliers = np.exp(eta), np.exp(logs)
        dispersion, cell_cv = (
            constants.dispersion * multipliers[-2],
            constants.cell_cv * multipliers[-1] ** 0.5,
        )
        weights = 1 / (dispersion / means + cell_cv**2)
        working = eta + cells.shared_out(means) / unit / means - 1 - design.times(prior.mean)

        # Written without the prior's inverse, which does not exist.
        belief, information = prior.covariance(multipliers[:-2]), design.information(weights)
        gain = np.linalg.inv(np.eye(design.size) + information @ belief)
        pull, covariance = gain @ design.summed(weights * working), belief @ gain
        effects = prior.mean + belief @ pull
        moved = np.clip(np.maximum(design.times(effects), _LEAST_MEAN) - eta, -_LONGEST_STEP, _LONGEST_STEP)
        eta = eta + moved

        squares = weights * (cells.booked[cells.span] / unit / np.exp(eta) - 1) ** 2
        freedom = np.maximum(1 - weights * design.variances(covariance), 0)
        noise = np.array([squares / (1 + squares / _MOST_SQUARE), freedom]) * alone
        steady = cell_cv**2 * weights
        found, due = np.column_stack(
            [
                _spreads(prior, pull, gain @ information) * multipliers[:-2],
                noise @ (1 - steady),
                noise @ steady,
            ]
        )
        step = _variance_step(logs, found, due, firm, constants)
        logs = logs + step
        if max(np.abs(step).max(), np.abs(moved).max()) < _SETTLED:
            break

    # The same cells, with the pattern at the last origin's speed.
    effects[prior.pattern] += effects[prior.slowness][-1] * lag
    effects[prior.slowness] -= effects[prior.slowness][-1]
    names = (component.name for component in prior.components)
    named = dict(zip(names, multipliers.tolist(), strict=False))
    own = constants.mixing**2 * named["mixing"] * pull[prior.level]
    return Posterior(
        prior, unit, effects, covariance, own, lag, named, float(dispersion), float(cell_cv), np.exp(eta)
    )


def _first_guess(cells: Cells, prior: Prior, unit: float) -> Reals:
    """Every origin at the same level per unit of exposure."""
    effects = prior.mean.copy()
    exposure = np.exp(effects[prior.level])[cells.origin]
    paid = np.bincount(cells.age, cells.shared_out(exposure) / unit)
    rates = paid / np.bincount(cells.age, exposure)
    effects[prior.pattern][: rates.size] = np.log(rates + rates.mean() / 30)
    return effects


def _lag(pattern: Reals, observed_ages: int) -> Reals:
    """d log(share) / d log(p) at p = 1, where the cumulative share F becomes F^p. It is 1 in the tail."""
    shares = np.exp(np.maximum(pattern[:observed_ages] - pattern[:observed_ages].max(), _LEAST_MEAN))
    reached = np.cumsum(shares) / shares.sum()
    lag = np.diff(reached * np.log(reached), prepend=0) / (shares / shares.sum())
    return np.append(lag, np.ones(pattern.size - observed_ages))


def _design(prior: Prior, lag: Reals, origin: Integers, age: Integers, diagonal: Integers) -> Design:
    size = prior.mean.size
    places = np.arange(size)
    parts = (prior.level, origin), (prior.pattern, age), (prior.calendar, diagonal), (prior.slowness, origin)
    loading = np.ones((age.size, 4))
    loading[:, 3] = lag[age]
    return Design(np.column_stack([places[effects][at] for effects, at in parts]), loading, size)


def _spreads(prior: Prior, pull: Reals, precision: Reals) -> Reals:
    """For each component: how much of it the data show, and how much its variance leads one to expect."""
    parts = [(each.effects, each.covariance) for each in prior.components]
    found = [pull[at] @ covariance @ pull[at] for at, covariance in parts]
    return np.array([found, [np.vdot(precision[at, at], covariance) for at, covariance in parts]])


def _variance_step(logs: Reals, found: Reals, due: Reals, firm: Reals, constants: Constants) -> Reals:
    """The marginal likelihood's slope is (found − due)/2."""
    precision = np.where(firm, constants.firmness / np.hypot(logs, 0.5), constants.doubt**-2)
    step = ((found - due) / 2 - precision * logs) / (np.abs(found + due) / 4 + precision + TINY)
    return np.clip(logs + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP), -_FURTHEST, _FURTHEST) - logs
