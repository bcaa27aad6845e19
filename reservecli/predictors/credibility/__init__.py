"""Evolutionary credibility for claim numbers. Albrecht (1985)."""

from reservecli.predictors.credibility.description import describe
from reservecli.predictors.credibility.forecast import predict

__all__ = ["describe", "predict"]
