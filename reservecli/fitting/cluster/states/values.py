"""What a claim in each state is expected to pay, learnt from open claims and settled ones alike.

A claim's value V is a martingale once its payments are added back: E[r + V(s′) − V(s)] = 0 over a step from
the state s to s′ that pays r. V is linear in its coefficients θ, so that gives linear equations for them. The
chain ladder solves the same ones where s is the age and the amount so far. Nothing needs to have run off.
"""

import numpy as np

from reservecli.fitting.cluster.states.paths import Steps
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals
from reservecli.maths.quadrature import distinct
from reservecli.spec.open_claims import CLOSED, OPEN, TERMS, ClaimStates

# The coefficients are straight between age 0 and the ages by which these shares of the open claims were seen.
_KNOT_SHARES, _LEAST_GAP = (0.5, 0.9), 0.002
# By this multiple of the oldest age seen, the case reserve is taken to be right, give or take this share of
# the priors' spreads. This is the prior that speaks for the ages not yet seen.
_SETTLED_AGE, _SETTLED_DOUBT = 1.5, 0.2
# The closed claims' knots are those of the ages at which any reopened. None does after this multiple of the
# last.
_REOPENING_AGE = 2.5
# That fades much as an exponential does: by this part of the way from the last knot, this share is left.
_FADING_WAY, _FADING_LEFT = 0.3, 0.3
# The prior is that the case reserve is right. These are its standard deviations for each of `TERMS`, where
# the fixed amounts are in units of a usual case reserve.
_CENTRES, _SPREADS = np.array([0, 1, 0, 0]), np.array([3, 0.7, 0.05, 0.1])
# Where there are no case reserves the unit is the mean paid on a claim, and what it has paid says more.
_CENTRES_UNRESERVED, _SPREADS_UNRESERVED = np.array([1, 0, 0, 0]), np.array([5, 0, 0.15, 0.2])
# From knot to knot a coefficient drifts by this share of its spread.
_DRIFT = 0.3
# The prior for the yearly growth of the fixed amounts, in logarithms.
USUAL_INFLATION, _INFLATION_SPREAD = 0.03, 0.025
# A step's weight falls by the factor e in so many years, since handlers and courts change their ways.
MEMORY = 5.0
# A state answers for later steps too, by this factor a year. That guards against what the state leaves out.
_TRACE = 0.6
# A claim's steps are not quite uncorrelated.
_CORRELATED = 1.5
# A step's variance is in proportion to the claim's value, plus this share of the mean value.
_LEAST_VALUE = 0.3
# The least variance of a closed claim's step, against an open one's.
_QUIETEST = 0.01
_ROUNDS = 3
# Where the equations near a pole, the prior is firmed by this multiple of what would just reach it.
_GUARD = 2.0
# A step weighs less by this power of its claim's value. At 1 it would be efficient if V had the right form,
# but the many small claims would then set the values of the few that hold the money.
_POWER = 0.25
_PER_CLAIM, _CASE, _PAID, _CLOSED = range(len(TERMS))


@frozen(eq=False)
class ValueBasis:
    """`loadings` is [term, age, parameter]: each term's coefficient at the `ages`, for a unit of each."""

    ages: Reals
    loadings: Reals
    large: float

    def hats(self, ages: Reals) -> Reals:
        """The weights that interpolate between the rows, as [claim, age]."""
        return np.column_stack([np.interp(ages, self.ages, unit) for unit in np.eye(len(self.ages))])

    def design(self, hats: Reals, terms: Reals) -> Reals:
        """∂V/∂θ, as [claim, parameter]. Each parameter belongs to one term."""
        owners = np.abs(self.loadings).sum(axis=1).argmax(axis=0)
        return np.asarray(hats @ self.loadings.sum(axis=0) * terms[:, owners])


