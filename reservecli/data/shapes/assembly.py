"""One segment's cells into its triangle."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from reservecli.data.finding.headers import CASE_ROLES
from reservecli.data.origins import MOST_PERIODS, SAME_TIME, Origins, periods_begun
from reservecli.data.reading import Caution
from reservecli.data.shapes.axis import span
from reservecli.data.shapes.cells import PlacedCells, first_repeat
from reservecli.data.shapes.diagonals import (
    FileFrame,
    check_last_diagonal,
    diagonal_step,
    up_to_valuation,
    within_origins,
)
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.phrases import some_of
from reservecli.spec.calendar import day_at


@frozen(eq=False)
class RoleTables:
    """A triangle's origins, ages and exposure, and the running totals or balances of each role."""

    frame: Triangle
    values: Mapping[str, Reals]
    summed: frozenset[str]  # the roles that the file gave as increments


def assemble(file: FileFrame, row: Integers, cells: PlacedCells, notes: list[str]) -> RoleTables:
    """The tables of some rows and their cells."""
    cells, end = up_to_valuation(file, row, within_origins(file, cells), notes)
    row = row[file.rows.live[row]]
    starts = file.axis.in_months(file.axis.start[row], cells.months)
    origins = _origins(file, row, starts, cells.months, end)
    step = diagonal_step(file, cells, end)
    check_last_diagonal(file, cells, step)
    first_age = origins.elapsed - step * (periods_begun(origins.elapsed, step) - 1)
    column = np.rint((cells.time - cells.start - first_age) / step).astype(np.int64)
    if column.max() >= MOST_PERIODS:
        raise file.error(
            cells, int(column.argmax()), f"{{}} is past the limit of {MOST_PERIODS:,} ages. Correct it."
        )
    frame = Triangle(origins, first_age + step * np.arange(column.max() + 1.0), step)
    place = (cells.start - origins.first) // cells.months * frame.ages.size + column
    cells = _check_repeats(file, cells, place, notes)
    _check_headers(file, frame, column)
    _note_square(file, frame, notes)

    origin = (starts - origins.first) // cells.months
    absent = np.bincount(origin, minlength=origins.count) == 0
    if absent.any():
        notes.append(f"No rows for {some_of(np.array(origins.labels)[absent].tolist())}: kept, with zeros.")
    tables = {role: _table(file, frame, cells, role, place, absent, notes) for role in cells.values}
    exposure = _exposure(file, origins, row, origin, cells, notes)
    return RoleTables(
        replace(frame, exposure=exposure),
        {role: table for role, table in tables.items() if table is not None},
        frozenset(role for role in tables if not file.cumulative[role]),
    )


def _origins(file: FileFrame, row: Integers, starts: Integers, months: int, end: float) -> Origins:
    first, count = span(file.rows, "origin", row, starts, months)
    return Origins(first, count, months, end - first, file.axis.year_end, bool(file.axis.months))


def _note_square(file: FileFrame, frame: Triangle, notes: list[str]) -> None:
    """Below the diagonal, a spreadsheet's sums repeat the last value, and a worked one has projections."""
    origins = frame.origins
    if (
        origins.count > 1
        and frame.ages[-1] > origins.months
        and frame.due.all()
        and not file.rows.options.valuation
    ):
        close = f"--valuation {day_at(origins.first + origins.count * origins.months)}"
        notes.append(
            Caution(
                "every origin has reached the last age. If the cells below the diagonal are padding or "
                f"projections, {f'say {close}' if origins.dated else 'clear them'}."
            )
        )


def _check_headers(file: FileFrame, frame: Triangle, column: Integers) -> None:
    """An age without a column, beside a column without an age, is a header that could not be read."""
    layout, lacking = file.rows.layout, np.bincount(column) == 0
    if lacking.any() and layout.unread_ages:
        at = layout.unread_ages[0]
        message = (
            f"{quoted(layout.headers[at])} is not an age, and no column is for "
            f"{frame.ages[lacking][0]:g} months. Correct the header."
        )
        raise InputError(message, (f"column {at + 1}",), line=layout.line)


