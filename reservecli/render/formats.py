"""Records as a terminal's tables, as JSON lines or as CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from reservecli.render import table
from reservecli.render.table import Cell, Column, Table
from reservecli.render.views import Row, view_of
from reservecli.results.base import Record, Result, SweepPoint

# A spreadsheet runs a cell that starts like a formula.
_FORMULA = re.compile(r"\s*[=+\-@]")
_FIRST = dict.fromkeys(["schema", "model", "name", "method", "origin"])
_MOST_DECIMALS = 12


def _fields(value: Any) -> Any:
    """A field whose name starts with `_` is for plots alone."""
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    fields = vars(value)
    if not isinstance(value, Record) and "origin" not in fields:
        return fields
    first = {key: fields[key] for key in _FIRST if key in fields}
    return first | {key: field for key, field in fields.items() if key[0] != "_"}


def json_text(record: Any, indent: int | None = None) -> str:
    return json.dumps(record, default=_fields, allow_nan=False, indent=indent, check_circular=False)


def json_lines(records: Iterable[Record]) -> Iterator[str]:
    return (json_text(record) + "\n" for record in records)


def _point(record: Record) -> SweepPoint | None:
    return record.sweep if isinstance(record, Result) else None


def csv_lines(records: Iterable[Record]) -> Iterator[str]:
    """One header serves all the records, so none is written until the last has come."""
    rows: list[Row] = []
    for record in records:
        if point := _point(record):
            rows.append({"sweep_key": point.key, "sweep_value": point.value, **view_of(record).total(record)})
        else:
            rows += view_of(record).rows(record)
    if rows:
        header = list({key: None for row in rows for key in row})
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(csv_cell, header))
        writer.writerows([csv_cell(row.get(key)) for key in header] for row in rows)
        yield text.getvalue()


def csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        text = table.printable(cell)
        return "'" + text if _FORMULA.match(text) else text
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 2**53 else float(cell)
    return cell


def table_lines(records: Iterable[Record], width: int | None) -> Iterator[str]:
    swept: list[Record] = []
    gap = ""
    for record in records:
        if _point(record):
            swept.append(record)
        else:
            yield gap + "\n".join(table.lines(view_of(record).blocks(record), width)) + "\n"
            gap = "\n"
    if swept:
        title = [swept[0].name] if swept[0].name else []
        yield "\n".join(table.lines([*map(table.printable, title), _sweep_table(swept)], width)) + "\n"


def _sweep_table(records: Sequence[Record]) -> Table:
    points = [point for record in records if (point := _point(record))]
    values = [point.value for point in points]
    decimals = next(
        (k for k in range(_MOST_DECIMALS) if all(round(x, k) == x for x in values)), _MOST_DECIMALS
    )
    summary = view_of(records[0]).summary
    rows = [summary(record) for record in records]
    columns = [Column(heading, [row.get(heading) for row in rows]) for heading in rows[0]]
    filled = [column for column in columns if any(cell is not None for cell in column.cells)]
    return Table([Column(points[0].key, values, decimals), *filled])
