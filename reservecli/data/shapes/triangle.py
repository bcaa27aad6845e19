"""Reading a triangle: long, with a row per cell, or wide, with origins down and ages across."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reservecli.data.conventions import date_style, read_numbers, refuse_bad_numbers
from reservecli.data.headers import names_risks
from reservecli.data.origins import SAME_TIME
from reservecli.data.parsing.ages import names_an_age, unit_named
from reservecli.data.parsing.distinct import as_text, distinct, tidy, timeless
from reservecli.data.parsing.numbers import Numbers
from reservecli.data.parsing.periods import read_periods
from reservecli.data.reading import Caution, Segment
from reservecli.data.rows import Rows, Selection
from reservecli.data.shapes.addends import check_addends
from reservecli.data.shapes.ages import AgeLabels, age_labels, by_calendar, by_number
from reservecli.data.shapes.assembly import FileFrame, assemble
from reservecli.data.shapes.axis import PeriodAxis, read_axis
from reservecli.data.shapes.basis import cumulative_roles
from reservecli.data.shapes.cells import PlacedCells, first_repeat
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, quoted
from reservecli.maths.arrays import Integers
from reservecli.spec.calendar import clock, day_at


def read_triangle(rows: Rows) -> tuple[Segment, ...]:
    """Each segment's triangle, up to the valuation."""
    layout, roles = rows.layout, rows.layout.roles
    if layout.ages and names_risks(layout.headers[roles["origin"]]):
        message = (
            "has risks down and periods across. A panel needs a row for each risk and period: unpivot it."
        )
        raise InputError(message, line=layout.line)
    labels = {
        roles[role]: distinct(rows.cells(role), timeless=True) for role in ("origin", "age") if role in roles
    }
    across = [timeless(tidy(layout.headers[column])) for column in layout.ages]
    style = date_style(rows, labels, across)
    origins = labels[roles["origin"]]
    periods = read_periods(origins.texts, style, unit_named(layout.headers[roles["origin"]]))
    valued = [*layout.ages, *(roles[role] for role in layout.shape.values if role in roles)]
    numbers, mark = read_numbers(rows, valued + ([roles["exposure"]] if "exposure" in roles else []))

    unread = {roles["origin"]: origins.where([period is None for period in periods])}
    if not across:
        texts = labels[roles["age"]].texts
        unread[roles["age"]] = labels[roles["age"]].where([not names_an_age(text) for text in texts])
    rows.set_aside(unread, np.logical_and.reduce([np.isnan(numbers[column].values) for column in valued]))
    axis = read_axis(rows, "origin", origins, periods)
    refuse_bad_numbers(rows, numbers, mark)
    check_addends(rows, np.nansum([numbers[column].values for column in valued], axis=0))
    for title in layout.titles:
        if re.search(r"(?i)\bincurred\b", title) and "paid" not in title.casefold():
            rows.notes.append(
                Caution(f"{quoted(title)} speaks of incurred claims, but values are taken as paid.")
            )
    if rows.options.valuation and axis.months is None:
        raise InputError(
            "origins that are only numbered have no dates. Leave it out, or give their years.",
            ("--valuation",),
        )

    if across:
        cells = _wide(rows, axis, age_labels(across, "", style, axis.year_end), numbers)
    else:
        down = labels[roles["age"]]
        ages = age_labels(down.texts, layout.headers[roles["age"]], style, axis.year_end)
        cells = _long(rows, axis, ages, down.places, numbers)
    _check_valuation(rows, cells)
    exposure = numbers[roles["exposure"]].values if "exposure" in roles else None
    file = FileFrame(rows, axis, cumulative_roles(rows, cells), exposure)
    bounds = np.searchsorted(cells.row, np.arange(rows.size + 1))

    def build(chosen: Selection, notes: list[str]) -> Triangle:
        row = np.arange(rows.size)[chosen]
        counts = bounds[row + 1] - bounds[row]
        own = np.repeat(bounds[row] - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        triangle = assemble(file, row, cells[own], notes)
        return (
            replace(triangle, incurred=None)
            if rows.options.paid_only and triangle.paid is not None
            else triangle
        )

    return rows.segments(build)


def _check_valuation(rows: Rows, cells: PlacedCells) -> None:
    """A close inside the last diagonal may mean that it is a part year, or that it is to be left out."""
    if (given := rows.options.valuation) is None:
        return
    times = np.unique(cells.time[cells.nonzero])
    if times.size > 1 and times[-2] + SAME_TIME < clock(given) < times[-1] - SAME_TIME:
        raise InputError(
            f"{given} is between the last two diagonals, at {day_at(times[-2])} and {day_at(times[-1])}. "
            "Give one of those, or write the ages as they were at the close (9, 21, 33 for September), or "
            "move the year with --year-end.",
            ("--valuation",),
        )


def _long(
    rows: Rows, axis: PeriodAxis, ages: AgeLabels, label: Integers, numbers: Mapping[int, Numbers]
) -> PlacedCells:
    roles = rows.layout.roles
    dated = np.count_nonzero(~np.isnan(ages.times[label])) > np.count_nonzero(~np.isnan(ages.numbers[label]))
    age = (ages.times if dated else ages.numbers)[label]
    message = "{} is not an age like the others. Write a lag, a number of months, or a calendar period."
    rows.refuse(np.isnan(age), roles["age"], message)
    rows.require_some()
    row = np.flatnonzero(rows.live)
    values = {role: numbers[roles[role]].or_zero[row] for role in rows.layout.shape.values if role in roles}
    cells = PlacedCells(row, np.full(row.size, roles["age"]), axis.start[row], age[row], values)
    return by_calendar(rows, axis, cells, ages) if dated else by_number(rows, axis, cells, ages.unit)


def _wide(rows: Rows, axis: PeriodAxis, ages: AgeLabels, numbers: Mapping[int, Numbers]) -> PlacedCells:
    dated = not np.isnan(ages.times).any()
    if not dated and np.isnan(ages.numbers).any():
        raise InputError("some ages are dates and some are numbers. Make them alike.", line=rows.layout.line)
    rows.require_some()
    columns = rows.layout.ages
    table = np.column_stack([numbers[column].or_zero for column in columns])
    # An empty cell is no cell at all, but one that says "n/a" is a cell without a value.
    texts = (as_text(rows.body.columns[column]).str.strip_chars().fill_null("") for column in columns)
    row, label = np.nonzero(np.column_stack([text != "" for text in texts]) & rows.live[:, None])
    if not row.size:
        raise InputError("has no values below its ages.", line=rows.layout.line)
    across = ages.times if dated else ages.numbers
    if repeat := first_repeat(np.unique(across, return_inverse=True)[1]):
        earlier, later = (columns[place] for place in repeat)
        message = (
            f"{quoted(rows.layout.headers[later])} is the age of column {earlier + 1} too. Keep one triangle."
        )
        raise InputError(message, (f"column {later + 1}",), line=rows.layout.line)
    age = across[label]
    cells = PlacedCells(row, np.array(columns)[label], axis.start[row], age, {"paid": table[row, label]})
    return by_calendar(rows, axis, cells, ages) if dated else by_number(rows, axis, cells, ages.unit)
