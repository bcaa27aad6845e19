"""The standard methods that need no judgement, as a cross-check on any reserve."""

from typing import Literal

import numpy as np

from reservecli.classical.bornhuetter_ferguson import bornhuetter_ferguson
from reservecli.classical.cape_cod import loss_ratios
from reservecli.classical.development import Links, latest_columns, latest_values, quotient, to_ultimate
from reservecli.classical.munich import MunichSide, munich
from reservecli.data.triangle import Triangle
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.measures import Measure

StandardName = Literal["chain_ladder", "cape_cod", "munich"]

TITLES: dict[StandardName, str] = {"chain_ladder": "Chain ladder", "cape_cod": "Cape Cod", "munich": "Munich"}
# Munich's slopes need steps with several link ratios, and its last σ needs two before it.
_FEWEST_MUNICH_AGES = 4


@frozen(eq=False)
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


def standard_methods(triangle: Triangle) -> list[tuple[StandardName, Measure]]:
    """On each basis the chain ladder, with exposure Cape Cod, and with both bases Munich."""
    given = bases(triangle)
    possible: dict[StandardName, bool] = {
        "chain_ladder": True,
        "cape_cod": triangle.exposure is not None and bool((triangle.exposure > 0).any()),
        "munich": len(given) > 1 and triangle.ages.size >= _FEWEST_MUNICH_AGES,
    }
    return [(method, basis) for method, applies in possible.items() if applies for basis in given]


def cross_check(triangle: Triangle) -> list[StandardMethod]:
    """Factors are averaged by volume over all link ratios. There is no tail: these stop at the oldest age."""
    return [StandardMethod(*each, _ultimates(triangle, *each)) for each in standard_methods(triangle)]


def _ultimates(triangle: Triangle, method: StandardName, basis: Measure) -> Reals:
    tables = bases(triangle)
    if method == "munich":
        return np.asarray(getattr(munich(*map(MunichSide.of, tables.values())), basis)[:, -1])
    table = tables[basis]
    latest, growth = latest_values(table), to_ultimate(Links.of(table).factors())[latest_columns(table)]
    if method == "chain_ladder" or (exposure := triangle.exposure) is None:
        return latest * growth
    developed = quotient(1, growth, np.nan)
    return bornhuetter_ferguson(latest, developed, loss_ratios(latest, developed, exposure) * exposure)
