"""What a spec's laws and curves mean, in terms of scipy.stats. Nothing here comes from the package."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

# Each formula, as a share of its factor, with its slope and its kinks.
FORMULAS = {
    "x": (lambda x: x, np.ones_like, []),
    "x^2": (np.square, lambda x: 2 * x, []),
    "sqrt(x)": (np.sqrt, None, []),
    "min(x, 0.7)": (lambda x: np.minimum(x, 0.7), lambda x: 1.0 * (x < 0.7), [0.7]),
    "(1 - exp(-1.5*x))": (lambda x: -np.expm1(-1.5 * x), lambda x: 1.5 * np.exp(-1.5 * x), []),
    "max(0, min(x - 0.3, 1))": (lambda x: np.clip(x - 0.3, 0, 1), lambda x: 1.0 * (x > 0.3), [0.3, 1.3]),
}
RATES = {
    "(1 + 0.8*sin(2*pi*x))": (
        lambda x: x + 0.8 * np.sin(np.pi * x) ** 2 / np.pi,
        lambda x: 1 + 0.8 * np.sin(2 * np.pi * x),
        [],
    ),
    "exp(-x)": (lambda x: -np.expm1(-x), lambda x: np.exp(-x), []),
}


def atoms(law):
    """The values and chances of a discrete law, or None."""
    if law["law"] == "fixed":
        return np.array([law["value"]], float), np.ones(1)
    return (np.array(law["values"], float), np.array(law["probabilities"])) if law["law"] == "table" else None


def continuous(law):
    return {
        "exponential": lambda mean: stats.expon(scale=mean),
        "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
        "lognormal": lambda meanlog, sdlog: stats.lognorm(sdlog, scale=np.exp(meanlog)),
        "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
        "pareto": lambda shape, scale: stats.lomax(shape, scale=scale),
        "uniform": lambda low, high: stats.uniform(low, high - low),
    }[law["law"]](**{key: value for key, value in law.items() if key != "law"})


def kinks(law):
    return [0, *(atoms(law)[0] if atoms(law) else [law.get("low", 0), law.get("high", 0)])]


def moments(law):
    """The mean and the variance."""
    if not atoms(law):
        return continuous(law).mean(), continuous(law).var()
    values, chances = atoms(law)
    return values @ chances, (values - values @ chances) ** 2 @ chances


@dataclass
class Curve:
    height: Callable
    slope: Callable | None
    kinks: list

    def __call__(self, x):
        return np.where(x > 0, self.height(np.maximum(x, 0)), 0)


def curve(written):
    if isinstance(written, str) or "rate" in written:
        text, table = (written, FORMULAS) if isinstance(written, str) else (written["rate"], RATES)
        factor, shape = text.split("*", 1)
        height, slope, bends = table[shape]
        return Curve(lambda x: float(factor) * height(x), lambda x: float(factor) * slope(x), [0, *bends])
    if "timing" in written:
        total, timing = written["total"], written["timing"]
        if atoms(timing):
            values, chances = atoms(timing)
            return Curve(lambda x: total * (x[..., None] >= values) @ chances, None, kinks(timing))
        law = continuous(timing)
        return Curve(lambda x: total * law.cdf(x), lambda x: total * law.pdf(x), kinks(timing))
    if "weights" in written:
        ys = np.cumsum([0, *written["weights"]]) * written["total"] / sum(written["weights"])
        xs = np.linspace(0, 1, len(ys))
    else:
        xs, ys = np.array(written["points"], float).T
    slopes = np.append(np.diff(ys) / np.diff(xs), 0)
    return Curve(lambda x: np.interp(x, xs, ys), lambda x: slopes[np.searchsorted(xs[1:], x)], list(xs))
