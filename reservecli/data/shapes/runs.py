"""Loss runs: the payments between one and the next, and the diagonals of which they tell nothing."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from reservecli.data.case import CaseHistory, Days
from reservecli.data.listing import Listing
from reservecli.data.origins import SAME_TIME
from reservecli.data.reading import Caution
from reservecli.data.rows import Rows
from reservecli.data.shapes.case import CaseFigures
from reservecli.data.shapes.claims import MIXER
from reservecli.data.shapes.histories import Histories, Keys
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.phrases import counted, some_of
from reservecli.spec.calendar import as_date, as_day, clock, day_at, month_of

# A run of the 28th or later is that month's, taken on its last working day.
_MONTH_END = 28
# In months: a run so near a diagonal is on it.
_NEAR = 0.1
# A difference of totals below this share of them is rounding.
_ROUNDING = 1e-12


def at_month_ends(on: Days, occurred: Days, live: Flags) -> Days:
    """Each run's date as the close that it stands for.

    A first of the month is that month, or the day after a close.
    """
    dates, place = np.unique(np.where(live, on, on[live][0]), return_inverse=True)
    days = [as_date(each) for each in dates]
    after_close = all(day.day == 1 and day.month % 3 == 1 for day in days) and (occurred < on)[live].all()

    def close(day: date) -> date:
        if after_close:
            return day_at(month_of(day))
        return day_at(month_of(day) + 1) if day.day == 1 or day.day >= _MONTH_END else day

    return np.where(live, np.array([as_day(close(day)) for day in days], dtype=np.int32)[place], on)


def follow_claims(rows: Rows, keys: Keys, occurred: Days, on: Days, *, runs: bool) -> Histories:
    """Each claim's rows in order. Where a later run corrects an accident's date, `occurred` is corrected."""
    row = np.flatnonzero(rows.live)
    claim = keys[row] * MIXER + rows.segment[row].astype(np.uint64)
    if runs:
        histories = Histories.of(row, claim, on[row])
        dates, ends = occurred[histories.rows], histories.ends_day
        # A number that one run gives to two accidents is that of two claims.
        if (ends[:-1] | (dates[1:] == dates[:-1])).all():
            latest = dates[histories.last][histories.first.cumsum() - 1]
            if moved := np.unique(histories.first.cumsum()[latest != dates]).size:
                rows.notes.append(
                    f"For {counted(moved, 'claim')} the accident's date changes. The latest is taken."
                )
                occurred[histories.rows] = latest
            return histories
    return Histories.of(row, claim * MIXER + occurred[row].astype(np.uint64), on[row])


def by_run(
    rows: Rows, histories: Histories, figures: CaseFigures | None, dated_by: str
) -> CaseFigures | None:
    """Each claim's case reserve in each run.

    It may have a row for each cover, if a column tells them apart.
    """
    order, ends = histories.rows, histories.ends_day
    again = order[1:][~ends[:-1]]
    if again.size:
        roles = rows.layout.roles
        telling = [at for at in rows.layout.spare if at != roles.get("status")]
        telling += [roles["paid_on"]] if "paid_on" in roles.keys() - {dated_by} else []
        twice = _copies(rows, again, order[:-1][~ends[:-1]], telling) if telling else again
        message = "{} is already in the run of this date. Keep one row for each claim in each run."
        rows.refuse(rows.flags(twice), roles.get("claim", rows.column(dated_by)), message)
        rows.notes.append(f"A claim's rows in one run are added up ({rows.lines(np.sort(again))}).")
    if figures is None:
        return None
    values = np.full(rows.size, np.nan)
    values[order] = histories.by_day(figures.values[order])
    if not figures.incurred:
        values[order[ends & np.isnan(values[order])]] = 0
    return replace(figures, values=values, moves=bool(figures.moves))


def _copies(rows: Rows, again: Integers, before: Integers, telling: Sequence[int]) -> Integers:
    """The rows that have the amount of the row before, and do not differ from it in any of some columns."""
    same = np.zeros(again.size, dtype=bool)
    if (amounts := rows.amounts) is not None:
        same = (amounts[again] == amounts[before]) & (amounts[again] != 0)
    if same.any():
        rows.fetch(telling, "text")
        for cells in (rows.body.columns[at] for at in telling):
            same &= cells.gather(again).eq_missing(cells.gather(before)).to_numpy()
    return again[same]


def to_payments(rows: Rows, histories: Histories, amount: Reals, role: str, dates: Days | None) -> None:
    """Turn each total in `amount` into what its row adds to the claim's. `dates` are those of loss runs."""
    source = "" if dates is None else f"{counted(dates.size, 'loss run')}, in which "
    rows.notes.append(
        f"{source}{rows.layout.name_of(rows.column(role))} is each claim's total so far (--incremental)."
    )
    order = histories.rows
    given = amount[order] if dates is None else histories.by_day(amount[order])
    totals = histories.carried(given)
    if dates is not None:
        lost = order[histories.ends_day & np.isnan(given) & (totals != 0)]
        message = "{} is not an amount, though an earlier run has one. Give the claim's total."
        rows.refuse(rows.flags(lost), rows.column(role), message)
    paid = np.where(histories.first, totals, np.diff(totals, prepend=0))
    amount[order] = np.where(np.abs(paid) > _ROUNDING * np.abs(totals), paid, 0)


