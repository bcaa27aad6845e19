"""The future's transform at very many points, where its payments are of two sizes.

    E exp(sY) = Σ P(j, k) ζ₁(s)ʲ ζ₂(s)ᵏ

P is the law of the numbers of payments of each size. It takes the engine's transform on two short circles
only, and it is a matrix of low rank, so the sum is a few products of two polynomials.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from reservecli.maths.arrays import TINY, Complexes, Reals
from reservecli.predictors.cluster.conditioning.counting import powers

# A circle starts with this many nodes for each standard deviation of a Poisson count, and grows by half.
_NODES_A_DEVIATION, _FEWEST_NODES, _GROWTH = 20, 24, 1.5
# Beside the whole: a chance that is lost in rounding, and the most that a circle's emptiest eighth holds.
_ROUNDING, _EMPTY = 1e-16, 1e-13
# The circles must have this many times fewer nodes than there are points, or nothing is saved.
_SAVING = 4
_BLOCK = 2**10
_RADII = np.linspace(0, 1, 257)


def log_transform(
    of_numbers: Callable[[Complexes, Complexes], Complexes],
    zetas: Sequence[Complexes],
    expected: Sequence[float],
    noise: float,
) -> Complexes | None:
    """`of_numbers` is log E ζ₁ʲ ζ₂ᵏ, and `expected` holds E j and E k. None where it would be no quicker."""
    radii = [float(np.abs(zeta).max()) for zeta in zetas]
    sizes = np.array([_FEWEST_NODES + _NODES_A_DEVIATION * math.sqrt(mean) for mean in expected])
    while all(radii) and _SAVING * sizes.prod() / 2 < len(zetas[0]):
        shape = 2 * np.ceil(sizes / 2).astype(int)
        turns = np.meshgrid(
            np.arange(shape[0]) / shape[0], np.arange(shape[1] // 2 + 1) / shape[1], indexing="ij"
        )
        first, second = (
            radius * np.exp(-2j * np.pi * turn.ravel()) for radius, turn in zip(radii, turns, strict=True)
        )
        logs = of_numbers(first, second)
        chances = np.fft.irfft2(np.exp(logs - logs[0].real).reshape(turns[0].shape), shape.tolist())
        starts = [_start(chances.sum(axis=1 - k), mean, _EMPTY + noise) for k, mean in enumerate(expected)]
        if (found := [start for start in starts if start is not None]) == starts:
            chances = np.roll(chances, [-start for start in found], (0, 1))
            units = [zeta / radius for zeta, radius in zip(zetas, radii, strict=True)]
            return np.asarray(logs[0].real + np.log(_summed(chances, found, units) + TINY))
        sizes *= [_GROWTH if start is None else 1 for start in starts]
    return None


def _start(chances: Reals, mean: float, empty: float) -> int | None:
    """The number from which a circle of chances is to be read, or None if they go all the way round."""
    size, gap = len(chances), len(chances) // 8
    starts = np.arange(max(math.ceil(mean) - size + gap, 0), math.floor(mean) + 1)
    before = np.abs(chances)[(starts[:, None] - np.arange(1, gap + 1)) % size].sum(axis=1)
    return int(starts[before.argmin()]) if before.min() < empty else None


def _summed(chances: Reals, starts: Sequence[int], units: Sequence[Complexes]) -> Complexes:
    """Σ chances[j, k] z₁^(start + j) z₂^(start + k), within the unit circles."""
    left, values, right = np.linalg.svd(chances, full_matrices=False)
    rank = int((values > _ROUNDING).sum())
    factors, alive, numbers = (
        [(left * values)[:, :rank].T, right[:rank]],
        np.ones(len(units[0]), dtype=bool),
        [],
    )
    for k, (start, z) in enumerate(zip(starts, units, strict=True)):
        own = np.abs(chances.sum(axis=1 - k))
        first, last = np.flatnonzero(own > 10 * _ROUNDING)[[0, -1]]
        numbers.append(start + np.arange(first, last + 1))
        factors[k] = np.ascontiguousarray(factors[k][:, first : last + 1])
        bounds = own[first : last + 1] @ _RADII ** numbers[k][:, None]
        alive &= np.abs(z) >= _RADII[max(int(np.searchsorted(bounds, _ROUNDING)) - 1, 0)]
    found, places = np.zeros_like(units[0]), np.flatnonzero(alive)
    for block in np.array_split(places, 1 + len(places) // _BLOCK):
        # A real matrix times a complex one is quickest with the latter seen as twice as many reals.
        one, other = (
            (factor @ powers(z[block], each).view(float)).view(complex)
            for factor, z, each in zip(factors, units, numbers, strict=True)
        )
        found[block] = (one * other).sum(axis=0)
    return found
