"""Short ways to write a mixed risk spec."""

import numpy as np

CLAIMS = [[0.15, 95], [0.4, 210], [0.4, 33], [1.1, 150], [1.62, 71], [2.3, 260]]
AMOUNTS = [amount for _, amount in CLAIMS]
OBSERVED = {
    "full_history": {"time": 2.5, "claims": CLAIMS},
    "times_unknown": {"time": 2.5, "amounts": AMOUNTS},
    "last_claim_time": {"time": 2.5, "amounts": AMOUNTS, "last_claim_time": 2.3},
    "amounts_alone": {"amounts": AMOUNTS},
}
NOTHING = {"time": 0, "claims": []}
SEASON = "(1 + 0.7*cos(2*pi*x))"


def law(name, **parameters):
    return {"law": name, **parameters}


def gamma(shape, rate):
    return law("gamma", shape=shape, rate=rate)


def uniform(low, high):
    return law("uniform", low=low, high=high)


def table(values, probabilities):
    return law("table", values=values, probabilities=probabilities)


def lognormal(meanlog, sdlog):
    return law("lognormal", meanlog=meanlog, sdlog=sdlog)


def pareto(shape, scale):
    return law("pareto", shape=shape, scale=scale)


def exponential(mean):
    return law("exponential", mean=mean)


def book(rate="a", size=None, **keys):
    """By default a has the posterior gamma(9, 4), and sizes have the mean 100."""
    spec = {"model": "mixed_risk", "structure": {"a": gamma(3, 1.5)}, "observed": OBSERVED["full_history"]}
    return spec | {"rate": rate, "size": size or exponential(100)} | keys


def history(count, time=10):
    random = np.random.default_rng(count)
    pairs = np.column_stack([np.sort(random.uniform(0, time, count)), random.lognormal(5, 0.8, count)])
    return {"time": time, "claims": pairs.tolist()}
