"""One book, solved: its cells, refined until they also resolve the posterior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError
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

_ROUNDS = 60
_NOISE = 1e-14


@dataclass(frozen=True)
class OriginPrior:
    """A book before its observations. `unknown` holds the claims that have occurred and are not known."""

    book: OriginModel
    past: Past
    unknown: AgeStates

    @classmethod
    def of(cls, ages: AgeQuadrature, cells: AgeStates) -> "OriginPrior":
        book = ages.book
        past = Past(cells, book.delay is None, book.cv**-2 if book.cv > 1e-9 else None, book.reported)
        if not past.hidden:
            return cls(book, past, ages.waiting)
        unpaid = cells.thinned(np.exp(cells.log_unpaid))
        return cls(book, past, unpaid.joined(ages.waiting) if book.exposed > book.time else unpaid)

    def without_settled(self, settled: float) -> "OriginPrior":
        """A claim that has made its single payment has no future, and tells only of the mixing factor."""
        past, is_open = self.past, ~self.past.cells.loads.any(axis=0)
        factor = (past.shape + settled) / (past.shape + past.known_weights @ ~is_open) if past.shape else 1
        shape, reported = past.shape and past.shape + settled, past.reported and past.reported - settled
        rest = Past(past.cells.thinned(np.where(is_open, factor, 0.0)), past.hidden, shape, reported)
        return OriginPrior(self.book, rest, self.unknown.thinned(np.array(factor)))


@dataclass(frozen=True)
class Solution:
    """`prior` holds the claims that the posterior is about: those of `whole`, less the `settled` ones."""

    whole: OriginPrior
    settled: float
    prior: OriginPrior
    seen: list[ObservedRange]
    posterior: Posterior
    rule: Rule

    @cached_property
    def moments(self) -> Moments:
        return moments.conditional(self.posterior, self.prior.unknown)


Conditioner = Callable[[Past, Sequence[ObservedRange], bool], Posterior]


def solve(
    ages: AgeQuadrature, wide: bool = False, totals: Reals | None = None, method: Conditioner = condition
) -> Solution:
    """`wide` readies it for the future's whole law. `totals` are several values of M(t), for a sweep."""
    rule, cells = ages.started()
    for _ in range(_ROUNDS):
        prior = OriginPrior.of(ages, cells)
        evidence = Evidence(ages.book, prior.past)
        seen = evidence.seen() if totals is None else evidence.swept(totals)
        whole, settled = prior, evidence.settled(seen) if totals is None else None
        if settled is not None:
            prior, seen = whole.without_settled(settled), []
        try:
            posterior = method(prior.past, seen, wide)
        except AccuracyError as error:
            raise replace(error, field=ages.book.field("observed")) from None
        solution = Solution(whole, settled or 0, prior, seen, posterior, rule)
        if not seen and not ages.book.reported and not settled:
            return solution
        # To first order, the rule's error in a moment is its error on the claims that the posterior expects.
        intensities = posterior.intensities() * prior.past.cells.shares
        columns = np.concatenate([np.ones((1, len(cells.shares))), *(moment.T for moment in cells.future)])
        rows = (intensities[:, None] * columns).reshape(-1, len(cells.shares))
        scales = np.concatenate(
            [
                [1],
                *(
                    [each.max() + np.abs(later).max()] * later.shape[1]
                    for each, later in zip(cells.past, cells.future, strict=True)
                ),
            ]
        )
        # Where the observation rules every claim out, the intensities are the rounding of the tilt's claims.
        tilted = max(part.tilt.load * part.tilt.claims.mean for part in posterior.parts)
        floors = _NOISE * np.outer(np.abs(intensities) @ cells.masses + tilted + 1e-200, scales).ravel()
        finer = rule.refined(
            by_node(rule, rows), max(ages.tolerance, 10 * (posterior.rounding + posterior.truncation)), floors
        )
        if finer is None:
            return solution
        rule, cells = ages.started(finer)
    raise AccuracyError("the integral over the claims' ages does not settle.", ages.book.field("observed"))
