"""The families that can be estimated from a panel, and how."""

from collections.abc import Callable, Mapping

import numpy as np

from reservecli.errors import InputError
from reservecli.fitting.credibility import likelihood, moments
from reservecli.fitting.credibility.estimate import Estimate
from reservecli.maths.arrays import Reals

ESTIMATORS: Mapping[str, Callable[[Reals], Estimate]] = {
    "polya": likelihood.polya,
    "polya_trend": likelihood.polya_trend,
    "stationary": moments.stationary,
    "ear1": moments.ear1,
    "gar1": moments.gar1,
    "ema1": moments.ema1,
    "earma11": moments.earma11,
    "chi_squared": moments.chi_squared,
}


def estimate(family: str, counts: Reals) -> Estimate:
    """From counts[risk, period], with NaN where a period was not observed."""
    if not np.nansum(counts):
        raise InputError("has no claims, so there is no intensity to estimate. Check the column of counts.")
    return ESTIMATORS[family](counts)
