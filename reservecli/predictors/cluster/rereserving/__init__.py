"""The one-year view: the law of the conditional mean of today's reserve, a year from now."""

from reservecli.predictors.cluster.rereserving.law import one_year

__all__ = ["one_year"]
