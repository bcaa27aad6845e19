"""Matsui's Poisson cluster model: one engine for every family, observation and size of book."""

from reservecli.predictors.cluster import prediction
from reservecli.predictors.cluster.description import describe
from reservecli.predictors.cluster.prediction import body_of
from reservecli.predictors.cluster.sweeps import sweep
from reservecli.predictors.contract import Request, Runoff
from reservecli.results.prediction import Prediction
from reservecli.spec.loading import Spec

__all__ = ["describe", "predict", "runoff", "sweep"]


def predict(spec: Spec, request: Request) -> Prediction:
    if body_of(spec).uncertainty is None:
        return prediction.predict(spec, request)
    from reservecli.predictors.cluster import estimation

    return estimation.predict(spec, request)


def runoff(spec: Spec) -> Runoff:
    from reservecli.predictors.cluster.estimation import Sensitivity, UncertainRunoff
    from reservecli.predictors.cluster.runoffs import ClusterRunoff

    known = ClusterRunoff(spec)
    return known if body_of(spec).uncertainty is None else UncertainRunoff(known, Sensitivity(spec))
