"""The ways to write a curve, and the checks that it starts at 0 and never falls."""

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from reservecli.errors import InputError
from reservecli.maths.arrays import Reals
from reservecli.maths.curves import Curve, FormulaCurve, Polyline, RateCurve, TimedCurve, survey
from reservecli.maths.formula import Formula
from reservecli.spec.keys import Node
from reservecli.spec.laws import PlainLaw
from reservecli.spec.scalars import MAX_NUMBER, NonNegative, formula, scalar

MAX_POINTS = 2000
# A formula's rounding errors, as a share of its largest value, are no fall.
_ROUNDING = 1e-12
# Curves whose check is kept: origins share them, and a close validates each spec several times.
_KEPT = 256

_FORMS = ({"formula"}, {"rate"}, {"points"}, {"total", "timing"}, {"total", "weights"})

FormulaInX = Annotated[Formula, scalar(formula), AfterValidator(lambda found: found.allow_only(["x"]))]


class CurveSpec(Node):
    """A cumulative curve. A bare formula is short for `{formula: ...}`."""

    formula: FormulaInX | None = None
    rate: FormulaInX | None = None
    points: (
        Annotated[tuple[tuple[NonNegative, NonNegative], ...], Field(min_length=1, max_length=MAX_POINTS)]
        | None
    ) = None
    total: NonNegative | None = None
    timing: PlainLaw | None = None
    weights: Annotated[tuple[NonNegative, ...], Field(max_length=MAX_POINTS)] | None = None

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        if self.model_fields_set not in _FORMS:
            raise InputError(
                "a curve is a formula in x, or has `rate`, or `points`, or `total` with `timing` or "
                "`weights`."
            )
        if self.weights is not None and not sum(self.weights):
            raise InputError("at least one weight must be above 0.", ("weights",))
        for place, (before, after) in enumerate(pairwise(self.points or ()), 1):
            if after[0] <= before[0]:
                raise InputError("each point must have a larger x than the one before.", ("points", place))
        return self

    def up_to(self, reach: float) -> Curve:
        """The curve, for use on x up to `reach`."""
        if self.formula:
            return FormulaCurve(self.formula)
        if self.rate:
            return RateCurve(self.rate, reach)
        if self.points:
            xs, ys = zip(*(self.points if self.points[0][0] == 0 else [(0, 0), *self.points]), strict=True)
            return Polyline(xs, ys)
        if self.timing:
            return TimedCurve(self.total or 0, self.timing.constant)
        sums = [0, *accumulate(self.weights or ())]
        slices = len(sums) - 1
        return Polyline(
            tuple(k / slices for k in range(slices + 1)),
            tuple((self.total or 0) * part / sums[-1] for part in sums),
        )

    def __str__(self) -> str:
        if self.formula or self.rate:
            return str(self.formula or f"the integral of {self.rate}")
        if self.points:
            return f"straight between {len(self.points)} points, up to {self.points[-1][1]:g}"
        spread = (
            f"with {self.timing} timing" if self.timing else f"spread by {len(self.weights or ())} weights"
        )
        return f"{self.total:,.10g} in all, {spread}"


def _expand(value: Any) -> Any:
    return value if isinstance(value, dict) else {"formula": value}


AnyCurve = Annotated[CurveSpec, BeforeValidator(_expand, json_schema_input_type=CurveSpec | str | float)]


@lru_cache(_KEPT)
def first_fall(curve: Curve, reach: float) -> float | None:
    """Where the curve first falls, if it does. Refuses one that is undefined, or does not start at 0."""
    if reach == np.inf and not np.isfinite(curve.limit):
        raise InputError(
            "never levels off, so there is no ultimate. Give a `horizon`, or use a curve with a limit, "
            "such as `{total: ..., timing: ...}`."
        )
    if isinstance(curve, FormulaCurve | RateCurve):
        grid = survey(reach if reach < np.inf else curve.settled)
    else:
        grid = np.append(curve.kinks(reach), reach)
    values = _heights(curve, grid)
    slack = _ROUNDING * np.abs(values).max()
    if abs(values[0]) > slack:
        raise InputError(
            f"must be 0 at x = 0, not {values[0]:g}. A curve is a running total: for a steady 60 a period, "
            f"write 60*x."
        )
    (falls,) = np.nonzero(
        (values < np.maximum.accumulate(values) - slack) & (np.append(0, grid[:-1]) < reach)
    )
    return round(float(grid[falls[0] - 1]), 9) if len(falls) else None


def _heights(curve: Curve, grid: Reals) -> Reals:
    if isinstance(curve, TimedCurve):
        return np.zeros(1)
    if isinstance(curve, RateCurve):
        # The sum of the slopes falls where the curve does, and shows a pole before it is integrated.
        _defined(curve.slope(grid[1:]), grid[1:])
        near, nearer = np.abs(curve.slope(np.array([1e-50, 1e-100])))
        if nearer > 1e49 * max(near, 1):
            raise InputError("the rate has no finite integral near x = 0.")
        return np.concatenate([[0], np.cumsum(curve.slope(grid[1:]) * np.diff(grid))])
    values = curve(grid)
    if isinstance(curve, FormulaCurve):
        start = curve.formula(x=0.0)
        values[0] = curve.formula(x=1e-300) if np.isnan(start) else start
    return _defined(values, grid)


def _defined(values: Reals, grid: Reals) -> Reals:
    for place in np.nonzero(~(np.abs(values) <= MAX_NUMBER))[0][:1]:
        raise InputError(f"is undefined or too large at x = {grid[place]:.6g}.")
    return values
