"""Matsui's Poisson cluster model: one engine for every family, observation and size of book.

A spec that was fitted to a listing may ask to be valued by its moments instead, in `claims`.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from reservecli.predictors.cluster.output import prediction
from reservecli.predictors.cluster.output.description import describe
from reservecli.predictors.cluster.output.prediction import body_of
from reservecli.predictors.cluster.output.sweeps import sweep
from reservecli.predictors.contract import OneYearLaw, Request, Runoff
from reservecli.results.prediction import Prediction
from reservecli.spec.loading import Spec

if TYPE_CHECKING:
    from reservecli.predictors.cluster.claims.inflated import InflatedRunoff

__all__ = ["describe", "one_year", "predict", "runoff", "sweep"]

_NO_CLOSED_FORM = (
    "`uncertainty.law` is not used. It needs a delay, `learn_from: [reported]`, a development that ends, "
    "sizes with a variance, and no single_payment."
)


def predict(spec: Spec, request: Request) -> Prediction:
    body, found = body_of(spec), _prediction(spec, request)
    if body.asks_for_moments and not body.has_closed_form:
        found = replace(found, warnings=(*found.warnings, _NO_CLOSED_FORM))
    if not (body.asks_for_moments or body.inflation):
        return found
    from reservecli.predictors.cluster.claims.ultimates import with_ultimates

    if all(model.horizon == math.inf for model in body.books):
        return with_ultimates(found, body.books, [each.prediction for each in found.origins or [found]])
    if body.has_closed_form or body.fitted:
        reserves = runoff(spec).cash_flows(np.array([0, math.inf]))[:, 0]
        return with_ultimates(found, body.books, reserves.tolist())
    return found


def _prediction(spec: Spec, request: Request) -> Prediction:
    body = body_of(spec)
    if body.is_by_moments:
        from reservecli.predictors.cluster.claims.prediction import predict as by_moments

        return by_moments(spec, request)
    if body.uncertainty is None:
        found = prediction.predict(spec, request)
    else:
        from reservecli.predictors.cluster.output import parameter_risk

        found = parameter_risk.predict(spec, request)
    inflated = _inflated(spec)
    return inflated.prediction(found, [model.horizon for model in body.books]) if inflated else found


def runoff(spec: Spec) -> Runoff:
    if body_of(spec).is_by_moments:
        from reservecli.predictors.cluster.claims.runoff import MomentRunoff

        return MomentRunoff.of(spec)
    return _inflated(spec) or _engine_runoff(spec)


def one_year(spec: Spec) -> OneYearLaw:
    if body_of(spec).is_by_moments:
        from reservecli.predictors.cluster.claims.runoff import MomentRunoff

        return MomentRunoff.of(spec).one_year()
    from reservecli.predictors.cluster import rereserving

    law, inflated = rereserving.one_year(spec), _inflated(spec)
    return inflated.one_year(law) if inflated else law


def _engine_runoff(spec: Spec) -> Runoff:
    from reservecli.predictors.cluster.output.parameter_risk import Sensitivity, UncertainRunoff
    from reservecli.predictors.cluster.output.runoffs import ClusterRunoff

    known = ClusterRunoff(spec)
    return known if body_of(spec).uncertainty is None else UncertainRunoff(known, Sensitivity(spec))


def _inflated(spec: Spec) -> "InflatedRunoff | None":
    body = body_of(spec)
    if body.inflation is None or body.inflation.excess == 1:
        return None
    from reservecli.predictors.cluster.claims.inflated import InflatedRunoff
    from reservecli.predictors.cluster.claims.prices import PriceIndex

    return InflatedRunoff(_engine_runoff(spec), PriceIndex.of(body))
