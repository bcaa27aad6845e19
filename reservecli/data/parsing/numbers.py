"""Numbers with currency signs, grouped thousands, decimal commas and accountants' negatives."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from reservecli.data.parsing.distinct import NOT_KNOWN
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Reals

# Squares and sums of squares must stay finite, and no book comes near this in any currency.
LARGEST = 1e30
MARK_NAMES = {".": "point", ",": "comma"}

_SAMPLE = 5_000
CURRENCY = (
    r"(?:[A-Z]{1,2})?\p{Sc}"
    r"|(?i:USD|EUR|GBP|CHF|AUD|CAD|NZD|JPY|CNY|INR|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|SGD|HKD"
    r"|TWD|QAR|KWD|EGP|MAD|PKR|VND|RUB|UAH|ISK|BGN|RMB|AED|SAR|ILS|TRY|RON|KRW|MYR|THB|IDR|PHP|KES|NGN|ARS"
    r"|CLP|COP)"
    r"|(?i:kr|fr|rs)\.?|zł|Kč|Ft|RM|R\b|円|元"
)
_DASH = "^[-]+$"
# Japanese accounts write a minus as a triangle.
_PLAIN_MARKS = dict.fromkeys("−–—▲△", "-") | {"’": "'"}
# One mark before exactly three digits: 1,234 or 1.234.
_EITHER = r"^\D*[1-9]\d{0,2}[.,]\d{3}\D*$"


@frozen(eq=False)
class Numbers:
    """A column's values. NaN is a cell that is empty, says it is not known, or is `bad`."""

    values: Reals
    bad: Flags
    dash: Flags  # a dash alone, the accountant's zero
    currency: pl.Series | None = None  # each cell's sign, where the column has several

    @property
    def or_zero(self) -> Reals:
        """The values, with a dash as 0."""
        return np.where(self.dash, 0, self.values) if self.dash.any() else self.values


@frozen(eq=False)
class NumberCells:
    """A column, with what a plain conversion makes of it. `stored` flags a workbook's own numbers."""

    cells: pl.Series
    plain: pl.Series
    stored: pl.Series | None

    @classmethod
    def of(cls, cells: pl.Series, stored: pl.Series | None = None) -> "NumberCells":
        cells = cells if cells.dtype.is_numeric() else cells.cast(pl.String)
        return cls(cells, cells.cast(pl.Float64, strict=False), stored)

    def among(self, rows: pl.Series) -> "NumberCells":
        return NumberCells.of(
            self.cells.filter(rows), None if self.stored is None else self.stored.filter(rows)
        )

    def written(self, *, sample: bool) -> pl.Series:
        """The cells that are text, or a sample of both the plain ones and the rest."""
        if self.cells.dtype != pl.String:
            return pl.Series(dtype=pl.String)
        cells, plain = self.cells, self.plain
        if self.stored is not None:
            cells, plain = cells.filter(~self.stored), plain.filter(~self.stored)
        if sample and len(cells) > _SAMPLE:
            cells = pl.concat([cells.head(_SAMPLE), cells.filter(plain.is_null()).drop_nulls().head(_SAMPLE)])
        return cells.drop_nulls()

    def read(self, mark: str) -> Numbers:
        """The values, given the decimal mark."""
        values = (self._plain_with_commas() if mark == "," else self.plain).to_numpy(writable=True)
        bad, dash = ~((values <= LARGEST) & (values >= -LARGEST)), np.zeros(values.size, dtype=bool)
        again = bad.copy()
        if self.cells.has_nulls():
            filled = self.cells.is_not_null().to_numpy()
            bad, again = bad & filled, again & filled
        if not again.any():
            return Numbers(values, bad, dash)
        found = _cleaned(self.cells.filter(again).cast(pl.String), mark)
        values[again] = found["value"].to_numpy()
        dash[again] = found["dash"].to_numpy()
        bad[again] = ~(np.abs(values[again]) <= LARGEST) & ~found["blank"].to_numpy() & ~dash[again]
        values[bad] = np.nan
        currency = None
        if found["currency"].drop_nulls().n_unique() > 1:
            currency = pl.Series([None], dtype=pl.String).new_from_index(0, values.size)
            currency.scatter(np.flatnonzero(again), found["currency"])
        return Numbers(values, bad, dash, currency)

    def _plain_with_commas(self) -> pl.Series:
        """As `plain`, for a decimal comma. Text with a point is left for a closer look."""
        if self.cells.dtype != pl.String:
            return self.plain
        text = pl.first()
        value = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        query = (
            self.cells.to_frame().lazy().select(pl.when(~text.str.contains(".", literal=True)).then(value))
        )
        values = query.collect(engine="streaming").to_series()
        return values if self.stored is None else self.plain.zip_with(self.stored, values)


