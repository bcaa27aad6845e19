"""The one place where segments are added: from their own laws and their dependence to the total's figures."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.results.base import Quantile, finite
from reservecli.risk import dependence
from reservecli.risk.copula import CopulaSum, cross_covariance
from reservecli.risk.lattice import Lattice
from reservecli.risk.marginal import Marginal


@frozen
class Summand:
    """What a total needs of one segment's law, in a form that can pass between processes.

    Fully dependent segments are added by their `quantiles`, independent ones by their `lattice`, and any
    others by their `marginal`. A `std` of None is infinite, or is not asked for.
    """

    name: str
    mean: float
    quantiles: tuple[Quantile, ...] = ()
    std: float | None = None
    lattice: Lattice | None = None
    marginal: Marginal | None = None


@frozen(eq=False)
class SegmentSum:
    """The sum of segments with this matrix of rank correlations, under a Gaussian copula."""

    parts: Sequence[Summand]
    ranks: Reals

    @classmethod
    def of_independent(cls, parts: Sequence[Summand]) -> "SegmentSum":
        return cls(parts, dependence.common(dependence.INDEPENDENT, len(parts)))

    @property
    def mean(self) -> float:
        return math.fsum(part.mean for part in self.parts)

    @property
    def std(self) -> float | None:
        """Fully dependent, it is the sum: exact for laws of one shape, and a little too high for others."""
        stds = [part.std for part in self.parts if part.std is not None]
        if len(stds) < len(self.parts):
            return None
        if self._is_comonotonic:
            return math.fsum(stds)
        return finite(math.sqrt(max(math.fsum(np.square(stds)) + cross_covariance(*self._ordered), 0)))

    def quantiles(self, exact_at: float) -> tuple[Quantile, ...]:
        """At the parts' levels. The one at `exact_at` is the mean plus `excess`."""
        # Quantiles and TVaRs add when the segments all go wrong together.
        added = tuple(map(_added, zip(*(part.quantiles for part in self.parts), strict=True)))
        if self._is_comonotonic:
            return added
        return tuple(
            replace(
                each,
                value=self.mean + self.excess(exact_at) if each.level == exact_at else each.value,
                tvar=None if bound.tvar is None else each.tvar,
            )
            for each, bound in zip(self._copula.quantiles([each.level for each in added]), added, strict=True)
        )

    def excess(self, level: float) -> float:
        """The quantile less the mean."""
        if self._is_comonotonic:
            return math.fsum(excess_of(part, level) for part in self.parts)
        if self._is_convolution:
            return float(self._convolution.quantile(np.array([level]))[0]) - self._convolution.mean
        return self._copula.quantiles([level])[0].value - self.mean

    def standard_error(self, level: float) -> float | None:
        """That of `excess`, where it comes from the copula's quadrature."""
        return None if self._is_comonotonic or self._is_convolution else self._copula.standard_error(level)

    def cdf(self, values: Reals) -> Reals:
        """Of independent segments."""
        return self._convolution.cdf(values)

    def interval(self, levels: Reals) -> Reals:
        """Two quantiles of independent segments, rounded outwards, so that a lump at an end is inside."""
        law, blur = self._convolution, sum(part.lattice.blur for part in self.parts if part.lattice)
        ends = law.quantile(levels) + np.array([-blur, blur])
        return np.asarray(np.clip(ends, min(law.values[0], 0), None))

    @cached_property
    def _is_comonotonic(self) -> bool:
        return dependence.is_common(self.ranks, dependence.COMONOTONIC)

    @cached_property
    def _is_convolution(self) -> bool:
        return dependence.is_common(self.ranks, dependence.INDEPENDENT) and all(
            part.lattice for part in self.parts
        )

    @cached_property
    def _convolution(self) -> Lattice:
        assert self._is_convolution
        return Lattice.sum([part.lattice for part in self.parts if part.lattice])

    @cached_property
    def _ordered(self) -> tuple[list[Marginal], Reals]:
        """The laws and their normal correlations, widest first, whatever order the segments came in."""
        rows = [(row, part.name, part.marginal) for row, part in enumerate(self.parts) if part.marginal]
        assert len(rows) == len(self.parts)
        rows.sort(key=lambda each: (-each[2].spread, each[1]))
        order = [row for row, _, _ in rows]
        return [each for _, _, each in rows], dependence.normal_correlations(self.ranks[np.ix_(order, order)])

    @cached_property
    def _copula(self) -> CopulaSum:
        return CopulaSum.of(*self._ordered)


def excess_of(part: Summand, level: float) -> float:
    """One segment's own quantile less its mean."""
    return next(each.value for each in part.quantiles if each.level == level) - part.mean


def allocated(total: float, alone: Sequence[float]) -> list[float]:
    """Shares that add up to the total. Each segment gives up the same part of its figure on its own.

    shareᵢ = aᵢ − (Σa − total) |aᵢ| / Σ|a|, where a is `alone`.
    """
    sizes = np.abs(alone) if any(alone) else np.ones(len(alone))
    shares: list[float] = (alone - (math.fsum(alone) - total) * sizes / math.fsum(sizes)).tolist()
    return shares


def _added(across: Sequence[Quantile]) -> Quantile:
    tvars = [each.tvar for each in across if each.tvar is not None]
    tvar = math.fsum(tvars) if len(tvars) == len(across) else None
    return Quantile(across[0].level, math.fsum(each.value for each in across), tvar)
