"""Albrecht's processes, drawn from their definitions and not from their moments."""

import numpy as np

import reservecli

PROCESSES = {
    "ear1": {"mean": 2, "rho": 0.6},
    "gar1": {"mean": 2, "variance": 0.9, "rho": 0.7},
    "ema1": {"mean": 2, "beta": 0.7},
    "earma11": {"mean": 2, "beta": 0.3, "rho": 0.6},
    "chi_squared": {"degrees": 3, "correlation": 0.45},
    "polya": {"shape": 2.5, "rate": 1.5},
    "polya_trend": {"shape": 2.5, "rate": 8, "offset": 2},
    "independent_increments": {"mean": 9, "variances": [0.5, 0.7, 0.8, 1.1, 1.2, 1.5, 1.6, 2, 2, 2.4]},
}


def process(family, **changes):
    return {"family": family, **PROCESSES.get(family, {}), **changes}


def predict(process, counts, **keys):
    return reservecli.predict(
        {"model": "credibility", "process": process, "observed": {"counts": counts}, **keys}
    )


def predict_risks(process, histories, **keys):
    risks = [{"risk": f"R{k}", "counts": counts} for k, counts in enumerate(histories)]
    return reservecli.predict(
        {"model": "credibility", "process": process, "observed": {"risks": risks}, **keys}
    )


def _autoregression(first, rho, shocks):
    path = [first]
    for shock in shocks.T:
        path.append(rho * path[-1] + shock)
    return np.array(path).T


def _ear1(random, size, mean, rho):
    """(39)."""
    shocks = random.exponential(mean, size) * (random.random(size) > rho)
    return _autoregression(random.exponential(mean, size[0]), rho, shocks)[:, 1:]


def _gar1(random, size, mean, variance, rho):
    """The shock that keeps a gamma law is a gamma whose shape is negative binomial, times rho."""
    shape, scale = mean**2 / variance, variance / mean
    shocks = random.gamma(random.negative_binomial(shape, rho, size), rho * scale)
    return _autoregression(random.gamma(shape, scale, size[0]), rho, shocks)[:, 1:]


def _ema1(random, size, mean, beta):
    """(49)."""
    shocks = random.exponential(mean, (size[0], size[1] + 1))
    return beta * shocks[:, :-1] + (random.random(size) > beta) * shocks[:, 1:]


def _earma11(random, size, mean, beta, rho):
    """(55)."""
    shocks = random.exponential(mean, size)
    memory = _autoregression(random.exponential(mean, size[0]), rho, shocks * (random.random(size) > rho))
    return beta * shocks + (random.random(size) > beta) * memory[:, :-1]


def _chi_squared(random, size, degrees, correlation):
    """(71)."""
    matrix = np.eye(size[1]) + correlation * (np.eye(size[1], k=1) + np.eye(size[1], k=-1))
    return (random.multivariate_normal(np.zeros(size[1]), matrix, (degrees, size[0])) ** 2).sum(axis=0)


def _polya(random, size, shape, rate, offset=None):
    """(59)."""
    weights = np.ones(size[1]) if offset is None else np.arange(1, size[1] + 1) + offset
    return np.outer(random.gamma(shape, 1 / rate, size[0]), weights)


def _independent_increments(random, size, mean, variances):
    steps = np.sqrt(np.diff(variances[: size[1]], prepend=0))
    return mean + np.cumsum(steps * random.choice([-1, 1], size), axis=1)


_DRAW = {
    "ear1": _ear1,
    "gar1": _gar1,
    "ema1": _ema1,
    "earma11": _earma11,
    "chi_squared": _chi_squared,
    "polya": _polya,
    "polya_trend": _polya,
    "independent_increments": _independent_increments,
}


def draw(family, risks, periods, gaps=0.0, seed=1):
    """Counts by risk and period, with a share of them NaN."""
    random = np.random.default_rng(seed)
    counts = random.poisson(_DRAW[family](random, (risks, periods), **PROCESSES[family]))
    return np.where(random.random(counts.shape) < gaps, np.nan, counts)
