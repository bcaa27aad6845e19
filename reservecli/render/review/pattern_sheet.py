"""One basis in review.xlsx: from the cumulative figures to the factors to ultimate, all by formulas."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from reservecli.classical.development import Links
from reservecli.classical.tails import TAIL_STEPS
from reservecli.maths.arrays import Flags, Reals
from reservecli.measures import Measure
from reservecli.render.review import development, wording
from reservecli.render.review.cells import Addresses, derived, enlivened
from reservecli.render.table import Cell, CellFlag, Column, Table
from reservecli.render.triangles import age_text
from reservecli.results.base import finite
from reservecli.reviewing.worked import WorkedReview

_FACTOR_ROWS = ("By volume", "Simple", "Typed", "Selected", "To ultimate")
VOLUME, _SIMPLE, _TYPED, SELECTED, TO_ULTIMATE = range(len(_FACTOR_ROWS))


class PatternSheet:
    """The tables of one basis, and the addresses by which other sheets reach them."""

    def __init__(self, review: WorkedReview, measure: Measure, prefix: str) -> None:
        self.review, self.measure, self.pattern = review, measure, review._workings.pattern(measure)
        self.every = Links.of(self.pattern.cumulative)
        self.count, self.steps = self.every.used.shape

        def addresses(name: str) -> Addresses:
            return Addresses(f"{prefix}_{measure}_{name}")

        self.values, self.ratios, self.factors = map(addresses, ("values", "ratios", "factors"))
        self.choices, self.kept, self.candidates = map(addresses, ("choices", "kept", "candidates"))
        self.dropped, self.used, self.curve, self.tail = map(addresses, ("dropped", "used", "curve", "tail"))

    def tables(self) -> Iterator[Table]:
        values = development.cumulative(self.review, self.measure)
        typed: dict[int, CellFlag] = dict.fromkeys(range(self.count), "typed")
        columns = [values.columns[0], *(replace(each, flags=typed) for each in values.columns[1:])]
        yield replace(values, columns=columns, key=self.values.key)
        if self.steps:
            yield self._link_ratios()
        yield self._factors()
        if self.steps:
            yield from (self._choices(), self._kept(), *self._candidates(), self._used())
        if self.pattern.tail_steps is not None:
            yield from self._tail(self.pattern.tail_steps)

    def grid(
        self, title: str, key: Addresses, known: Flags, cell: Callable[[int, int], Cell], decimals: int
    ) -> Table:
        """A table by origin and step, with a cell wherever `known`."""
        columns = [
            Column(
                self.heading(step),
                [cell(row, step) if known[row, step] else None for row in range(self.count)],
                decimals,
            )
            for step in range(self.steps)
        ]
        return Table([wording.origins(self.review), *columns], title=title, key=key.key, triangular=True)

    def heading(self, step: int) -> str:
        return "-".join(map(age_text, self.review.ages[step : step + 2])) if step < self.steps else "Tail"

    def _link_ratios(self) -> Table:
        averages = list(self.review.development[self.measure].averages)

        def formula(row: int, step: int) -> str | None:
            if row < self.count:
                before, after = self.values(row, step), self.values(row, step + 1)
                return f'IF({before}=0,"",{after}/{before})' if self.every.used[row, step] else None
            return self._average(averages[row - self.count], step)

        table = development.link_ratios(self.review, self.measure, on_page=True, factors=False)
        notes = [
            f"{note} The shades and marks are as written, and do not follow an edit." for note in table.notes
        ]
        return enlivened(replace(table, notes=notes), self.ratios, formula)

    def _average(self, name: str, step: int) -> str | None:
        """One of those below the link ratios, which take no notice of the choices."""
        rows = np.flatnonzero(self.every.used[:, step]).tolist()
        if not rows:
            return None
        start = rows[-int(name.rpartition("_")[2]) :][0] if "last" in name else rows[0]
        before, after, ratios = (
            table.down(at, rows[-1] + 1, start)
            for table, at in ((self.values, step), (self.values, step + 1), (self.ratios, step))
        )
        if name == "simple":
            formula = f"AVERAGE({ratios})"
        elif name == "simple_drop_high_low":
            trimmed = f"(SUM({ratios})-MAX({ratios})-MIN({ratios}))/(COUNT({ratios})-2)"
            formula = f"IF(COUNT({ratios})<3,AVERAGE({ratios}),{trimmed})"
        elif rows[-1] - rows[0] == len(rows) - 1:
            formula = f"SUM({after})/SUM({before})"
        else:
            formula = f"SUMPRODUCT(--ISNUMBER({before}),{after})/SUMPRODUCT(--ISNUMBER({after}),{before})"
        return f'IFERROR({formula},"")'

    def _choices(self) -> Table:
        choices = self.pattern.choices
        names = ["Simple average", "Last", "Drop high, low"]
        values = [int(choices.average == "simple"), choices.last or 0, int(choices.drop_high_low)]
        note = (
            "Simple average and Drop high, low are 1 for yes and 0 for no. Last is the number of recent link "
            "ratios, or 0 for all."
        )
        column = Column("Value", values, 0, flags=dict.fromkeys(range(len(values)), "typed"))
        return Table(
            [Column("Choice", names, kind="text"), column],
            title="Choices",
            notes=[note],
            key=self.choices.key,
        )

    def _kept(self) -> Table:
        title = "Exclusions: 0 leaves a link ratio out"
        table = self.grid(
            title,
            self.kept,
            self.every.used,
            lambda row, step: int(not self.pattern.excluded[row, step]),
            0,
        )
        columns = [
            replace(
                each,
                flags=dict.fromkeys(range(self.count), "typed"),
                heat=dict.fromkeys(np.flatnonzero(self.pattern.excluded[:, step]).tolist(), 0.7),
            )
            for step, each in enumerate(table.columns[1:])
        ]
        return replace(table, columns=[table.columns[0], *columns])

    def _in_play(self, row: int, step: int) -> str:
        last, recency = self.choices(1), int(self.every.used[row:, step].sum())
        return f"{self.kept(row, step)}=1,OR({last}=0,{last}>={recency})"

    def _candidates(self) -> Iterator[Table]:
        choices = self.pattern.choices
        links = (self.every.last(choices.last) if choices.last else self.every).only(~self.pattern.excluded)
        ratios, dropped = links.ratios, links.used & ~self.pattern.links.used

        def cell(row: int, step: int) -> Cell:
            return derived(
                ratios[row, step], f'IF(AND({self._in_play(row, step)}),{self.ratios(row, step)},"")'
            )

        yield self.grid(
            "Link ratios that are recent enough and not excluded", self.candidates, self.every.used, cell, 3
        )
        columns = [Column("Dropped as", ["Highest", "Lowest"], kind="text")]
        for step in range(self.steps):
            # Of equal ratios the older is the highest, as MATCH finds it, and the next the lowest.
            places = sorted(np.flatnonzero(dropped[:, step]).tolist(), key=lambda row: -ratios[row, step])
            high, low = [row + 1 for row in places] or (0, 0)
            column, top = self.candidates.down(step, self.count), self.dropped(0, step)
            least, rest = f"MIN({column})", f"INDEX({column},{top}+1):{self.candidates(self.count - 1, step)}"
            lowest = f"IF({least}<MAX({column}),MATCH({least},{column},0),{top}+MATCH({least},{rest},0))"
            highest = f"IF(AND({self.choices(2)}=1,COUNT({column})>=3),MATCH(MAX({column}),{column},0),0)"
            cells = [derived(high, highest), derived(low, f"IF({top}=0,0,{lowest})")]
            columns.append(Column(self.heading(step), cells, 0))
        yield Table(columns, title="The rows of that table to drop, or 0 for none", key=self.dropped.key)

    def _used(self) -> Table:
        def cell(row: int, step: int) -> Cell:
            spared = ",".join(f"{self.dropped(end, step)}<>{row + 1}" for end in (0, 1))
            return derived(
                int(self.pattern.links.used[row, step]), f"IF(AND({self._in_play(row, step)},{spared}),1,0)"
            )

        return self.grid("Link ratios in the average: 1 if used", self.used, self.every.used, cell, 0)

    def _factors(self) -> Table:
        pattern, at, columns = self.pattern, self.factors, []
        volume, simple = (pattern.links.factors(way, np.nan) for way in ("volume", "simple"))
        for step in range(self.steps):
            used, before, after, ratios = (
                table.down(k, self.count)
                for table, k in (
                    (self.used, step),
                    (self.values, step),
                    (self.values, step + 1),
                    (self.ratios, step),
                )
            )
            typed = at(_TYPED, step)
            average = f"IF({self.choices(0)}=1,{at(_SIMPLE, step)},{at(VOLUME, step)})"
            cells: list[Cell] = [
                derived(volume[step], f'IFERROR(SUMPRODUCT({used},{after})/SUMPRODUCT({used},{before}),"")'),
                derived(simple[step], f'IFERROR(AVERAGEIF({used},1,{ratios}),"")'),
                finite(pattern.typed[step]),
                derived(
                    pattern.factors[step],
                    f"IF(ISNUMBER({typed}),{typed},IF(ISNUMBER({average}),{average},1))",
                ),
                derived(pattern.to_ultimate[step], f"{at(SELECTED, step)}*{at(TO_ULTIMATE, step + 1)}"),
            ]
            columns.append(Column(self.heading(step), cells, kind="factor", flags={_TYPED: "typed"}))
        is_curve, typed = pattern.tail_steps is not None, at(_TYPED, self.steps)
        otherwise = f"PRODUCT({self.tail.down(0, TAIL_STEPS)})" if is_curve else "1"
        cells = [
            *(None, None, None if is_curve or pattern.tail == 1 else pattern.tail),
            derived(pattern.tail, f"IF(ISNUMBER({typed}),{typed},{otherwise})"),
            derived(pattern.tail, at(SELECTED, self.steps)),
        ]
        columns.append(Column("Tail", cells, kind="factor", flags={_TYPED: "typed"}))
        note = (
            "The averages are of the link ratios that the tables below leave in. A typed factor replaces the "
            "average."
        )
        return Table(
            [Column("Factor", _FACTOR_ROWS, kind="text"), *columns],
            title="Factors",
            notes=[note],
            footer=2,
            key=at.key,
        )

    def _tail(self, steps: Reals) -> Iterator[Table]:
        is_power, factors = self.pattern.choices.tail == "inverse_power", self.pattern.factors
        x_of = "LN({})" if is_power else "{}"
        columns = [Column("Regression", ["ln k" if is_power else "k", "ln(f − 1)"], kind="text")]
        for step, factor in enumerate(factors.tolist()):
            chosen, x = self.factors(SELECTED, step), math.log(step + 1) if is_power else step + 1
            cells = [
                derived(x if factor > 1 else None, f'IF({chosen}>1,{x_of.format(step + 1)},"")'),
                derived(math.log(factor - 1) if factor > 1 else None, f'IF({chosen}>1,LN({chosen}-1),"")'),
            ]
            columns.append(Column(self.heading(step), cells, kind="factor"))
        curve = str(self.pattern.choices.tail).replace("_", " ")
        yield Table(columns, title=f"The {curve} tail curve, through the factors above 1", key=self.curve.key)
        known = f"{self.curve.across(1, self.steps)},{self.curve.across(0, self.steps)}"
        later = [derived(each, f"1+EXP(FORECAST({x_of.format('{0}')},{known}))") for each in steps.tolist()]
        numbers = Column("k", list(range(self.steps + 1, self.steps + TAIL_STEPS + 1)), 0)
        yield Table(
            [numbers, Column("Factor", later, 6, kind="factor")],
            title="Its factors, whose product is the tail",
            key=self.tail.key,
        )
