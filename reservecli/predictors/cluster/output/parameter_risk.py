"""The effect of a spec's `uncertainty`: an error in the prediction that the origins share.

The prediction is that at the spec's own parameters. Each source of error is moved by one standard deviation
and the mean is found again, which gives the estimation variance by the delta method.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.scale_mixture import LEVELS, LognormalScaleMixture
from reservecli.predictors.cluster import approximations
from reservecli.predictors.cluster.conditioning.conditioner import condition
from reservecli.predictors.cluster.engine import Solution, solve
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, Windows
from reservecli.predictors.cluster.moments import IBNR, RBNS, TOTAL
from reservecli.predictors.cluster.output import prediction
from reservecli.predictors.cluster.output.prediction import body_of
from reservecli.predictors.cluster.output.runoffs import ClusterRunoff
from reservecli.predictors.cluster.records import WINDOWS_AT_ONCE
from reservecli.predictors.contract import Distribution, Request
from reservecli.progress import Progress, silent
from reservecli.results.base import Quantile, root
from reservecli.results.prediction import FuturePeriod, Outlook, Part, Prediction
from reservecli.spec.loading import Spec, validate
from reservecli.spec.origin_model import OriginModel
from reservecli.spec.uncertainty import SharedError, shifted

# An error is itself known to a digit or two, so its quadrature can be rough.
_ROUGH = 1e-3
# A mean that moves by more than this factor is not in the range where logarithms are the better scale.
_MOST_RATIO = 4

AnyOutlook = TypeVar("AnyOutlook", bound=Outlook)
Varying = TypeVar("Varying", Part, FuturePeriod)


@frozen
class ParameterErrors:
    """The means are [origin, part, window], and `moves` has their change for each shared source in front."""

    means: Reals
    moves: Reals
    own: float

    def variances(self, origins: Sequence[int]) -> Reals:
        """Of the sum over these origins, as [part, window]."""
        shared = (self.moves[:, origins].sum(axis=1) ** 2).sum(axis=0)
        return np.asarray(shared + self.own**2 * (self.means[origins] ** 2).sum(axis=0))

    def weighted(self, weights: Reals) -> "ParameterErrors":
        """For the weighted sum of the windows."""
        return ParameterErrors(self.means @ weights[:, None], self.moves @ weights[:, None], self.own)


@frozen
class Sensitivity:
    """A spec, and the specs that its sources of error lead to."""

    spec: Spec

    @cached_property
    def _variants(self) -> list[tuple[int, Spec]]:
        stated = body_of(self.spec).uncertainty
        sources = stated.shared if stated else ()
        return [self._variant(place, source) for place, source in enumerate(sources)]

    def _variant(self, place: int, source: SharedError) -> tuple[int, Spec]:
        """A parameter at its limit, such as a chance of 1, is moved the other way."""
        where = ("uncertainty", "shared", place)
        for sign in (1, -1):
            try:
                document = shifted(self.spec.document, source, sign)
            except InputError as error:
                raise InputError(error.message, (*where, *error.field)) from None
            try:
                return sign, validate(document, {"uncertainty": None})
            except InputError as error:
                reason = error.message
        raise InputError(f"moves the parameters out of their range: {reason}", where)

    def errors(
        self, models_of: Callable[[Spec], Sequence[OriginModel]], edges: Reals, progress: Progress = silent
    ) -> ParameterErrors:
        return self.moved(
            lambda spec: np.array([_means(model, edges) for model in models_of(spec)]), progress
        )

    def moved(self, means: Callable[[Spec], Reals], progress: Progress = silent) -> ParameterErrors:
        """For any means, whose first axis is the origin."""
        centre, stated = means(self.spec), body_of(self.spec).uncertainty
        moves = np.zeros((len(self._variants), *centre.shape))
        for place, (sign, variant) in enumerate(self._variants):
            moves[place] = sign * _change(centre, means(variant))
            progress(place + 1, len(moves))
        return ParameterErrors(centre, moves, stated.own if stated else 0.0)


def roughly_solved(model: OriginModel, windows: Windows) -> Solution:
    """Given counts alone, the saddlepoint's mean moves as the exact one does, at a fraction of the cost."""
    method = approximations.at_saddlepoint if model.paid is None else condition
    return solve(AgeQuadrature(model, windows, _ROUGH), method=method)


def _means(model: OriginModel, edges: Reals) -> Reals:
    blocks = Windows.batches(np.minimum(edges, model.horizon), WINDOWS_AT_ONCE)
    return np.hstack([roughly_solved(model, block).moments.means[0] for block in blocks])


