"""Hands data to the fitter of a model, in the shape that it takes."""

from importlib import import_module
from typing import cast

from reservecli.data.listing import Listing
from reservecli.data.panel import Panel
from reservecli.data.reading import Data
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting.contract import FitOptions, Fitted, Fitter
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate

# Each model's fitter, and the shapes of data that it takes.
_FITTERS: dict[str, tuple[str, tuple[type[Data], ...]]] = {
    "cluster": ("reservecli.fitting.listing", (Listing,)),
    "triangle": ("reservecli.fitting.triangle", (Triangle,)),
    "credibility": ("reservecli.fitting.credibility", (Panel,)),
    "mixed_risk": ("reservecli.fitting.mixed_risk", (Listing,)),
}
_SHAPES: dict[type[Data], tuple[str, str]] = {
    Listing: ("a listing of claims", "cluster"),
    Triangle: ("a triangle", "triangle"),
    Panel: ("a panel of counts", "credibility"),
}


def default_model(data: Data) -> str:
    return _SHAPES[type(data)][1]


def fitter(model: str) -> Fitter:
    return cast(Fitter, import_module(_FITTERS[model][0]))


def fit(data: Data, model: str, options: FitOptions) -> Fitted:
    shaped = _shaped(data, model)
    return fitter(model).fit(shaped, options)


def refresh(spec: Spec, data: Data) -> Fitted:
    model = spec.body.model
    # A cluster spec's observations are totals by origin, which a triangle has too.
    shaped = data if model == "cluster" and isinstance(data, Triangle) else _shaped(data, model)
    return fitter(model).refresh(spec, shaped)


def fitted_spec(data: Data, options: FitOptions, model: str | None = None) -> Spec:
    """What `reserve fit` would print for the data, loaded."""
    model = model or default_model(data)
    return validate(Document({"model": model} | fit(data, model, options).tree))


def carried(prior: Spec, later: Spec) -> Spec:
    """The assumptions of `prior` with the valuation and observations of `later`, new origins included."""
    model = prior.body.model
    if later.body.model != model:
        raise InputError(f"is {later.body.model}, but the prior spec's model was {model}.", ("model",))
    return validate(Document({"model": model} | fitter(model).carried(prior, later)))


def _shaped(data: Data, model: str) -> Data:
    shapes = _FITTERS[model][1]
    if isinstance(data, shapes):
        return data
    if isinstance(data, Listing) and Triangle in shapes:
        return data.triangle()
    found, default = _SHAPES[type(data)]
    raise InputError(
        f"is {found}, but the {model} model needs {_SHAPES[shapes[0]][0]}. The {default} model suits it."
    )
