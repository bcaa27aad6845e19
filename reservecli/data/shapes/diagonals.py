"""Which of a triangle's diagonals are its past, and how far apart they are."""

import math
from collections.abc import Mapping

import numpy as np

from reservecli.data.origins import SAME_TIME
from reservecli.data.reading import Caution
from reservecli.data.rows import LATER, Rows
from reservecli.data.shapes.axis import PeriodAxis
from reservecli.data.shapes.cells import PlacedCells
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.phrases import counted
from reservecli.spec.calendar import clock, day_at


@frozen(eq=False)
class FileFrame:
    """What all the segments of a file share."""

    rows: Rows
    axis: PeriodAxis
    cumulative: Mapping[str, bool]  # by role
    exposure: Reals | None  # by row

    def error(self, cells: PlacedCells, cell: int, message: str) -> InputError:
        return self.rows.error(cells.row[cell], cells.column[cell], message)


def within_origins(file: FileFrame, cells: PlacedCells) -> PlacedCells:
    """A table by calendar period has cells before each origin begins. They must hold nothing."""
    early = cells.time < cells.start + SAME_TIME
    if (early & cells.nonzero).any():
        message = "{} comes before its origin begins. Correct it, or give --year-end."
        raise file.error(cells, int(np.argmax(early & cells.nonzero)), message)
    return cells[~early] if early.any() else cells


def up_to_valuation(
    file: FileFrame, row: Integers, cells: PlacedCells, notes: list[str]
) -> tuple[PlacedCells, float]:
    """The cells that are not in the future, and the time of the last diagonal."""
    rows, given = file.rows, file.rows.options.valuation
    limit = clock(given) + SAME_TIME if given else math.inf
    present = cells.known & (cells.time < limit)
    if not present.any():
        raise InputError(f"has no values{f' by {given}. Give a later --valuation' if given else ''}.")
    end = float(cells.time[present].max())
    if (unpadded := _before_padding(cells[present])) < end:
        end = unpadded
        notes.append("The zeros below the last diagonal are taken as the future.")
    elif given and not any(file.cumulative.values()):
        # An incremental file need not list a diagonal in which nothing was paid.
        step = diagonal_step(file, cells[present], end)
        if quiet := int((limit - end) // step):
            end += quiet * step
            notes.append(
                Caution(
                    f"no rows in the last {counted(quiet, 'diagonal')} up to the valuation: taken as zero."
                )
            )
    if (whole := _before_part_period(cells[present], end)) < end:
        notes.append(
            Caution(
                f"valued at {day_at(whole)}: the last diagonal, at {day_at(end)}, covers only a part of a "
                f"period and is left out. To use it, give every diagonal at that time of year."
            )
        )
        end = whole
    elif given and end < limit - 2 * SAME_TIME:
        notes.append(Caution(f"valued at {day_at(end)}, the last diagonal by {given} (--year-end)."))
    elif not given and file.axis.months:
        notes.append(f"Valued at {day_at(end)}, the last diagonal (--valuation).")

    kept = cells.time < end + SAME_TIME
    if rows.layout.ages:
        rows.leave_out(row[file.axis.in_months(file.axis.start[row], cells.months) >= end], LATER)
        if later := np.count_nonzero(~kept & cells.nonzero):
            notes.append(f"{counted(later, 'value')} after the valuation left out.")
    else:
        rows.leave_out(cells.row[~kept], LATER)
        rows.leave_out(np.setdiff1d(row, cells.row), "before their origin")
    return cells[kept], end


def _before_part_period(cells: PlacedCells, end: float) -> float:
    """The diagonal before the last, if the last comes sooner than the others' even steps would have it."""
    times, counts = np.unique(cells.time[cells.time < end + SAME_TIME], return_counts=True)
    if times.size < 3 or cells.lag or times[-1] < end:
        return end
    gaps = np.diff(times)
    step = min(gaps[:-1].min(), cells.months)
    even = np.abs(gaps[:-1] / step - np.rint(gaps[:-1] / step)).max() < SAME_TIME
    # One cell alone is a mistyped age.
    return float(times[-2]) if even and gaps[-1] < step - SAME_TIME and counts[-1] > 1 else end


def _before_padding(cells: PlacedCells) -> float:
    """Where a square's zeros begin, if all of it after the last origin's own period is zeros."""
    ages, last = cells.time - cells.start, cells.start == cells.start.max()
    end = float(cells.time[cells.nonzero].max(initial=cells.time[last].min()))
    square = not last.all() and ages[last].max() == ages.max()
    return end if square and end <= cells.start.max() + cells.months else math.inf


def diagonal_step(file: FileFrame, cells: PlacedCells, end: float) -> int:
    """The months between diagonals, which must be evenly spaced."""
    times = np.unique(np.append(cells.time, end))
    gaps = np.sort(np.diff(times))
    step = cells.lag or math.gcd(cells.months, *np.rint(gaps).astype(int).tolist())
    sparse = gaps.size and gaps[gaps.size // 2] > step + SAME_TIME and step < cells.months
    if np.abs(gaps - np.rint(gaps)).max(initial=0) > SAME_TIME or (sparse and file.rows.options.step != step):
        phase = np.round(cells.time % cells.months, 6)
        phases, counts = np.unique(phase, return_counts=True)
        message = (
            "this cell is out of step with the other diagonals. Correct its age, leave out a last part "
            "of a period with --valuation, or give the ages' spacing with --step."
        )
        raise file.error(cells, int(np.argmax(phase == phases[counts.argmin()])), message)
    return step


def check_last_diagonal(file: FileFrame, cells: PlacedCells, step: int) -> None:
    """One mistyped age would otherwise move the valuation, and every origin's latest cell with it."""
    last = int(cells.time.argmax())
    rest = np.delete(cells.time, last).max(initial=cells.start.max() + cells.months)
    if cells.time.size > 1 and cells.time[last] > rest + step + SAME_TIME and not file.rows.options.valuation:
        message = "this cell stands alone, far past the last diagonal. Correct its age, or give --valuation."
        raise file.error(cells, last, message)
