"""The future of a spec that is valued by its moments: a `contract.Runoff`, and its one-year view."""

import math
from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.claims.cohorts import Cohort, OriginClaims
from reservecli.predictors.cluster.claims.law import LognormalOrNothing
from reservecli.predictors.cluster.claims.prices import PriceIndex
from reservecli.predictors.cluster.moments import TOTAL
from reservecli.predictors.cluster.output.parameter_risk import ParameterErrors, Sensitivity
from reservecli.predictors.cluster.output.prediction import body_of
from reservecli.predictors.cluster.output.runoffs import ClusterRunoff
from reservecli.spec.loading import Spec

ULTIMATE = np.array([0, math.inf])


@frozen(eq=False)
class WindowMoments:
    """`variances` are the process's, as [origin, RBNS | IBNR | TOTAL, window], like the means of `errors`."""

    errors: ParameterErrors
    variances: Reals

    def of(self, origins: Sequence[int]) -> tuple[Reals, Reals, Reals]:
        """The mean, the process variance and the estimation variance of a sum, as [part, window]."""
        means, variances = (table[origins].sum(axis=0) for table in (self.errors.means, self.variances))
        return means, variances, self.errors.variances(origins)

    def law(self, origins: Sequence[int]) -> LognormalOrNothing:
        """Of the first window."""
        return LognormalOrNothing(*(float(each[TOTAL, 0]) for each in self.of(origins)))


@frozen
class MomentRunoff:
    """`sensitivity` holds the spec, and those that its errors lead to."""

    sensitivity: Sensitivity
    ahead: float = 0.0
    _claims: dict[int, list[OriginClaims]] = field(default_factory=dict, init=False)
    _found: dict[tuple[bytes, bytes], WindowMoments] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, spec: Spec) -> "MomentRunoff":
        return cls(Sensitivity(spec))

    @property
    def origins(self) -> Sequence[str | None]:
        return [model.origin for model in body_of(self.sensitivity.spec).books]

    @cached_property
    def claims(self) -> list[OriginClaims]:
        return self._resolved(self.sensitivity.spec)

    def _resolved(self, spec: Spec) -> list[OriginClaims]:
        body, models = body_of(spec), ClusterRunoff(spec, self.ahead).models(math.inf)
        prices = PriceIndex.of(body)
        return [OriginClaims(model, prices, body.open_claims) for model in models]

    def _claims_of(self, spec: Spec) -> list[OriginClaims]:
        """Of the spec itself, or of one of its variants."""
        if spec is self.sensitivity.spec:
            return self.claims
        if id(spec) not in self._claims:
            self._claims[id(spec)] = [
                replace(moved, means_only=True, known_shares=own.known_shares)
                for moved, own in zip(self._resolved(spec), self.claims, strict=True)
            ]
        return self._claims[id(spec)]

    def cash_flows(self, edges: Reals) -> Reals:
        return np.array([each.reported(edges).mean + each.unreported(edges).mean for each in self.claims])

    def moments(self, edges: Reals, weights: Reals | None = None, ends: Reals | None = None) -> WindowMoments:
        """In each window, or of their weighted sum. `ends` are the origins' own horizons."""

        def cohorts(spec: Spec) -> list[list[Cohort]]:
            found = []
            for place, claims in enumerate(self._claims_of(spec)):
                own = edges if ends is None else np.minimum(edges, ends[place])
                pair = [claims.reported(own), claims.unreported(own)]
                found.append(pair if weights is None else [each.weighted(weights) for each in pair])
            return found

        def means(spec: Spec) -> Reals:
            pairs = stated if spec is self.sensitivity.spec else cohorts(spec)
            return np.array([[rbns.mean, ibnr.mean, rbns.mean + ibnr.mean] for rbns, ibnr in pairs])

        stated = cohorts(self.sensitivity.spec)
        variances = [[rbns.variance, ibnr.variance, rbns.variance + ibnr.variance] for rbns, ibnr in stated]
        return WindowMoments(self.sensitivity.moved(means), np.array(variances))

    def distribution(
        self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None
    ) -> LognormalOrNothing:
        if (key := (edges.tobytes(), weights.tobytes())) not in self._found:
            self._found[key] = self.moments(edges, weights)
        return self._found[key].law(range(len(self.origins)) if origins is None else origins)

    def extended(self, ahead: float) -> "MomentRunoff":
        is_open = any(each.model.time < 1 for each in self.claims)
        return MomentRunoff(self.sensitivity, ahead) if is_open else self

    def one_year(self) -> LognormalOrNothing:
        """The errors of the parameters are taken to come to light as fast as the process does."""
        whole = self.distribution(ULTIMATE, np.ones(1))
        if not whole.process_variance:
            return whole
        process = sum(each.one_year_variance(1 / each.prices.period) for each in self.claims)
        share = min(process / whole.process_variance, 1)
        return LognormalOrNothing(
            whole.mean, share * whole.process_variance, share * whole.estimation_variance
        )
