"""Our own model of a selected spec's triangle: the stored fit, or else a new one."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import OneYearLaw, Request, Runoff
from reservecli.results.prediction import Prediction
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate
from reservecli.spec.selected import SelectedSpec

# The triangle model's spec for a selected spec's triangle. Fitting is above the predictors, so it is handed
# in.
Refit = Callable[[SelectedSpec], dict[str, Any]]

_AFRESH = "Remove `model_fit`, and our model is fitted afresh."


@frozen(eq=False)
class SecondOpinion:
    """Nothing is fitted or imported until it is asked for."""

    selected: SelectedSpec
    refit: Refit

    @cached_property
    def spec(self) -> Spec:
        """It covers the same claims as the selection."""
        selected = self.selected
        tree = {"model": "triangle"} | (selected.stored_fit or self.refit(selected))
        if selected.is_open and selected.unexpired is not False:
            tree["unexpired"] = "true"
        try:
            spec = validate(Document(tree))
        except InputError as error:
            raise InputError(f"{error.message} {_AFRESH}", ("model_fit", "spec", *error.field)) from None
        if spec.model != "triangle" or len(getattr(spec.body, "origins", ())) != len(selected.ages):
            raise InputError(f"is not a fit to this triangle. {_AFRESH}", ("model_fit",))
        return spec

    def predicted(self, **keys: Any) -> Prediction:
        """With some of the keys that choose what is printed."""
        from reservecli.predictors import triangle

        body = self.spec.body.model_copy(update=keys)
        return triangle.predict(Spec(self.spec.document, body), Request())

    @cached_property
    def prediction(self) -> Prediction:
        """To ultimate."""
        return self.predicted()

    def ultimates(self) -> Reals:
        return np.array([
            (each.prediction or 0) + _paid(each.observed.paid) if each.ultimate is None else each.ultimate
            for each in self.prediction.origins
        ])  # fmt: skip

    @cached_property
    def runoff(self) -> Runoff:
        from reservecli.predictors import triangle

        return triangle.runoff(self.spec)

    def one_year(self) -> OneYearLaw:
        from reservecli.predictors import triangle

        return triangle.one_year(self.spec)


def _paid(paid: object) -> float:
    return paid if isinstance(paid, float) else 0.0