def last_regular_run(rows: Rows, dates: Days, step: int) -> date:
    """The valuation: the last run, unless it comes only a part of a step after the others."""
    given = rows.options.valuation
    times = np.array([clock(as_date(day)) for day in dates])
    times = times[times <= clock(given) + SAME_TIME] if given else times
    if not times.size:
        raise InputError(
            f"the first loss run is of {as_date(dates[0])}. Give a later date.", ("--valuation",)
        )
    regular = [time for time in times if _among(np.array([time - step]), times).all()]
    if not regular and times[-1] - times[0] > step - _NEAR:
        raise InputError(
            f"no two loss runs are {step} months apart. Give runs at even intervals, and their spacing with "
            f"--step."
        )
    valuation = day_at(regular[-1] if regular else times[-1])
    if valuation != (given or day_at(times[-1])):
        rows.notes.append(
            Caution(
                f"valued at {valuation}, and not {given or day_at(times[-1])}: a diagonal needs a loss run, "
                f"and another {step} months before it (--step)."
            )
        )
    elif given is None:
        rows.notes.append(f"Valued at {valuation}, the last loss run (--valuation).")
    return valuation


def without_stale_reserves(listing: Listing, dates: Days, notes: list[str]) -> Listing:
    """Many runs list only the open claims. One that has gone keeps its payments, and its reserve ends."""
    case = listing.case
    if case is None or case.outstanding is None:
        return listing
    # With whole months, an event is dated on the first of its run's month.
    following = np.searchsorted(dates, case.on) + 1
    gone = np.flatnonzero(case.is_last & (case.outstanding != 0) & (following < dates.size))
    if not gone.size:
        return listing
    names = listing.labels.of(case.claim[gone]) if listing.labels else []
    notes.append(
        Caution(
            f"{counted(gone.size, 'claim')} with a case reserve ({some_of(names)}) are missing from the "
            f"next loss run: taken as closed, with nothing more paid."
        )
    )
    closed = CaseHistory(
        np.insert(case.claim, gone + 1, case.claim[gone]),
        np.insert(case.on, gone + 1, dates[following[gone]]),
        np.insert(case.outstanding, gone + 1, 0),
        None if case.is_open is None else np.insert(case.is_open, gone + 1, False),
    )
    return replace(listing, case=closed)


def where_seen(triangle: Triangle, dates: Days, notes: list[str]) -> Triangle | None:
    """The triangle without the diagonals that have no run, or None if each has one."""
    origins = triangle.origins
    moments = origins.first + origins.months * np.arange(origins.count)[:, None] + triangle.ages
    unseen = triangle.due & ~_among(moments, np.array([clock(as_date(day)) for day in dates]))
    if not unseen.any():
        return None
    lacking = [day_at(time) for time in np.unique(moments[unseen].round(6))]
    notes.append(
        f"No loss run for {some_of(lacking)}: those diagonals are missing, and only the triangle is kept."
    )
    return replace(triangle.mapped(lambda values: np.where(unseen, np.nan, values)), payment_count=None)


def _among(moments: Reals, times: Reals) -> Flags:
    """`times` are in order."""
    return np.asarray(np.searchsorted(times, moments - _NEAR) < np.searchsorted(times, moments + _NEAR))
