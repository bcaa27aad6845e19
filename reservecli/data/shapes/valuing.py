"""When a triangle was valued: as the user says, as its title says, or at its last diagonal."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from reservecli.data.origins import SAME_TIME
from reservecli.data.parsing.titles import speaks_of_valuation, valuation_named
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.cells import PlacedCells
from reservecli.data.shapes.origins import OriginColumn
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.spec.calendar import clock, day_at

# In months. Data are drawn a few weeks after their close, and a title may bear that date.
_DRAWN_LATER = 1.0


@frozen
class TitleDate:
    day: date
    title: str


def titled_valuation(rows: Rows, origins: OriginColumn, elsewhere: Sequence[str]) -> TitleDate | None:
    """The date in the nearest title that has one. `Year ended 30 June` also says when the year ends."""
    layout, kinds = rows.layout, {period.kind for period in origins.periods if period}
    titles = [
        *layout.lines_above,
        *layout.footnotes,
        *layout.grid.headings[::-1],
        layout.grid.sheet or "",
        *elsewhere,
    ]
    for title in (
        sorted(titles, key=lambda title: not speaks_of_valuation(title)) if kinds != {"number"} else []
    ):
        if (day := valuation_named(title, layout.grid.serial_zero)) is None:
            continue
        ends_year = re.search(r"(?i)\byears? end(ed|ing)\b", title) and (day + timedelta(1)).day == 1
        if ends_year and rows.options.year_end is None and day.month != 12 and "date" not in kinds:
            rows.options = replace(rows.options, year_end=day.month)
            rows.notes.append(f"Years end as {quoted(title)} says (--year-end).")
        if "relative" in kinds and rows.options.valuation is None:
            rows.options = replace(rows.options, valuation=day)
        return TitleDate(day, title)
    return None


def dated_by_title(
    rows: Rows, titled: TitleDate | None, place: Callable[[], PlacedCells], *, exact: bool
) -> PlacedCells:
    """The cells on the calendar.

    A title's date counts as --valuation does, if it is within the last diagonal and that has no `exact` date.
    """
    noted = len(rows.notes)
    cells = place()
    times = np.unique(cells.time[cells.nonzero])
    if titled is None or rows.options.valuation or not times.size:
        return cells
    early = times[-1] - clock(titled.day)
    if (
        not exact
        and SAME_TIME < early < (times[-1] - times[-2] if times.size > 1 else cells.months) - SAME_TIME
    ):
        del rows.notes[noted:]
        rows.options = replace(rows.options, valuation=titled.day)
        rows.notes.append(f"The valuation is {titled.day}, as {quoted(titled.title)} says (--valuation).")
        return place()
    if speaks_of_valuation(titled.title) and not -_DRAWN_LATER <= early <= SAME_TIME:
        rows.notes.append(
            Caution(
                f"{quoted(titled.title)} speaks of {titled.day}, but the last diagonal is at "
                f"{day_at(times[-1])} (--valuation, --year-end)."
            )
        )
    return cells


def check_valuation(rows: Rows, cells: PlacedCells) -> None:
    """Ages of 12, 24, 36 at a September close may be of fiscal years, end in a part year, or be 9, 21, 33."""
    if (given := rows.options.valuation) is None:
        return
    times = np.unique(cells.time[cells.nonzero])
    if times.size > 1 and times[-2] + SAME_TIME < clock(given) < times[-1] - SAME_TIME:
        raise InputError(
            f"{given} is between the last two diagonals, at {day_at(times[-2])} and {day_at(times[-1])}. If "
            f"only the last is a part period, leave it out with --valuation {day_at(times[-2])}. If all are "
            f"at this time of year, write the ages as they were (9, 21, 33 for September), or move the year "
            f"with --year-end.",
            ("--valuation",),
        )
