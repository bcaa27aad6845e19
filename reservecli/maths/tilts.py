"""Laws on the positive numbers under an exponential tilt, and their transforms at complex points."""

import math
from functools import cache, cached_property, lru_cache
from typing import Protocol

import numpy as np
from numpy.polynomial import legendre

from reservecli.frozen import frozen
from reservecli.maths import quadrature
from reservecli.maths.arrays import TINY, Complexes, Reals, expm1, log1p
from reservecli.maths.curves import law_kinks
from reservecli.maths.laws import Exponential, Fixed, Gamma, Law, as_table

# Nodes on a panel of a density, and its error as a share of the mass. Higher orders lose digits by parts.
_ORDER = 16
_PANEL_TOLERANCE = 1e-11
# exp(−45) of anything is lost in rounding.
_NEGLIGIBLE = 45.0
# Up to this |z|, ∫ p(x) exp(zx) dx over [−1, 1] is a power series of so many terms. Past it, go by parts.
_SERIES_RADIUS, _SERIES_TERMS = 6.0, 36
# Past this θx, its own rounding is rougher than the panels' tolerance.
_STEEPEST = 1e4
_BLOCK = 2**16
# The sizes of a spec's streams, in all its origins.
_KEPT_LAWS = 64
# A long table of whole values at many points is quicker by FFT. Its series is in powers of π/16 at most.
_MANY_TERMS, _LARGEST_GRID, _TAYLOR_TERMS = 2**22, 2**17, 12


class Tilted(Protocol):
    """The law with density proportional to exp(θx) f(x). `log_mass` is log E exp(θX), and may be infinite."""

    @property
    def log_mass(self) -> float: ...

    @property
    def mean(self) -> float: ...

    @property
    def square(self) -> float: ...

    def excess(self, s: Complexes) -> Complexes:
        """E exp(sX) − 1 under the tilted law, without cancellation near s = 0."""


def needs_cut(law: Law) -> bool:
    """Whether the transform is found by quadrature, which needs an upper end."""
    return not isinstance(law, Gamma | Exponential) and as_table(law) is None


def tilt(law: Law, theta: float, cut: float | None = None) -> Tilted:
    """A law that `needs_cut` loses its weight above `cut`. That lets a heavy tail be tilted upwards.

    Without a cut, such a law can only be left untilted, and stands in as its mean.
    """
    if theta == -math.inf or (cut is not None and needs_cut(law) and not law.cdf(cut)):
        return _Atom(math.log(float(law.cdf(0.0)) + TINY), 0.0)
    if isinstance(law, Fixed):
        return _Atom(theta * float(law.value), float(law.value))
    if table := as_table(law):
        return _Atoms.of(np.array(table.values), np.array(table.probabilities), theta)
    if isinstance(law, Gamma | Exponential):
        shape, used = float(law.shape) if isinstance(law, Gamma) else 1.0, theta * float(law.scale)
        return (
            _Gamma(-shape * math.log1p(-used), shape, float(law.scale) / (1 - used)) if used < 1 else _BEYOND
        )
    if cut is None:
        return _BEYOND if theta else _Atom(0.0, float(law.moment(1)))
    with np.errstate(all="ignore"):
        return _panels(law, theta, cut)


def laplace_excess(law: Law, s: Complexes) -> Complexes:
    """E exp(sX) − 1. A law that `needs_cut` needs Re s < 0."""
    if not needs_cut(law):
        return tilt(law, 0).excess(s)
    cut = max(_NEGLIGIBLE / -s.real[s != 0].max(initial=-math.inf), float(law.quantile(0.5)))
    return law.cdf(cut) * tilt(law, 0, cut).excess(s) - law.sf(cut)


@lru_cache(maxsize=_KEPT_LAWS)
def all_but_the_rarest(law: Law) -> Tilted:
    """The untilted law, for its transform at any points with Re s ≤ 0. Its panels are dear, so it is kept."""
    return tilt(law, 0, float(law.upper_quantile(math.exp(-_NEGLIGIBLE))))


@frozen
class _Atom:
    log_mass: float
    mean: float

    @property
    def square(self) -> float:
        return self.mean**2

    def excess(self, s: Complexes) -> Complexes:
        return expm1(s * self.mean)


