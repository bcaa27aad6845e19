"""The effects' posterior, by penalised quasi-likelihood (Breslow and Clayton, 1993).

Each round takes one Gauss–Newton step for the effects, and one scoring step for each log variance.
There is no test of convergence and no choice between forms, so the result is continuous in the data.
"""

import numpy as np

from reservecli.fitting.triangle.axes import Axes
from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.increments import Increments
from reservecli.fitting.triangle.means import Design, rates_of
from reservecli.fitting.triangle.observations import NOISES, CellMap, Linearised, linearised
from reservecli.fitting.triangle.priors import Effect, EffectsPrior, prior_of
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Reals

# Enough for a triangle without noise to give its own future to 0.3%. The constants were tuned with this many.
ROUNDS = 10
# All in logarithms: the longest step of an effect and of a variance, and the bounds of a multiplier.
_LONGEST_STEP, _LONGEST_VARIANCE_STEP = 1.5, 2.0
_LOWEST, _HIGHEST = -14.0, 12.0
# A book whose variances lie beyond this logarithm is of another kind, and is pulled back less and less.
_ANOTHER_KIND = 4.0
# A cell counts as empty where it has less than about this share of what is usual at its age.
_EMPTY = 0.02
# The first guess gives each age at least this share of the claims, and with case reserves halves the later.
_LEAST_GUESS, _LATER_GUESS = 1 / 300, -0.7
# In a very short step, this share of a surprise in the payments is expected to come out of case reserves.
_INSTANT_DRAWDOWN = 0.7


@frozen(eq=False)
class EffectsPosterior:
    """A normal law. Amounts are in the unit of the `Increments`."""

    prior: EffectsPrior
    effects: Reals
    covariance: Reals
    own_levels: Reals  # the part of each level that is the origin's alone
    multipliers: dict[str, float]  # of the variances, by the name of the component
    noise: dict[str, float]  # by the names of `NOISES`, with each cv squared
    churn: float
    drawdown: float
    fitted: Linearised


def regress(cells: Increments, axes: Axes, constants: Constants) -> EffectsPosterior:
    prior = prior_of(axes, constants)
    layout = CellMap(cells, Design(axes, prior, constants, cells.origin, cells.age))
    names, typical = [each.name for each in prior.components], _typical_noise(constants)
    count, recoveries = len(names), names.index("recoveries")
    spreads = np.array(
        [*(each.hyperprior_sd for each in prior.components), *[constants.noise_hyperprior] * typical.size]
    )
    logs = np.array([*(each.start for each in prior.components), *[0.0] * typical.size])
    least = float(np.log(_least_dispersion(layout) / constants.dispersion + TINY))
    logs[count] = max(0, least)
    longest = np.full(prior.mean.size, _LONGEST_STEP)
    longest[prior.places[Effect.RECOVERY]] = np.inf
    effects, drawdown = _first_guess(layout), _usual_drawdown(layout)

    def fitted() -> Linearised:
        noise, churn = typical * np.exp(logs[count:]), constants.churn * np.exp(logs[recoveries] / 2)
        return linearised(layout, rates_of(layout.design, effects), noise, churn, drawdown)

    for _ in range(ROUNDS):
        multipliers, rows = np.exp(logs[:count]), fitted()
        weights, curvatures = _weights(rows, constants)
        information = rows.information(curvatures)
        # With the prior's covariance K and the information H, this is K(I + HK)⁻¹. K has no inverse.
        blocks = list(zip(prior.places, prior.covariances(multipliers), strict=True))
        product = np.hstack([information[:, at] @ block for at, block in blocks])
        gain = np.asarray(np.linalg.inv(np.eye(effects.size) + product), float)
        covariance = np.vstack([block @ gain[at] for at, block in blocks])
        score = rows.summed(weights * rows.residuals) + information @ (effects - prior.mean)
        dual_coefficients, step = gain @ score, prior.mean + covariance @ score - effects
        effects = effects + step.clip(-longest, longest)

        left = rows.residuals - rows.times(step)
        of_effects = _evidence(prior, dual_coefficients, gain, information) * multipliers
        of_noise = _noise_evidence(rows, left, curvatures * rows.spreads(covariance), constants)
        drawdown = _drawdown(layout, left, weights, drawdown)
        logs = _variance_step(logs, np.hstack([of_effects, of_noise]), spreads)
        logs[count] = max(logs[count], least)

    named = dict(zip(names, np.exp(logs).tolist(), strict=False))
    return EffectsPosterior(
        prior=prior,
        effects=effects,
        covariance=covariance,
        own_levels=constants.mixing**2 * multipliers[0] * dual_coefficients[prior.places[Effect.LEVEL]],
        multipliers=named,
        noise=dict(zip(NOISES, (typical * np.exp(logs[count:])).tolist(), strict=False)),
        churn=constants.churn * named["recoveries"] ** 0.5,
        drawdown=drawdown,
        fitted=fitted(),
    )


def _typical_noise(constants: Constants) -> Reals:
    case = constants.case
    of_case = [case.dispersion, case.revision_dispersion, case.cv**2] if case else []
    return np.array([constants.dispersion, constants.cell_cv**2, *of_case])


