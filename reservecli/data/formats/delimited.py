"""CSV and other delimited text."""

import codecs
import csv
import io
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import polars as pl

from reservecli.data.formats.grid import HEAD_ROWS, Body, Grid, Holding, TextCells, Wanted
from reservecli.errors import InputError
from reservecli.files import LEGACY_ENCODING, decode
from reservecli.frozen import frozen

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}

_BATCH = 100_000  # rows held as Python objects at one time
_INSPECTED = 2**20  # bytes. Further on, what polars would misread makes a row too long, and it says so.


def text_grids(content: bytes, encoding: str | None) -> Iterator[Grid]:
    """The text as split at each of the usual separators."""
    content, notes = _as_utf8(content, encoding)
    for separator, name in SEPARATORS.items():
        if separator == " " and _is_delimited(content):
            return
        text = _Text(content, separator)
        records = list(islice(text.records(strict=False), HEAD_ROWS))
        yield Grid(
            head=[[cell.strip() for cell in row] for _, row in records],
            head_lines=[line for line, _ in records],
            body=text.body,
            cells=text.cells,
            separator=separator,
            notes=notes if separator == "," else (*notes, f"Fields are separated by {name}."),
        )


def _is_delimited(content: bytes) -> bool:
    """Whether every line has several commas or semicolons, so that its spaces are within cells."""
    lines = [line for line in content[:_INSPECTED].splitlines()[:HEAD_ROWS] if line.strip()]
    return bool(lines) and any(all(line.count(mark) > 1 for line in lines) for mark in (b",", b";"))


def _as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    if encoding is None and content.isascii() and b"\0" not in content:
        return content, ()
    try:
        text, found = (content.decode(encoding), "") if encoding else decode(content, "")
    except (UnicodeError, InputError):
        what = (
            f"is not {encoding} text"
            if encoding
            else "has bytes that are not text, and is not a workbook or Parquet"
        )
        raise InputError(f"{what}. Save it as UTF-8, or name its encoding with --encoding.") from None
    if found == LEGACY_ENCODING and not content.decode(errors="ignore").isascii():
        text = content.decode(errors="replace")
        message = "is neither UTF-8 nor Windows-1252 throughout. Save it as UTF-8, or say --encoding NAME."
        raise InputError(message, line=text.count("\n", 0, text.index("\ufffd")) + 1)
    notes = (
        (f"The text is not UTF-8, so it is read as {found} (--encoding).",)
        if found == LEGACY_ENCODING
        else ()
    )
    return (content if found == "utf-8" else text.encode(errors="replace")).removeprefix(
        codecs.BOM_UTF8
    ), notes


