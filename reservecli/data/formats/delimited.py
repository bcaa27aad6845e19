"""CSV and other delimited text."""

import codecs
import csv
import io
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import polars as pl

from reservecli.data.formats.grid import HEAD_ROWS, Body, Grid
from reservecli.errors import InputError
from reservecli.files import LEGACY_ENCODING, decode

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}

_BATCH = 100_000  # rows held as Python objects at one time


def text_grids(content: bytes, encoding: str | None) -> Iterator[Grid]:
    """The text as split at each of the usual separators."""
    content, notes = _as_utf8(content, encoding)
    for separator, name in SEPARATORS.items():
        text = _Text(content, separator)
        records = list(islice(text.records(strict=False), HEAD_ROWS))
        yield Grid(
            head=[[cell.strip() for cell in row] for _, row in records],
            head_lines=[line for line, _ in records],
            body=text.body,
            separator=separator,
            notes=notes if separator == "," else (*notes, f"Fields are separated by {name}."),
        )


def _as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    if encoding is None and content.isascii() and b"\0" not in content:
        return content, ()
    try:
        text, found = (content.decode(encoding), "") if encoding else decode(content, "")
    except (UnicodeError, InputError):
        what = (
            f"is not {encoding} text" if encoding else "is not a workbook, Parquet or text that can be read"
        )
        raise InputError(f"{what}. Save it as UTF-8, or name its encoding with --encoding.") from None
    notes = (
        (f"The text is not UTF-8, so it is read as {found} (--encoding).",)
        if found == LEGACY_ENCODING
        else ()
    )
    return text.encode(errors="replace").removeprefix(codecs.BOM_UTF8), notes


@dataclass(frozen=True)
class _Text:
    content: bytes
    separator: str

    def records(self, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
        """Each record, with the line on which it starts."""
        lines = io.TextIOWrapper(io.BytesIO(self.content), encoding="utf-8", newline="")
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)
        line = 1
        try:
            for row in reader:
                yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            if strict:
                message = f"has a quote that is not closed properly ({error}). Close it, or remove it."
                raise InputError(message, line=line) from None

    def body(self, header: int, wanted: Sequence[int]) -> Body:
        records = list(islice(self.records(strict=False), header, header + HEAD_ROWS))
        named = max(column for column, name in enumerate(records[0][1]) if name.strip()) + 1
        # Some programs end every row, or every row but the header, with a separator.
        lengths = sorted(len(row) for _, row in records)
        width = max(len(records[0][1]), lengths[len(lengths) // 2])
        quick = self._by_polars(records[1][0], wanted, named, width) if len(records) > 1 else None
        return quick or self._by_record(header, wanted, named, width)

    def _by_polars(self, line: int, wanted: Sequence[int], named: int, width: int) -> Body | None:
        """The body, if each row is one line and fits the header. Otherwise None."""
        content = self.content
        if self.separator == " " or (b"\r" in content and content.count(b"\r") != content.count(b"\r\n")):
            return None
        quotes = b'"' in content
        if quotes and f'{self.separator} "'.encode() in content:
            return None
        rows = pl.scan_csv(
            content,
            has_header=False,
            separator=self.separator,
            skip_lines=line - 1,
            schema={str(column): pl.String for column in range(width)},
            missing_columns="insert",
            truncate_ragged_lines=False,
        ).select(map(str, sorted({*wanted, *range(named, width)})))
        try:
            # polars notices a row with too many fields only when it parses them all.
            frame = rows.collect(
                engine="streaming", optimizations=pl.QueryOptFlags(projection_pushdown=False)
            )
        except pl.exceptions.PolarsError:
            return None
        if quotes and line - 1 + frame.height != content.count(b"\n") + (not content.endswith(b"\n")):
            return None
        if any((frame[str(column)].str.strip_chars() != "").any() for column in range(named, width)):
            return None
        return Body({column: frame[str(column)] for column in wanted}, range(line, line + frame.height))

    def _by_record(self, header: int, wanted: Sequence[int], named: int, width: int) -> Body:
        """The body of any text, some ten times slower."""
        columns = {column: pl.Series(dtype=pl.String) for column in wanted}
        lines, overlong = array("q"), []
        records = islice(self.records(strict=True), header + 1, None)
        while batch := list(islice(records, _BATCH)):
            for line, row in batch:
                if "".join(row[named:]).strip() or (len(row) > width and self.separator != " "):
                    overlong.append(len(lines))
                lines.append(line)
            for column, cells in columns.items():
                more = [row[column] or None if column < len(row) else None for _, row in batch]
                cells.append(pl.Series(more, dtype=pl.String))
        return Body(columns, lines, overlong=overlong)
