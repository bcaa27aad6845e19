"""A triangle to and from a spec's `triangle:` block."""

import math
from typing import Any

import numpy as np

from reservecli.data.origins import Origins
from reservecli.data.triangle import Triangle
from reservecli.maths.arrays import Reals
from reservecli.spec.base import ReservingSpec
from reservecli.spec.cumulative import TABLES, CumulativeSpec

# Sums of cents carry the rounding of floats in their last digits.
_DIGITS = 14
_AGE_DECIMALS = 6


def block_of(triangle: Triangle) -> dict[str, Any]:
    """The block as it is written. The spec's own `valuation`, `period` and `year_end` place it in time."""
    block: dict[str, Any] = {
        "origins": list(triangle.origins.labels),
        "ages": triangle.ages.round(_AGE_DECIMALS).tolist(),
    }
    for name in TABLES:
        if (table := getattr(triangle, name)) is not None:
            block[name] = [
                _written(row[: np.flatnonzero(~np.isnan(row)).max(initial=-1) + 1]) for row in table
            ]
    if triangle.exposure is not None:
        block["exposure"] = _written(triangle.exposure)
    return block


def triangle_of(block: CumulativeSpec, spec: ReservingSpec) -> Triangle:
    """Without a valuation date, origins are numbered on from the first label, or else from 1."""
    months, label = spec.calendar.months, block.origins[0]
    elapsed = float(block.ages_at_valuation(spec)[0])
    dated = spec.valuation is not None
    first = spec.calendar.start(label) if dated else months * (int(label) if label.isdecimal() else 1)
    step, ages = block.step or months, np.array(block.ages)
    # Typed ages may be rounded. The exact ones are whole months back from the valuation.
    ages = elapsed - np.round(elapsed - ages)
    exposure = None if block.exposure is None else np.array(block.exposure)
    origins = Origins(first, len(block.origins), months, elapsed, spec.year_end, dated)
    return Triangle(origins, ages, step, exposure=exposure, **block.tables)


def _written(values: Reals) -> list[float | None]:
    return [None if math.isnan(value) else float(f"{value:.{_DIGITS}g}") for value in values.tolist()]
