"""Dettweiler's mixed risk processes: predict given Θ, and then average over Θ given what was observed."""

from reservecli.predictors.mixed_risk.description import describe
from reservecli.predictors.mixed_risk.prediction import predict

__all__ = ["describe", "predict"]
