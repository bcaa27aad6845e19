"""The actuary's selections as they are written: a triangle, patterns, methods, and a choice by origin."""

import hashlib
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from reservecli.classical.cape_cod import loss_ratios
from reservecli.classical.development import Links, latest_columns, latest_values, quotient, to_ultimate
from reservecli.errors import InputError, quoted, suggestion, within
from reservecli.maths.arrays import Reals
from reservecli.phrases import counted, some_of
from reservecli.spec.base import ReservingSpec
from reservecli.spec.choices import BASES, ON_EXPOSURE, LossBasis, MethodSpec, PatternSpec, SelectionSpec
from reservecli.spec.cumulative import SAME_MONTH, CumulativeSpec
from reservecli.spec.keys import Node
from reservecli.spec.scalars import Flag, Text, number

MAX_METHODS = 100
# A loss ratio past both of these is a percentage. Where the exposure is not premium, only the first is
# passed.
_HIGHEST_RATIO, _TIMES_THE_TRIANGLES = 5, 10
_DIGEST_LENGTH = 16


class PatternsSpec(Node):
    paid: PatternSpec = PatternSpec.model_construct()
    incurred: PatternSpec = PatternSpec.model_construct()


class ModelFitSpec(Node):
    """Our own model's spec, and the digest of the triangle that it was fitted to."""

    digest: Text
    spec: dict[str, Any]


