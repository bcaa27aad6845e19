"""The case reserves as the fit can use them."""

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.maths.arrays import Reals
from reservecli.phrases import some_of


def case_reserves_of(triangle: Triangle) -> Reals | None:
    """Incurred less paid, as [origin, age], where the triangle has both."""
    if triangle.paid is None or triangle.incurred is None:
        return None
    return triangle.incurred - triangle.paid


def usable_case_reserves(triangle: Triangle) -> tuple[Reals | None, list[str]]:
    """None where they cannot show how they develop."""
    outstanding = case_reserves_of(triangle)
    if outstanding is None:
        return None, []
    if not np.nan_to_num(outstanding).any():
        return None, ["Incurred is nowhere different from paid, so the fit is to payments alone."]
    # Two diagonals in a row give about one for each step.
    followed = np.count_nonzero(~np.isnan(np.diff(outstanding, axis=1)))
    if followed < min(triangle.ages.size, triangle.origins.count) / 2:
        return None, [
            "Too few case reserves are known at two ages in a row to show how they develop. They are shown, "
            "but the fit is to payments alone."
        ]
    return outstanding, missing_case_reserves(triangle)


def missing_case_reserves(triangle: Triangle) -> list[str]:
    """A warning that names the latest cells which have payments and no case reserves."""
    outstanding, latest = case_reserves_of(triangle), triangle.latest
    cells = [
        f"{label} at {triangle.ages[column]:g} months"
        for origin, (label, column) in enumerate(zip(triangle.origins.labels, latest, strict=True))
        if column >= 0 and (outstanding is None or np.isnan(outstanding[origin, column]))
    ]
    if not cells:
        return []
    return [f"The latest case reserves are missing for {some_of(cells)}, so the model's own are taken."]
