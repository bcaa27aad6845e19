"""A file's ways of writing numbers and dates: stated by the user, or shown by the file, or refused."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from reservecli.data.parsing.dates import (
    ORDERS,
    DateStyle,
    half_converted,
    is_serial,
    order_evidence,
    stated_style,
)
from reservecli.data.parsing.distinct import Distinct
from reservecli.data.parsing.numbers import MARK_NAMES, NumberCells, Numbers, decimal_mark
from reservecli.data.parsing.periods import range_ends
from reservecli.data.rows import Rows
from reservecli.errors import InputError, quoted
from reservecli.maths.arrays import Flags


def read_numbers(
    rows: Rows, columns: Sequence[int], margins: Flags | None = None
) -> tuple[dict[int, Numbers], str]:
    """Columns of numbers, and the decimal mark that they share. The user's sums and signs are applied.

    `margins` are rows, such as those of factors, whose numbers may show the mark but cannot put it in doubt.
    """
    body, terms = rows.body, rows.layout.terms
    columns = [*columns, *(at for column in columns for at, _ in terms.get(column, ()))]
    cells = {at: NumberCells.of(body.columns[at], body.stored_as_number.get(at)) for at in columns}
    mark = rows.options.decimal or _inferred_mark(rows, cells, margins)
    numbers = {column: each.read(mark) for column, each in cells.items()}
    for column in terms.keys() & numbers.keys():
        added = np.array([sign * numbers[at].or_zero for at, sign in ((column, 1), *terms[column])])
        total = np.where(np.isnan(added).all(axis=0), np.nan, np.nansum(added, axis=0))
        numbers[column] = replace(numbers[column], values=total, dash=np.zeros(rows.size, dtype=bool))
    if rows.signs is not None:
        for column in numbers.keys() - {rows.layout.roles.get("exposure")}:
            numbers[column].values[rows.signs < 0] *= -1
    return numbers, mark


def refuse_bad_numbers(rows: Rows, numbers: Mapping[int, Numbers], mark: str) -> None:
    """Refuse cells that are not numbers, and a segment that adds one currency to another."""
    for column, found in numbers.items():

        def unreadable(row: int, column: int = column) -> str:
            other = "," if mark == "." else "."
            if other not in rows.text(column, row):
                return "{} is not a number. Correct it."
            return (
                f"{{}} is not a number with a decimal {MARK_NAMES[mark]}. "
                f"Correct it, or say --decimal {MARK_NAMES[other]}."
            )

        rows.refuse(found.bad, column, unreadable)
        if found.currency is not None:
            refuse_mixed_currencies(rows, found.currency, column)


def refuse_mixed_currencies(rows: Rows, currency: pl.Series, column: int, otherwise: str = "") -> None:
    """Refuse a segment whose rows name more than one currency."""
    signs = pl.DataFrame({"sign": currency, "segment": rows.segment, "live": rows.live})
    sign = pl.when("live").then("sign")
    odd = signs.select(sign != sign.drop_nulls().first().over("segment"))
    message = (
        f"{{}} is in another currency than the rows above. Convert it, or split the file with "
        f"--by.{otherwise}"
    )
    rows.refuse(odd.to_series().fill_null(False).to_numpy(), column, message)


def _inferred_mark(rows: Rows, cells: Mapping[int, NumberCells], margins: Flags | None) -> str:
    found = decimal_mark(list(cells.values()))
    if found.doubt is not None and margins is not None and not margins.all():
        inner = pl.Series(~margins)
        found = decimal_mark([each.among(inner) for each in cells.values()])
    separator = rows.layout.grid.separator
    if found.doubt is None:
        if found.mark == ",":
            rows.notes.append("Numbers have a decimal comma (--decimal).")
        return found.mark
    # Those who write decimal commas separate fields by semicolons, and never by commas.
    if separator == "," or (separator != ";" and "," in found.doubt):
        if "," in found.doubt:
            rows.notes.append(f"The comma in {quoted(found.doubt)} marks thousands (--decimal).")
        return "."
    column = next(at for at, each in cells.items() if found.doubt in each.written(sample=False))
    row = cells[column].cells.index_of(found.doubt) or 0
    message = "{} could have thousands or a fraction. Say --decimal point or --decimal comma."
    raise rows.error(row, column, message)


def date_style(rows: Rows, columns: Mapping[int, Distinct], headers: Sequence[str] = ()) -> DateStyle:
    """The one style of all of a file's dates, in its columns and in its header."""
    return replace(_written_style(rows, columns, headers), serial_zero=rows.layout.grid.serial_zero)


def _written_style(rows: Rows, columns: Mapping[int, Distinct], headers: Sequence[str]) -> DateStyle:
    _refuse_half_converted(rows, columns)
    if rows.options.date_format is not None:
        return stated_style(rows.options.date_format)
    texts = [*headers, *(text for column in columns.values() for text in column.texts)]
    if (origins := columns.get(rows.layout.roles.get("origin", -1))) is not None:
        texts += [end for text in origins.texts for end in range_ends(text)]

    def refusal(text: str, problem: str) -> InputError:
        message = f"{quoted(text)} {problem} Say --date-format dmy or --date-format mdy."
        for column, cells in columns.items():
            if text in cells.texts:
                return rows.error(cells.first_row(text), column, message)
        return InputError(message, line=rows.layout.line)

    if any(map(is_serial, texts)):
        since = (rows.layout.grid.serial_zero + timedelta(2)).year
        rows.notes.append(f"Dates such as 45292 are read as a spreadsheet's days since {since}.")
    seen = order_evidence(texts)
    if seen.day_first and seen.month_first:
        raise refusal(
            seen.month_first, f"has its month first, but {quoted(seen.day_first)} its day. Make them agree."
        )
    if proof := seen.day_first or seen.month_first:
        order = "dmy" if seen.day_first else "mdy"
        rows.notes.append(f"Dates are {ORDERS[order]}, as {quoted(proof)} shows (--date-format).")
        return DateStyle(order)
    if seen.either:
        raise refusal(
            seen.either, "could have its day or its month first, and no date in the file tells which."
        )
    return DateStyle()


def _refuse_half_converted(rows: Rows, columns: Mapping[int, Distinct]) -> None:
    for column, cells in columns.items():
        if swapped := half_converted(cells.texts):
            message = (
                "{} may have its day and month swapped: a spreadsheet has converted only the dates with a "
                "day up to 12. Import the original again with its own date order, or read it directly."
            )
            raise rows.error(cells.first_row(swapped), column, message)
