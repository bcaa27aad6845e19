"""The distribution function, quantiles and TVaR of a variable Y ≥ 0, from its Laplace transform.

The Fourier series is that of the distribution function damped by exp(−γy), so no tail is too heavy.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import tee
from typing import Protocol

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Complexes, Flags, Integers, Reals
from reservecli.maths.pruning import significant, taper

# The period is this many windows, and the damping over it is exp(−30): what wraps around is then 1e-13,
# and rounding errors grow by at most exp(30/4) within the window.
_WINDOWS, _DAMPING = 4, 30.0
_LOG_NEGLIGIBLE = -42.0
_FIRST_NODES, _PRUNED_NODES = 256, 2**14
_MOST_NODES, _MOST_LATTICE_NODES = 2**16, 2**23
# A level that the distribution function meets exactly must not be missed through rounding.
_TIE = 1e-11
_CHANCE_AIM = 1e-5
_BISECTIONS = 20
_DEEPEST = 40
_FARTHEST_TAIL = 1e-6
_BLOCK = 2**20


@dataclass(frozen=True)
class Outline:
    """What is known of a law before it is inverted.

    `spread` is the width of its bulk, finite even if the variance is not. `span` is the step of its
    lattice, or 0. A continuous law may have echoes in its transform up to the frequency `finest`. Its
    quantiles are wanted to a relative `aim`, or to `tolerance` where that would take a very long series.
    """

    mean: float
    spread: float
    span: float = 0.0
    finest: float = 0.0
    aim: float = 1e-7
    tolerance: float = 1e-4


class Transform(Protocol):
    @property
    def outline(self) -> Outline: ...

    @property
    def atom(self) -> float:
        """P(Y = 0)."""

    def log_transform(self, s: Complexes) -> Complexes:
        """log E exp(sY), at points that share one negative real part."""

    def log_bound(self, ends: Reals, width: float) -> Reals:
        """A bound on log |E exp(itY)| for t between the frequencies of each row, which are `width` apart."""


def _points(nodes: Integers, period: float) -> Complexes:
    return np.asarray((2j * np.pi * nodes - _DAMPING) / period)


@dataclass(frozen=True)
class _Series:
    """Good from `low` to `high`. `terms` holds E exp(s(Y − low)) at the nodes, less the atom, as weighted."""

    low: float
    high: float
    span: float
    period: float
    atom: float
    nodes: Integers
    terms: Complexes

    @property
    def _s(self) -> Complexes:
        return _points(self.nodes, self.period)

    @cached_property
    def _cdf_terms(self) -> Complexes:
        rates = np.expm1(self._s * self.span) / self.span if self.span else self._s
        return np.asarray(-self.terms / rates / self.period)

    @cached_property
    def _table(self) -> Reals | None:
        """The distribution function at every point of a lattice, where one FFT is the quicker way."""
        size = round(self.period / self.span) if self.span else 0
        if not 0 < size <= 64 * len(self.nodes):
            return None
        spectrum = np.zeros(size // 2 + 1, dtype=complex)
        spectrum[self.nodes] = self._cdf_terms.conj()
        points = np.arange(round((self.high - self.low) / self.span) + 1)
        return np.asarray(
            np.fft.irfft(spectrum, size)[: len(points)] * size * np.exp(_DAMPING * points / size)
        )

    def _sum(self, terms: Complexes, y: Reals) -> Reals:
        doubled, s = np.where(self.nodes > 0, 2, 1) * terms, self._s
        blocks = np.array_split(y - self.low, 1 + len(y) * len(s) // _BLOCK)
        return np.concatenate([(np.exp(-block[:, None] * s) @ doubled).real for block in blocks])

    def _steps(self, y: Reals) -> Integers:
        return np.rint((y - self.low) / self.span).astype(np.int64)

    def cdf(self, y: Reals) -> Reals:
        if self._table is not None:
            return self._table[self._steps(y)]
        return self.atom + self._sum(self._cdf_terms, y)

    def shortfall(self, y: Reals) -> Reals:
        """E(y − Y)⁺."""
        if self._table is not None:
            return np.asarray(self.span * (np.cumsum(self._table) - self._table)[self._steps(y)])
        rates = np.expm1(-self._s * self.span) / self.span if self.span else -self._s
        return self.atom * y + self._sum(self._cdf_terms / rates, y)

    def quantiles(self, levels: Reals) -> Reals:
        below, above = np.full_like(levels, self.low - self.span), np.full_like(levels, self.high)
        steps = math.ceil(math.log2((self.high - self.low) / self.span + 1)) if self.span else _BISECTIONS
        for _ in range(steps):
            half = (
                self.span * np.ceil(np.rint((above - below) / self.span) / 2)
                if self.span
                else (above - below) / 2
            )
            reached = self.cdf(below + half) >= levels - _TIE
            below, above = np.where(reached, below, below + half), np.where(reached, below + half, above)
        if self.span:
            return np.asarray(np.round(self.span * np.rint(above / self.span), 9))
        start, end = self.cdf(below), self.cdf(above)
        return np.asarray(
            below + (above - below) * np.clip((levels - start) / np.maximum(end - start, 1e-300), 0, 1)
        )


@dataclass(frozen=True)
class Inverted:
    """A law known by its transform."""

    transform: Transform
    _found: dict[tuple[float, float], Iterator[tuple[_Series, _Series]]] = field(default_factory=dict)

    @property
    def mean(self) -> float:
        return self.transform.outline.mean

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        """The least y with F(y) ≥ level, and y + E(Y − y)⁺/(1 − level)."""
        if np.minimum(levels, 1 - levels).min(initial=1) < _FARTHEST_TAIL * (1 - 1e-9):
            raise AccuracyError(
                f"a level within {_FARTHEST_TAIL:g} of 0 or 1 is lost in rounding.", ("quantiles",)
            )
        found = np.zeros((2, len(levels)))
        if not self.transform.outline.spread:
            found[0] = self.mean
        elif (wanted := levels > self._atom + _TIE).any():
            found[:, wanted] = self._solve(levels[wanted], *self._window, 0)
        values, shortfalls = found
        return values, values + np.maximum(self.mean - values + shortfalls, 0) / (1 - levels)

    def cdf(self, values: Reals) -> Reals:
        outline, (low, high) = self.transform.outline, self._window
        if not outline.spread:
            return (values >= self.mean - 1e-9 * self.mean).astype(float)
        if outline.span:
            values = outline.span * np.floor(values / outline.span + 1e-9)
        # Past this, Markov's inequality leaves less than the rounding.
        sure = values > self.mean / _TIE
        chances, pending = (
            np.where(sure, 1.0, self._atom * (values == 0)),
            ~sure & (values >= low) & (values > 0),
        )
        while pending.any():
            inside = pending & (values <= high)
            if inside.any():
                chances[inside] = self._chances(values[inside], low, high)
            pending, high = pending & ~inside, low + 4 * (high - low)
        return np.asarray(np.clip(chances, 0, 1))

    def _chances(self, values: Reals, low: float, high: float) -> Reals:
        error = math.inf
        for series, coarser in self._series(low, high):
            chances = series.cdf(values)
            error = np.abs(chances - coarser.cdf(values)).max()
            if error < _CHANCE_AIM or (
                len(series.nodes) > _PRUNED_NODES / 4 and error < self.transform.outline.tolerance
            ):
                return chances
        if error < 10 * self.transform.outline.tolerance:
            return chances
        raise _unsettled()

    @cached_property
    def _atom(self) -> float:
        return self.transform.atom

    @cached_property
    def _window(self) -> tuple[float, float]:
        outline = self.transform.outline
        low, high = outline.mean - 12 * outline.spread - 30 * outline.span, outline.mean + 6 * outline.spread
        if outline.span:
            low, high = (outline.span * math.ceil(end / outline.span) for end in (low, high))
        return (low if low > 4 * outline.spread and self._atom < 1e-30 else 0.0), high

    def _solve(self, levels: Reals, low: float, high: float, depth: int) -> Reals:
        """Quantiles and shortfalls. A level outside the window, or low within it, gets another window."""
        if depth > _DEEPEST:
            raise _unsettled()
        found, pending = np.zeros((2, len(levels))), np.ones(len(levels), dtype=bool)

        def hand_over(which: Flags, low: float, high: float) -> None:
            if which.any():
                found[:, which] = self._solve(levels[which], low, high, depth + 1)
                pending[which] = False

        for series, coarser in self._series(low, high):
            (first, last), (rough_first, rough_last) = (
                each.cdf(np.array([low, high])) for each in (series, coarser)
            )
            if low and abs(first - rough_first) < _TIE < first / 10:
                hand_over(pending.copy(), max(low - (high - low), 0), high)
            hand_over(
                pending & (levels > last + 2 * abs(last - rough_last) + _TIE), low, low + 4 * (high - low)
            )
            values = series.quantiles(levels[pending])
            found[:, pending] = values, series.shortfall(values)
            outline = self.transform.outline
            aim = outline.aim if len(series.nodes) < _PRUNED_NODES / 8 else outline.tolerance
            pending[pending] = ~_settled(series, coarser, levels[pending], values, aim)
            if not series.span and len(series.nodes) > _FIRST_NODES:
                hand_over(pending & (found[0] < high / 16), low, high / 8)
            if not pending.any():
                return found
        raise _unsettled()

    def _series(self, low: float, high: float) -> Iterator[tuple[_Series, _Series]]:
        """The transform is the dear part, so each window's series are kept for the next question."""
        self._found[low, high], found = tee(self._found.get((low, high)) or self._new_series(low, high))
        return found

    def _new_series(self, low: float, high: float) -> Iterator[tuple[_Series, _Series]]:
        """Ever longer series, each with one of half the length to judge it by. A whole one judges itself."""
        outline = self.transform.outline
        period, last = _WINDOWS * (high - low), 0
        if outline.span:
            last = round(period / outline.span) // 2
            period = (2 * last + 1) * outline.span
        atom = 0.0 if outline.span or low else self._atom

        def terms(nodes: Integers) -> Complexes:
            s = _points(nodes, period)
            return np.asarray(np.exp(self.transform.log_transform(s) - s * low) - atom)

        def series(nodes: Integers, weighted: Complexes) -> _Series:
            return _Series(low, high, outline.span, period, atom, nodes, weighted)

        def bound(corners: Reals, widths: Reals) -> Reals:
            return self.transform.log_bound(
                corners[..., 0] * 2 * np.pi / period, widths[0] * 2 * np.pi / period
            )

        echoes = last or math.ceil(outline.finest * period / (2 * np.pi))
        pruned = (
            significant([(0, echoes)], bound, _LOG_NEGLIGIBLE, _PRUNED_NODES)
            if echoes > _FIRST_NODES
            else None
        )
        if pruned is not None and (last or pruned.max() < echoes / 2):
            whole = series(pruned[:, 0], terms(pruned[:, 0]))
            yield whole, whole
            return
        count = _FIRST_NODES if last else min(max(_FIRST_NODES, 2 * echoes), _PRUNED_NODES)
        known = np.zeros(0, dtype=complex)
        while count <= (_MOST_LATTICE_NODES if last else _MOST_NODES):
            if last and (count > last / 8 or (count > _PRUNED_NODES and last <= _MOST_LATTICE_NODES)):
                nodes = np.arange(last + 1)
                whole = series(nodes, np.concatenate([known, terms(nodes[len(known) :])]))
                yield whole, whole
                return
            nodes = np.arange(count)
            known = np.concatenate([known, terms(nodes[len(known) :])])
            half = nodes[: count // 2]
            yield (
                series(nodes, np.multiply(known, taper(nodes / count))),
                series(half, np.multiply(known[half], taper(half / len(half)))),
            )
            count *= 2


def _settled(series: _Series, coarser: _Series, levels: Reals, values: Reals, aim: float) -> Flags:
    """Whether the coarser series has the same quantiles: to `aim`, or on a lattice exactly."""
    if series is coarser:
        return np.ones(len(levels), dtype=bool)
    if series.span:
        return np.abs(series.cdf(values) - coarser.cdf(values)) < _TIE
    return (coarser.cdf(values * (1 - aim)) <= levels) & (levels <= coarser.cdf(values * (1 + aim)))


def _unsettled() -> AccuracyError:
    return AccuracyError(
        "the distribution is too finely lumped for quantiles of the stated accuracy. Round the sizes, or "
        "use `--method simulation`.",
        ("quantiles",),
    )
