"""Reading a triangle: long, with a row per cell, or wide, with origins down and ages across."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reservecli.data.conventions import date_style, refuse_bad_numbers
from reservecli.data.finding.headers import TRIANGLE_VALUES
from reservecli.data.parsing.ages import counted_from_n, names_an_age
from reservecli.data.parsing.distinct import distinct, tidy, timeless
from reservecli.data.reading import Segment
from reservecli.data.rows import REMARKS, TOTALS, Rows, Selection
from reservecli.data.shapes.addends import check_addends, check_other_amounts
from reservecli.data.shapes.ages import AgeLabels, age_labels, by_calendar, by_number
from reservecli.data.shapes.assembly import RoleTables, assemble
from reservecli.data.shapes.axis import PeriodAxis
from reservecli.data.shapes.basis import cumulative_roles
from reservecli.data.shapes.cells import PlacedCells
from reservecli.data.shapes.diagonals import FileFrame
from reservecli.data.shapes.joining import joined
from reservecli.data.shapes.labels import label_columns
from reservecli.data.shapes.measuring import MeasureColumn, are_counts, as_payments, measure_column
from reservecli.data.shapes.origins import OriginColumn
from reservecli.data.shapes.sorting import sort_rows
from reservecli.data.shapes.valuing import check_valuation, dated_by_title, titled_valuation
from reservecli.data.shapes.wide import as_amounts, leave_out_margins, read_values, wide_cells
from reservecli.errors import InputError
from reservecli.maths.arrays import Flags, Integers, Reals

_Outcomes = dict[str | None, tuple[RoleTables | InputError, tuple[str, ...]]]


def read_triangles(tables: Sequence[Rows]) -> tuple[Segment, ...]:
    """Each segment's triangle, up to the valuation, from the tables that hold its different amounts."""
    layouts = [rows.layout for rows in tables]
    titles = [title for layout in layouts for title in [*layout.lines_above, *layout.titles]]
    titles += [layout.headers[layout.roles["paid"]] for layout in layouts if "paid" in layout.roles]
    read = [_tables(rows, titles if len(tables) > 1 else ()) for rows in tables]
    segments = []
    for name in dict.fromkeys(name for outcomes in read for name in outcomes):
        found = [outcomes[name] for outcomes in read if name in outcomes]
        notes = list(dict.fromkeys(note for _, own in found for note in own))
        parts = [part for part, _ in found if isinstance(part, RoleTables)]
        try:
            for part, _ in found:
                if isinstance(part, InputError):
                    raise part
            segments.append(Segment(name, joined(parts, tables[0].options, notes), tuple(notes)))
        except InputError as error:
            if not tables[0].layout.by:
                raise
            segments.append(Segment(name, error))
    return tuple(segments)


