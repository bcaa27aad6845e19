"""The Pólya families, in which a risk keeps one level."""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np

from reservecli.maths.arrays import Reals
from reservecli.spec.credibility.process import Process, enough
from reservecli.spec.scalars import Positive, restricted, scalar

Offset = Annotated[float, scalar(restricted(lambda x: x > -1, "above -1"))]


class GammaMixed(Process):
    """Model A, (59) and (60): Λₙ = aₙΛ, where Λ is gamma with shape p and rate b."""

    shape: Positive
    rate: Positive

    @abstractmethod
    def scales(self, periods: int) -> Reals:
        """a₁, a₂, ..."""

    def expected(self, periods: int) -> Reals:
        return self.shape / self.rate * self.scales(periods)

    def matrix(self, periods: int) -> Reals:
        """Cov(Λᵢ, Λⱼ) = aᵢaⱼp/b², with a `scales`, p `shape` and b `rate`. Albrecht (1985), Model A, (60)."""
        return np.outer(self.expected(periods), self.scales(periods) / self.rate)


class Polya(GammaMixed):
    """Weights that are given, or all 1."""

    title = "Pólya process"
    description = "A risk keeps one gamma level for ever, which each period's weight multiplies."

    family: Literal["polya"]
    weights: tuple[Positive, ...] | None = None

    def cover(self, periods: int) -> None:
        if self.weights is not None:
            enough(self.weights, periods, "weights")

    @property
    def timeless(self) -> bool:
        return len(set(self.weights or ())) <= 1

    def scales(self, periods: int) -> Reals:
        return np.ones(periods) if self.weights is None else np.array(self.weights[:periods])


class PolyaTrend(GammaMixed):
    """Bühlmann's weights aₙ = n + c, (63)."""

    title = "Pólya process with a trend"
    description = "A risk keeps one gamma level for ever, which n + offset multiplies in period n."

    family: Literal["polya_trend"]
    offset: Offset

    def scales(self, periods: int) -> Reals:
        """aₙ = n + c, where c is `offset`. Albrecht (1985), (63)."""
        return np.arange(1.0, periods + 1) + self.offset
