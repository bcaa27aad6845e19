"""A listing's valuation, and whether its dates say the day or only the month."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from reservecli.data.listing import Days
from reservecli.data.parsing.titles import speaks_of_valuation, valuation_named
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.days import NO_DAY
from reservecli.errors import quoted
from reservecli.spec.calendar import as_date, as_day, clock, day_at

# Fewer dates than this show no pattern: they may all be on the first of a month, or far apart, by chance.
_FEWEST = 4
# With so many rows in a spell, an equal spell without any is seldom chance.
_BUSY = 10
_MONTH_DAYS = 31
# A last date this long after all the others is a slip or a placeholder.
_FAR_DAYS = 5 * 365


def dating(rows: Rows, days: Mapping[str, Days], given: date | None) -> tuple[dict[str, Days], date, bool]:
    """The dates by role, the valuation, and whether the dates are whole months, each then its first day."""
    rows.require_some()
    used = {role: each if rows.live.all() else each[rows.live] for role, each in days.items()}
    last = as_date(max(each.max() for each in used.values()))
    titled = [
        (day, text)
        for text in rows.layout.lines_above
        if speaks_of_valuation(text) and (day := valuation_named(text, rows.layout.grid.serial_zero))
    ]
    if given is None and titled and titled[0][0] >= last:
        valuation = titled[0][0]
        rows.notes.append(f"Valued at {valuation}, as {quoted(titled[0][1])} says (--valuation).")
    elif given is None:
        rows.notes.extend(
            Caution(f"{quoted(text)} speaks of {day}, but there are later rows.") for day, text in titled[:1]
        )
        _refuse_far_last_date(rows, days, used, as_day(last))
        valuation = day_at(np.ceil(clock(last)))
        rows.notes.append(
            f"Valued at {valuation}, the end of the month of the last date, {last} (--valuation)."
        )
    else:
        valuation = given

    starts, ends = ({role for role, each in used.items() if _all_on(each, offset)} for offset in (0, 1))
    inside_month = (valuation + timedelta(1)).day != 1
    if starts | ends == used.keys():
        monthly = int(np.count_nonzero(rows.live)) >= _FEWEST
    else:
        # One column of months leaves every delay known only to the month.
        monthly = not inside_month and any(np.unique(used[role]).size >= _FEWEST for role in starts | ends)
    if monthly:
        exact = [role for role in used if role not in starts | ends]
        rows.notes.append(
            f"Dates are whole months{f', so the days of {exact[0]} are not used' if exact else ''}."
        )
        days = {role: each if role in starts else _month_starts(each) for role, each in days.items()}
    if monthly and inside_month:
        valuation = day_at((np.floor if ends - starts else np.ceil)(clock(valuation)))
        rows.notes.append(
            f"Valued at {valuation}, since the dates cannot tell one day of a month from another."
        )
    _note_early_end(
        rows,
        used[next(role for role in ("paid_on", "evaluation", "occurred") if role in used)],
        last,
        valuation,
    )
    return dict(days), valuation, monthly


def _all_on(days: Days, offset: int) -> bool:
    """Whether each day is this many days before the first of a month. A few rows settle most files."""
    for some in (days[:100], days):
        shifted = (np.unique(some[some != NO_DAY]) + offset).astype("datetime64[D]")
        if (shifted != shifted.astype("datetime64[M]")).any():
            return False
    return True


def _month_starts(days: Days) -> Days:
    starts = days.astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]")
    return np.where(days == NO_DAY, NO_DAY, starts.astype(np.int32))


def _refuse_far_last_date(rows: Rows, days: Mapping[str, Days], used: Mapping[str, Days], last: int) -> None:
    """It would become the valuation, and every origin would seem to have run off."""
    before = max(each.max(where=each < last, initial=NO_DAY) for each in used.values())
    if np.count_nonzero(rows.live) >= _FEWEST and before != NO_DAY and last - before > _FAR_DAYS:
        role = next(role for role, each in used.items() if each.max() == last)
        message = (
            f"{{}} is long after every other date, the last being {as_date(before)}. Correct it, or give "
            "--valuation."
        )
        raise rows.error(int(np.argmax((days[role] == last) & rows.live)), rows.column(role), message)


def _note_early_end(rows: Rows, days: Days, last: date, valuation: date) -> None:
    """An old extract read at a new close looks like a book that has stopped paying."""
    quiet = (valuation - last).days
    if quiet > _MONTH_DAYS and np.count_nonzero(days > as_day(last) - quiet) >= _BUSY:
        rows.notes.append(
            Caution(
                f"the last date is {last}, so nothing is taken to have happened in the {quiet:,} days "
                "up to the valuation. Check that the extract is complete (--valuation)."
            )
        )
