"""Finding the table in a file: its sheet or separator, its header, its shape and each column's role."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from reservecli.data.formats.grid import Grid
from reservecli.data.headers import LOSSES, QUALIFIERS, SHAPES, WIDE, ColumnRole, FileShape, plain
from reservecli.data.options import ReadOptions
from reservecli.data.parsing.ages import age_number, names_an_age
from reservecli.data.parsing.periods import names_a_period
from reservecli.errors import InputError, quoted, suggestion
from reservecli.phrases import some_of

_LONGEST_HEADER = 200
_MOST_LISTED = 30


@dataclass(frozen=True)
class Layout:
    """A row of a grid, taken as the header of one shape."""

    grid: Grid
    row: int
    shape: FileShape
    roles: Mapping[str, int]
    by: tuple[int, ...]
    ages: tuple[int, ...] = ()  # the columns of a wide triangle
    rivals: Mapping[str, Sequence[int]] = field(default_factory=dict)  # columns that fit a role equally
    unfound: tuple[tuple[str, str], ...] = ()  # (option, a header that it names and the row lacks)

    @property
    def headers(self) -> Sequence[str]:
        return self.grid.head[self.row]

    @property
    def line(self) -> int:
        return self.grid.head_lines[self.row]

    @property
    def used(self) -> list[int]:
        return sorted({*self.roles.values(), *self.by, *self.ages})

    @property
    def unused(self) -> list[int]:
        used = set(self.used)
        return [column for column, name in enumerate(self.headers) if name and column not in used]

    @property
    def spare(self) -> list[int]:
        """The columns that may tell two rows of one origin and age apart."""
        return [*self.unused, *([self.roles["type"]] if "type" in self.roles else [])]

    @property
    def titles(self) -> list[str]:
        """The texts above the header, and the sheet's name."""
        return [cell for row in self.grid.head[: self.row] for cell in row] + [self.grid.sheet or ""]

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

    @property
    def notes(self) -> list[str]:
        named = [
            role if self.headers[column] in (role, "") else f"{role}={quoted(self.headers[column])}"
            for role, column in sorted(self.roles.items(), key=lambda item: item[1])
        ]
        where = f" with its header on line {self.line}" if self.row else ""
        note = f"A {self.shape.name}{where}: {', '.join(named)}"
        note += " down, ages across." if self.ages else "."
        if self.unused:
            note += (
                f" Not used: {some_of([quoted(self.headers[at]) for at in self.unused])} (--column, --by)."
            )
        return [*self.grid.notes, note]


def find_layout(grids: Iterable[Grid], options: ReadOptions) -> Layout:
    """The one table of a file, or an error that says what its likeliest header lacks."""
    found: list[Layout] = []
    tried: list[Layout] = []
    for grid in grids:
        for layout in _candidates(grid, options):
            if not layout.missing and not layout.unfound:
                found.append(layout)
                break
            tried.append(layout)
        if found and grid.sheet is None:
            break
    if len(found) > 1:
        sheets = some_of([quoted(layout.grid.sheet) for layout in found])
        raise InputError(f"has data on several sheets: {sheets}. Choose one with --sheet NAME.")
    if not found:
        raise _refusal(tried)
    for role, columns in found[0].rivals.items():
        names = " and ".join(quoted(found[0].headers[column]) for column in columns)
        message = (
            f"{names} could each be {role}. "
            f"Give the right one a header of its own, or say --column {role}=HEADER."
        )
        raise InputError(message, line=found[0].line)
    return found[0]


def _candidates(grid: Grid, options: ReadOptions) -> Iterator[Layout]:
    """Each row as the header of each shape that the options allow, the most telling shapes first."""
    asked = {role for role, header in options.columns if header}
    shapes = [shape for shape in SHAPES if {shape.own_name(role) for role in asked} <= shape.role_names]
    if not shapes:
        message = f"no shape of file has all of {', '.join(sorted(asked))}. Keep the roles of one shape."
        raise InputError(message, ("--column",))
    rows = {
        row: [plain(name[:_LONGEST_HEADER]) for name in names]
        for row, names in enumerate(grid.head)
        if any(names)
    }
    for shape in shapes:
        for row, names in rows.items():
            layout = _match(grid, row, names, shape, options)
            if shape is not WIDE or layout.ages:
                yield layout