@frozen(eq=False)
class StateValues:
    """`covariance` is that of the `parameters`. `growth` is the fixed amounts', a year and in logarithms.

    `dispersion` is the variance of what a claim is to pay, over its mean.
    """

    basis: ValueBasis
    parameters: Reals
    covariance: Reals
    growth: float
    dispersion: float

    @property
    def table(self) -> Reals:
        """As [term, age]."""
        return np.asarray(self.basis.loadings @ self.parameters)

    def gradient(self, states: ClaimStates) -> Reals:
        """Of the claims' total value."""
        terms = states.terms(self.basis.large, 1.0)
        return np.asarray(np.einsum("ta,tap->p", terms.T @ self.basis.hats(states.age), self.basis.loadings))


def fit_values(steps: Steps, large: float, has_case: bool) -> StateValues:
    """The posterior of θ, given the equations Σ z (r + V(s′) − V(s)) = 0 and their variance Σ z zᵀ σ²(s).

    z is ∂V/∂θ, weighted, with a fading trace of the claim's earlier states. The growth of the fixed amounts
    is one more parameter, about which V is made linear again in each round.
    """
    states, years, is_step = steps.states, steps.years, ~steps.is_last
    is_open, unit = states.status == OPEN, _unit(steps, has_case)
    basis, centre, prior = _prior(steps, large, unit, has_case)
    hats, recency = basis.hats(states.age), np.exp(years / MEMORY) * is_step
    fading = (_TRACE ** (years - np.roll(years, 1)).clip(0))[:, None]
    order = np.argsort(steps.place, kind="stable")
    ranks = np.split(order, np.flatnonzero(np.diff(steps.place[order])) + 1)[1:]
    is_fixed = basis.loadings[[_PER_CLAIM, _CLOSED]].any(axis=(0, 1))
    is_reopening = np.append(basis.loadings[_CLOSED].any(axis=0), False)
    parameters, growth = centre, USUAL_INFLATION
    for _ in range(_ROUNDS):
        prices = np.exp(growth * years)
        design = basis.design(hats, states.terms(large, prices)) / unit
        excess = states.excess(large, prices) / unit
        values = design @ parameters + excess
        design = np.column_stack([design, years * (design @ (parameters * is_fixed))])
        falls = design - steps.ahead(design)
        gains = steps.payments / unit + steps.ahead(excess) - excess
        relative = np.maximum(values / prices, 0)
        relative = relative / (relative[is_open].mean() + 1e-9) + _LEAST_VALUE
        squares = (gains - falls[:, :-1] @ parameters) ** 2
        levels = _CORRELATED * _by_status(squares, relative * prices**2, recency, is_open)
        variances = levels[is_open.astype(int)] * relative * prices**2
        instruments = design * (recency / relative**_POWER / prices**2)[:, None]
        instruments /= np.where(is_reopening, max(levels[0], _QUIETEST * levels[1]), levels[1])
        for rows in ranks:
            instruments[rows] += fading[rows] * (instruments[rows - 1] - instruments[rows])
        instruments *= is_step[:, None]
        noise = instruments.T @ (instruments * variances[:, None])
        start = np.append(centre, USUAL_INFLATION - growth)
        found, covariance = _posterior(start, prior, instruments.T @ falls, instruments.T @ gains, noise)
        parameters, growth = found[:-1], growth + float(found[-1])
    paid = max(float((np.abs(steps.payments) / unit / prices) @ recency), 1e-9)
    # What large claims add to the variance is allowed for apart.
    dispersion = unit * float(np.minimum(squares / prices**2, (large / unit) ** 2) @ recency) / paid
    return StateValues(basis, parameters, covariance[:-1, :-1], growth, dispersion)


def _unit(steps: Steps, has_case: bool) -> float:
    states, prices = steps.states, np.exp(USUAL_INFLATION * steps.years)
    amounts = (states.case / prices)[states.status == OPEN] if has_case else states.paid[steps.is_last]
    return max(float(np.abs(amounts).mean()), 1e-9)


