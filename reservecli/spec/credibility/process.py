"""What a family of drifting intensities Λ₁, Λ₂, ... gives: its means and covariances.

Equation numbers in this package are those of Albrecht (1985). Periods count from 1.
"""

from abc import abstractmethod
from typing import Any, ClassVar

from reservecli.errors import InputError
from reservecli.maths.arrays import Reals
from reservecli.spec.keys import Node


class Process(Node):
    """The law of one risk's intensities, as far as a linear forecast needs it."""

    title: ClassVar[str]
    description: ClassVar[str]

    family: str

    @abstractmethod
    def expected(self, periods: int) -> Reals:
        """mᵢ = E Λᵢ."""

    @abstractmethod
    def matrix(self, periods: int) -> Reals:
        """rᵢⱼ = Cov(Λᵢ, Λⱼ)."""

    def cover(self, periods: int) -> None:
        """Refuse parameters that do not make a process of so many periods."""

    @property
    def timeless(self) -> bool:
        """Whether the moments are the same whichever period is called the first."""
        return False


def enough(values: tuple[Any, ...], periods: int, key: str) -> None:
    """Refuse a list with too few periods."""
    if len(values) < periods:
        raise InputError(
            f"covers {len(values):,} of the {periods:,} periods that are observed or forecast. Add the rest.",
            (key,),
        )
