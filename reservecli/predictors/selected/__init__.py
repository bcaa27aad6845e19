"""The actuary's selections: standard methods on chosen patterns, weighted by origin."""

from collections.abc import Sequence
from typing import cast

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.predictors.contract import OneYearLaw, Request
from reservecli.predictors.selected.outlook import prediction
from reservecli.predictors.selected.runoffs import SelectedRunoff
from reservecli.predictors.selected.second_opinion import Refit, SecondOpinion
from reservecli.predictors.selected.working import worked
from reservecli.results.selected import SelectedPrediction
from reservecli.spec.loading import Spec
from reservecli.spec.selected import SelectedSpec


@frozen
class Selections:
    """The model, as the dispatcher sees it."""

    refit: Refit

    def runoff(self, spec: Spec) -> SelectedRunoff:
        body = cast(SelectedSpec, spec.body)
        opinion = SecondOpinion(body, self.refit)
        return SelectedRunoff(worked(body, opinion.ultimates), opinion)

    def predict(self, spec: Spec, request: Request) -> SelectedPrediction:
        """A spec without a stored fit pays for one only where something asks for it."""
        if request.mse:
            raise InputError(
                "--mse is for the cluster model. The variance already holds the estimation error."
            )
        future = self.runoff(spec)
        body = future.working.spec
        asked = body.quantiles or request.one_year or request.pictured
        is_method = any(each.method == "model" for each in body.methods.values())
        return prediction(future, with_model=bool(body.stored_fit or asked or is_method))

    def one_year(self, spec: Spec) -> OneYearLaw:
        return self.runoff(spec).one_year()

    def describe(self, spec: Spec) -> Sequence[str]:
        from reservecli.predictors.selected.description import sentences

        future = self.runoff(spec)
        return list(sentences(future.working, future.opinion))
