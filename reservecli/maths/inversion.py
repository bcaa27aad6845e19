"""The distribution function, quantiles and TVaR of a variable Y ≥ 0, from its Laplace transform.

The Fourier series is that of the distribution function damped by exp(−γy), so no tail is too heavy.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import tee
from typing import Protocol

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import Complexes, Flags, Integers, Reals
from reservecli.maths.echoes import Echoes, Summands
from reservecli.maths.pruning import significant, taper

# The period is this many windows, and the damping over it is exp(−30): what wraps around is then 1e-13,
# and rounding errors grow by at most exp(30/4) within the window.
_WINDOWS, _DAMPING = 4, 30.0
_LOG_NEGLIGIBLE = -42.0
_FIRST_NODES, _PRUNED_NODES = 256, 2**14
_MOST_NODES, _MOST_LATTICE_NODES = 2**16, 2**23
# A level that the distribution function meets exactly must not be missed through rounding.
_TIE = 1e-11
# An echo that is below exp(−25) moves no quantile. Nor do terms past those that are this faint.
_ECHO_DEPTH, _FAINT = 25.0, 1e-14
_CHANCE_AIM = 1e-5
# Of a quantile plus the mean. Interpolation loses more than this.
_ROUGH = 1e-4
_BISECTIONS, _CDF_USES = 20, 64
_DEEPEST = 40
_FARTHEST_TAIL = 1e-6
_BLOCK = 2**20
_ODD_FACTORS = (5, 9, 15, 21, 27, 33, 35, 39, 45, 49, 55, 63, 75, 81, 91)


@dataclass(frozen=True)
class Outline:
    """What is known of a law before it is inverted.

    `spread` is the width of its bulk, finite even if the variance is not. `span` is the step of its
    lattice, or 0. A continuous law may have echoes in its transform up to the frequency `finest`. Its
    quantiles are wanted to a relative `aim`, or to `tolerance` where that would take a very long series.
    A lattice law made of `summands` may have echoes wherever their transform has.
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

    def _summed(self, terms: Complexes, uses: int) -> Callable[[Reals], Reals]:
        """The series as a function of y. For so many `uses` on a lattice, one FFT may be quicker."""
        size = round(self.period / self.span) if self.span else 0
        if not 0 < size <= uses * len(self.nodes):
            return partial(self._sum, terms)
        spectrum = np.zeros(size // 2 + 1, dtype=complex)
        spectrum[self.nodes] = terms.conj()
        points = np.arange(round((self.high - self.low) / self.span) + 1)
        table = np.fft.irfft(spectrum, size)[: len(points)] * size * np.exp(_DAMPING * points / size)
        return lambda y: table[np.rint((y - self.low) / self.span).astype(np.int64)]

    def _sum(self, terms: Complexes, y: Reals) -> Reals:
        doubled, s = np.where(self.nodes > 0, 2, 1) * terms, self._s
        blocks = np.array_split(y - self.low, 1 + len(y) * len(s) // _BLOCK)
        return np.concatenate([(np.exp(-block[:, None] * s) @ doubled).real for block in blocks])

    @cached_property
    def _cdf(self) -> Callable[[Reals], Reals]:
        return self._summed(self._cdf_terms, _CDF_USES)

    def cdf(self, y: Reals) -> Reals:
        return self.atom + self._cdf(y)

    def shortfall(self, y: Reals) -> Reals:
        """E(y − Y)⁺. Adding up `cdf` would miss what a taper has spread below `low`."""
        rates = np.expm1(-self._s * self.span) / self.span if self.span else -self._s
        # What wraps around from one period on is slight, but TVaR divides it by 1 − level.
        wrapped = math.exp(-_DAMPING) * (1 - self.atom) * (y - self.low + self.period)
        return self.atom * y + self._summed(self._cdf_terms / rates, len(y))(y) - wrapped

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
            # NumPy's rounding scales a number up first, which would spoil a large whole one.
            return np.array([round(value, 9) for value in (self.span * np.rint(above / self.span)).tolist()])
        start, end = self.cdf(below), self.cdf(above)
        return np.asarray(
            below + (above - below) * np.clip((levels - start) / np.maximum(end - start, 1e-300), 0, 1)
        )


_Pair = tuple[_Series, _Series]


@dataclass(frozen=True)
class Inverted:
    """A law known by its transform. A `rough` quantile is for a table that will only be interpolated."""

    transform: Transform
    rough: bool = False
    _found: dict[tuple[float, float], Iterator[_Pair]] = field(default_factory=dict)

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
            slack = np.maximum(aim * values, self.rough * _ROUGH * (values + self.mean))
            pending[pending] = ~_settled(series, coarser, levels[pending], values, slack)
            if len(series.nodes) > _FIRST_NODES:
                narrower = series.span * math.ceil(high / 8 / series.span) if series.span else high / 8
                hand_over(pending & (found[0] < high / 16), low, narrower)
            if not pending.any():
                return found
        raise _unsettled()

    def _series(self, low: float, high: float) -> Iterator[_Pair]:
        """The transform is the dear part, so each window's series are kept for the next question."""
        window = _Window(self.transform, low, high, 0.0 if self.transform.outline.span or low else self._atom)
        self._found[low, high], found = tee(self._found.get((low, high)) or window.series())
        return found


@dataclass(frozen=True)
class _Window:
    """Makes ever longer series, each with a shorter one to judge it by. A whole one judges itself."""

    transform: Transform
    low: float
    high: float
    atom: float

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
        return np.asarray(np.exp(self.transform.log_transform(s) - s * self.low) - self.atom)

    def _of(self, nodes: Integers, terms: Complexes) -> _Series:
        span = self.transform.outline.span
        return _Series(self.low, self.high, span, self._period, self.atom, nodes, terms)

    def _whole(self, nodes: Integers, terms: Complexes) -> _Pair:
        whole = self._of(nodes, terms)
        return whole, whole

    def series(self) -> Iterator[_Pair]:
        outline, last, period = self.transform.outline, self._last, self._period

        def bound(corners: Reals, widths: Reals) -> Reals:
            return self.transform.log_bound(
                corners[..., 0] * 2 * np.pi / period, widths[0] * 2 * np.pi / period
            )

        reach = last or math.ceil(outline.finest * period / (2 * np.pi))
        pruned = (
            significant([(0, reach)], bound, _LOG_NEGLIGIBLE, _PRUNED_NODES) if reach > _FIRST_NODES else None
        )
        if pruned is not None and (last or pruned.max() < reach / 2):
            yield self._whole(pruned[:, 0], self._terms(pruned[:, 0]))
        elif outline.summands and last >= 8 * _FIRST_NODES:
            yield from self._around(Echoes(outline.summands, period, last))
        else:
            yield from self._tapered(
                _FIRST_NODES if last else min(max(_FIRST_NODES, 2 * reach), _PRUNED_NODES)
            )

    def _around(self, echoes: Echoes) -> Iterator[_Pair]:
        """Two sums that both stop short of an echo would agree, and both be wrong."""
        depth, limit = _ECHO_DEPTH, min(self._last, _MOST_LATTICE_NODES) // 4
        nodes = echoes.above(depth, limit)
        if nodes is not None and len(nodes) > nodes[-1]:
            yield from self._tapered(min(max(_FIRST_NODES, len(nodes)), _PRUNED_NODES // 8))
            return
        while nodes is not None and (nodes := echoes.above(depth := 2 * depth, limit)) is not None:
            terms, shares = self._terms(nodes), np.sqrt(echoes.depth(nodes) / depth)
            if np.abs(terms[shares > 0.9]).max(initial=0) < _FAINT * abs(terms[0]):
                yield self._whole(nodes, terms)
                return
            # Past this, a tapered pair costs as much as the whole series.
            if 16 * len(nodes) < self._last or self._last > _MOST_LATTICE_NODES:
                full, half = (np.multiply(terms, taper(each)) for each in (shares, 2 * shares))
                yield self._of(nodes, full), self._of(nodes, half)
        yield from self._tapered(self._last)

    def _tapered(self, count: int) -> Iterator[_Pair]:
        last, known = self._last, np.zeros(0, dtype=complex)
        while count <= (_MOST_LATTICE_NODES if last else _MOST_NODES):
            is_whole = last and (count > last / 8 or (count > _PRUNED_NODES and last <= _MOST_LATTICE_NODES))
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


def _settled(series: _Series, coarser: _Series, levels: Reals, values: Reals, slack: Reals) -> Flags:
    """Whether the coarser series has the same quantiles: within `slack`, or on a lattice exactly."""
    if series is coarser:
        return np.ones(len(levels), dtype=bool)
    if series.span:
        return np.abs(series.cdf(values) - coarser.cdf(values)) < _TIE
    return (coarser.cdf(values - slack) <= levels) & (levels <= coarser.cdf(values + slack))


def _unsettled() -> AccuracyError:
    return AccuracyError(
        "the distribution is too finely lumped for quantiles of the stated accuracy. Round the sizes, or "
        "use `--method simulation`.",
        ("quantiles",),
    )