def _by_status(squares: Reals, shapes: Reals, weights: Reals, is_open: Flags) -> Reals:
    """The variance for a unit of `shapes`, for the closed claims and for the open ones."""
    sums = [np.bincount(is_open, weights * each, 2) for each in (squares, shapes)]
    return np.asarray(sums[0] / (sums[1] + 1e-300) + 1e-12)


def _prior(steps: Steps, large: float, unit: float, has_case: bool) -> tuple[ValueBasis, Reals, Reals]:
    """The basis, the parameters' mean, and their covariance with that of the growth last."""
    states = steps.states
    settled = _SETTLED_AGE * float(states.age.max())
    moves = (steps.payments != 0) | (np.roll(states.status, -1) == OPEN)
    reopened = np.roll(states.age, -1)[(states.status == CLOSED) & ~steps.is_last & moves]
    knots = np.append(_knots(states.age[states.status == OPEN], settled), settled)
    size, closed_knots = len(knots), knots
    # [knot, parameter], for each term.
    shapes = [np.eye(size)] * len(TERMS)
    if reopened.size:
        seen = _knots(reopened, settled)
        end = min(_REOPENING_AGE * seen[-1], settled)
        closed_knots = np.append(seen, [seen[-1] + _FADING_WAY * (end - seen[-1]), end])
        shapes[_CLOSED] = np.insert(np.eye(size), -1, _FADING_LEFT * np.eye(size)[-2], axis=0)
    ages = distinct(knots, closed_knots)
    centres, spreads = (_CENTRES, _SPREADS) if has_case else (_CENTRES_UNRESERVED, _SPREADS_UNRESERVED)
    loadings = np.zeros((len(TERMS), len(ages), len(TERMS), size))  # [term, age, term, parameter]
    covariance = np.zeros((len(TERMS) * size + 1,) * 2)
    walk = 1 + _DRIFT**2 * np.minimum.outer(np.arange(size), np.arange(size))
    for term, shape in enumerate(shapes):
        own = closed_knots if term == _CLOSED else knots
        hats = np.transpose([np.interp(ages, own, column) for column in shape.T])
        loadings[term, :, term] = hats * (unit if term in (_PER_CLAIM, _CLOSED) else 1)
        last = 0 if term == _CLOSED else _SETTLED_DOUBT if has_case else 1
        scales = spreads[term] * np.append(np.ones(size - 1), last) * bool(reopened.size or term != _CLOSED)
        block = slice(term * size, (term + 1) * size)
        covariance[block, block] = np.outer(scales, scales) * walk
    covariance[-1, -1] = _INFLATION_SPREAD**2
    basis = ValueBasis(ages, loadings.reshape(len(TERMS), len(ages), -1), large)
    return basis, centres.repeat(size).astype(float), covariance


def _knots(ages: Reals, settled: float) -> Reals:
    """They are kept apart, however alike the ages are."""
    knots = np.append(0, np.quantile(ages, _KNOT_SHARES))
    return np.asarray(knots + _LEAST_GAP * settled * np.arange(len(knots)))


def _posterior(centre: Reals, prior: Reals, slopes: Reals, sums: Reals, noise: Reals) -> tuple[Reals, Reals]:
    """θ with `slopes` θ + `prior`⁻¹ (θ − `centre`) = `sums`, and its covariance, given theirs as `noise`.

    Each equation gives way to its own parameter's prior alone, so that the totals balance even where V has
    the wrong form. Where values have only grown so far they have no finite solution, and the prior is made
    firmer.
    """
    variances, directions = np.linalg.eigh(prior)
    root = directions * np.sqrt(variances.clip(0))
    pulled = root.T @ slopes @ root
    firmness = 1 + max(-np.linalg.eigvals(pulled).real.min(), 0) * _GUARD
    gain = root @ np.linalg.inv(pulled + firmness * np.eye(len(centre)))
    errors = root.T @ noise @ root + firmness**2 * np.eye(len(centre))
    return centre + gain @ root.T @ (sums - slopes @ centre), gain @ errors @ gain.T