def _tables(rows: Rows, elsewhere: Sequence[str]) -> _Outcomes:
    layout, roles = rows.layout, rows.layout.roles
    labels = {
        roles[role]: distinct(rows.cells(role), timeless=True) for role in ("origin", "age") if role in roles
    }
    across = counted_from_n([timeless(tidy(layout.headers[column])) for column in layout.ages])
    style = date_style(rows, labels, across)
    origins = OriginColumn.of(rows, labels[roles["origin"]], style)
    valued = {role: roles[role] for role in TRIANGLE_VALUES if role in roles}
    columns = [*layout.ages, *valued.values()]
    numbers, mark, percent = read_values(rows, columns, origins.unread)
    table = np.column_stack([numbers[column].values for column in columns])
    valueless = np.asarray(np.isnan(table).all(axis=1))

    origins.leave_out_earlier(~valueless)
    unread = {roles["origin"]: origins.unread}
    if not across:
        texts = labels[roles["age"]].texts
        unread[roles["age"]] = labels[roles["age"]].where([not names_an_age(text) for text in texts])
        ageless = ~origins.unread & labels[roles["age"]].where([not text for text in texts])
        rows.leave_out(ageless & valueless, REMARKS)
        _leave_out_origin_totals(rows, origins, ageless, table[:, 0])
    rows.set_aside(unread, valueless)
    if across:
        leave_out_margins(rows, origins, np.count_nonzero(~np.isnan(table), axis=1))
    titled = titled_valuation(rows, origins, elsewhere)
    axis = origins.axis()
    refuse_bad_numbers(rows, numbers, mark)
    measures = _sort(rows, np.nansum(table, axis=1) if across else table[:, 0], alone=len(valued) <= 1)
    if "paid" in valued:
        check_other_amounts(rows, "paid", table[:, 0])
    if rows.options.valuation and axis.months is None:
        raise InputError(
            "origins that are only numbered have no dates. Leave it out, or give their years.",
            ("--valuation",),
        )

    exposure = numbers[roles["exposure"]].values if "exposure" in roles else None
    if across:
        ages = age_labels(across, "", style, axis.year_end)
        cells = wide_cells(rows, axis, ages, numbers)
        cells = as_amounts(rows, cells, exposure, percent=bool(percent[rows.live].any()))
    else:
        down = labels[roles["age"]]
        ages = age_labels(down.texts, layout.headers[roles["age"]], style, axis.year_end)
        cells = _long(
            rows, axis, ages, down.places, {role: numbers[at].or_zero for role, at in valued.items()}
        )
    headers = {role: layout.headers[column] for role, column in valued.items()}
    if measures is not None:
        cells, headers = _by_measure(cells, measures, next(iter(headers.values()), ""))
        exposure = _premiums(rows, axis, measures, table) if exposure is None else exposure
    dated = _are_dates(ages, cells)
    cells = dated_by_title(
        rows, titled, lambda: _placed(rows, axis, cells, ages, dated=dated), exact=dated and ages.exact
    )
    if not dated:
        check_valuation(rows, cells)
    file = FileFrame(rows, axis, cumulative_roles(rows, cells, headers, elsewhere), exposure)
    if "paid" in cells.values:
        cells = as_payments(rows, cells, cumulative=file.cumulative["paid"])
    bounds = np.searchsorted(cells.row, np.arange(rows.size + 1))

    def build(chosen: Selection, notes: list[str]) -> RoleTables:
        row = np.arange(rows.size)[chosen]
        counts = bounds[row + 1] - bounds[row]
        own = np.repeat(bounds[row] - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        return assemble(file, row, cells[own], notes)

    return rows.built(build)


def _leave_out_origin_totals(rows: Rows, origins: OriginColumn, ageless: Flags, amount: Reals) -> None:
    """A pivot table's outline heads each origin with the sum of its rows."""
    if (ageless & rows.live).any():
        origin = origins.cells.places * len(rows.names) + rows.segment
        sums = np.bincount(origin, np.where(ageless | ~rows.live, 0, np.nan_to_num(amount)))
        rows.leave_out(ageless & np.isclose(amount, sums[origin]), TOTALS)


def _sort(rows: Rows, amount: Reals, *, alone: bool) -> MeasureColumn | None:
    """See that rows may be added up. Where there is one column of values, another may say what each is."""
    columns = list(label_columns(rows))
    check_addends(rows, columns, amount)
    measures = measure_column(rows, columns, amount) if alone else None
    for each in sort_rows(
        rows, [each for each in columns if not measures or each is not measures.column], amount
    ):
        rows.refuse(
            each.rows,
            each.column.column,
            "{} is not a payment. Choose the rows to read with --where COLUMN=VALUE.",
        )
    rows.require_some()
    return measures


def _long(
    rows: Rows, axis: PeriodAxis, ages: AgeLabels, label: Integers, values: Mapping[str, Reals]
) -> PlacedCells:
    """The cells, with each one's place among the `ages` as its time."""
    column = rows.column("age")
    dated = np.count_nonzero(~np.isnan(ages.times[label])) > np.count_nonzero(~np.isnan(ages.numbers[label]))
    message = "{} is not an age like the others. Write a lag, a number of months, or a calendar period."
    rows.refuse(np.isnan((ages.times if dated else ages.numbers)[label]), column, message)
    rows.require_some()
    row = np.flatnonzero(rows.live)
    values = {role: each[row] for role, each in values.items()}
    if are_counts(rows, values):
        rows.notes.append(
            f"{rows.layout.name_of(rows.column('incurred'))} is read as reported_count, by its values."
        )
        values = {"reported_count" if role == "incurred" else role: each for role, each in values.items()}
    return PlacedCells(row, np.full(row.size, column), axis.start[row], label[row].astype(float), values)


def _are_dates(ages: AgeLabels, cells: PlacedCells) -> bool:
    return not np.isnan(ages.times[cells.time.astype(int)]).any()


def _placed(rows: Rows, axis: PeriodAxis, cells: PlacedCells, ages: AgeLabels, *, dated: bool) -> PlacedCells:
    cells = replace(cells, time=(ages.times if dated else ages.numbers)[cells.time.astype(int)])
    return by_calendar(rows, axis, cells, ages) if dated else by_number(rows, axis, cells, ages.unit)


def _by_measure(
    cells: PlacedCells, measures: MeasureColumn, header: str
) -> tuple[PlacedCells, dict[str, str]]:
    """Each value under the role that its row names, and the words for each role."""
    (values,) = cells.values.values()
    own = {role: flags[cells.row] for role, flags in measures.rows.items()}
    by_role = {role: np.where(flags, values, np.nan) for role, flags in own.items()}
    cells = replace(cells, values=by_role, role=np.argmax(list(own.values()), axis=0))
    return cells, {role: f"{label} {header}".strip() for role, label in measures.labels.items()}


def _premiums(rows: Rows, axis: PeriodAxis, measures: MeasureColumn, table: Reals) -> Reals | None:
    """The last premium that a column of measures gives each origin, on all of that origin's rows."""
    if not measures.premiums.any():
        return None
    keys = list(zip(rows.segment.tolist(), axis.start.tolist(), strict=True))
    known = {
        keys[row]: value for row in np.flatnonzero(measures.premiums) for value in table[row] if value > 0
    }
    return np.array([known.get(key, np.nan) for key in keys])
