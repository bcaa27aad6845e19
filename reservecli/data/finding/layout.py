"""A table's header, and what each of its columns is for."""

from collections.abc import Mapping, Sequence
from dataclasses import field

from reservecli.data.finding.headers import FileShape
from reservecli.data.formats.grid import Grid
from reservecli.data.parsing.titles import speaks_of_valuation
from reservecli.errors import quoted
from reservecli.frozen import frozen
from reservecli.phrases import some_of

Terms = tuple[tuple[int, int], ...]  # columns, each with 1 to add it or −1 to subtract it


@frozen
class Layout:
    """A row of a grid, taken as the header of one shape."""

    grid: Grid
    row: int
    shape: FileShape
    roles: Mapping[str, int]
    by: tuple[int, ...]
    ages: tuple[int, ...] = ()  # the columns of a wide triangle
    candidates: Mapping[str, Sequence[int]] = field(default_factory=dict)  # columns that fit a role equally
    unfound: tuple[tuple[str, str], ...] = ()  # (option, a header that it names and the row lacks)
    terms: Mapping[int, Terms] = field(default_factory=dict)  # what is to be added to a role's column
    parts: Mapping[int, tuple[int, ...]] = field(default_factory=dict)  # a year's columns of months and days
    where: tuple[int, ...] = ()  # the column of each --where
    contents: str = "paid"  # the role of a wide triangle's values, or of a column called only `value`
    ignored_case: tuple[int, ...] = ()  # the columns that --paid-only leaves out
    inferred: tuple[str, ...] = ()  # notes on how it was found

    @property
    def headers(self) -> Sequence[str]:
        return self.grid.head[self.row]

    @property
    def line(self) -> int:
        return self.grid.head_lines[self.row]

    def sample(self, column: int) -> list[str]:
        """The filled cells among a column's first."""
        return [row[column] for row in self.grid.head[self.row + 1 :] if column < len(row) and row[column]]

    @property
    def used(self) -> list[int]:
        added = [column for terms in self.terms.values() for column, _ in terms]
        parts = [column for columns in self.parts.values() for column in columns]
        return sorted({*self.roles.values(), *self.by, *self.ages, *added, *parts})

    @property
    def unused(self) -> list[int]:
        used = set(self.used)
        return [column for column, name in enumerate(self.headers) if name and column not in used]

    @property
    def spare(self) -> list[int]:
        """The columns that may tell two rows of one origin and age apart."""
        return [*self.unused, *(self.roles[role] for role in ("type", "status") if role in self.roles)]

    @property
    def subheadings(self) -> list[Sequence[str]]:
        """The rows of text between a wide triangle's header and its values, the nearest first."""
        below = []
        for row in self.grid.head[self.row + 1 :] if self.ages else ():
            if any(row[at] for at in self.ages if at < len(row) and any(map(str.isdigit, row[at]))):
                break
            below.append(row[: self.ages[-1] + 1])
        return below[::-1]

    @property
    def captions(self) -> list[Sequence[str]]:
        """The rows of text about the table, the nearest first."""
        head, width = self.grid.head, max(self.ages, default=len(self.headers)) + 1
        corner = [self.headers[self.roles["origin"]]] if self.ages and "origin" in self.roles else []
        return [*self.subheadings, corner, *(row[:width] for row in head[: self.row][::-1]), self.grid.titles]

    @property
    def lines_above(self) -> list[str]:
        """The same rows, each as one text.

        A comma may have split a title, or its date may have its own cell.
        """
        return [" ".join(filter(None, row)) for row in self.captions if any(row)]

    @property
    def lone_texts(self) -> list[str]:
        """The cells below the header that have a row to themselves."""
        return [
            cells[0] for row in self.grid.head[self.row + 1 :] if len(cells := list(filter(None, row))) == 1
        ]

    @property
    def footnotes(self) -> list[str]:
        """What else may give the valuation: a line of text below the header, or a column of one value."""
        values = {at: set(self.sample(at)) for at in self.unused}
        texts = [
            *self.lone_texts,
            *(f"{self.headers[at]} {min(each)}" for at, each in values.items() if len(each) == 1),
        ]
        return list(filter(speaks_of_valuation, texts))

    @property
    def titles(self) -> list[str]:
        """The texts about the table, the nearest first, and then the sheet's name."""
        return [cell for row in [*self.captions, [self.grid.sheet or ""]] for cell in row if cell]

    @property
    def unread_ages(self) -> list[int]:
        """The columns that stand among a wide triangle's ages, or just before them, and have no use."""
        span = range(max(self.ages[0] - 1, 0), self.ages[-1]) if self.ages else ()
        return sorted(set(span) - set(self.used))

    @property
    def missing(self) -> list[str]:
        """The roles that the shape still needs."""
        roles = [role.name for role in self.shape.roles if role.required and role.name not in self.roles]
        if self.shape.values and not self.roles.keys() & self.shape.values:
            roles.append(self.shape.values[0])
        return roles

    def name_of(self, column: int) -> str:
        """A column's header, with those of the columns that are joined to it."""
        names = [quoted(self.headers[column])]
        names += [
            f"{'+' if sign > 0 else '-'} {quoted(self.headers[at])}"
            for at, sign in self.terms.get(column, ())
        ]
        return " ".join(names + [f"with {quoted(self.headers[at])}" for at in self.parts.get(column, ())])

    @property
    def notes(self) -> list[str]:
        named = [
            role if self.name_of(column) in (repr(role), "''") else f"{role}={self.name_of(column)}"
            for role, column in sorted(self.roles.items(), key=lambda item: item[1])
        ]
        where = f" with its header on line {self.line}" if self.row else ""
        where = f" in {self.grid.address}" if self.grid.address else where
        note = f"A {self.shape.name}{where}: {', '.join(named)}"
        note += (
            (" across, ages down." if self.grid.column_lines else " down, ages across.") if self.ages else "."
        )
        if unused := [quoted(self.headers[at]) for at in self.unused if at not in self.where]:
            note += f" Not used: {some_of(unused)} (--column, --by)."
        return [*self.grid.notes, note, *self.inferred]
