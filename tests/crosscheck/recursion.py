"""The cluster model by brute force: a sum over the number of known claims, with one convolution for each.

A series holds the chances of (payments, paid) up to those observed. Every term is positive, and nothing is
tilted. It shares no code with the package.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import stats

from tests.crosscheck import reading

UNIT = {"law": "fixed", "value": 1}
MOST_CELLS, MOST_LAW_WORK = 600, 2e8

_STEPS = np.arange(-70, 71) / 22
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.pi * np.cosh(_STEPS) / 22 / (2 + 2 * np.cosh(np.pi * np.sinh(_STEPS)))


class OutOfReach(Exception):
    """The spec is too large for brute force, or its amount has no formula."""


def pieces(edges):
    """The tanh-sinh rule between each two edges, which minds no pole at an end."""
    low, width = edges[..., :-1, None], np.diff(edges)[..., None]
    shape = (*edges.shape[:-1], -1)
    return (low + width * _NODES).reshape(shape), (width * _WEIGHTS).reshape(shape)


def ages_of(spec, horizon):
    """Nodes and weights for the claims' ages. A claim that is not yet reported has a negative age."""
    time, arrivals = spec["observed"]["time"], reading.curve(spec["arrivals"])
    exposed, delay = min(time, 1), spec.get("delay") or {"law": "fixed", "value": 0}
    bends = np.unique(np.clip([*arrivals.kinks, exposed], 0, exposed))
    end = time + (horizon if horizon < math.inf else 0)
    cuts = [
        at - k for s in spec["cluster"] for k in reading.curve(s["development"]).kinks for at in (time, end)
    ]
    cuts += list(np.add.outer(bends, reading.kinks(delay)).ravel())
    starts, widths = pieces(np.unique(np.clip(np.round(cuts, 12), 0, end)))
    if reading.atoms(delay):
        occurred = starts[:, None] - reading.atoms(delay)[0]
        slopes = arrivals.slope(np.clip(occurred, 0, exposed)) * ((occurred > 0) & (occurred < exposed))
        density, late = slopes @ reading.atoms(delay)[1], arrivals(np.array(exposed))
        late -= arrivals(np.minimum(end - reading.atoms(delay)[0], exposed)) @ reading.atoms(delay)[1]
    else:
        law = reading.continuous(delay)
        tails, steps = pieces(law.sf(starts[:, None] - bends))
        occurred = np.clip(starts[:, None] - law.isf(np.clip(tails, 1e-300, 1)), 0, exposed)
        density = (arrivals.slope(occurred) * steps).sum(axis=1)
        occurred, steps = pieces(
            np.unique(np.clip([*bends, *(end - np.array(reading.kinks(delay)))], 0, exposed))
        )
        late = arrivals.slope(occurred) * law.sf(end - occurred) @ steps
    ages, weights = np.append(time - starts, time - end - 1), np.append(density * widths, max(late, 0))
    return ages[weights > 0], weights[weights > 0]


