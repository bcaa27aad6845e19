"""Records as a terminal's tables, as JSON lines or as CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any

from reservecli.render import table
from reservecli.render.sweeps import by_spec, point_of
from reservecli.render.table import Block, Cell, Column, Table
from reservecli.render.views import Row
from reservecli.render.views.index import sweep_view_of, view_of
from reservecli.results.base import Record, Result

# A spreadsheet runs a cell that starts like a formula.
_FORMULA = re.compile(r"\s*[=+\-@]")
_FIRST = ("schema", "model", "name", "method", "origin")
_MOST_DECIMALS = 12


def _fields(value: Any) -> Any:
    if (fields := getattr(value, "__dict__", None)) is None:
        return value.isoformat() if isinstance(value, date) else value.tolist()
    shown = _shown(keys := tuple(fields))
    return fields if shown == keys else {key: fields[key] for key in shown}


@cache
def _shown(keys: tuple[str, ...]) -> tuple[str, ...]:
    """What names a result comes first, and its warnings last."""
    first = [key for key in _FIRST if key in keys]
    rest = [key for key in keys if key not in first and not key.startswith("_")]
    return (*first, *sorted(rest, key=lambda key: key == "warnings"))


def json_text(record: Any, indent: int | None = None) -> str:
    return json.dumps(record, default=_fields, allow_nan=False, indent=indent, check_circular=False)


def json_lines(records: Iterable[Record]) -> Iterator[str]:
    return (json_text(record) + "\n" for record in records)


def csv_rows(records: Iterable[Record]) -> Iterator[Row]:
    for record in records:
        if point := point_of(record):
            total = sweep_view_of(record.kind).total(record)
            yield {"sweep_key": point.key, "sweep_value": point.value, **total}
        else:
            yield from view_of(record.kind).rows(record)


def csv_lines(records: Iterable[Record]) -> Iterator[str]:
    """One header serves all the records, so none is written until the last has come."""
    if rows := list(csv_rows(records)):
        header = list({key: None for row in rows for key in row})
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(csv_cell, header))
        writer.writerows([csv_cell(row.get(key)) for key in header] for row in rows)
        yield text.getvalue()


def csv_cell(cell: Cell) -> Cell:
    if isinstance(cell := table.plain(cell), str):
        text = table.printable(cell)
        return "'" + text if _FORMULA.match(text) else text
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 2**53 else float(cell)
    return cell


def table_lines(records: Iterable[Record], width: int | None) -> Iterator[str]:
    for place, blocks in enumerate(_pages(records)):
        yield ("\n" if place else "") + "\n".join(table.lines(blocks, width)) + "\n"


def _pages(records: Iterable[Record]) -> Iterator[Iterable[Block]]:
    swept = []
    for record in records:
        if point_of(record):
            swept.append(record)
        else:
            yield view_of(record.kind).blocks(record)
    for sweep in by_spec(swept):
        yield [*([table.printable(sweep[0].name)] if sweep[0].name else []), _sweep_table(sweep)]


def _sweep_table(records: Sequence[Result]) -> Table:
    points = [record.sweep for record in records if record.sweep]
    values = [point.value for point in points]
    decimals = next(
        (k for k in range(_MOST_DECIMALS) if all(round(x, k) == x for x in values)), _MOST_DECIMALS
    )
    summary = sweep_view_of(records[0].kind).summary
    rows = [summary(record) for record in records]
    columns = [Column(heading, [row.get(heading) for row in rows]) for heading in rows[0]]
    return Table([Column(points[0].key, values, decimals), *table.filled(columns)])
