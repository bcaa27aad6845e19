"""From a cluster spec to its result."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Reals
from reservecli.maths.tilts import needs_cut
from reservecli.predictors.cluster import expectations, records
from reservecli.predictors.cluster.conditioning.evidence import Evidence
from reservecli.predictors.cluster.conditioning.tilting import AMOUNT
from reservecli.predictors.cluster.engine import OriginPrior
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, Windows
from reservecli.predictors.cluster.records import OriginMoments
from reservecli.predictors.contract import Request
from reservecli.predictors.horizon import period_edges
from reservecli.progress import Progress, silent
from reservecli.results.prediction import Observed, OriginOutlook, Outlook, Prediction
from reservecli.spec.cluster import OBSERVATIONS, ClusterSpec
from reservecli.spec.loading import Spec
from reservecli.spec.origin_model import OriginModel

# Enough to decide how many periods to list.
_ROUGH = 1e-2


def body_of(spec: Spec) -> ClusterSpec:
    assert isinstance(spec.body, ClusterSpec)
    return spec.body


def predict(spec: Spec, request: Request) -> Prediction:
    try:
        return _predict(spec, request)
    except AccuracyError as error:
        if body_of(spec).method != "exact":
            raise
        from reservecli.predictors.cluster.output.remedies import with_remedy

        raise with_remedy(
            error, spec, lambda other: _predict(other, replace(request, progress=silent))
        ) from None


def _predict(spec: Spec, request: Request) -> Prediction:
    body = body_of(spec)
    models, edges = body.books, _edges(body)
    notes: list[str]
    if body.method == "simulation":
        from reservecli.predictors.cluster import simulation

        priors, notes = [_prior(AgeQuadrature(model, Windows.until(model.horizon))) for model in models], []
        for prior in priors:
            Evidence(prior.model, prior.past).observed()
        found = simulation.outlooks(body, [edges] * len(models), request.progress)
    else:
        priors, found, notes = _calculated(body, edges, request.progress)
    *own, total = found
    own = [_completed(outlook, prior, request.mse) for outlook, prior in zip(own, priors, strict=True)]
    total = (
        own[0]
        if len(own) == 1
        else replace(
            total,
            observed=records.total_observed(models),
            expected=records.total_expected(own),
            mse=records.summed(outlook.mse for outlook in own),
            ultimate=records.summed(outlook.ultimate for outlook in own),
        )
    )
    for prior, outlook in zip(priors, own, strict=True):
        assert outlook.expected is not None
        notes += _labelled(prior.model, expectations.surprises(prior, outlook.expected, prior.model.paid))
    origins = [
        OriginOutlook(origin=model.origin, **vars(each))
        for model, each in zip(models, own, strict=True)
        if model.origin is not None
    ]
    return Prediction(
        **vars(total), **heading(body), origins=tuple(origins), warnings=(*cautions(body, total), *notes)
    )


def heading(body: ClusterSpec) -> dict[str, Any]:
    """The fields of a `Prediction` that come straight from the spec."""
    horizon = max(model.horizon for model in body.books)
    return {
        "model": "cluster",
        "name": body.name,
        "method": body.method,
        "valuation": body.valuation,
        "period": body.period,
        "horizon": None if horizon == math.inf else horizon,
    }


def _calculated(
    body: ClusterSpec, edges: Reals | None, progress: Progress
) -> tuple[list[OriginPrior], list[Outlook], list[str]]:
    priors, found, notes = [], [], []
    for model in body.books:
        figures = OriginMoments.of(model, Windows.until(model.horizon), body.method)
        periods = () if edges is None else records.periods(model, edges, body.method)
        priors.append(figures.solution.whole)
        found.append(Outlook(observed=Observed(), periods=periods, **figures.headline()))
        is_tilted_up = figures.solution.posterior.terms[0].tilt.theta[AMOUNT] > 0
        if (
            body.method != "exact"
            and is_tilted_up
            and any(needs_cut(stream.size) for stream in model.streams)
        ):
            notes += _labelled(
                model,
                [
                    f"the {body.method} method cannot tell one large payment from many ordinary ones. "
                    f"Compare it with exact."
                ],
            )
        if len(body.books) > 1:
            progress(len(found), len(body.books))
    found.append(records.total(found) if len(found) > 1 else found[0])
    if body.quantiles:
        from reservecli.predictors.cluster.distribution.quantiles import quantiles

        found = [
            replace(each, quantiles=own) for each, own in zip(found, quantiles(body, found), strict=True)
        ]
    return priors, found, notes


def _prior(ages: AgeQuadrature) -> OriginPrior:
    return OriginPrior.of(ages, ages.started()[1])


def _completed(outlook: Outlook, prior: OriginPrior, wants_mse: bool) -> Outlook:
    expected, mse = expectations.expected(prior), None
    if wants_mse and expected.future_variance is not None:
        from reservecli.predictors.cluster.mse import mean_squared_error

        mse = mean_squared_error(prior)
    observed = records.observed(prior.model)
    ultimate = records.ultimate(prior.model, observed, outlook.prediction)
    return replace(outlook, observed=observed, expected=expected, mse=mse, ultimate=ultimate)


def _edges(body: ClusterSpec) -> Reals | None:
    def beyond(times: Reals) -> Reals:
        left = np.zeros_like(times)
        for model in body.books:
            windows = Windows(np.minimum(times, model.horizon), np.full_like(times, model.horizon))
            prior = _prior(AgeQuadrature(model, windows, _ROUGH))
            left += (
                prior.past.reported_weights @ prior.past.states.future[0]
                + prior.unreported.weights @ prior.unreported.future[0]
            )
        return left

    if body.step is None:
        return None
    return period_edges(max(model.horizon for model in body.books), body.step.periods(body.period), beyond)


def _labelled(model: OriginModel, warnings: Iterable[str]) -> list[str]:
    return [warning if model.origin is None else f"origin {model.origin}: {warning}" for warning in warnings]


def cautions(body: ClusterSpec, total: Outlook) -> Iterator[str]:
    """Warnings about the spec as a whole."""
    if any(model.falls for model in body.books):
        yield (
            "`development` falls, so it is no mean value function. These are the values of the moment "
            "formulas, not the moments of any process."
        )
    elif total.variance is None:
        yield "a size has no finite variance, so the prediction has none. Its quantiles are still defined."
    if len({model.horizon for model in body.books}) > 1:
        yield "the origins have different horizons. The total adds up what each pays within its own."
    for key in unused_keys(body):
        yield f"the top-level `{key}` is not used, since every origin has its own."
    heirs = sum(model.paths["observed"] == ("observed",) for model in body.books)
    # That no origin has paid or reported anything yet is as true of each as of their total.
    if heirs > 1 and (keys := [key for key in OBSERVATIONS if getattr(body.observed, key)]):
        yield (
            f"each of {heirs} origins takes the whole of the top-level `observed.{keys[0]}`, so the total "
            "counts "
            f"it {heirs} times. Give each origin its own `observed`."
        )


def unused_keys(body: ClusterSpec) -> Sequence[str]:
    """A fitted spec keeps its top-level keys for the origins to come."""
    if body.fitted:
        return []
    given = [key for key in body.books[0].paths if key in body.model_fields_set]
    return [key for key in given if all(model.paths[key] != (key,) for model in body.books)]
