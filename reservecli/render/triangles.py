"""Figures by origin and age, as a table."""

import math
from collections.abc import Iterable, Sequence

from reservecli.render.table import Column, Kind, Table, decimals_for

_MOST_DECIMALS = 2


def age_text(months: float) -> str:
    return f"{round(months, 2):g}"


def amount_decimals(amounts: Iterable[float | None]) -> int:
    """Five digits of the largest, but no more than cents unless all are below 1."""
    known = list(amounts)
    places = decimals_for(known)
    return min(places, _MOST_DECIMALS) if any(abs(each or 0) >= 1 for each in known) else places


def triangle_table(
    title: str,
    origins: Sequence[str],
    ages: Sequence[float],
    values: Iterable[Iterable[float | None]],
    kind: Kind = "amount",
    key: str = "",
) -> Table:
    """`values` has a row for each origin, with None or NaN where unknown. Ages are in months."""
    rows = [[None if cell is None or math.isnan(cell) else float(cell) for cell in row] for row in values]
    decimals = amount_decimals(cell for row in rows for cell in row) if kind == "amount" else None
    columns = [
        Column(age_text(age), [row[at] for row in rows], decimals, kind=kind) for at, age in enumerate(ages)
    ]
    return Table([Column("Origin", origins, kind="text"), *columns], title=title, key=key, triangular=True)
