"""What in a triangle can mislead any fit to it, or any assumptions that are carried to it."""

from collections.abc import Iterator

import numpy as np

from reservecli.classical.development import Links, latest_columns, latest_values, to_ultimate
from reservecli.data.origins import SAME_TIME
from reservecli.data.triangle import Triangle
from reservecli.fitting.contract import rounded
from reservecli.maths.arrays import Reals
from reservecli.measures import MEASURES
from reservecli.phrases import some_of

# A cell stands alone at this multiple of any other that is as late, or one step earlier. It matters from this
# share of a year's claims.
_ALONE, _MATERIAL = 4.0, 0.25
# Seasons easily move the share s of a period's claims that have occurred by a quarter of s(1 − s). This is
# twice that.
_SEASONAL = 0.5
# Smaller changes in past figures are the usual corrections.
_RESTATED = 0.02


def of_triangle(triangle: Triangle) -> Iterator[str]:
    yield from _lone_cell(triangle)
    yield from _quick_running_origin(triangle)


def _lone_cell(triangle: Triangle) -> Iterator[str]:
    """By incurred where there is any, since a large payment that was reserved for misleads less."""
    measure = triangle.measure if triangle.incurred is None else "incurred"
    table = getattr(triangle, measure)
    cells = np.nan_to_num(np.abs(np.diff(table, axis=1, prepend=0)))
    year = np.abs(np.nan_to_num(latest_values(table))).sum() * min(12 / triangle.origins.elapsed, 1)
    exposure = triangle.exposure
    rates = cells / exposure[:, None] if exposure is not None and (exposure > 0).all() else cells

    def stands_alone(sizes: Reals, row: int, column: int) -> bool:
        rivals = np.sort(sizes[:, max(column - 1, 0) :], axis=None)
        return rivals.size > 1 and bool(sizes[row, column] > _ALONE * rivals[-2])

    for column in np.flatnonzero(cells.max(axis=0) > _MATERIAL * year).tolist():
        row = int(cells[:, column].argmax())
        if np.count_nonzero(cells) > 2 and all(stands_alone(each, row, column) for each in (cells, rates)):
            yield (
                f"{MEASURES[measure].title} moves by {rounded(cells[row, column]):,.15g} in one cell, "
                f"{triangle.origins.labels[row]} at {triangle.ages[column]:.4g} months, far more than in any "
                "like it. Other origins are projected to do some of the same. If it is one claim, take it "
                "out and reserve it apart."
            )
            return


def _quick_running_origin(triangle: Triangle) -> Iterator[str]:
    origins = triangle.origins
    occurred = origins.ages[-1] / origins.months
    if triangle.paid is None or occurred > 1 - SAME_TIME or origins.count < 2 or triangle.latest[-1] < 0:
        return
    growth = to_ultimate(Links.of(triangle.paid).factors())[triangle.latest[-1]]
    if growth > 1 and occurred - 1 / growth < _SEASONAL * occurred * (1 - occurred):
        yield (
            f"Claims are paid so quickly that the reserve for {origins.labels[-1]} depends on their "
            "occurring evenly through the period. If they are seasonal, use a shorter --period."
        )


def restated(then: Triangle, now: Triangle) -> Iterator[str]:
    """Each origin's latest figure then should be the same now, or lie between those on each side of it."""
    before, after, origins = then.values, getattr(now, then.measure), then.origins
    if after is None:
        return
    rows = {label: row for row, label in enumerate(now.origins.labels)}
    changes, whole = dict[str, float](), 0.0
    for label, amount, column in zip(
        origins.labels, latest_values(before), latest_columns(before), strict=True
    ):
        near = np.abs(now.ages - then.ages[column]) < now.step - SAME_TIME
        if label not in rows or column < 0 or not near.any() or now.ages[-1] < then.ages[column]:
            continue
        sides = np.append(after[rows[label], near], [0] * bool(now.ages[0] > then.ages[column] + SAME_TIME))
        if not np.isnan(sides).any():
            changes[label] = abs(amount - np.clip(amount, sides.min(), sides.max()))
            whole += abs(amount)
    if sum(changes.values()) > _RESTATED * whole:
        most = sorted((label for label in changes if changes[label]), key=changes.__getitem__, reverse=True)
        yield (
            f"The data's past is not that of the assumptions: {MEASURES[then.measure].title.lower()} differs "
            f"by {rounded(sum(changes.values())):,.15g} in all, for {some_of(most)}. Check that it is the "
            "same book, in the same units. If it was restated, fit it afresh."
        )