def _first_guess(layout: CellMap) -> Reals:
    """Every origin at the same level per unit of exposure, with the pattern of what moved at each age."""
    cells, prior, width = layout.cells, layout.design.prior, layout.design.axes.width
    effects = prior.mean.copy()
    pattern, exposure = effects[prior.places[Effect.PATTERN]], np.exp(effects[cells.origin])
    typical = np.exp(pattern[cells.age])
    moved = typical * (cells.amounts / np.bincount(cells.span, typical))[cells.span]
    if cells.outstanding is not None:
        moved += np.nan_to_num(cells.outstanding[cells.origin, cells.age] - cells.opening)
    rates = np.bincount(cells.age, np.abs(moved), width) / (np.bincount(cells.age, exposure, width) + TINY)
    guess = np.log(rates + _LEAST_GUESS * rates.sum() * layout.design.axes.steps[width - 1] + TINY)
    guess[1:] += _LATER_GUESS * (cells.outstanding is not None)
    pattern[:] = np.append(guess, pattern[width:] + guess[-1] - pattern[width - 1])
    return effects


def _least_dispersion(layout: CellMap) -> float:
    """Empty cells show that payments come in lumps, which residuals alone cannot tell from a large cv.

    With exponential lumps, a cell of mean m is empty with the chance exp(−2m/dispersion). The bound is half
    the mean of the empty cells, times the share of all payments that they should have had. Without it, each
    would drag its origin's level to nothing.
    """
    cells, alone = layout.cells, layout.cells.alone
    paid, exposure = (
        np.abs(cells.amounts[cells.span]) * alone,
        np.exp(layout.design.prior.mean[cells.origin]) * alone,
    )
    usual = exposure * (np.bincount(cells.age, paid) / (np.bincount(cells.age, exposure) + TINY))[cells.age]
    empty = np.exp(-paid / (_EMPTY * usual + TINY))
    return float(0.5 * empty @ (usual**2 / layout.lumps) / (usual.sum() + TINY))


def _weights(rows: Linearised, constants: Constants) -> tuple[Reals, Reals]:
    """For the score, and for the information.

    A residual of z standard deviations has its weight divided by √(1 + z²/`outlier`). A cell far above its
    mean takes the observed curvature, without which the steps overshoot.
    """
    weights = 1 / rows.variances / np.sqrt(1 + rows.residuals**2 / rows.variances / constants.outlier)
    excess = np.maximum(rows.residuals, 0) / (rows.sizes + TINY)
    return weights, weights * (1 + excess * rows.proportional / rows.variances)


def _evidence(prior: EffectsPrior, dual_coefficients: Reals, gain: Reals, information: Reals) -> Reals:
    """For each component: how much of it the data show, and how much its variance leads one to expect."""
    precisions = [gain[at] @ information[:, at] for at in prior.places]
    duals = [dual_coefficients[at] for at in prior.places]
    found = [duals[each.effect] @ each.covariance @ duals[each.effect] for each in prior.components]
    return np.array([found, [np.vdot(precisions[each.effect], each.covariance) for each in prior.components]])


def _noise_evidence(rows: Linearised, residuals: Reals, leverage: Reals, constants: Constants) -> Reals:
    """The same for each part of the noise, from Pearson's residuals, of which the largest are damped."""
    squares = residuals**2 / rows.variances
    both = np.array([squares / np.sqrt(1 + squares / constants.most_square), 1 - leverage])
    return both @ (rows.noises / rows.variances).T


def _usual_drawdown(layout: CellMap) -> float:
    """Over a year, new claims that raise both payments and case reserves hide most of it."""
    case, axes = layout.design.constants.case, layout.design.axes
    year = min(float(axes.steps[axes.width - 1]), 1)
    return year * case.drawdown + (1 - year) * _INSTANT_DRAWDOWN if case else 0.0


def _drawdown(layout: CellMap, residuals: Reals, weights: Reals, drawdown: float) -> float:
    """The regression of the surprises in case reserves on those in payments, with its prior."""
    if not (case := layout.design.constants.case):
        return 0.0
    cells, count = layout.cells, layout.cells.amounts.size
    paid = residuals[cells.span[layout.closing]] * cells.alone[layout.closing]
    weighted, precision = weights[count:] * paid, case.drawdown_spread**-2
    shown = precision * _usual_drawdown(layout) - weighted @ (residuals[count:] - drawdown * paid)
    return min(max(float(shown / (precision + weighted @ paid)), -1), 1)


def _variance_step(logs: Reals, evidence: Reals, spreads: Reals) -> Reals:
    """The marginal likelihood's slope is (found − due)/2."""
    found, due = evidence
    precision = spreads**-2 / (1 + (np.maximum(logs, 0) / _ANOTHER_KIND) ** 2)
    step = ((found - due) / 2 - precision * logs) / (np.abs(found + due) / 4 + precision)
    return (logs + step.clip(-_LONGEST_VARIANCE_STEP, _LONGEST_VARIANCE_STEP)).clip(_LOWEST, _HIGHEST)  # type: ignore[no-any-return]
