"""Quantiles, as the views of all models show them."""

from collections.abc import Sequence

from reservecli.render.table import Cell, Column, Table, decimals_for, percent
from reservecli.results.base import Quantile


def quantile_table(quantiles: Sequence[Quantile]) -> Table:
    values, tvars = [q.value for q in quantiles], [q.tvar for q in quantiles]
    levels = Column("Level", [percent(q.level) for q in quantiles])
    return Table([levels, Column("Quantile", values), Column("TVaR", tvars, decimals_for([*values, *tvars]))])


def quantile_fields(quantiles: Sequence[Quantile], prefix: str = "") -> dict[str, Cell]:
    """CSV columns."""
    fields: dict[str, Cell] = {}
    for quantile in quantiles:
        fields[f"{prefix}quantile_{quantile.level}"] = quantile.value
        fields[f"{prefix}tvar_{quantile.level}"] = quantile.tvar
    return fields