def _change(before: Reals, after: Reals) -> Reals:
    """Parameters mostly multiply the mean, and on the scale of logarithms one step then gives the slope."""
    near = (before > 0) & (after < _MOST_RATIO * before) & (before < _MOST_RATIO * after)
    slopes = before * np.log(np.divide(after, before, out=np.ones_like(before), where=near))
    return np.where(near, slopes, after - before)


def predict(spec: Spec, request: Request) -> Prediction:
    body = body_of(spec)
    if body.method == "simulation":
        # The simulation is asked for `LEVELS`, so it cannot judge the user's own.
        from reservecli.predictors.cluster.simulation.quantiles import refuse_unreached

        refuse_unreached(body.quantiles)
    tabulated = body.quantiles and body.method != "normal"
    process_only = prediction.predict(
        spec.with_values({"quantiles": LEVELS.tolist()} if tabulated else {}), request
    )
    sensitivity = Sensitivity(spec)

    def errors(*edges: float) -> ParameterErrors:
        return sensitivity.errors(lambda each: body_of(each).books, np.array(edges), request.progress)

    whole = errors(0, math.inf)
    by_period = (
        errors(0, *(each.end or math.inf for each in process_only.periods)) if process_only.periods else whole
    )

    def uncertain(outlook: AnyOutlook, origins: Sequence[int]) -> AnyOutlook:
        found = _with_errors(outlook, whole.variances(origins)[:, 0], by_period.variances(origins)[TOTAL])
        return replace(found, quantiles=_quantiles(found, body.quantiles)) if body.quantiles else found

    origins = tuple(uncertain(outlook, [place]) for place, outlook in enumerate(process_only.origins))
    return replace(uncertain(process_only, range(len(body.books))), origins=origins)


def _with_errors(outlook: AnyOutlook, by_part: Reals, by_period: Reals) -> AnyOutlook:
    variance = _plus(outlook.variance, by_part[TOTAL])
    return replace(
        outlook,
        variance=variance,
        std=root(variance),
        process_variance=outlook.variance,
        estimation_variance=float(by_part[TOTAL]),
        mse=_plus(outlook.mse, by_part[TOTAL]),
        rbns=outlook.rbns and _wider(outlook.rbns, by_part[RBNS]),
        ibnr=outlook.ibnr and _wider(outlook.ibnr, by_part[IBNR]),
        periods=tuple(map(_wider, outlook.periods, by_period)),
    )


def _wider(record: Varying, extra: float) -> Varying:
    return replace(record, variance=_plus(record.variance, extra))


def _plus(variance: float | None, extra: float) -> float | None:
    return None if variance is None else variance + float(extra)


def _quantiles(outlook: Outlook, levels: Sequence[float]) -> tuple[Quantile, ...]:
    """From the outlook's own, which are the process's at `LEVELS`. The normal method's are at `levels`."""
    if [each.level for each in outlook.quantiles] == list(levels):
        values, tvars = approximations.normal_quantiles(
            outlook.prediction, outlook.variance, np.array(levels)
        )
    else:
        table = np.array([each.value for each in outlook.quantiles])
        top = outlook.quantiles[-1].tvar or table[-1]
        law = LognormalScaleMixture(outlook.prediction, table, top, outlook.estimation_variance or 0.0)
        values, tvars = law.quantiles(np.array(levels))
    return tuple(map(Quantile, levels, values.tolist(), tvars.tolist()))


@frozen
class UncertainRunoff:
    """A `contract.Runoff` whose distributions include the estimation error."""

    process_only: ClusterRunoff
    sensitivity: Sensitivity
    _errors: dict[bytes, ParameterErrors] = field(default_factory=dict, init=False)

    @property
    def origins(self) -> Sequence[str | None]:
        return self.process_only.origins

    def cash_flows(self, edges: Reals) -> Reals:
        return self.process_only.cash_flows(edges)

    def distribution(
        self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None
    ) -> Distribution:
        process = replace(self.process_only.distribution(edges, weights, origins), rough=True)
        if edges.tobytes() not in self._errors:
            self._errors[edges.tobytes()] = self.sensitivity.errors(
                lambda spec: ClusterRunoff(spec, self.process_only.ahead).models(float(edges[-1])), edges
            )
        chosen = range(len(self.origins)) if origins is None else origins
        variance = self._errors[edges.tobytes()].weighted(weights).variances(chosen)[TOTAL, 0]
        table, tvars = process.quantiles(LEVELS)
        return LognormalScaleMixture(process.mean, table, float(tvars[-1]), float(variance))

    def extended(self, ahead: float) -> "UncertainRunoff":
        later = self.process_only.extended(ahead)
        return self if later is self.process_only else UncertainRunoff(later, self.sensitivity)