class SelectedSpec(ReservingSpec):
    """With `unexpired: false`, an origin period that is still running is reserved for its elapsed part."""

    triangle: CumulativeSpec
    patterns: PatternsSpec = PatternsSpec.model_construct()
    methods: Annotated[dict[Text, MethodSpec], Field(min_length=1, max_length=MAX_METHODS)]
    select: tuple[SelectionSpec, ...] = ()
    unexpired: Flag | None = None
    model_fit: ModelFitSpec | None = None

    @model_validator(mode="before")
    @classmethod
    def _names_its_methods(cls, value: Any) -> Any:
        if isinstance(value, dict) and "method" in value:
            raise InputError("is not for a selected spec, which lists its own under `methods`.", ("method",))
        return value

    @model_validator(mode="after")
    def _resolves(self) -> Self:
        if not self.bases:
            raise InputError(
                "is missing. Selections are made on paid or incurred amounts.", ("triangle", "paid")
            )
        _ = self.ages
        for basis in BASES:
            if basis in self.patterns.model_fields_set:
                with within("patterns", basis):
                    self._check_pattern(basis, getattr(self.patterns, basis))
        for name, method in self.methods.items():
            with within("methods", name):
                self._check_method(method)
        self._check_selection()
        return self

    @cached_property
    def ages(self) -> tuple[float, ...]:
        """Each origin's age at the valuation, in periods."""
        with within("triangle"):
            return tuple((self.triangle.ages_at_valuation(self) / self.calendar.months).tolist())

    @property
    def is_open(self) -> bool:
        """Whether the last origin period is still running."""
        return self.ages[-1] < 1 - SAME_MONTH / self.calendar.months

    @property
    def bases(self) -> tuple[LossBasis, ...]:
        """Those that the triangle has."""
        return tuple(basis for basis in BASES if basis in self.triangle.tables)

    @property
    def measure(self) -> LossBasis:
        """What is projected: paid, or else incurred."""
        return self.bases[0]

    @property
    def entries(self) -> tuple[SelectionSpec, ...]:
        """`select`, after an entry that gives a lone method to all origins."""
        if len(self.methods) > 1:
            return self.select
        lone = SelectionSpec.model_construct(origins=("all",), weights=dict.fromkeys(self.methods, 1.0))
        return (lone, *self.select)

    @cached_property
    def digest(self) -> str:
        """Of all that our own model is fitted to."""
        text = f"{self.triangle.digest} {self.valuation} {self.period} {self.year_end}"
        return "sha256-" + hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]

    @property
    def stored_fit(self) -> dict[str, Any] | None:
        """Our own model's spec, unless it is missing or belongs to another triangle."""
        return self.model_fit.spec if self.model_fit and self.model_fit.digest == self.digest else None

    def row_of(self, label: str) -> int:
        """An origin's place, under any spelling of its period."""
        labels = self.triangle.origins
        if label in labels:
            return labels.index(label)
        with suppress(InputError):
            row = (self.calendar.start(label) - self.calendar.start(labels[0])) // self.calendar.months
            if self.valuation and 0 <= row < len(labels):
                return row
        raise InputError(
            f"{quoted(label)} is not an origin of the triangle, which has {labels[0]} to {labels[-1]}."
        )

    def rows_of(self, entry: SelectionSpec) -> list[int]:
        rows: set[int] = set()
        for place, label in enumerate(entry.origins):
            if label.casefold() == "all":
                return list(range(len(self.triangle.origins)))
            with within("origins", place):
                first, _, last = (label, "", "") if label in self.triangle.origins else label.partition(":")
                start, end = sorted([self.row_of(first.strip()), self.row_of((last or first).strip())])
            rows.update(range(start, end + 1))
        return sorted(rows)

    def step_of(self, age: float | str) -> int:
        """The place of the link ratios that start at an age."""
        ages, months = self.triangle.ages, number(age)
        step = min(range(len(ages)), key=lambda k: abs(ages[k] - months))
        if abs(ages[step] - months) > SAME_MONTH:
            starts = some_of([f"{each:g}" for each in ages[:-1]]) or "no age"
            raise InputError(
                f"no link ratio starts at age {months:g}. Ages are in months, and they start at {starts}."
            )
        if step == len(ages) - 1:
            raise InputError(
                f"{months:g} is the last age, so no link ratio starts there. What follows is the `tail`."
            )
        return step

    def own_loss_ratio(self, basis: LossBasis) -> float:
        """Cape Cod's, on the plain pattern: the yardstick for one that is typed."""
        table, exposure = self.triangle.tables[basis], np.array(self.triangle.exposure)
        developed = quotient(1, to_ultimate(Links.of(table).factors()), np.nan)[latest_columns(table)]
        return float(loss_ratios(latest_values(table), developed, exposure)[0])

    def _table(self, basis: LossBasis) -> Reals:
        if basis not in self.bases:
            raise InputError(f"needs {basis} amounts, and the triangle has none. Add `{basis}` to it.")
        return self.triangle.tables[basis]

    def _check_pattern(self, basis: LossBasis, pattern: PatternSpec) -> None:
        table, excluded, typed = self._table(basis), set(), set()
        for place, exclusion in enumerate(pattern.exclude):
            with within("exclude", place, "origin"):
                row = self.row_of(exclusion.origin)
            with within("exclude", place, "age"):
                link = f"{exclusion.origin} at age {exclusion.age:g}"
                if np.isnan(table[row, (step := self.step_of(exclusion.age)) : step + 2]).any():
                    raise InputError(
                        f"there is no link ratio of {link}: it needs {basis} at that age and at the next. "
                        "Give the age at which the ratio starts."
                    )
                if (row, step) in excluded:
                    raise InputError(f"{link} is excluded twice. Keep one.")
            excluded.add((row, step))
        for age in pattern.factors:
            with within("factors", age):
                if (step := self.step_of(age)) in typed:
                    raise InputError("is typed twice. Keep one.")
            typed.add(step)

    def _check_method(self, method: MethodSpec) -> None:
        basis = method.basis or self.measure
        with within("basis" if method.basis and method.method != "munich" else "method"):
            for needed in BASES if method.method == "munich" else (basis,):
                self._table(needed)
        if method.method in ON_EXPOSURE and not np.nansum(self.triangle.exposure or 0):
            raise InputError(
                f"{method.method} needs the exposure, such as premium. Add `exposure` to the triangle, with "
                "a value for each origin.",
                ("method",),
            )
        if (given := method.loss_ratio) is None:
            return
        if isinstance(given, tuple) and len(given) != (count := len(self.triangle.origins)):
            raise InputError(
                f"has {counted(len(given), 'value')} for {counted(count, 'origin')}. Give one for each, "
                "oldest first, or a single number for all.",
                ("loss_ratio",),
            )
        for place, ratio in enumerate(given if isinstance(given, tuple) else [given]):
            if ratio > _HIGHEST_RATIO and not ratio < _TIMES_THE_TRIANGLES * self.own_loss_ratio(basis):
                raise InputError(
                    f"{ratio:g} would be {ratio:,.0%} of the exposure. For {ratio:g}%, write {ratio / 100:g} "
                    f"or {ratio:g}%.",
                    ("loss_ratio", place) if isinstance(given, tuple) else ("loss_ratio",),
                )

    def _check_selection(self) -> None:
        for place, entry in enumerate(self.select):
            with within("select", place):
                self.rows_of(entry)
                for name in (name for name in entry.weights or () if name not in self.methods):
                    raise InputError(
                        f"{quoted(name)} is not one of the `methods`. {suggestion(name, self.methods)}",
                        ("weights", name),
                    )
        covered = {row for entry in self.entries for row in self.rows_of(entry)}
        if left := [label for row, label in enumerate(self.triangle.origins) if row not in covered]:
            raise InputError(
                f"no method is selected for {some_of(left)}. Start `select` with an entry such as "
                f"{{origins: all, weights: {{{next(iter(self.methods))}: 1}}}}.",
                ("select",) if self.select else ("methods",),
            )
