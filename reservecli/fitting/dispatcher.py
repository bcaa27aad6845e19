"""Hands data to the fitter of a model, in the shape that it takes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from reservecli.data.listing import Listing
from reservecli.data.panel import Panel
from reservecli.data.reading import Data
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting import cautions
from reservecli.fitting.contract import FitOptions, Fitted, Fitter, RollingForward
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate


def _cluster() -> Fitter[Listing]:
    from reservecli.fitting import cluster

    return cluster


def _triangle() -> Fitter[Triangle]:
    from reservecli.fitting import triangle

    return triangle


def _selected() -> Fitter[Triangle]:
    from reservecli.fitting.selected import fitter

    return fitter


def _credibility() -> Fitter[Panel]:
    from reservecli.fitting import credibility

    return credibility


def _mixed_risk() -> Fitter[Listing]:
    from reservecli.fitting import mixed_risk

    return mixed_risk


# Each model's fitter, imported when it is called for, and the shape of data that it takes.
_FITTERS: dict[str, tuple[Callable[[], Fitter[Any]], type[Data]]] = {
    "cluster": (_cluster, Listing),
    "triangle": (_triangle, Triangle),
    "selected": (_selected, Triangle),
    "credibility": (_credibility, Panel),
    "mixed_risk": (_mixed_risk, Listing),
}
_SHAPES: dict[type[Data], tuple[str, str]] = {
    Listing: ("a listing of claims", "cluster"),
    Triangle: ("a triangle", "triangle"),
    Panel: ("a panel of counts", "credibility"),
}


def default_model(data: Data) -> str:
    return _SHAPES[type(data)][1]


def fitter(model: str) -> Fitter[Any]:
    return _FITTERS[model][0]()


def fit(data: Data, model: str, options: FitOptions) -> Fitted:
    shaped = _shaped(data, model)
    return _cautioned(fitter(model).fit(shaped, options), shaped, model)


def roll_to_data(spec: Spec, data: Data) -> Fitted:
    model = spec.body.model
    # A cluster spec's observations are totals by origin, which a triangle has too.
    shaped = data if model == "cluster" and isinstance(data, Triangle) else _shaped(data, model)
    return _cautioned(fitter(model).roll_to_data(spec, shaped), shaped, model)


def _cautioned(fitted: Fitted, data: Data, model: str) -> Fitted:
    if model == "cluster" or not isinstance(data, Triangle):
        return fitted
    return replace(fitted, warnings=(*fitted.warnings, *cautions.of_triangle(data)))


def fitted_spec(data: Data, options: FitOptions, model: str | None = None) -> Spec:
    """What `reserve fit` would print for the data, loaded."""
    model = model or default_model(data)
    return validate(Document({"model": model} | fit(data, model, options).tree))


def roll_to_spec(prior: Spec, later: Spec) -> Spec:
    """The assumptions of `prior` with the valuation and observations of `later`, new origins included."""
    model = prior.body.model
    if later.body.model != model:
        raise InputError(f"is {later.body.model}, but the prior spec's model was {model}.", ("model",))
    rolling = fitter(model)
    assert isinstance(rolling, RollingForward)
    return validate(Document({"model": model} | rolling.roll_to_spec(prior, later)))


def _shaped(data: Data, model: str) -> Data:
    shape = _FITTERS[model][1]
    if isinstance(data, shape):
        return data
    if isinstance(data, Listing) and shape is Triangle:
        return data.triangle()
    found, default = _SHAPES[type(data)]
    raise InputError(
        f"is {found}, but the {model} model needs {_SHAPES[shape][0]}. The {default} model suits it."
    )
