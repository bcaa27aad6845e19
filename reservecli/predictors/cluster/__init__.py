"""Matsui's Poisson cluster model: one engine for every family, observation and size of book."""

from reservecli.predictors.cluster.output import prediction
from reservecli.predictors.cluster.output.description import describe
from reservecli.predictors.cluster.output.prediction import body_of
from reservecli.predictors.cluster.output.sweeps import sweep
from reservecli.predictors.contract import Request, Runoff
from reservecli.results.prediction import Prediction
from reservecli.spec.loading import Spec

__all__ = ["describe", "predict", "runoff", "sweep"]


def predict(spec: Spec, request: Request) -> Prediction:
    if body_of(spec).uncertainty is None:
        return prediction.predict(spec, request)
    from reservecli.predictors.cluster.output import parameter_risk

    return parameter_risk.predict(spec, request)


def runoff(spec: Spec) -> Runoff:
    from reservecli.predictors.cluster.output.parameter_risk import Sensitivity, UncertainRunoff
    from reservecli.predictors.cluster.output.runoffs import ClusterRunoff

    known = ClusterRunoff(spec)
    return known if body_of(spec).uncertainty is None else UncertainRunoff(known, Sensitivity(spec))
