"""A second way, which shares nothing with the product: a fixed grid over Θ, and SciPy's ODE solver."""

import itertools
import math
from functools import cached_property

import numpy as np
from scipy import integrate, special, stats

NAMES = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "abs", "pi")}
NAMES |= {"min": np.minimum, "max": np.maximum}


def value(formula, **variables):
    return eval(str(formula).replace("^", "**"), dict(NAMES), variables)


def family(law, **given):
    """SciPy's name for a law: its family, its shapes, its start and its scale."""
    if law == "exponential":
        return stats.gamma, (1,), 0, given["mean"] if "mean" in given else 1 / given["rate"]
    if law == "gamma" and "cv" in given:
        return stats.gamma, (given["cv"] ** -2,), 0, given["mean"] * given["cv"] ** 2
    if law == "gamma":
        return stats.gamma, (given["shape"],), 0, given["scale"] if "scale" in given else 1 / given["rate"]
    if law == "lognormal" and "cv" in given:
        spread = 1 + given["cv"] ** 2
        return stats.lognorm, (np.sqrt(np.log(spread)),), 0, given["mean"] / np.sqrt(spread)
    if law == "lognormal":
        return stats.lognorm, (given["sdlog"],), 0, np.exp(given["meanlog"])
    if law == "uniform":
        return stats.uniform, (), given["low"], given["high"] - given["low"]
    return {"weibull": stats.weibull_min, "pareto": stats.lomax}[law], (given["shape"],), 0, given["scale"]


def beyond(law, k, amount):
    """E[X^k; X > amount]."""
    kind, shapes, start, scale = law
    z = np.maximum(amount - start, 0) / scale
    if kind is stats.uniform:
        return ((start + scale) ** (k + 1) - (start + scale * np.minimum(z, 1)) ** (k + 1)) / (k + 1) / scale
    (a,) = shapes
    if kind is stats.gamma:
        return scale**k * special.poch(a, k) * special.gammaincc(a + k, z)
    if kind is stats.lognorm:
        return scale**k * np.exp((k * a) ** 2 / 2) * special.ndtr(k * a - np.log(z) / a)
    if kind is stats.weibull_min:
        return scale**k * special.gamma(1 + k / a) * special.gammaincc(1 + k / a, z**a)
    return scale**k * a * special.beta(k + 1, a - k) * special.betainc(a - k, k + 1, 1 / (1 + z))


def gauss(edges, order):
    nodes, weights = np.polynomial.legendre.leggauss(order)
    low, half = np.array(edges[:-1])[:, None], np.diff(edges)[:, None] / 2
    return (low + half * (1 + nodes)).ravel(), (half * weights).ravel()


