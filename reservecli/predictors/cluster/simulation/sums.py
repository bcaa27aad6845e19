"""Sums of many payments' sizes, at a cost that hardly grows with their number.

A size may be tilted: its law is reweighted by exp(θ × score), where the score is the size or near to it.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Integers, Reals
from reservecli.maths.laws import Exponential, Gamma, Law, as_table
from reservecli.maths.logs import log_sum

# An amount with a density is matched to within this share of the spread that the sizes alone give it.
WINDOW = 0.01
# A sum of no more terms than this is drawn term by term.
FEW = 48
# In a longer sum, a stratum that expects this many terms is counted, and its spread taken as normal.
_CROWDED = 2
_MOST_BURST_SIZES = 2_000_000
_CHUNK = 2**21
_EVEN = np.linspace(0, 1, 25)
_TAIL = 2.0 ** -np.arange(5, 50, 0.5)


class SizeSampler(ABC):
    @abstractmethod
    def log_mass(self, theta: float) -> float:
        """log E exp(θ × score), over the sizes that are possible."""

    @abstractmethod
    def tilted(self, theta: float) -> "SizeSampler": ...

    @abstractmethod
    def sums(self, counts: Integers, rng: Generator) -> tuple[Reals, Reals]:
        """For each count, the sum of so many sizes and the sum of their scores."""


@frozen
class GammaSizes(SizeSampler):
    shape: float
    scale: float

    def log_mass(self, theta: float) -> float:
        return -self.shape * math.log1p(-theta * self.scale) if theta * self.scale < 1 else math.inf

    def tilted(self, theta: float) -> SizeSampler:
        return GammaSizes(self.shape, self.scale / (1 - theta * self.scale))

    def sums(self, counts: Integers, rng: Generator) -> tuple[Reals, Reals]:
        totals = rng.gamma(counts * self.shape, self.scale)
        return totals, totals


@frozen(eq=False)
class Strata(SizeSampler):
    """A law in slices, each with one score. Without `law` the slices are atoms.

    `below` and `above` are the law's chances on either side of each slice.
    """

    chances: Reals
    means: Reals
    scores: Reals
    variances: Reals
    law: Law | None = None
    below: Reals | None = None
    above: Reals | None = None
    masses: Reals | None = None

    def log_mass(self, theta: float) -> float:
        return float(log_sum(np.log(self.chances) + theta * self.scores))

    def tilted(self, theta: float) -> SizeSampler:
        logs = np.log(self.chances) + theta * self.scores
        return replace(self, chances=np.exp(logs - log_sum(logs)))

    def with_control_variate(self, chance: float) -> "Strata":
        """A size scores what it has above the size that is passed with this chance, less the mean of that."""
        above = np.cumsum(self.chances[::-1])[::-1]
        excess = np.maximum(self.means - self.means[above >= min(chance, above[0])][-1], 0)
        return replace(self, scores=excess - self.chances @ excess)

    def sums(self, counts: Integers, rng: Generator) -> tuple[Reals, Reals]:
        if not counts.any() or (len(self.means) == 1 and not self.law):
            return counts * self.means[:1].sum(), counts * self.scores[:1].sum()
        width = min(len(self.means), int(counts.max()))
        parts = [self._sums(part, rng) for part in np.array_split(counts, 1 + len(counts) * width // _CHUNK)]
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _sums(self, counts: Integers, rng: Generator) -> tuple[Reals, Reals]:
        many = counts > FEW
        totals, scores = self._one_by_one(np.where(many, 0, counts), self.chances, rng)
        if many.any():
            crowded = self.chances * counts[many].mean() >= _CROWDED
            rare = np.where(crowded, 0, self.chances)
            # The rare ones go first: the last chance is taken as what is left, with its rounding.
            drawn = rng.multinomial(counts[many], np.append(min(rare.sum(), 1), self.chances[crowded]))
            rest, rest_scores = self._one_by_one(drawn[:, 0], rare, rng)
            spread = np.sqrt(drawn[:, 1:] @ self.variances[crowded])
            totals[many] = rest + rng.normal(drawn[:, 1:] @ self.means[crowded], spread)
            scores[many] = rest_scores + drawn[:, 1:] @ self.scores[crowded]
        return totals, scores

    def _one_by_one(self, counts: Integers, chances: Reals, rng: Generator) -> tuple[Reals, Reals]:
        owner = np.repeat(np.arange(len(counts)), counts)
        running = np.cumsum(chances)
        strata = np.searchsorted(running, running[-1] * (1 - rng.random(len(owner))))
        sizes = self._within(strata, rng)
        totals, scores = (np.bincount(owner, each, len(counts)) for each in (sizes, self.scores[strata]))
        return totals.astype(float), scores.astype(float)

    def _within(self, strata: Integers, rng: Generator) -> Reals:
        if self.law is None or self.below is None or self.above is None or self.masses is None:
            return self.means[strata]
        offsets = self.masses[strata] * (1 - rng.random(len(strata)))
        upper = self.above[strata] < self.below[strata]
        sizes = np.empty(len(strata))
        sizes[upper] = self.law.upper_quantile((self.above[strata] + offsets)[upper])
        sizes[~upper] = self.law.quantile(np.minimum(self.below[strata] + offsets, 1)[~upper])
        return sizes


def atoms(values: Reals, chances: Reals) -> Strata:
    return Strata(chances, values, values, np.zeros_like(values))


def sizes_of(law: Law, paid: tuple[float, float] | None = None) -> SizeSampler:
    """The sizes that could be part of the amount paid. Leaving out the rest lets a heavy tail be tilted."""
    low, high = paid or (math.inf, math.inf)
    if table := as_table(law):
        values = np.array(table.values)
        possible = values <= high * (1 + 1e-13)
        return atoms(values[possible], np.array(table.probabilities)[possible])
    if isinstance(law, Gamma | Exponential) and high:
        return GammaSizes(float(law.shape) if isinstance(law, Gamma) else 1, float(law.scale))
    if low == high:
        high *= 1 + WINDOW  # Or a lone payment would fill only the lower half of the window.
    cap = high if high < math.inf else low
    points = [
        law.quantile(np.append(_EVEN, _TAIL[:24:3]) * law.cdf(high)),
        law.upper_quantile(_TAIL),
        [0, high],
    ]
    edges = np.unique(np.minimum(np.concatenate([*points, cap * _EVEN if paid else []]), high))
    masses = law.probability(edges[:-1], edges[1:])
    left, right, masses = (each[masses > TINY] for each in (edges[:-1], edges[1:], masses))
    means = np.clip(law.partial_moment(1, left, right) / masses, left, right)
    with np.errstate(over="ignore", invalid="ignore"):
        spreads = law.partial_moment(2, left, right) / masses - means**2
        variances = np.clip(spreads, 0, (right - left) ** 2 / 4)
    return Strata(masses, means, np.minimum(means, cap), variances, law, law.cdf(left), law.sf(right), masses)


def bursts(q: float) -> Strata:
    """The logarithmic law, P(k) ∝ q^k / k, of the payments in one burst of a negative binomial stream."""
    longest = 2 + 40 / -math.log(max(q, TINY))
    if longest > _MOST_BURST_SIZES:
        raise AccuracyError("bursts of so many payments cannot be simulated. Use `--method exact`.")
    lengths = np.arange(1, longest)
    weights = q ** (lengths - 1) / lengths
    return atoms(lengths, weights / weights.sum())