class Series:
    """Power series in two variables, cut off after the observed totals. An axis of length 1 is idle."""

    def __init__(self, spec):
        observed, sizes = spec["observed"], [stream.get("size", UNIT) for stream in spec["cluster"]]
        payments, paid = observed.get("payments"), observed.get("paid")
        low, high = paid["between"] if isinstance(paid, dict) else (paid, paid)
        self.counted, self.span, by_count = payments is not None, None, 1.0
        rows, wanted = (payments or 0) + 1, np.ones(1)
        if paid is not None and all(map(reading.atoms, sizes)) and high < math.inf:
            self.span = (
                math.gcd(*(round(100 * value) for size in sizes for value in reading.atoms(size)[0])) / 100
            )
            totals = self.span * np.arange(min(high / self.span + 1e-9, MOST_CELLS) // 1 + 1)
            wanted = 1.0 * (totals > low - 1e-9)
        elif paid is not None:
            rows, by_count = self._gamma(sizes, low, high, payments)
        if rows * len(wanted) > MOST_CELLS:
            raise OutOfReach
        self.shape = rows, len(wanted)
        self.observation = np.outer(
            by_count * ((np.arange(rows) == payments) if payments else np.ones(rows)), wanted
        ).ravel()
        self.one = np.eye(1, len(self.observation))[0]

    def _gamma(self, sizes, low, high, payments):
        """Gamma sizes of one law: the likelihood of each number of payments."""
        if any(size != sizes[0] for size in sizes) or sizes[0]["law"] != "gamma" or high == math.inf:
            raise OutOfReach
        shape, scale, self.counted = sizes[0]["shape"], sizes[0]["scale"], True
        rows = (
            int((high / scale + 14 * math.sqrt(high / scale) + 30) / shape)
            if payments is None
            else payments + 1
        )
        if rows > MOST_CELLS:
            raise OutOfReach
        law = stats.gamma(np.arange(1, rows) * shape, scale=scale)
        chances = (
            law.pdf(low)
            if low == high > 0
            else np.where(law.sf(low) < 0.5, law.sf(low) - law.sf(high), law.cdf(high) - law.cdf(low))
        )
        return rows, np.append(low == 0, chances)

    @cached_property
    def _gaps(self):
        down, across = (np.subtract.outer(axis, axis) for axis in np.indices(self.shape).reshape(2, -1))
        return np.where((down >= 0) & (across >= 0), down * self.shape[1] + across, -1)

    def matrix(self, series):
        """The matrix that multiplies by the series."""
        return np.concatenate([series, 0 * series[..., :1]], axis=-1)[..., self._gaps]

    def times(self, left, right):
        if len(self.one) ** 2 * len(left) > MOST_LAW_WORK:
            raise OutOfReach
        return np.array([self.matrix(a) @ b for a, b in zip(left, right, strict=True)])

    def powers(self, size, most):
        """The series of 1, 2, ... payments."""
        payment = np.zeros(self.shape)
        for value, chance in zip(*reading.atoms(size), strict=True) if self.span else [(0, 1)]:
            place = int(self.counted), round(value / (self.span or 1))
            if place[0] < self.shape[0] and place[1] < self.shape[1]:
                payment[place] += chance
        found, matrix = [payment.ravel()], self.matrix(payment.ravel())
        while len(found) < most:
            found.append(matrix @ found[-1])
        return np.array(found)


@dataclass
class Branch:
    """By age: the past of the claims on which just some streams have paid, and each stream's μ to come."""

    past: np.ndarray
    chances: np.ndarray
    gains: list
    is_silent: bool


def count_law(stream, mu):
    if stream["family"] == "single_payment":
        return stats.bernoulli(np.minimum(mu, 1))
    return stats.nbinom(np.maximum(mu, 1e-300), stream["p"]) if "p" in stream else stats.poisson(mu)


class Recursion:
    def __init__(self, spec):
        self.spec, self.streams, self.series = spec, spec["cluster"], Series(spec)
        self.horizon = math.inf if spec["horizon"] == "ultimate" else spec["horizon"]
        self.ages, self.weights = ages_of(spec, self.horizon)
        self.branches = list(self._branches())
        silent = self.branches[0].past[:, 0]
        self.hidden = self.weights * ((self.ages < 0) if "delay" in spec else silent)
        self.known = [
            self.weights * (self.ages >= 0) * ("delay" in spec or not b.is_silent) for b in self.branches
        ]
        self.shape = spec["mixing"]["cv"] ** -2 if "mixing" in spec else None
        chances = (
            weights @ branch.chances for weights, branch in zip(self.known, self.branches, strict=True)
        )
        self.expected_known = sum(chances)

    def _branches(self):
        choices = []
        for stream in self.streams:
            curve = reading.curve(stream["development"])
            mu = curve(self.ages)
            gain = np.maximum(curve(self.ages + min(self.horizon, 1e30)) - mu, 0)
            most = len(self.series.one) * 3 + int(count_law(stream, mu.max()).isf(1e-15)) + 20
            chances = count_law(stream, mu[:, None]).pmf(np.arange(most + 1))
            some = chances[:, 1:] @ self.series.powers(stream.get("size", UNIT), most)
            gains = (
                (gain / np.maximum(1 - mu, 1e-300), 0 * gain)
                if stream["family"] == "single_payment"
                else (gain, gain)
            )
            choices.append([
                (chances[:, :1] * self.series.one, chances[:, 0], gains[0], True),
                (some, chances[:, 1:].sum(axis=1), gains[1], False),
            ])  # fmt: skip
        for choice in product(*choices):
            pasts, chances, gains, silent = zip(*choice, strict=True)
            past = pasts[0]
            for other, is_silent in zip(pasts[1:], silent[1:], strict=True):
                past = past * other[:, :1] if is_silent else self.series.times(past, other)
            yield Branch(past, np.prod(chances, axis=0), gains, all(silent))

    def _moments(self, branch):
        """Of one claim's future: the mean and the mean square, by age."""
        mean = variance = 0
        for stream, gain in zip(self.streams, branch.gains, strict=True):
            counts, (size, spread) = count_law(stream, gain), reading.moments(stream.get("size", UNIT))
            mean = mean + counts.mean() * size * (gain > 0)
            variance = variance + (
                counts.mean() * (spread if spread < math.inf else 0) + counts.var() * size**2
            ) * (gain > 0)
        return mean, variance + mean**2

    def _claim(self, factors):
        """One known claim's series, weighted by a factor for each branch and age."""
        parts = zip(factors, self.known, self.branches, strict=True)
        return sum((factor * weights) @ branch.past for factor, weights, branch in parts) / (
            self.expected_known or 1
        )

    def _log_prior(self, n):
        if (reported := self.spec["observed"].get("reported")) is not None:
            return 0.0 if n == reported and (self.expected_known or not n) else -math.inf
        if self.shape:
            return stats.nbinom.logpmf(n, self.shape, self.shape / (self.shape + self.expected_known))
        return stats.poisson.logpmf(n, self.expected_known)

    @cached_property
    def terms(self):
        """For each number of known claims: its posterior chance, and two moments of their future."""
        means, squares = zip(*map(self._moments, self.branches), strict=True)
        a, b, c = (self.series.matrix(self._claim(each)) for each in ([1] * len(means), means, squares))
        plain, first, second = self.series.one, 0 * self.series.one, 0 * self.series.one
        found, log_scale, last = [], 0.0, self.spec["observed"].get("reported")
        for n in range(20_000):
            chance = plain @ self.series.observation
            if chance > 0:
                moments = (each @ self.series.observation / chance for each in (first, second))
                found.append((n, math.log(chance) + log_scale + self._log_prior(n), *moments))
            plain, first, second = a @ plain, a @ first + b @ plain, a @ second + 2 * b @ first + c @ plain
            best = max((term[1] for term in found[-500:]), default=-math.inf)
            spent = (
                last is None
                and n > self.expected_known
                and log_scale + self._log_prior(n) < max(best - 45, -3000)
            )
            if n == last or not plain.any() or spent:
                break
            scale = plain.sum()
            plain, first, second, log_scale = (
                plain / scale,
                first / scale,
                second / scale,
                log_scale + math.log(scale),
            )
        else:
            raise OutOfReach
        n, logs, first, second = np.array([term for term in found if term[1] > -math.inf]).reshape(-1, 4).T
        chances = np.exp(logs - logs.max(initial=-math.inf))
        return n.astype(int), chances / (chances.sum() or 1), first, second

    @property
    def is_possible(self):
        return len(self.terms[0]) > 0

    @cached_property
    def figures(self):
        n, chances, first, second = self.terms
        factor = (self.shape + n) / (self.shape + self.expected_known) if self.shape else np.ones(len(n))
        spread = factor / (self.shape + self.expected_known) if self.shape else 0
        mean, square = (self.hidden @ each for each in self._moments(self.branches[0]))
        late, late_variance = factor * mean, factor * square + spread * mean**2

        def variance(means, variances):
            return chances @ (variances + (means - chances @ means) ** 2)

        return {
            "prediction": chances @ (first + late),
            "variance": variance(first + late, second - first**2 + late_variance),
            "rbns.prediction": chances @ first,
            "rbns.variance": variance(first, second - first**2),
            "rbns.claims": chances @ n,
            "ibnr.prediction": chances @ late,
            "ibnr.variance": variance(late, late_variance),
            "ibnr.claims": chances @ factor * self.hidden.sum(),
        }

    def law(self):
        """The future's values and their chances, from its generating function at the roots of unity."""
        tables = [reading.atoms(stream.get("size", UNIT)) for stream in self.streams]
        if not all(tables):
            raise OutOfReach
        span = math.gcd(*(round(100 * value) for values, _ in tables for value in values)) / 100
        reach = self.figures["prediction"] + 25 * math.sqrt(abs(self.figures["variance"]))
        largest = max(
            values.max() / stream.get("p", 1)
            for stream, (values, _) in zip(self.streams, tables, strict=True)
        )
        gain = sum(each.max() for each in self.branches[0].gains)
        size = 2 * int((reach + (40 + 4 * gain) * largest) / span / 2) + 2
        n, chances, *_ = self.terms
        n, chances = n[chances > 1e-16], chances[chances > 1e-16]
        cells = len(self.series.one)
        if (
            size * max((n.max() + 10) * cells**2, len(self.ages) * (30 + cells) * len(self.branches))
            > MOST_LAW_WORK
        ):
            raise OutOfReach
        turns = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
        steps = [turns[:, None] ** np.round(values / span) @ p - 1 for values, p in tables]
        futures = [self._transform(branch, steps) for branch in self.branches]
        matrices, late = self.series.matrix(self._claim(futures)), (futures[0] - 1) @ self.hidden
        power, transform = np.tile(self.series.one + 0j, (len(turns), 1)), 0
        for claims in range(n.max() + 1):
            if claims in n:
                known = power @ self.series.observation
                unknown = (
                    (1 - late / (self.shape + self.expected_known)) ** -(self.shape + claims)
                    if self.shape
                    else np.exp(late)
                )
                transform = transform + chances[n == claims] * known / known[0] * unknown
            power = (matrices @ power[..., None])[..., 0]
            power /= power[0].real.sum() or 1
        return span * np.arange(size), np.fft.irfft(transform, size)

    def _transform(self, branch, steps):
        found = 1
        for stream, gain, step in zip(self.streams, branch.gains, steps, strict=True):
            if stream["family"] == "single_payment":
                found = found * (1 + np.outer(step, np.minimum(gain, 1)))
            else:
                exponent = -np.log(1 - (1 / stream["p"] - 1) * step) if "p" in stream else step
                found = found * np.exp(np.outer(exponent, gain))
        return found