class Dense:
    """`pieces` has the edges of each continuous variable's grid, and `breaks` the times of any kinks."""

    def __init__(self, spec, pieces=None, order=24, further=60, breaks=(), wait=60):
        self.spec, self.further, self.breaks, self.wait = spec, further, breaks, wait
        axes = []
        for name, prior in spec.get("structure", {}).items():
            if prior["law"] == "table":
                axes.append(zip(prior["values"], prior["probabilities"], strict=True))
                continue
            kind, shapes, start, scale = family(**prior)
            points, weights = gauss((pieces or {}).get(name, [start, start + scale]), order)
            axes.append(zip(points, weights * kind.pdf(points, *shapes, start, scale), strict=True))
        grid = np.array(list(itertools.product(*axes)))
        self.theta = {name: grid[:, k, :1] for k, name in enumerate(spec["structure"])}
        self.prior = grid[..., 1].prod(axis=1)
        self.observed = spec["observed"]
        self.amounts = self.observed.get("amounts") or [x for _, x in self.observed.get("claims", [])]
        self.now, self.count = self.observed.get("time"), len(self.amounts)
        self.low, self.high = spec.get("band", (0, math.inf))

    def rate(self, x, n):
        shape = np.broadcast_shapes((len(self.prior), 1), np.shape(x), np.shape(n))
        return np.broadcast_to(value(self.spec["rate"], x=x, n=n, **self.theta), shape)

    def law(self, x, n):
        given = dict(self.spec["size"])
        return family(given.pop("law"), **{k: value(f, x=x, n=n, **self.theta) for k, f in given.items()})

    def density(self, x, n, amount):
        kind, shapes, start, scale = self.law(x, n)
        return kind.pdf(amount, *shapes, start, scale)

    def moments(self, x, n, orders, above=0):
        law, low = self.law(x, n), min(max(self.low, above), self.high)
        with np.errstate(divide="ignore"):
            return [beyond(law, k, low) - beyond(law, k, self.high) for k in orders]

    def solve(self, slope, state, start, end):
        for span in itertools.pairwise([start, *(x for x in self.breaks if start < x < end), end]):
            state = integrate.solve_ivp(
                lambda x, y, shape=state.shape: slope(x, y.reshape(shape)).ravel(),
                span,
                state.ravel(),
                "DOP853",
                span[1:],
                rtol=1e-10,
                atol=1e-14,
            ).y.reshape(state.shape)
        return state

    def hazard(self, start, end, n):
        times, weights = gauss([start, *(x for x in self.breaks if start < x < end), end], 48)
        return self.rate(times, n) @ weights

    def undated(self, amounts, end, whenever=False):
        """Each column is for a number of claims so far. `whenever` adds the next claim's mean and stops."""
        counts, amounts = np.arange(len(amounts) + 1.0), np.array(amounts)
        usual = self.density(min(end, 2) / 2, counts[:-1], amounts).max(axis=0)

        def slope(x, state):
            flow = self.rate(x, counts) * state[:, :-2]
            gains = flow[:, :-1] * self.density(x, counts[:-1], amounts) / usual
            ahead = flow[:, -1:] * (self.moments(x, counts[-1], [1])[0] if whenever else 0)
            return np.hstack([np.pad(gains, ((0, 0), (1, 0))) - flow, gains[:, -1:], ahead])

        state = np.zeros((len(self.prior), len(counts) + 2))
        state[:, 0] = 1
        return self.solve(slope, state, 0, end)[:, -3:].T

    @cached_property
    def weights(self):
        claims, start, likelihood = self.observed.get("claims", []), 0, 1
        if "last_claim_time" in self.observed:
            start = self.observed["last_claim_time"]
            claims, likelihood = [(start, self.amounts[-1])], self.undated(self.amounts[:-1], start)[0]
        elif "amounts" in self.observed:
            start, likelihood = self.now, self.undated(self.amounts, self.now)[0]
        logs = np.log(self.prior * np.maximum(likelihood, 1e-300))
        for n, (time, amount) in enumerate(claims, self.count - len(claims)):
            with np.errstate(divide="ignore"):
                logs += np.log(self.rate(time, n) * self.density(time, n, amount))[:, 0]
            logs, start = logs - self.hazard(start, time, n), time
        return special.softmax(logs - self.hazard(start, self.now, self.count))

    def totals(self):
        """The expected number in the band, and the total's first two moments."""
        counts = self.count + np.arange(self.further, dtype=float)

        def slope(x, state):
            flow = state * self.rate(x, counts)
            chance, mean, square = self.moments(x, counts, (0, 1, 2))
            p, claims, first, second = flow
            arriving = np.array(
                [p, claims + chance * p, first + mean * p, second + 2 * mean * first + square * p]
            )
            flow[..., 1:] -= arriving[..., :-1]
            return -flow

        state = np.zeros((4, len(self.prior), self.further))
        state[0, :, 0] = 1
        kept, *found = self.solve(slope, state, self.now, self.end).sum(axis=2) @ self.weights
        assert kept > 1 - 1e-9, "more further claims are needed"
        return found

    @property
    def end(self):
        return self.now + self.spec.get("horizon", 1)

    def first(self, end, orders, above=0):
        """The chance of a claim by the end, and then the first one's moments."""

        def slope(x, state):
            flow = self.rate(x, self.count) * state[0]
            return np.array([-flow, *(flow * each for each in self.moments(x, self.count, orders, above))])

        state = np.zeros((1 + len(orders), len(self.prior), 1))
        state[0] = 1
        none, *found = self.solve(slope, state, self.now, end)[..., 0] @ self.weights
        return 1 - none, *found

    def excess(self, amount):
        _, chance, mean = self.first(self.end, (0, 1), amount)
        return chance, mean - amount * chance

    def structure(self, weights):
        for name, values in self.theta.items():
            mean = weights @ values[:, 0]
            yield f"structure.{name}.mean", mean
            yield f"structure.{name}.std", math.sqrt(weights @ (values[:, 0] - mean) ** 2)

    def figures(self):
        if self.now is None:
            _, likelihood, ahead = self.undated(self.amounts, self.wait, whenever=True) * self.prior
            structure = dict(self.structure(likelihood / likelihood.sum()))
            return structure | {"next_claim.prediction": ahead.sum() / likelihood.sum()}
        claims, mean, square = self.totals()
        chance, first, first_square = self.first(self.end, (1, 2))
        found = dict(self.structure(self.weights)) | {
            "prediction": mean,
            "variance": square - mean**2,
            "claims": claims,
            "rate": self.weights @ self.rate(self.now, self.count)[:, 0],
            "first_claim.probability": chance,
            "first_claim.prediction": first,
            "first_claim.variance": first_square - first**2,
        }
        if self.wait:
            found["next_claim.prediction"] = self.first(self.now + self.wait, (1,))[1]
        if "threshold" in self.spec:
            found["first_claim.exceedance"], found["first_claim.stop_loss"] = self.excess(
                self.spec["threshold"]
            )
        return found


def field(result, path):
    for step in path.split("."):
        result = result[step] if isinstance(result, dict) else getattr(result, step)
    return result
