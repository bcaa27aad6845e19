"""Matching a row of headers to a shape. A column is known by its header and by its first values."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from reservecli.data.finding.headers import (
    CASE_ROLES,
    SHAPES,
    TRIANGLE_VALUES,
    WIDE,
    ColumnRole,
    FileShape,
    plain,
)
from reservecli.data.finding.layout import Layout, Terms
from reservecli.data.finding.values import amounts_by_words, join_date_parts, settled
from reservecli.data.formats.grid import Grid
from reservecli.data.options import ReadOptions
from reservecli.data.parsing.ages import age_number, counted_from_n, names_an_age
from reservecli.data.parsing.periods import names_a_period, names_earlier_origins
from reservecli.errors import InputError

_LONGEST_HEADER = 200
_SUMMABLE = {"amount", "exposure", "count", *TRIANGLE_VALUES}


def candidates(grid: Grid, options: ReadOptions, *, hopeless: bool = False) -> Iterator[Layout]:
    """Each row as the header of each shape that the options allow, the most telling shapes first.

    The `hopeless` ones are matched only to say what a file lacks.
    """
    asked = {role for role, header in options.columns if header}
    shapes = [shape for shape in SHAPES if {shape.own_name(role) for role in asked} <= _nameable(shape)]
    if not shapes:
        message = f"no shape of file has all of {', '.join(sorted(asked))}. Keep the roles of one shape."
        raise InputError(message, ("--column",))
    rows = {
        row: [plain(name[:_LONGEST_HEADER]) for name in names]
        for row, names in enumerate(grid.head)
        if any(names) and row in grid.header_rows
    }
    for shape in shapes:
        for row, names in rows.items():
            # A line of prose, split at its spaces, may name a claim and a date. A header holds no date.
            prose = grid.separator == " " and shape is not WIDE and any(map(names_a_period, grid.head[row]))
            if prose or not (hopeless or _may_fit(names, shape, options)):
                continue
            layout = _match(grid, row, names, shape, options)
            if shape is not WIDE or layout.ages:
                yield layout if layout.missing or layout.unfound else settled(layout, options)


def _may_fit(names: Sequence[str], shape: FileShape, options: ReadOptions) -> bool:
    """Whether some header fits each role that the shape needs.

    This spares compiling the patterns of the rest.
    """
    wordy = [name for name in names if name[:1].isalpha()]
    needed = [role for role in shape.roles if role.required and role.name not in dict(options.columns)]
    # The parts of a date take the name of the finest.
    wordy += [re.sub("(monat|mth|mo)$", "month", name) for name in wordy]
    if "month" in wordy:
        wordy += [re.sub("(year|yr)$", "month", name) for name in wordy]
    return shape is WIDE or all(
        role.name.replace("_", "") in wordy
        or any(re.fullmatch(pattern, name) for _, pattern in _patterns([role]) for name in wordy)
        for role in needed
    )


def _nameable(shape: FileShape) -> set[str]:
    """For a wide triangle, --column also says what a whole table holds."""
    return shape.role_names | ({*TRIANGLE_VALUES, "amount"} if shape is WIDE else set())


def _match(grid: Grid, row: int, names: list[str], shape: FileShape, options: ReadOptions) -> Layout:
    layout = _as_stated(grid, row, names, shape, options)
    stated = {shape.own_name(role) for role, _ in options.columns}
    roles, candidates, taken = dict(layout.roles), dict(layout.candidates), set(layout.used)
    free = {column: name for column, name in enumerate(names) if column not in taken}
    parts = join_date_parts(free, grid.head[row + 1 :])
    wordy = {column: name for column, name in free.items() if name[:1].isalpha()}
    for each, pattern in _patterns([role for role in shape.roles if role.name not in stated]):
        if each.name not in roles and (
            fitting := [at for at, name in wordy.items() if re.fullmatch(pattern, name)]
        ):
            roles[each.name] = fitting[0]
            candidates |= {each.name: fitting} if len(fitting) > 1 else {}
            del free[fitting[0]], wordy[fitting[0]]

    if shape.values and all(role.name in roles for role in shape.roles if role.required):
        roles = amounts_by_words(replace(layout, roles=roles), wordy, stated)
    ages = _ages_across(grid, row, list(free), "origin" in roles) if shape is WIDE else ()
    if ages and (before := [column for column in free if column < ages[0]]):
        # Where origins run across, `Prior` stands between the labels and the first of them.
        roles.setdefault(
            "origin", max(before, key=lambda at: (not names_earlier_origins(grid.head[row][at]), at))
        )
    ignored = []
    if options.paid_only and roles.keys() & {"paid", "amount"}:
        ignored = [roles.pop(role) for role in CASE_ROLES if role in roles]
    return replace(
        layout,
        roles=roles,
        ages=ages,
        candidates={role: columns for role, columns in candidates.items() if role in roles},
        parts={column: more for column, more in parts.items() if column in roles.values()},
        ignored_case=tuple(ignored),
    )


def _as_stated(grid: Grid, row: int, names: list[str], shape: FileShape, options: ReadOptions) -> Layout:
    """The columns that the user's options name."""
    headers = grid.head[row]
    roles: dict[str, int] = {}
    candidates: dict[str, Sequence[int]] = {}
    terms: dict[int, Terms] = {}
    unfound: list[tuple[str, str]] = []

    def named(flag: str, name: str) -> list[int]:
        columns = _columns_named(name, headers, names)
        unfound.extend([] if columns else [(flag, name)])
        return columns

    by = tuple(column for name in options.by for column in named("--by", name)[:1])
    for role, name in ((shape.own_name(role), name) for role, name in options.columns):
        if not name or role not in shape.role_names:
            continue
        if role in _SUMMABLE and name not in headers and len(added := _sum(name, headers, names)) > 1:
            roles[role], terms[added[0][0]] = added[0][0], added[1:]
        elif columns := named("--column", name):
            roles[role] = columns[0]
            candidates |= {role: columns} if len(columns) > 1 else {}
    where = tuple(column for name, _ in options.where for column in named("--where", name)[:1])
    return Layout(grid, row, shape, roles, by, (), candidates, tuple(unfound), terms, where=where)


