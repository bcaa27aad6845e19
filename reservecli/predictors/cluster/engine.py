"""One origin, solved: its states, refined until they also resolve the posterior."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError, ReserveError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.quadrature import Rule
from reservecli.predictors.cluster import moments
from reservecli.predictors.cluster.conditioning.axes import ObservedRange
from reservecli.predictors.cluster.conditioning.conditioner import condition
from reservecli.predictors.cluster.conditioning.evidence import Evidence
from reservecli.predictors.cluster.conditioning.posterior import Posterior
from reservecli.predictors.cluster.conditioning.tilting import Past
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, AgeStates, by_node
from reservecli.predictors.cluster.moments import Moments
from reservecli.spec.origin_model import OriginModel

# Each round halves the rough panels, and a double has no more halvings than this.
_ROUNDS = 60
# Relative rounding in the posterior's intensities, below which no refinement helps.
_NOISE = 1e-14
# Mixing with a smaller cv adds nothing that a double can hold.
_LEAST_CV = 1e-9
# An amount that the discrete sizes are less likely than this to make is more likely whole by rounding.
_LOG_LEAST_ATOM = -14.0


@frozen
class OriginPrior:
    """An origin before its observations. `unreported` holds the claims that are incurred but not reported."""

    model: OriginModel
    past: Past
    unreported: AgeStates

    @classmethod
    def of(cls, ages: AgeQuadrature, states: AgeStates) -> "OriginPrior":
        model = ages.model
        past = Past(
            states, model.delay is None, model.cv**-2 if model.cv > _LEAST_CV else None, model.reported
        )
        if not past.reported_at_first_payment:
            return cls(model, past, ages.waiting)
        unpaid = states.thinned(np.exp(states.log_unpaid))
        return cls(model, past, unpaid.joined(ages.waiting) if model.exposed > model.time else unpaid)

    def without_settled(self, settled: float) -> "OriginPrior":
        """A claim that has made its single payment has no future, and tells only of the mixing factor."""
        past, is_open = self.past, ~self.past.states.operational_times.any(axis=0)
        factor = (past.shape + settled) / (past.shape + past.reported_weights @ ~is_open) if past.shape else 1
        shape, reported = past.shape and past.shape + settled, past.reported and past.reported - settled
        rest = Past(
            past.states.thinned(np.where(is_open, factor, 0.0)),
            past.reported_at_first_payment,
            shape,
            reported,
        )
        return OriginPrior(self.model, rest, self.unreported.thinned(np.array(factor)))


@frozen
class Solution:
    """`prior` holds the claims that the posterior is about: those of `whole`, less the `settled` ones."""

    whole: OriginPrior
    settled: float
    prior: OriginPrior
    observed: list[ObservedRange]
    posterior: Posterior
    rule: Rule

    @cached_property
    def moments(self) -> Moments:
        return moments.conditional(self.posterior, self.prior.unreported)


Conditioner = Callable[[Past, Sequence[ObservedRange], bool], Posterior]


def _as_atom(evidence: Evidence, wide: bool) -> tuple[list[ObservedRange], Posterior] | None:
    """An amount that discrete sizes make exactly has no density. It has a chance, which outweighs any."""
    if (narrower := evidence.in_discrete_sizes()) is None:
        return None
    try:
        observed = narrower.observed()
        posterior = condition(narrower.past, observed, wide)
    except ReserveError:
        return None
    return (observed, posterior) if posterior.log_chance > _LOG_LEAST_ATOM else None


def solve(
    ages: AgeQuadrature, wide: bool = False, totals: Reals | None = None, method: Conditioner = condition
) -> Solution:
    """`wide` readies it for the future's whole law. `totals` are several values of M(t), for a sweep."""
    rule, states = ages.started()
    for _ in range(_ROUNDS):
        prior = OriginPrior.of(ages, states)
        evidence = Evidence(ages.model, prior.past)
        observed = evidence.observed() if totals is None else evidence.swept(totals)
        whole, settled = prior, evidence.settled(observed) if totals is None else None
        if settled is not None:
            prior, observed = whole.without_settled(settled), []
        try:
            atom = _as_atom(evidence, wide) if method is condition and observed and totals is None else None
            observed, posterior = atom or (observed, method(prior.past, observed, wide))
        except AccuracyError as error:
            raise replace(error, field=ages.model.field("observed")) from None
        solution = Solution(whole, settled or 0, prior, observed, posterior, rule)
        if not observed and not ages.model.reported and not settled:
            return solution
        # To first order, the rule's error in a moment is its error on the claims that the posterior expects.
        intensities = posterior.intensities() * prior.past.states.shares
        columns = np.concatenate([np.ones((1, len(states.shares))), *(moment.T for moment in states.future)])
        rows = (intensities[:, None] * columns).reshape(-1, len(states.shares))
        scales = np.concatenate(
            [
                [1],
                *(
                    [each.max() + np.abs(later).max()] * later.shape[1]
                    for each, later in zip(states.past, states.future, strict=True)
                ),
            ]
        )
        # Where the observation rules every claim out, the intensities are the rounding of the tilt's claims.
        tilted = max(term.tilt.expected_claims for term in posterior.terms)
        floors = _NOISE * np.outer(np.abs(intensities) @ states.masses + tilted + 1e-200, scales).ravel()
        finer = rule.refined(
            by_node(rule, rows), max(ages.tolerance, 10 * (posterior.rounding + posterior.truncation)), floors
        )
        if finer is None:
            return solution
        rule, states = ages.started(finer)
    raise AccuracyError("the integral over the claims' ages does not settle.", ages.model.field("observed"))