def _check_repeats(file: FileFrame, cells: PlacedCells, place: Integers, notes: list[str]) -> PlacedCells:
    """Increments that another column tells apart may be added up, and so may rows that the user chose."""
    place = place if cells.role is None else place * len(cells.values) + cells.role
    if (repeat := first_repeat(place)) is None:
        return cells
    rows = file.rows
    levels = {role for role, cumulative in file.cumulative.items() if cumulative}
    # A sum of balances needs each of its terms in each cell.
    complete = np.unique(np.unique(place, return_counts=True)[1]).size == 1
    additive = levels <= {"outstanding"} and file.exposure is None
    telling = [
        at
        for at in rows.layout.spare
        if (additive or (complete and at in rows.layout.where))
        and _tells_apart(rows.body.columns[at].gather(cells.row), place)
    ]
    if not telling:
        earlier = rows.body.lines[cells.row[repeat[0]]]
        message = (
            f"this origin and age are already on line {earlier}. "
            f"Keep one, choose rows with --where COLUMN=VALUE, or split the file with --by COLUMN."
        )
        raise file.error(cells, repeat[1], message)
    names = some_of([quoted(rows.layout.headers[at]) for at in telling])
    if not set(telling) <= set(rows.layout.where):
        notes.append(
            Caution(f"rows with the same origin and age are added up, though they differ in {names} (--by).")
        )
    if "outstanding" in levels and not complete:
        notes.append(
            Caution(
                "case reserves are left out: balances cannot be added where some rows are missing (--by)."
            )
        )
        return replace(
            cells, values={role: each for role, each in cells.values.items() if role != "outstanding"}
        )
    return cells


def _tells_apart(labels: pl.Series, place: Integers) -> bool:
    return pl.DataFrame({"label": labels, "place": place}).n_unique() > np.unique(place).size


def _table(
    file: FileFrame,
    frame: Triangle,
    cells: PlacedCells,
    role: str,
    place: Integers,
    absent: Flags,
    notes: list[str],
) -> Reals | None:
    if cells.role is not None:
        own = cells.role == list(file.cumulative).index(role)
        cells, place = cells[own], place[own]
    values, due = cells.values[role], frame.due
    unknown = np.isnan(values)
    if unknown.all():
        notes.append(f"The column of {role} is empty.")
        return None
    table = np.bincount(place[~unknown], values[~unknown], due.size).reshape(due.shape)
    gaps = due & ~absent[:, None] & (np.bincount(place[~unknown], minlength=due.size) == 0).reshape(due.shape)
    if role in CASE_ROLES and file.cumulative[role] and len(cells.values) > 1:
        table[gaps] = np.nan
    elif role in CASE_ROLES and (role == "reserve_change" or "paid" in cells.values):
        table = table.cumsum(axis=1)
        # An empty cell is no movement, unless none is given from some diagonal on.
        table[_after_last_given(frame, ~gaps & due & ~absent[:, None])] = np.nan
    elif file.cumulative[role]:
        _note_cells(frame, gaps, "no value, so missing and not zero", notes)
        table[gaps] = np.nan
        _note_cells(
            frame, due & (table == 0) & (np.fmax.accumulate(table, axis=1) > 0), "back at zero", notes
        )
    elif unknown.any():
        cell = int(unknown.argmax())
        message = "{} leaves every later running total unknown. Give the value, or write 0 if there was none."
        raise file.rows.error(cells.row[cell], file.rows.layout.roles.get(role, cells.column[cell]), message)
    else:
        _note_cells(frame, gaps, "no increment given, so taken as zero", notes)
        table = table.cumsum(axis=1)
    return np.where(due, table, np.nan)


def _after_last_given(frame: Triangle, given: Flags) -> Flags:
    before = frame.origins.ages[:, None] - frame.ages  # months before the valuation
    return np.asarray(before < before[given].min() - SAME_TIME)


def _note_cells(frame: Triangle, flags: Flags, what: str, notes: list[str]) -> None:
    if count := np.count_nonzero(flags):
        origin, column = np.argwhere(flags)[0]
        where = f"{frame.origins.labels[origin]} at age {frame.ages[column]:.4g}"
        note = f"{where} and {count - 1:,} more: {what}." if count > 1 else f"{where}: {what}."
        if note not in notes:
            notes.append(note)


def _exposure(
    file: FileFrame, origins: Origins, row: Integers, origin: Integers, cells: PlacedCells, notes: list[str]
) -> Reals | None:
    """By origin. It may be on every row or on one, and where it develops the latest figure stands."""
    if file.exposure is None or np.isnan(file.exposure[row]).all():
        return None
    time = np.zeros(row.size)
    time[np.searchsorted(row, cells.row)] = cells.time
    values = file.exposure[row]
    order = np.lexsort((time, values != 0, ~np.isnan(values), origin))
    last = order[np.append(np.diff(origin[order]) != 0, True)]
    exposure = np.full(origins.count, np.nan)
    exposure[origin[last]] = values[last]
    if ((np.abs(values) > 0) & (values != exposure[origin])).any():
        notes.append("Exposure changes with age. Each origin's latest is taken.")
    return exposure