def _patterns(roles: Sequence[ColumnRole]) -> Iterator[tuple[ColumnRole, str]]:
    """A role's own name comes first, then the usual headers of all roles, then the looser ones."""
    yield from ((role, role.name.replace("_", "")) for role in roles if role.name != "transaction")
    yield from ((role, "|".join(role.usual)) for role in roles)
    yield from ((role, "|".join(role.loose)) for role in roles)
    yield from ((role, "|".join(role.last)) for role in roles)


def _columns_named(wanted: str, headers: Sequence[str], names: Sequence[str]) -> list[int]:
    exact = unicodedata.normalize("NFC", wanted)
    found = [column for column, name in enumerate(headers) if unicodedata.normalize("NFC", name) == exact]
    return found or [column for column, name in enumerate(names) if name and name == plain(wanted)]


def _sum(text: str, headers: Sequence[str], names: Sequence[str], sign: int = 1) -> Terms:
    """The columns of `Loss+ALAE-Salvage`, or none. A header may itself hold a plus or a hyphen."""
    for mark in re.finditer(r"[-+]", text):
        first = _columns_named(text[: mark.start()].strip(), headers, names)
        if len(first) == 1 and (
            rest := _sum(text[mark.end() :], headers, names, -1 if mark[0] == "-" else 1)
        ):
            return ((first[0], sign), *rest)
    whole = _columns_named(text.strip(), headers, names)
    return ((whole[0], sign),) if len(whole) == 1 else ()


def _ages_across(grid: Grid, row: int, free: list[int], has_origin: bool) -> tuple[int, ...]:
    """The columns headed by ages. With no known origin header, only an even run of them will do."""
    headers = counted_from_n(grid.head[row])
    ages = tuple(c for c in free if names_an_age(headers[c]))
    if has_origin or not ages:
        return ages
    run = sorted(number for column in ages if (number := age_number(headers[column])) is not None)
    gaps = {later - earlier for earlier, later in pairwise(run)}
    dated = all(names_a_period(headers[column]) for column in ages)
    above = grid.head[grid.header_rows.start : row]
    first_row = not any(sum(map(bool, cells)) > len(ages) for cells in above)
    even = dated or (len(run) == len(ages) and len(gaps) == 1 and gaps != {0})
    return ages if even and first_row and len(ages) >= 2 else ()
