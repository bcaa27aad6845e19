"""A pattern's choices on another triangle, whose ages may have shifted."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from reservecli.classical.development import Links
from reservecli.errors import InputError
from reservecli.fitting.contract import SpecMapping, rounded
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.selected.patterns import chosen_links, worked_pattern
from reservecli.spec.choices import LEAST_FACTOR, MOST_FACTOR, ExclusionSpec, LossBasis, PatternSpec
from reservecli.spec.cumulative import SAME_MONTH
from reservecli.spec.keys import Node
from reservecli.spec.selected import SelectedSpec

_FACTOR_DIGITS = 6


def given(node: Node) -> SpecMapping:
    """The keys that were written, with their values."""
    return {key: value for key, value in node if key in node.model_fields_set}


def rows_in(new: SelectedSpec, old: SelectedSpec) -> dict[int, int]:
    """For each of the old origins that goes on, its new row."""
    rows = {}
    for row, label in enumerate(old.triangle.origins):
        with suppress(InputError):
            rows[row] = new.row_of(label)
    return rows


@frozen
class PatternCarrier:
    """`said` gathers what became of each choice. With `hindsight`, the new triangle is the earlier one."""

    old: SelectedSpec
    new: SelectedSpec
    basis: LossBasis
    hindsight: bool
    said: list[str]

    @property
    def choices(self) -> PatternSpec:
        choices: PatternSpec = getattr(self.old.patterns, self.basis)
        return choices

    @property
    def step(self) -> int:
        return self.old.triangle.step or self.old.calendar.months

    @property
    def is_shifted(self) -> bool:
        return (
            abs(math.remainder(self.new.triangle.ages[0] - self.old.triangle.ages[0], self.step)) > SAME_MONTH
        )

    def carried(self) -> SpecMapping:
        exclusions = {link: each for each in self.choices.exclude if (link := self._link(each))}
        averages = self._averages(exclusions)
        typed = {} if self.hindsight else self._factors(averages)
        for row, step in [
            link for link in exclusions if np.isnan(averages[link[1]]) and link[1] not in typed
        ]:
            self._say(f"{self._name(exclusions.pop((row, step)))} is back in, since its age has no other.")
        written = given(self.choices) | {
            "exclude": [given(each) | self._place(link) for link, each in exclusions.items()],
            "factors": {self._age(step): factor for step, factor in typed.items()},
            "tail": self._tail(averages),
        }
        return {key: value for key, value in written.items() if key in self.choices.model_fields_set}

    def _link(self, exclusion: ExclusionSpec) -> tuple[int, int] | None:
        """At shifted ages, two link ratios overlap the old one. It is the one that strays as it did."""
        then, now = (Links.of(spec.triangle.tables[self.basis]) for spec in (self.old, self.new))
        row = rows_in(self.new, self.old).get(old_row := self.old.row_of(exclusion.origin))
        overlaps = self.step - np.abs(np.array(self.new.triangle.ages[:-1]) - exclusion.age)
        if row is None or not (steps := np.flatnonzero(now.used[row] & (overlaps > SAME_MONTH))).size:
            self._say(f"{self._name(exclusion)} is not in this triangle, so its exclusion is dropped.")
            return None
        direction = np.sign(then.residuals()[old_row, self.old.step_of(exclusion.age)])
        straying = np.nan_to_num(direction * now.residuals()[row])
        step = int(max(steps, key=lambda k: (straying[k], overlaps[k])))
        if self.is_shifted:
            self._say(
                f"Ages have shifted, so the exclusion of {self.basis} {exclusion.origin} moves from age "
                f"{exclusion.age:g} to {self._age(step)}, where the ratio is {now.ratios[row, step]:.3f}."
            )
        return row, step

    def _averages(self, exclusions: Iterable[tuple[int, int]]) -> Reals:
        every = Links.of(self.new.triangle.tables[self.basis])
        excluded = np.zeros(every.used.shape, dtype=bool)
        for link in exclusions:
            excluded[link] = True
        return chosen_links(every, self.choices, excluded).factors(self.choices.average, np.nan)

    def _factors(self, averages: Reals) -> dict[int, float]:
        """A factor belongs to its ages. At others it keeps its ratio to the average, unless it was 1.

        It goes to the step that holds the same middle of a whole step, such as age 18 of 12 to 24, so that
        after a year of quarters it is back where it began.
        """
        starts, typed = np.array(self.new.triangle.ages[:-1]), dict[int, float]()
        for written, factor in self.choices.factors.items():
            age = self.old.triangle.ages[old_step := self.old.step_of(written)]
            middle = age + (self.step / 2 - age) % self.step
            step = max(int(np.searchsorted(starts, middle + SAME_MONTH)) - 1, 0)
            name = f"The {self.basis} factor of {factor:g} typed at age {written}"
            if not starts.size or abs(starts[step] - age) > self.step - SAME_MONTH or step in typed:
                self._say(f"{name} has no place in this triangle, and is dropped.")
                continue
            typed[step] = factor
            if not self.is_shifted:
                self._say(
                    f"{name} is kept. The average there is now {averages[step]:.4f}.".replace(
                        "nan", "unknown"
                    )
                )
                continue
            moved = factor * averages[step] / worked_pattern(self.old, self.basis).averages[old_step]
            if factor != 1 and LEAST_FACTOR <= moved <= MOST_FACTOR:
                typed[step] = rounded(moved, _FACTOR_DIGITS)
            how = "as it was" if typed[step] == factor else "in the same ratio to the average"
            self._say(f"{name} becomes {typed[step]:g} at age {self._age(step)}, {how}.")
        return typed

    def _tail(self, averages: Reals) -> float | str:
        """A typed tail is kept, though it may count the development of any new ages twice."""
        tail, before, ages = self.choices.tail, self.old.triangle.ages[-1], self.new.triangle.ages
        if tail == 1:
            return "none"
        if not isinstance(tail, str) and abs(ages[-1] - before) > SAME_MONTH:
            gained = np.clip((np.array(ages[1:]) - before) / self.step, 0, 1)
            same = tail / float(np.prod(np.where(averages > 0, averages, 1) ** gained))
            advice = f" For the same development after {before:g}, type {same:.5g}." if gained.any() else ""
            self._say(
                f"The {self.basis} tail of {tail:g} is kept, but now follows age {ages[-1]:g} and not "
                f"{before:g}.{advice}"
            )
        return tail

    def _age(self, step: int) -> str:
        return f"{round(self.new.triangle.ages[step], 2):g}"

    def _place(self, link: tuple[int, int]) -> SpecMapping:
        return {"origin": self.new.triangle.origins[link[0]], "age": float(self._age(link[1]))}

    def _name(self, exclusion: ExclusionSpec) -> str:
        return f"The {self.basis} link ratio of {exclusion.origin} at age {exclusion.age:g}"

    def _say(self, sentence: str) -> None:
        self.said.append(sentence)