@frozen
class _Atoms:
    log_mass: float
    values: Reals
    probabilities: Reals

    @classmethod
    def of(cls, values: Reals, probabilities: Reals, theta: float) -> Tilted:
        if len(values) == 1:
            return _Atom(theta * values[0], values[0])
        top = values[-1 if theta > 0 else 0]
        weights = probabilities * np.exp(theta * (values - top))
        log_mass = theta * top + math.log(weights.sum())
        if abs(theta) * values[-1] < 0.5:
            log_mass = math.log1p(probabilities @ np.expm1(theta * values))
        return cls(log_mass, values, weights / weights.sum())

    @cached_property
    def mean(self) -> float:
        return float(self.probabilities @ self.values)

    @cached_property
    def square(self) -> float:
        return float(self.probabilities @ self.values**2)

    def excess(self, s: Complexes) -> Complexes:
        found, near = np.empty_like(s), np.ones(s.shape, dtype=bool)
        if (
            s.size * len(self.values) > _MANY_TERMS
            and len(self.values) > _TAYLOR_TERMS
            and self._is_griddable(s)
        ):
            near = np.abs(s) * self.values[-1] < 1
            found[~near] = self._by_fft(s[~near]) - 1
        blocks = np.array_split(s[near], 1 + near.sum() * len(self.values) // _BLOCK)
        found[near] = np.concatenate(
            [expm1(block[:, None] * self.values) @ self.probabilities for block in blocks]
        )
        return found

    def _is_griddable(self, s: Complexes) -> bool:
        is_whole = self.values[-1] < _LARGEST_GRID and (self.values % 1 == 0).all()
        return bool(is_whole and (s.real == s.real.flat[0]).all())

    def _by_fft(self, s: Complexes) -> Complexes:
        """A Taylor series about the nearest point of a fine grid, on which FFTs give the derivatives."""
        size = 2 ** math.ceil(math.log2(16 * self.values[-1]))
        places = s.imag * size / (2 * np.pi)
        nearest = np.rint(places)
        offsets, index = 2j * np.pi * (places - nearest).astype(complex), nearest.astype(np.int64) % size
        total, terms = np.zeros_like(s), np.zeros(size)
        for n in reversed(range(_TAYLOR_TERMS)):
            terms[self.values.astype(np.int64)] = (
                self.probabilities * np.exp(s.real[:1].sum() * self.values) * (self.values / size) ** n
            )
            total = total * offsets / (n + 1) + np.fft.ifft(terms, norm="forward")[index]
        return total


_BEYOND = _Atom(math.inf, 0.0)


@frozen
class _Gamma:
    log_mass: float
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def square(self) -> float:
        return self.mean * (self.shape + 1) * self.scale

    def excess(self, s: Complexes) -> Complexes:
        return np.where(s.real * self.scale < 1, np.expm1(-self.shape * log1p(-self.scale * s)), np.nan)


@frozen
class _Panels:
    """A polynomial density on each panel, whose transform is exact however fast exp(sx) turns (Filon).

    `values` is the density at the Gauss nodes, with each panel mapped to [−1, 1].
    """

    log_mass: float
    middles: Reals
    halves: Reals
    values: Reals

    def _moment(self, k: int) -> float:
        stencil = quadrature.gauss(_ORDER)
        points = self.middles[:, None] + self.halves[:, None] * stencil.nodes
        return float((self.values * points**k @ stencil.weights).sum())

    @cached_property
    def mean(self) -> float:
        return self._moment(1)

    @cached_property
    def square(self) -> float:
        return self._moment(2)

    def excess(self, s: Complexes) -> Complexes:
        blocks = np.array_split(s.ravel(), 1 + s.size * len(self.halves) // _BLOCK)
        return np.concatenate([self._excess(block[:, None]) for block in blocks]).reshape(s.shape)

    def _excess(self, s: Complexes) -> Complexes:
        powers, left, right = (self.values @ matrix for matrix in _filon_matrices())
        z, centre, masses = s * self.halves, s * self.middles, powers[:, 0]
        near = np.abs(z) <= _SERIES_RADIUS
        inner = np.where(near, z, 0)
        rest = inner * _horner(powers[:, 1:], inner)
        parts = expm1(centre) * (masses + rest) + rest
        if not near.all():
            panel, z, centre = np.nonzero(~near)[1], z[~near], centre[~near]
            ends = np.exp(centre + z) * _horner(right[panel], -1 / z) - np.exp(centre - z) * _horner(
                left[panel], -1 / z
            )
            parts[~near] = ends / z - masses[panel]
        return np.asarray(parts.sum(axis=1))


def _horner(coefficients: Reals, z: Complexes) -> Complexes:
    total = np.zeros_like(z)
    for column in coefficients.T[::-1]:
        total *= z
        total += column
    return total


@cache
def _filon_matrices() -> tuple[Reals, Reals, Reals]:
    """From a polynomial's values to its moments over n!, and to its derivatives at −1 and at 1."""
    stencil = quadrature.gauss(_ORDER)
    factorials = np.array([float(math.factorial(n)) for n in range(_SERIES_TERMS)])
    powers = stencil.weights[:, None] * stencil.nodes[:, None] ** np.arange(_SERIES_TERMS) / factorials
    derivatives = [legendre.legder(stencil.coefficients, k) for k in range(_ORDER)]
    left, right = (np.array([legendre.legval(end, each) for each in derivatives]).T for end in (-1, 1))
    return powers, left, right


def _panels(law: Law, theta: float, cut: float) -> Tilted:
    stencil = quadrature.gauss(_ORDER)
    top = min(cut, float(law.upper_quantile(TINY)))
    first = min(float(law.quantile(0.5)), top, 1 / max(abs(theta), TINY)) / 16
    edges = quadrature.distinct(
        law_kinks(law), first * 2.0 ** np.arange(math.log2(top / first)), np.array([top])
    )
    edges = edges[edges <= top]
    logs = law.log_density(stencil.on(edges[:-1], edges[1:])) + theta * stencil.on(edges[:-1], edges[1:])
    # The scale of the heaviest panel, and the panels that matter to the mass or to the second moment.
    weight = logs.max(axis=1) + np.log(edges[1:] - edges[:-1])
    shift, heavy = weight.max(), weight + 2 * np.log(edges[1:])
    if not np.isfinite(shift) or theta * top > _STEEPEST:
        return _BEYOND
    (kept,) = np.nonzero((weight > shift - 2 * _NEGLIGIBLE) | (heavy > heavy.max() - _NEGLIGIBLE))

    def density(x: Reals) -> Reals:
        return np.asarray(np.exp(law.log_density(x) + theta * x - shift))

    edges = quadrature.resolve(density, edges[max(kept[0] - 1, 0) : kept[-1] + 3], _PANEL_TOLERANCE, _ORDER)
    halves = np.diff(edges) / 2
    values = density(stencil.on(edges[:-1], edges[1:])) * halves[:, None]
    mass = (values @ stencil.weights).sum()
    if not 0 < mass < math.inf:
        return _BEYOND
    return _Panels(float(shift + np.log(mass)), edges[:-1] + halves, halves, values / mass)
