"""A spec's `triangle:` block: cumulative values by origin and age, as `reserve triangle` gives them."""

import hashlib
import json
import math
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from reservecli.errors import InputError, quoted, within
from reservecli.maths.arrays import Reals
from reservecli.phrases import counted
from reservecli.spec.base import ReservingSpec
from reservecli.spec.calendar import MONTHS, YEARS, Calendar, clock
from reservecli.spec.keys import Node
from reservecli.spec.scalars import Positive, Text, number

# Fifty years by months.
MAX_SIDE = 600
# Ages are in months. A valuation within a month gives fractions, which may be typed to two decimals.
SAME_MONTH = 0.011
# Sums of squares of amounts stay far inside a float.
MAX_AMOUNT = 1e30
TABLES = ("paid", "incurred", "payment_count", "reported_count")
_STEPS = (1, 3, 6, 12)
_DIGEST_LENGTH = 16


def figures(value: Any) -> tuple[float, ...]:
    """A list of numbers, in which null is NaN."""
    if not isinstance(value, list | tuple):
        raise InputError("needs a list, such as [400, 700, 820].")
    found: list[float] = []
    try:
        for entry in value:
            if abs(figure := math.nan if entry is None else number(entry)) > MAX_AMOUNT:
                raise InputError(f"is past the limit of {MAX_AMOUNT:g}.")
            found.append(figure)
    except InputError as error:
        error.field = (len(found),)
        raise
    return tuple(found)


Cells = Annotated[tuple[float, ...], PlainValidator(figures, json_schema_input_type=list[float | str | None])]


class CumulativeSpec(Node):
    """A table has a row for each origin, which may stop at its last known age. Ages are in months."""

    origins: Annotated[tuple[Text, ...], Field(min_length=1, max_length=MAX_SIDE)]
    ages: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=MAX_SIDE)]
    paid: tuple[Cells, ...] | None = None
    incurred: tuple[Cells, ...] | None = None
    payment_count: tuple[Cells, ...] | None = None
    reported_count: tuple[Cells, ...] | None = None
    exposure: Cells | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        """`reserve triangle` gives null for a table that the file lacks."""
        return (
            {key: each for key, each in value.items() if each is not None}
            if isinstance(value, dict)
            else value
        )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not any(getattr(self, name) for name in TABLES):
            raise InputError("is missing. Add the cumulative amounts, paid or incurred.", ("paid",))
        for place, label in enumerate(self.origins):
            if label in self.origins[:place]:
                raise InputError(f"{quoted(label)} is listed twice.", ("origins", place))
        self._check_ages()
        for name in (*TABLES, "exposure"):
            if (rows := getattr(self, name)) is not None and len(rows) != len(self.origins):
                entries = counted(len(rows), "value" if name == "exposure" else "row")
                raise InputError(f"has {entries} for {counted(len(self.origins), 'origin')}.", (name,))
        for name in TABLES:
            for place, row in enumerate(getattr(self, name) or ()):
                if len(row) > len(self.ages):
                    raise InputError(
                        f"has {counted(len(row), 'value')} for {counted(len(self.ages), 'age')}. Write "
                        "numbers without commas, and list every age.",
                        (name, place),
                    )
        for place in (k for k, units in enumerate(self.exposure or ()) if units < 0):
            raise InputError("must be 0 or more, or null.", ("exposure", place))
        return self

    def _check_ages(self) -> None:
        for place, (before, age) in enumerate(pairwise(self.ages), 1):
            if self.step not in _STEPS or abs(age - before - self.step) > SAME_MONTH:
                raise InputError(
                    f"{age:g} follows {before:g}. Ages are in months, and rise in equal steps of 1, 3, 6 or "
                    "12, as in [12, 24, 36].",
                    ("ages", place),
                )

    @property
    def step(self) -> int | None:
        """The months between ages, if there are two."""
        return round(self.ages[1] - self.ages[0]) if self.ages[1:] else None

    @cached_property
    def tables(self) -> dict[str, Reals]:
        """Those that are given, as [origin, age], with NaN for what is unknown."""
        blank = (math.nan,) * len(self.ages)
        given = {name: getattr(self, name) for name in TABLES}
        return {name: np.array([r + blank[len(r) :] for r in rows]) for name, rows in given.items() if rows}

    @cached_property
    def digest(self) -> str:
        """Changes with any figure or label, and not with how they are written."""
        values = {name: table.tolist() for name, table in self.tables.items()}
        text = json.dumps([self.origins, self.ages, self.exposure, values])
        return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]

    def ages_at_valuation(self, spec: ReservingSpec) -> Reals:
        """Each origin's age in months. Refuses a block that does not fit the calendar of its spec.

        Without a valuation date, the valuation is the latest diagonal. Fields are named from the block down.
        """
        months = spec.calendar.months
        starts = months * np.arange(len(self.origins), dtype=float)
        times = starts[:, None] + np.array(self.ages)
        known = {name: ~np.isnan(table) for name, table in self.tables.items()}
        newest = max(float(times[cells].max(initial=0)) for cells in known.values())
        first = self._first_month(spec) if spec.valuation or _is_dated(self.origins[0]) else 0
        elapsed = newest if spec.valuation is None else clock(spec.valuation) - first
        if not newest:
            raise InputError("has no figures.", (next(iter(known)),))
        if elapsed <= starts[-1]:
            when = f"the valuation, {spec.valuation}" if spec.valuation else "the last figure. Check `period`"
            raise InputError(f"{self.origins[-1]} starts after {when}.", ("origins", starts.size - 1))
        for name, cells in known.items():
            for row, column in np.argwhere(cells & (times > elapsed + SAME_MONTH)).tolist():
                raise InputError(
                    f"{self.origins[row]} has a value at {self.ages[column]:g} months, but is only "
                    f"{elapsed - starts[row]:.4g} months old at the valuation, {spec.valuation}.",
                    (name, row),
                )
        if newest < elapsed - SAME_MONTH:
            raise InputError(
                f"has no figure at the valuation, {spec.valuation}: the latest is "
                f"{elapsed - newest:.4g} months older. Correct the `valuation`, or the ages, which are in "
                "months from the start of each origin.",
                ("ages",),
            )
        return elapsed - starts

    def _first_month(self, spec: ReservingSpec) -> int:
        calendar, starts = spec.calendar, list[int]()
        for place, label in enumerate(self.origins):
            with within("origins", place):
                starts.append(calendar.start(label))
                if starts[-1] != (due := starts[0] + place * calendar.months):
                    raise InputError(
                        f"{label} stands where {calendar.label(due)} belongs. List every origin, oldest "
                        "first. One with no claims has a row of zeros."
                    )
        return starts[0]


def _is_dated(label: str) -> bool:
    for period in MONTHS:
        with suppress(InputError):
            return Calendar(period).start(label) // 12 in YEARS
    return False
