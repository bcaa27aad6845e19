"""The cluster model by random draws: claim listings, and the simulation method."""

from reservecli.predictors.cluster.simulation.method import outlooks

__all__ = ["outlooks"]
