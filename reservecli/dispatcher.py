"""Hands a spec to its model, and gives any failure the spec's file and line."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from reservecli.errors import AccuracyError, InputError, ReserveError
from reservecli.predictors.contract import (
    Model,
    OneYearLaw,
    Request,
    Rereserving,
    Reserving,
    Runoff,
    Sweeping,
)
from reservecli.progress import silent
from reservecli.results.base import Quantile, Result, SweepPoint, finite
from reservecli.results.description import Description
from reservecli.results.prediction import CAPITAL_LEVEL, OneYear
from reservecli.spec.base import ReservingSpec
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate

if TYPE_CHECKING:
    from reservecli.predictors.selected import Selections
    from reservecli.predictors.selected.working import Working
    from reservecli.results.selected import Judgement
    from reservecli.spec.selected import SelectedSpec

# Our own model's latest fit to a selected spec's triangle, by digest. A sweep asks for it at every point.
_LATEST_FIT: dict[str, dict[str, Any]] = {}


def _model(spec: Spec) -> Model:
    """Each is imported here, so that a command pays only for the model that it meets."""
    match spec.model:
        case "cluster":
            from reservecli.predictors import cluster

            return cluster
        case "triangle":
            from reservecli.predictors import triangle

            return triangle
        case "selected":
            return _selections()
        case "credibility":
            from reservecli.predictors import credibility

            return credibility
        case "mixed_risk":
            from reservecli.predictors import mixed_risk

            return mixed_risk


def _selections() -> "Selections":
    from reservecli.predictors.selected import Selections

    return Selections(_own_fit)


def _own_fit(spec: "SelectedSpec") -> dict[str, Any]:
    if (fit := _LATEST_FIT.get(spec.digest)) is None:
        from reservecli.fitting.selected.own_model import own_fit

        _LATEST_FIT.clear()
        fit = _LATEST_FIT[spec.digest] = own_fit(spec)
    return fit


def predict(spec: Spec, request: Request) -> Result:
    with spec.document.located():
        model = _model(spec)
        result = model.predict(spec, request)
        if request.one_year:
            result = result.but(one_year=_one_year_view(spec))
        if request.pictured and isinstance(model, Reserving):
            from reservecli.predictors.pictures import pictured

            return pictured(result, spec, model)
        return result


def check(spec: Spec) -> Description:
    """Some observations are impossible in ways that only the prediction finds, so it is made."""
    try:
        warnings = predict(spec, Request()).warnings
    except AccuracyError as error:
        warnings = (error.message,)
    sentences = tuple(_model(spec).describe(spec))
    return Description(
        name=spec.body.name,
        model=spec.body.model,
        sentences=sentences,
        warnings=warnings,
        _source=spec.document.source,
    )


def sweep(document: Document, key: str, values: Sequence[float], request: Request) -> Iterator[Result]:
    """One result for each value at a dotted key. The document need only be valid with those values."""
    quiet, done = replace(request, progress=silent), 0
    try:
        spec = validate(document, {key: values[0]})
        with spec.document.located():
            model = _model(spec)
            results = None
            if isinstance(model, Sweeping) and not request.one_year:
                results = model.sweep(spec, key, values, quiet)
            for result in results or (predict(spec.with_values({key: value}), quiet) for value in values):
                yield result.but(sweep=SweepPoint(key, values[done], done))
                done += 1
                request.progress(done, len(values))
    except ReserveError as error:
        if done or error.is_set or not isinstance(error, InputError):
            error.message += f" The sweep stopped at {key} = {values[done]:.15g}."
        raise


def runoff(spec: Spec) -> Runoff:
    """The caller should use it within `spec.document.located()`."""
    with spec.document.located():
        model = _model(spec)
        if not isinstance(model, Reserving):
            raise InputError(
                f"a {spec.model} spec has no payments to run off. Use a cluster, triangle or selected spec.",
                ("model",),
            )
        return model.runoff(spec)


def one_year(spec: Spec) -> OneYearLaw:
    """The caller should use it within `spec.document.located()`."""
    with spec.document.located():
        model = _model(spec)
        if not isinstance(model, Rereserving):
            raise InputError(
                f"a {spec.model} spec has no reserve to set again. Leave out --one-year.", ("model",)
            )
        return model.one_year(spec)


def _one_year_view(spec: Spec) -> OneYear:
    law, levels = one_year(spec), spec.body.quantiles or (CAPITAL_LEVEL,)
    if not math.isinf(cast(ReservingSpec, spec.body).horizon.periods("year")):
        raise InputError("must be ultimate for --one-year, which sets the whole reserve again.", ("horizon",))
    values, tvars = law.quantiles(np.array(levels))
    quantiles = tuple(map(Quantile, levels, values.tolist(), map(finite, tvars.tolist())))
    return OneYear(finite(law.std), quantiles, law.standard_error)


def with_own_model(spec: Spec) -> Spec:
    """A selected spec with our own model's fit stored in it, so that it keeps its figures; or any other."""
    if spec.model != "selected" or (body := cast("SelectedSpec", spec.body)).stored_fit:
        return spec
    with spec.document.located():
        return spec.with_values({"model_fit": {"digest": body.digest, "spec": _own_fit(body)}})


def own_model(spec: Spec) -> Spec:
    """The triangle model's spec for the triangle of a selected spec."""
    with spec.document.located():
        return _selections().runoff(spec).opinion.spec


def working(spec: Spec) -> "Working":
    """A selected spec, worked through as arrays."""
    with spec.document.located():
        return _selections().runoff(spec).working


def judgements(spec: Spec) -> tuple["Judgement", ...]:
    """Each choice of a selected spec, with its reason and its effect on the reserve."""
    from reservecli.predictors.selected import judgements

    with spec.document.located():
        future = _selections().runoff(spec)
        return judgements.judgements(future.working, future.opinion.ultimates)
