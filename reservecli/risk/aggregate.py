"""The one place where segments are added: from their own laws and their dependence to the total's figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.results.base import Quantile
from reservecli.risk.lattice import Lattice

# The rank correlation of every two segments.
COMONOTONIC, INDEPENDENT = 1.0, 0.0


@dataclass(frozen=True)
class Summand:
    """What a total needs of one segment's law, in a form that can pass between processes.

    Fully dependent segments are added by their `quantiles`, and independent ones by their `lattice`.
    """

    mean: float
    quantiles: tuple[Quantile, ...] = ()
    lattice: Lattice | None = None


@dataclass(frozen=True)
class SegmentSum:
    """The sum of segments whose rank correlation is `ranks`."""

    parts: Sequence[Summand]
    ranks: float

    @cached_property
    def quantiles(self) -> tuple[Quantile, ...]:
        """At the parts' levels. Quantiles and TVaRs add when the segments all go wrong together."""
        return tuple(map(_added, zip(*(part.quantiles for part in self.parts), strict=True)))

    def excess(self, level: float) -> float:
        """The quantile less the mean."""
        if self.ranks == INDEPENDENT:
            return float(self._convolution.quantile(np.array([level]))[0]) - self._convolution.mean
        return math.fsum(_at(part.quantiles, level) - part.mean for part in self.parts)

    def cdf(self, values: Reals) -> Reals:
        """Of independent segments."""
        return self._convolution.cdf(values)

    def interval(self, levels: Reals) -> Reals:
        """Two quantiles of independent segments, rounded outwards, so that a lump at an end is inside."""
        law, blur = self._convolution, sum(part.lattice.blur for part in self.parts if part.lattice)
        return np.asarray(
            np.clip(law.quantile(levels) + np.array([-blur, blur]), min(law.values[0], 0), None)
        )

    @cached_property
    def _convolution(self) -> Lattice:
        assert self.ranks == INDEPENDENT
        return Lattice.sum([part.lattice for part in self.parts if part.lattice])


def _at(quantiles: Sequence[Quantile], level: float) -> float:
    return next(each.value for each in quantiles if each.level == level)


def _added(across: Sequence[Quantile]) -> Quantile:
    tvars = [each.tvar for each in across if each.tvar is not None]
    tvar = math.fsum(tvars) if len(tvars) == len(across) else None
    return Quantile(across[0].level, math.fsum(each.value for each in across), tvar)
