"""Books whose answers can be found without the engine."""

import numpy as np
from scipy import stats

LINEAR = {"family": "poisson", "development": "5*x"}


def book(claims, cluster=LINEAR, horizon=1, time=1, delay=None, cv=None, **observed):
    spec = {
        "arrivals": f"{claims}*x",
        "cluster": cluster,
        "observed": {"time": time, **observed},
        "horizon": horizon,
    }
    return spec | ({} if delay is None else {"delay": delay}) | ({"mixing": {"cv": cv}} if cv else {})


def table(masses):
    return {"law": "table", "values": list(masses), "probabilities": list(masses.values())}


def ageless(claims, past, future, size=None, family=None, **keys):
    """Every claim is known, has had μ = `past` and has `future` to come, whenever it occurred."""
    cluster = {
        "family": family or ("compound_poisson" if size else "poisson"),
        "development": {"points": [[0, 0], [0.5, past], [3, past], [4, past + future]]},
    }
    return book(claims, cluster | ({"size": size} if size else {}), "ultimate", time=2, delay=0, **keys)


def mixed_poisson(means, chances):
    """The mean and the variance of a Poisson count whose mean has this law."""
    mean = chances @ means
    return mean, mean + chances @ (means - mean) ** 2


def claims_given(likelihood, claims, past, most=400):
    """The law of an ageless book's claims, from the likelihood of each number of payments."""
    numbers = np.arange(most)
    payments = stats.poisson.pmf(np.arange(len(likelihood)), past * numbers[:, None])
    chances = stats.poisson.pmf(numbers, claims) * (payments @ likelihood)
    return numbers, chances / chances.sum()
