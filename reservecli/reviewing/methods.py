"""The standard methods that need no judgement, as a cross-check on any reserve."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from reservecli.classical.bornhuetter_ferguson import bornhuetter_ferguson
from reservecli.classical.cape_cod import loss_ratios
from reservecli.classical.development import Links, latest_columns, latest_values, quotient, to_ultimate
from reservecli.classical.munich import MunichSide, munich
from reservecli.data.triangle import Triangle
from reservecli.maths.arrays import Reals
from reservecli.measures import Measure

StandardName = Literal["chain_ladder", "cape_cod", "munich"]

TITLES: dict[StandardName, str] = {"chain_ladder": "Chain ladder", "cape_cod": "Cape Cod", "munich": "Munich"}
# Munich's slopes need steps with several link ratios, and its last σ needs two before it.
_FEWEST_MUNICH_AGES = 4


@dataclass(frozen=True, eq=False)
class StandardMethod:
    """`ultimates` are by origin, and NaN for one that the method cannot project."""

    method: StandardName
    basis: Measure
    ultimates: Reals

    @property
    def title(self) -> str:
        return f"{TITLES[self.method]}, {self.basis.replace('_', ' ')}"


def bases(triangle: Triangle) -> dict[Measure, Reals]:
    """The tables of amounts, or else the counts that there are to reserve."""
    amounts: dict[Measure, Reals | None] = {"paid": triangle.paid, "incurred": triangle.incurred}
    given = {name: table for name, table in amounts.items() if table is not None}
    return given or {triangle.measure: triangle.values}


def cross_check(triangle: Triangle) -> list[StandardMethod]:
    """On each basis the chain ladder, with exposure Cape Cod, and with both bases Munich.

    Factors are averaged by volume over all link ratios. There is no tail: these stop at the oldest age.
    """
    ladders, cape_cods, exposure = [], [], triangle.exposure
    for basis, table in bases(triangle).items():
        latest, growth = latest_values(table), to_ultimate(Links.of(table).factors())[latest_columns(table)]
        ladders.append(StandardMethod("chain_ladder", basis, latest * growth))
        if exposure is not None and (exposure > 0).any():
            developed = quotient(1, growth, np.nan)
            expected = loss_ratios(latest, developed, exposure) * exposure
            cape_cods.append(
                StandardMethod("cape_cod", basis, bornhuetter_ferguson(latest, developed, expected))
            )
    found = [*ladders, *cape_cods]
    if (
        triangle.paid is not None
        and triangle.incurred is not None
        and triangle.ages.size >= _FEWEST_MUNICH_AGES
    ):
        joint = munich(MunichSide.of(triangle.paid), MunichSide.of(triangle.incurred))
        found.append(StandardMethod("munich", "paid", joint.paid[:, -1]))
        found.append(StandardMethod("munich", "incurred", joint.incurred[:, -1]))
    return found
