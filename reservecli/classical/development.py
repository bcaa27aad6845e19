"""How cumulative values develop from age to age. Tables are indexed [origin, age], with NaN where unknown."""

import numpy as np

from reservecli.maths.arrays import Integers, Reals


def latest_columns(values: Reals) -> Integers:
    """The last column of each row that is not NaN, or −1."""
    return np.asarray(np.where(np.isnan(values), -1, np.arange(values.shape[1])).max(axis=1))
