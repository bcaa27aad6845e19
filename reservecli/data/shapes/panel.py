"""Reading a panel: a row per risk and period."""

from collections.abc import Sequence

import numpy as np

from reservecli.data.conventions import date_style, read_numbers, refuse_bad_numbers
from reservecli.data.options import LENGTH_NAMES
from reservecli.data.origins import Origins, calendar_of
from reservecli.data.panel import Panel
from reservecli.data.parsing.ages import unit_named
from reservecli.data.parsing.distinct import TOTAL_LABELS, distinct
from reservecli.data.parsing.periods import read_periods
from reservecli.data.reading import Caution, Segment
from reservecli.data.rows import LATER, TOTALS, Rows, Selection
from reservecli.data.shapes.axis import PeriodAxis, read_axis, span
from reservecli.data.shapes.cells import first_repeat
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.phrases import counted, some_of
from reservecli.spec.calendar import clock
from reservecli.spec.scalars import MAX_COUNT

MOST_CELLS = 100_000_000  # 800 MB of counts


def read_panel(rows: Rows) -> tuple[Segment, ...]:
    """Each segment's counts, in the periods that have ended by the valuation."""
    options, roles = rows.options, rows.layout.roles
    if options.cumulative:
        raise InputError(
            "this is a panel, whose counts are each period's own. Leave it out.", ("--cumulative",)
        )
    risks, labels = distinct(rows.cells("risk")), distinct(rows.cells("period"), timeless=True)
    periods = read_periods(
        labels.texts,
        date_style(rows, {roles["period"]: labels}),
        unit_named(rows.layout.headers[roles["period"]]),
    )
    numbers, mark = read_numbers(rows, [roles[role] for role in ("count", "exposure") if role in roles])
    counts = numbers[roles["count"]].or_zero

    rows.leave_out(risks.where([text in TOTAL_LABELS for text in risks.texts]), TOTALS)
    unread = {roles["period"]: labels.where([period is None for period in periods])}
    rows.set_aside(unread, np.isnan(numbers[roles["count"]].values))
    rows.refuse(
        risks.where([not text for text in risks.texts]), roles["risk"], "{} names no risk. Fill it in."
    )
    refuse_bad_numbers(rows, numbers, mark)
    rows.refuse(
        (counts < 0) | (counts > np.floor(counts)) | (counts > MAX_COUNT),
        roles["count"],
        "{} is not a whole number of claims. Correct it.",
    )
    code_of: dict[str, int] = {}
    risk = np.array([code_of.setdefault(text, len(code_of)) for text in risks.texts])[risks.places]
    names = list(code_of)
    axis = _in_own_periods(rows, read_axis(rows, "period", labels, periods), risk)
    if options.valuation and not axis.months:
        raise InputError("periods that are only numbered have no dates. Leave it out.", ("--valuation",))

    exposure = numbers[roles["exposure"]].values if "exposure" in roles else None
    return rows.segments(_Columns(rows, axis, names, risk, counts, exposure).panel)


@frozen(eq=False)
class _Columns:
    """What each row says. `risk` is a place in `names`."""

    rows: Rows
    axis: PeriodAxis
    names: Sequence[str]
    risk: Integers
    counts: Reals
    exposure: Reals | None

    def panel(self, chosen: Selection, notes: list[str]) -> Panel:
        rows, axis, months = self.rows, self.axis, self.axis.months or 1
        row = np.arange(rows.size)[chosen]
        if valuation := rows.options.valuation:
            rows.leave_out(row[axis.start[row] + months > clock(valuation)], LATER)
        rows.leave_out(row[np.isnan(self.counts[row])], "without a count")
        row = row[rows.live[row]]
        if not row.size:
            raise InputError("has no count in a period that has ended. Check the counts and --valuation.")
        first, length = span(rows, "period", row, axis.start[row], months)
        period = (axis.start[row] - first) // months
        seen, place = np.unique(self.risk[row], return_inverse=True)
        shape = (seen.size, length)
        _check_cells(rows, row, place * length + period, shape)

        def table(values: Reals) -> Reals:
            cells = np.full(shape, np.nan)
            cells[place, period] = values[row]
            return cells

        if gaps := seen.size * length - row.size:
            notes.append(
                f"Of {counted(seen.size, 'risk')} in {counted(length, 'period')}, {gaps:,} have no count: "
                "not observed, and not zero."
            )
        calendar = Origins(first, length, months, length * months, axis.year_end, dated=bool(axis.months))
        if empty := [calendar.labels[at] for at in np.flatnonzero(np.bincount(period) == 0)]:
            notes.append(Caution(f"no risk has a count in {some_of(empty)}. Check the periods."))
        exposure = None if self.exposure is None else table(self.exposure)
        return Panel(tuple(self.names[code] for code in seen), calendar.labels, table(self.counts), exposure)


def _in_own_periods(rows: Rows, axis: PeriodAxis, risk: Integers) -> PeriodAxis:
    """Policies that renew in different months have yearly counts, though their dates are months apart."""
    if axis.months is None:
        return axis
    months = rows.options.period or axis.months
    if months < axis.months:
        raise InputError("cannot split a panel's periods. Leave it out.", ("--period",))
    if months > axis.months:
        rows.notes.append(f"Each count is for a whole {LENGTH_NAMES[months]}: the one that holds its date.")
        starts, place = np.unique(axis.start, return_inverse=True)
        containing = calendar_of(months, axis.year_end).containing
        return PeriodAxis(
            np.array([containing(start) for start in starts.tolist()])[place], months, axis.year_end
        )
    if rows.options.period is None and months < 12:
        start, risk = axis.start[rows.live], risk[rows.live]
        own = np.zeros(risk.max(initial=0) + 1, dtype=np.int64)
        own[risk] = start
        gap = int(np.gcd.reduce(start - own[risk]))
        if gap > months and gap in LENGTH_NAMES:
            raise InputError(
                f"each risk's rows are {gap} months apart, but the risks begin in different months. "
                "Say how long a time a count is for, as in --period year."
            )
    return axis


def _check_cells(rows: Rows, row: Integers, cell: Integers, shape: tuple[int, int]) -> None:
    if shape[0] * shape[1] > MOST_CELLS:
        raise InputError(
            f"{shape[0]:,} risks by {shape[1]:,} periods is past the limit of "
            f"{MOST_CELLS:,} cells. Check the periods, or split the file with --by."
        )
    if repeat := first_repeat(cell):
        earlier, later = row[list(repeat)]
        message = (
            f"{{}} already has this period on line {rows.body.lines[earlier]}. "
            f"Keep one row, or split the file with --by."
        )
        raise rows.error(later, rows.column("risk"), message)
