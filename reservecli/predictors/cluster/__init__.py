"""Matsui's Poisson cluster model: one engine for every family, observation and size of book."""

from reservecli.predictors.cluster.description import describe
from reservecli.predictors.cluster.prediction import predict
from reservecli.predictors.cluster.sweeps import sweep
from reservecli.predictors.contract import Runoff
from reservecli.spec.loading import Spec

__all__ = ["describe", "predict", "runoff", "sweep"]


def runoff(spec: Spec) -> Runoff:
    from reservecli.predictors.cluster.runoffs import ClusterRunoff

    return ClusterRunoff(spec)