@frozen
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
        except csv.Error:
            if strict or line == 1:
                raise InputError(
                    "has a quote that is not closed properly, or a cell longer than the limit of "
                    f"{csv.field_size_limit():,} characters. Correct it.",
                    line=line,
                ) from None

    def cells(self, most_rows: int) -> TextCells | None:
        if self.content.count(b"\n") > most_rows:
            return None
        records = list(self.records(strict=False))
        width = max((len(row) for _, row in records), default=0)
        columns = {
            str(at): pl.Series(
                [row[at] or None if at < len(row) else None for _, row in records], dtype=pl.String
            )
            for at in range(width)
        }
        return TextCells(pl.DataFrame(columns), [line for line, _ in records], range(width))

    def body(self, header: int, wanted: Wanted) -> Body:
        records = list(islice(self.records(strict=False), header, header + HEAD_ROWS))
        named = max(column for column, name in enumerate(records[0][1]) if name.strip()) + 1
        # Some programs end every row, or every row but the header, with a separator.
        lengths = sorted(len(row) for _, row in records)
        width = max(len(records[0][1]), lengths[len(lengths) // 2])
        quick = self._by_polars(records[1][0], wanted, named, width) if len(records) > 1 else None
        return quick or self._by_record(header, wanted, named, width)

    def _by_polars(self, line: int, wanted: Wanted, named: int, width: int) -> Body | None:
        """The body, if its quotes are regular and each row fits the header. Otherwise None."""
        content, start = self.content, self.content[:_INSPECTED]
        if self.separator == " " or re.search(rb'\r[^\n]|[,;|\t] +"', start):
            return None
        texts: dict[str, type[pl.DataType]] = {str(column): pl.String for column in range(width)}

        def scan(schema: Mapping[str, type[pl.DataType]]) -> pl.LazyFrame:
            return pl.scan_csv(
                content,
                has_header=False,
                separator=self.separator,
                skip_lines=line - 1,
                schema=schema,
                missing_columns="insert",
                truncate_ragged_lines=False,
            )

        unnamed = [pl.nth(column).str.strip_chars() != "" for column in range(named, width)]
        overlong = pl.any_horizontal(False, *unnamed).alias("overlong")
        sample = self._sample(line)
        compact = {str(column): self._compact(column, holding, sample) for column, holding in wanted.items()}
        typed = scan(texts | {name: parsed for name, (parsed, _) in compact.items()})
        rows = scan(texts)
        frame = _collected(typed.select(*(cells for _, cells in compact.values()), overlong))
        frame = _collected(rows.select(*map(pl.nth, wanted), overlong)) if frame is None else frame
        if frame is None or frame["overlong"].any():
            return None
        lines = self._lines(rows, line, frame.height)
        return None if lines is None else Body({column: frame[str(column)] for column in wanted}, lines)

    def _lines(self, rows: pl.LazyFrame, first: int, count: int) -> Sequence[int] | None:
        """The line on which each row starts, or None if the rows do not account for every line."""
        content = self.content
        if b'"' not in content:
            return range(first, first + count)
        end = content.count(b"\n") + 1 + (not content.endswith(b"\n"))
        if end == first + count:
            return range(first, end)
        spans = _collected(rows.select(pl.sum_horizontal(pl.all().str.count_matches("\n", literal=True)) + 1))
        starts = [] if spans is None else [first, *(first + spans.to_series().cum_sum())]
        return starts[:-1] if starts[-1:] == [end] else None

    def _sample(self, line: int) -> list[list[str]]:
        """Rows from the start of the body and from its end, where a total would be."""
        first = [row for at, row in islice(self.records(strict=False), 2 * HEAD_ROWS) if at >= line]
        end = self.content[-_INSPECTED:].rsplit(b"\n", HEAD_ROWS)[1:]
        return first + [row for _, row in _Text(b"\n".join(end), self.separator).records(strict=False)]

    def _compact(
        self, column: int, holding: Holding, sample: list[list[str]]
    ) -> tuple[type[pl.DataType], pl.Expr]:
        """How to parse a column and convert it, so its text is never held whole. It fails if a cell does."""
        cells, texts = pl.nth(column), [row[column] for row in sample if column < len(row) and row[column]]
        if (
            holding == "dates"
            and texts
            and all(re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text) for text in texts)
        ):
            return pl.String, cells.str.to_date("%Y-%m-%d", cache=False)
        if holding in ("repeats", "dates") and not any(":" in text for text in texts):
            return pl.String, cells.cast(pl.Categorical(pl.Categories.random()))
        if holding == "keys" and all(re.fullmatch(r"[1-9][0-9]{0,17}|0", text) for text in texts):
            return pl.Int64, cells
        plain = all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text) for text in texts)
        pointed = self.separator == "," or any(re.search(r"\.[0-9]{1,2}$", text) for text in texts)
        return pl.Float64 if holding == "numbers" and plain and pointed else pl.String, cells

    def _by_record(self, header: int, wanted: Wanted, named: int, width: int) -> Body:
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


def _collected(rows: pl.LazyFrame) -> pl.DataFrame | None:
    try:
        # polars notices a row with too many fields only when it parses them all.
        return rows.collect(engine="streaming", optimizations=pl.QueryOptFlags(projection_pushdown=False))
    except pl.exceptions.PolarsError:
        return None
