"""Whether a triangle is cumulative or incremental. Taking one for the other ruins a reserve quietly."""

import re

import numpy as np

from reservecli.data.headers import plain
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.cells import PlacedCells
from reservecli.errors import InputError, quoted
from reservecli.maths.arrays import Reals

_WORDS = {
    True: re.compile(r"(?<!non)(?<!not)(cumul|kumul)|^cum|cum$|todate"),
    False: re.compile(r"increment|^incr|incr$|noncum"),
}
_NAMES = {True: "cumulative", False: "incremental"}
# A history of three ages shows a shape, and three such origins show that it is no accident.
_ENOUGH = 3
_NEARLY_ALL = 0.8


def cumulative_roles(rows: Rows, cells: PlacedCells) -> dict[str, bool]:
    """For each column of values, whether it is cumulative."""
    layout, stated = rows.layout, rows.options.cumulative
    headers = {
        role: layout.headers[layout.roles[role]] if role in layout.roles else "" for role in cells.values
    }
    said = {role: basis for role, header in headers.items() if (basis := basis_named(header)) is not None}
    looks = _looks_cumulative(rows, cells, next(iter(cells.values.values())))
    if stated is not None:
        if (not stated) in (looks, *said.values()):
            rows.notes.append(
                Caution(f"the values look {_NAMES[not stated]}, but are read as --{_NAMES[stated]} says.")
            )
        return dict.fromkeys(cells.values, stated)
    for text in (*headers.values(), *layout.titles):
        if (basis := basis_named(text)) is not None and (basis, looks) != (True, False):
            rows.notes.append(f"Values are {_NAMES[basis]}, as {quoted(text)} says.")
            return {role: said.get(role, basis) for role in cells.values}
    if looks is False and not said:
        rows.notes.append("Values are incremental, since they fall away with age.")
        return dict.fromkeys(cells.values, False)
    if np.ptp(cells.time - cells.start) == 0:
        return dict.fromkeys(cells.values, True)
    hint = " They never fall, as is usual if they are cumulative." if looks else ""
    raise InputError(
        f"does not say whether its values are running totals.{hint} Say --cumulative or --incremental."
    )


def basis_named(text: str) -> bool | None:
    """True if a header or a title says cumulative, and False if it says incremental."""
    named = [basis for basis, words in _WORDS.items() if words.search(plain(re.sub(r"[()\[\]]", "", text)))]
    return named[0] if len(named) == 1 else None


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