@frozen
class DecimalMark:
    """The mark that a file uses. Where its numbers do not show that, `doubt` is one that could be either."""

    mark: str
    doubt: str | None = None


def decimal_mark(columns: Sequence[NumberCells]) -> DecimalMark:
    """The decimal mark that most of the numbers show."""
    for sample in (True, False):
        cells = pl.concat([column.written(sample=sample) for column in columns])
        marked = cells.filter(cells.str.contains_any([".", ","]))
        votes = {mark: marked.str.contains(_shows(mark)).sum() for mark in MARK_NAMES}
        if any(votes.values()):
            return DecimalMark(max(votes, key=lambda mark: votes[mark]))
    doubts = marked.filter(marked.str.contains(_EITHER))
    # That others are written as 9500 shows nothing: Spain groups thousands only from 10.000 on.
    return DecimalMark(".", None if doubts.is_empty() else doubts[0])


def rough_number(text: str) -> float | None:
    """About how large a cell's number is, before the file's decimal mark is known.

    None if it has no number.
    """
    found = re.fullmatch(r"[^\d]{0,4}?(\d[\d\s.,'’]*)([eE][-+]?\d\d?)?[^\d]{0,4}", text)
    if not found or re.fullmatch(r"[A-Za-z]\d+", text):
        return None
    digits = re.sub(r"[\s'’]|,(?=\d{3}(\D|$))|\.(?=\d{3}[.,])", "", found[1]).replace(",", ".")
    try:
        return float(digits + (found[2] or ""))
    except ValueError:
        return None


def _shows(mark: str) -> str:
    """The numbers that can be read only with this decimal mark."""
    point, other = (r"\.", ",") if mark == "." else (",", r"\.")
    return (
        rf"\d{point}(\d{{1,2}}|\d{{4,}})\D*$|\d{point}\d+[eE][-+]?\d|\d{point}[-–—]\D*$"
        rf"|(^\D*0|\d{{4}}|\d[\s'’]\d{{3}}){point}\d+\D*$"
        rf"|\d{other}\d{{3}}{point}\d|\d{other}\d{{2,3}}{other}\d{{3}}\D*$"
    )


def _cleaned(cells: pl.Series, mark: str) -> pl.DataFrame:
    point, group = (r"\.", "[, ']") if mark == "." else (",", "[. ']")
    # Thousands, or India's lakhs: a mark anywhere else is a slip, and is not skipped.
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
        if mark == "."
        else rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+"
    )
    size = rf"(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
    text, bare = pl.col("text"), pl.col("bare")
    digits = bare.str.strip_chars("()+- ").str.replace_all(group, "")
    value = digits.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return (
        cells.fill_null("")
        .to_frame("text")
        .lazy()
        .select(text.str.normalize("NFKC").str.replace_many(_PLAIN_MARKS))
        .select(text.str.strip_chars(" \t\r\n'"))
        .with_columns(bare=text.str.replace(CURRENCY, "").str.strip_chars())
        # In 100,- and 100.– the dash stands for no cents, and is no minus.
        .with_columns(bare.str.replace(rf"(\d){point}--?(\)?)$", "${1}${2}"))
        .select(
            value=pl.when(bare.str.contains(rf"^\+? *{size}$"))
            .then(value)
            .when(bare.str.contains(rf"^(?:- *{size}|{size} *-|\( *{size} *\))$"))
            .then(-value),
            blank=text.str.to_lowercase().is_in(sorted(NOT_KNOWN)),
            dash=bare.str.contains(_DASH),
            currency=text.str.extract(CURRENCY, 0),
        )
        .collect()
    )
