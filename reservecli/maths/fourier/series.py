"""Fourier series for the distribution function of a variable Y ≥ 0 within a window, from its transform.

The series is that of the distribution function damped by exp(−γy), so no tail is too heavy.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Complexes, Integers, Reals
from reservecli.maths.fourier.atoms import Atoms
from reservecli.maths.fourier.pruning import significant, taper
from reservecli.maths.fourier.side_lobes import SideLobes, Summands

# The period is this many windows, and the damping over it is exp(−30): what wraps around is then 1e-13,
# and rounding errors grow by at most exp(30/4) within the window.
_WINDOWS, _DAMPING = 4, 30.0
# A term below this is lost in rounding, even once the damping is undone.
_LOG_NEGLIGIBLE = -42.0
# The shortest series, the longest that is pruned, and the longest of all: some seconds' worth.
FIRST_NODES, PRUNED_NODES = 256, 2**14
_MOST_NODES, _MOST_LATTICE_NODES = 2**16, 2**23
# A level that the distribution function meets exactly must not be missed through rounding.
TIE = 1e-11
# A side lobe that is below exp(−25) moves no quantile. Nor do terms past those that are this faint.
_LOBE_DECAY, _FAINT = 25.0, 1e-14
_BISECTIONS, _CDF_USES = 20, 64
_BLOCK = 2**20
# Odd numbers with small factors, for the length of an FFT.
_ODD_FACTORS = (5, 9, 15, 21, 27, 33, 35, 39, 45, 49, 55, 63, 75, 81, 91)


@frozen
class Outline:
    """What is known of a law before it is inverted.

    `spread` is the width of its bulk, finite even if the variance is not. `span` is the step of its
    lattice, or 0. A continuous law may have side lobes in its transform up to the frequency `finest`. Its
    quantiles are wanted to a relative `aim`, or to `tolerance` where that would take a very long series.
    A lattice law made of `summands` may have side lobes wherever their transform has.
    """

    mean: float
    spread: float
    span: float = 0.0
    finest: float = 0.0
    aim: float = 1e-7
    tolerance: float = 1e-4
    summands: tuple[Summands, ...] = ()


class Transform(Protocol):
    @property
    def outline(self) -> Outline: ...

    @property
    def atoms(self) -> Atoms:
        """On a lattice, that at 0 is enough."""

    def log_transform(self, s: Complexes) -> Complexes:
        """log E exp(sY), at points that share one negative real part."""

    def log_bound(self, ends: Reals, width: float) -> Reals:
        """A bound on log |E exp(itY)| for t between the frequencies of each row, which are `width` apart."""


def _points(nodes: Integers, period: float) -> Complexes:
    return np.asarray((2j * np.pi * nodes - _DAMPING) / period)


@frozen
class FourierSeries:
    """Good from `low` to `high`. `terms` holds E exp(s(Y − low)) at the nodes, less the atoms, weighted."""

    low: float
    high: float
    span: float
    period: float
    atoms: Atoms
    nodes: Integers
    terms: Complexes

    @cached_property
    def _s(self) -> Complexes:
        return _points(self.nodes, self.period)

    @cached_property
    def _cdf_terms(self) -> Complexes:
        rates = np.expm1(self._s * self.span) / self.span if self.span else self._s
        return np.asarray(-self.terms / rates / self.period)

    def _summed(self, terms: Complexes, uses: int) -> Callable[[Reals], Reals]:
        """The series as a function of y. For so many `uses` on a lattice, one FFT may be quicker."""
        size = round(self.period / self.span) if self.span else 0
        if not 0 < size <= uses * len(self.nodes):
            return partial(self._sum, np.where(self.nodes > 0, 2, 1) * terms)
        spectrum = np.zeros(size // 2 + 1, dtype=complex)
        spectrum[self.nodes] = terms.conj()
        points = np.arange(round((self.high - self.low) / self.span) + 1)
        table = np.fft.irfft(spectrum, size)[: len(points)] * size * np.exp(_DAMPING * points / size)
        return lambda y: table[np.rint((y - self.low) / self.span).astype(np.int64)]

    def _sum(self, doubled: Complexes, y: Reals) -> Reals:
        """Each of the `doubled` terms but the first also stands for its conjugate."""
        if len(y) > 1 and len(y) * len(doubled) > _BLOCK:
            return np.concatenate([self._sum(doubled, half) for half in np.array_split(y, 2)])
        return np.asarray((np.exp((self.low - y)[:, None] * self._s) @ doubled).real)

    @cached_property
    def _cdf(self) -> Callable[[Reals], Reals]:
        return self._summed(self._cdf_terms, _CDF_USES)

    def cdf(self, y: Reals) -> Reals:
        return self.atoms.cdf(y) + self._cdf(y)

    def shortfall(self, y: Reals) -> Reals:
        """E(y − Y)⁺. Adding up `cdf` would miss what a taper has spread below `low`."""
        rates = np.expm1(-self._s * self.span) / self.span if self.span else -self._s
        # What wraps around from one period on is slight, but TVaR divides it by 1 − level.
        wrapped = math.exp(-_DAMPING) * (1 - self.atoms.chances.sum()) * (y - self.low + self.period)
        return np.asarray(
            self.atoms.shortfall(y) + self._summed(self._cdf_terms / rates, len(y))(y) - wrapped
        )

    def quantiles(self, levels: Reals) -> Reals:
        below, above = np.full_like(levels, self.low - self.span), np.full_like(levels, self.high)
        steps = math.ceil(math.log2((self.high - self.low) / self.span + 1)) if self.span else _BISECTIONS
        for _ in range(steps):
            half = (
                self.span * np.ceil(np.rint((above - below) / self.span) / 2)
                if self.span
                else (above - below) / 2
            )
            reached = self.cdf(below + half) >= levels - TIE
            below, above = np.where(reached, below, below + half), np.where(reached, below + half, above)
        if self.span:
            # NumPy's rounding scales a number up first, which would spoil a large whole one.
            return np.array([round(value, 9) for value in (self.span * np.rint(above / self.span)).tolist()])
        start, end = self.cdf(below), self.cdf(above)
        found = below + (above - below) * np.clip((levels - start) / np.maximum(end - start, 1e-300), 0, 1)
        atom, chance = self.atoms.last_until(above)
        if (is_near := atom > below).any():
            top = self.cdf(np.maximum(atom, below))
            found = np.where(is_near & (top - chance < levels) & (levels - TIE <= top), atom, found)
        return np.asarray(found)


Pair = tuple[FourierSeries, FourierSeries]


@frozen
class Truncation:
    """Makes ever longer series, each with a shorter one to judge it by. A whole one judges itself."""

    transform: Transform
    low: float
    high: float

    @cached_property
    def _atoms(self) -> Atoms:
        return Atoms(np.zeros(0)) if self.transform.outline.span else self.transform.atoms.since(self.low)

    @cached_property
    def _last(self) -> int:
        """The last node on a lattice, and otherwise 0."""
        span = self.transform.outline.span
        return _smooth_odd(_WINDOWS * (self.high - self.low) / span) // 2 if span else 0

    @cached_property
    def _period(self) -> float:
        return (2 * self._last + 1) * self.transform.outline.span or _WINDOWS * (self.high - self.low)

    def _terms(self, nodes: Integers) -> Complexes:
        s = _points(nodes, self._period)
        whole = np.exp(self.transform.log_transform(s) - s * self.low)
        return np.asarray(whole - self._atoms.transform(s, self.low))

    def _of(self, nodes: Integers, terms: Complexes) -> FourierSeries:
        span = self.transform.outline.span
        return FourierSeries(self.low, self.high, span, self._period, self._atoms, nodes, terms)

    def _whole(self, nodes: Integers, terms: Complexes) -> Pair:
        whole = self._of(nodes, terms)
        return whole, whole

    def series(self) -> Iterator[Pair]:
        outline, last, period = self.transform.outline, self._last, self._period

        def bound(corners: Reals, widths: Reals) -> Reals:
            return self.transform.log_bound(
                corners[..., 0] * 2 * np.pi / period, widths[0] * 2 * np.pi / period
            )

        reach = last or math.ceil(outline.finest * period / (2 * np.pi))
        pruned = (
            significant([(0, reach)], bound, _LOG_NEGLIGIBLE, PRUNED_NODES) if reach > FIRST_NODES else None
        )
        if pruned is not None and (last or pruned.max() < reach / 2):
            yield self._whole(pruned[:, 0], self._terms(pruned[:, 0]))
        elif outline.summands and last >= 8 * FIRST_NODES:
            yield from self._around(SideLobes(outline.summands, period, last))
        else:
            yield from self._tapered(FIRST_NODES if last else min(max(FIRST_NODES, 2 * reach), PRUNED_NODES))

    def _around(self, side_lobes: SideLobes) -> Iterator[Pair]:
        """Two sums that both stop short of a side lobe would agree, and both be wrong."""
        log_decay, limit = _LOBE_DECAY, min(self._last, _MOST_LATTICE_NODES) // 4
        nodes = side_lobes.above(log_decay, limit)
        if nodes is not None and len(nodes) > nodes[-1]:
            yield from self._tapered(min(max(FIRST_NODES, len(nodes)), PRUNED_NODES // 8))
            return
        while (
            nodes is not None and (nodes := side_lobes.above(log_decay := 2 * log_decay, limit)) is not None
        ):
            terms, shares = self._terms(nodes), np.sqrt(side_lobes.log_decay(nodes) / log_decay)
            if np.abs(terms[shares > 0.9]).max(initial=0) < _FAINT * abs(terms[0]):
                yield self._whole(nodes, terms)
                return
            # Past this, a tapered pair costs as much as the whole series.
            if 16 * len(nodes) < self._last or self._last > _MOST_LATTICE_NODES:
                full, half = (np.multiply(terms, taper(each)) for each in (shares, 2 * shares))
                yield self._of(nodes, full), self._of(nodes, half)
        yield from self._tapered(self._last)

    def _tapered(self, count: int) -> Iterator[Pair]:
        last, known = self._last, np.zeros(0, dtype=complex)
        while count <= (_MOST_LATTICE_NODES if last else _MOST_NODES):
            is_whole = last and (count > last / 8 or (count > PRUNED_NODES and last <= _MOST_LATTICE_NODES))
            nodes = np.arange(last + 1 if is_whole else count)
            known = np.concatenate([known, self._terms(nodes[len(known) :])])
            if is_whole:
                yield self._whole(nodes, known)
                return
            half = nodes[: count // 2]
            yield (
                self._of(nodes, np.multiply(known, taper(nodes / count))),
                self._of(half, np.multiply(known[half], taper(half / len(half)))),
            )
            count *= 2


def _smooth_odd(least: float) -> int:
    """An odd length with small factors only. An FFT takes ten times as long on most others."""
    threes: int = 3 ** max(math.floor(math.log(least, 3)) - 3, 0)
    return next(threes * factor for factor in _ODD_FACTORS if threes * factor >= least)