def _match(grid: Grid, row: int, names: list[str], shape: FileShape, options: ReadOptions) -> Layout:
    headers = grid.head[row]
    asked = [("--by", "", name) for name in options.by]
    stated = {shape.own_name(role): name for role, name in options.columns}
    asked += [("--column", role, name) for role, name in stated.items() if name]
    places = [_columns_named(name, headers, names) for _, _, name in asked]
    roles = {role: at[0] for (_, role, _), at in zip(asked, places, strict=True) if role and at}
    rivals = {role: at for (_, role, _), at in zip(asked, places, strict=True) if role and len(at) > 1}
    by = tuple(at[0] for at in places[: len(options.by)] if at)
    free = {column: name for column, name in enumerate(names) if column not in {*roles.values(), *by}}

    open_roles = [role for role in shape.roles if role.name not in stated]
    for role, pattern in _patterns(open_roles):
        fitting = [column for column, name in free.items() if name and pattern.fullmatch(name)]
        if fitting and role.name not in roles:
            roles[role.name] = fitting[0]
            rivals |= {role.name: fitting} if len(fitting) > 1 else {}
            del free[fitting[0]]

    ages = _ages_across(grid, row, list(free), "origin" in roles) if shape is WIDE else ()
    if ages and (before := [column for column in free if column < ages[0]]):
        roles.setdefault("origin", before[-1])
    unfound = tuple((flag, name) for (flag, _, name), at in zip(asked, places, strict=True) if not at)
    return Layout(grid, row, shape, roles, by, ages, rivals, unfound)


def _patterns(roles: Sequence[ColumnRole]) -> Iterator[tuple[ColumnRole, re.Pattern[str]]]:
    """A role's own name comes first, then the usual headers of all roles, then the loose ones."""
    yield from ((role, re.compile(plain(role.name))) for role in roles)
    yield from ((role, re.compile("|".join(role.usual))) for role in roles)
    yield from ((role, re.compile("|".join(role.loose))) for role in roles)


def _columns_named(wanted: str, headers: Sequence[str], names: Sequence[str]) -> list[int]:
    exact = unicodedata.normalize("NFC", wanted)
    found = [column for column, name in enumerate(headers) if unicodedata.normalize("NFC", name) == exact]
    return found or [column for column, name in enumerate(names) if name and name == plain(wanted)]


def _ages_across(grid: Grid, row: int, free: list[int], has_origin: bool) -> tuple[int, ...]:
    """The columns headed by ages. With no known origin header, only an even run of them will do."""
    headers = grid.head[row]
    numbers = {column: age_number(headers[column]) for column in free}
    ages = tuple(c for c in free if names_an_age(headers[c]))
    if has_origin or not ages:
        return ages
    run = sorted(number for number in numbers.values() if number is not None)
    gaps = {later - earlier for earlier, later in pairwise(run)}
    dated = all(names_a_period(headers[column]) for column in ages)
    first_row = not any(sum(map(bool, above)) > len(ages) for above in grid.head[:row])
    even = dated or (len(run) == len(ages) and len(gaps) == 1 and gaps != {0})
    return ages if even and first_row and len(ages) >= 2 else ()


def _telling(layout: Layout) -> set[str]:
    """The roles found that say something of the shape."""
    return layout.roles.keys() - {role.name for role in QUALIFIERS}


def _refusal(tried: Sequence[Layout]) -> InputError:
    if not tried:
        return InputError("is empty. It needs a header, and rows below it.")

    def promise(layout: Layout) -> tuple[int, ...]:
        words = sum(bool(re.match(r"[^\W\d]", name)) for name in layout.headers)
        split = layout.grid.separator != " " and sum(map(bool, layout.headers)) > 1
        return split, -len(layout.unfound), len(_telling(layout)), layout.shape is not LOSSES, words

    best = max(tried, key=promise)
    names = [name for name in best.headers if name]
    for flag, name in best.unfound:
        return InputError(
            f"there is no column {quoted(name)}. {suggestion(name, names)}", (flag,), line=best.line
        )
    listed = some_of([quoted(name) for name in names], most=_MOST_LISTED)
    if not _telling(best) and promise(best)[-1] * 2 < len(names):
        return InputError("has no header. Add a first row that names the columns.", line=best.line)
    if not _telling(best):
        message = (
            f"none of the headers is known: {listed}. Name the columns with --column ROLE=HEADER. A listing "
            "needs occurred, paid_on and amount; a triangle origin, age and paid; a panel risk, period and "
            "count."
        )
        return InputError(message, line=best.line)
    flags = " ".join(f"--column {role}=HEADER" for role in best.missing)
    message = f"this looks like a {best.shape.name}, but has no column known as {' or '.join(best.missing)}."
    return InputError(f"{message} Say which with {flags}. The headers are {listed}.", line=best.line)
