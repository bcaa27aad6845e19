"""Whether a triangle is cumulative or incremental. Taking one for the other ruins a reserve quietly."""

from collections.abc import Mapping, Sequence

import numpy as np

from reservecli.data.parsing.titles import CHANGE, basis_named
from reservecli.data.parsing.words import Vocabulary, words
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.cells import PlacedCells
from reservecli.errors import InputError, quoted
from reservecli.maths.arrays import Reals

_NAMES = {True: "cumulative", False: "incremental"}
# A history of three ages shows a shape, and three such origins show that it is no accident.
_ENOUGH = 3
_NEARLY_ALL = 0.8


def cumulative_roles(
    rows: Rows, cells: PlacedCells, headers: Mapping[str, str], elsewhere: Sequence[str]
) -> dict[str, bool]:
    """For each role's values, whether they stand at a date, or are to be summed over dates.

    `elsewhere` are the titles of the tables that are read with this one.
    """
    fixed = {"outstanding": True, "reserve_change": bool(basis_named(headers.get("reserve_change", "")))}
    free = {role: headers.get(role, "") for role in cells.values if role not in fixed}
    found = _bases(rows, cells, free, elsewhere) if free else {}
    if "incurred" in free and Vocabulary(CHANGE).search(words(free["incurred"])):
        found["incurred"] = False
    elif len(free) > 1 and (own := basis_named(free.get("incurred", ""))) is not None:
        found["incurred"] = own
    return {role: (fixed | found)[role] for role in cells.values}


def _bases(
    rows: Rows, cells: PlacedCells, headers: Mapping[str, str], elsewhere: Sequence[str]
) -> dict[str, bool]:
    layout, stated = rows.layout, rows.options.cumulative
    first = next(iter(headers))
    said = {role: basis for role, header in headers.items() if (basis := basis_named(header)) is not None}
    looks = _looks_cumulative(rows, cells, cells.values[first])
    if stated is not None:
        if (not stated) in (looks, said.get(first)):
            rows.notes.append(
                Caution(f"the values look {_NAMES[not stated]}, but are read as --{_NAMES[stated]} says.")
            )
        return dict.fromkeys(headers, stated)
    for text in (*headers.values(), *layout.titles, *layout.grid.headings, *elsewhere):
        if (
            (basis := basis_named(text)) is not None
            and (basis, looks) != (True, False)
            and (basis or not looks or text not in (*layout.grid.headings, *elsewhere))
        ):
            rows.notes.append(f"Values are {_NAMES[basis]}, as {quoted(text)} says.")
            return {role: said.get(role, basis) for role in headers}
    if looks is False and first not in said:
        rows.notes.append("Values are incremental, since they fall away with age.")
        return dict.fromkeys(headers, False)
    if np.ptp(cells.time - cells.start) == 0:
        return dict.fromkeys(headers, True)
    hint = " They never fall, as is usual if they are cumulative." if looks else ""
    raise InputError(
        f"does not say whether its values are running totals.{hint} Say --cumulative or --incremental."
    )


def _looks_cumulative(rows: Rows, cells: PlacedCells, values: Reals) -> bool | None:
    """True if nothing ever falls, False if nearly every origin ends below half of its peak."""
    known = np.flatnonzero(~np.isnan(values))
    segment = rows.segment[cells.row]
    order = known[np.lexsort((cells.time[known], cells.start[known], segment[known]))]
    if not order.size:
        return None
    values = values[order]
    same = (np.diff(cells.start[order]) == 0) & (np.diff(segment[order]) == 0)
    firsts = np.flatnonzero(np.append(True, ~same))
    lengths = np.diff(np.append(firsts, values.size))
    peaks, lasts = np.maximum.reduceat(values, firsts), values[firsts + lengths - 1]
    # A last value of zero may be padding for the future, so it shows nothing.
    telling = (lengths >= _ENOUGH) & (peaks > 0) & (lasts != 0)
    if np.count_nonzero(telling) < _ENOUGH:
        return None
    if np.mean(lasts[telling] < peaks[telling] / 2) >= _NEARLY_ALL:
        return False
    return True if (np.diff(values)[same] >= 0).all() else None
