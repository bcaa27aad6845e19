"""A column as its distinct texts. Dates and labels repeat, so each spelling is understood only once."""

import re
import unicodedata
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers

Scalar = TypeVar("Scalar", bound=np.generic)

# What a cell may say in place of a value.
NOT_KNOWN = frozenset({"", "na", "n/a", "n.a.", "n.a", "#n/a", "nan", "nat", "null", "none", "\\n", "."})
_TOTAL_WORDS = ("total", "totals", "subtotal", "grand total", "summe", "gesamt", "totaal", "totale")
_ERROR_CELLS = ("#value!", "#ref!", "#name?", "#div/0!", "#num!", "#null!")
_CASES = (str.lower, str.upper, str.title, str.capitalize)
TOTAL_LABELS = tuple(spell(word) for word in _TOTAL_WORDS for spell in _CASES)
# What stands in a column of names where there is no name.
NO_LABELS = ("NaN", *(spell(word) for word in (*sorted(NOT_KNOWN), *_ERROR_CELLS, "-") for spell in _CASES))
TOTAL = re.compile(
    r"\b(sub-?)?tota(ls?|al|le)\b|^(sum|all|\w*summe|gesamt\w*|somme|suma)\b|^(合計|合计|итого)",
    re.IGNORECASE,
)

# Full-width forms become ASCII, and marks without width go.
_PLAIN = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | dict.fromkeys(
    map(ord, "\u200b\u200e\u200f\ufeff")
)
_WHOLE = re.compile(r"\d{1,9}[.,]0{1,2}|\d(\.\d+)?[eE]\+?0*\d|(1[, ]9|2[, ][01])\d\d")
_TIME_OF_DAY = (
    r"(?i)([T\s:,]+\d{1,2}:\d\d(:\d\d([.,:]\d+)?)?|[\s-]\d\d(\.\d\d){2}\.\d+)"
    r"\s*([ap]\.?m\.?)?\s*(z|utc|gmt|[a-z]{1,2}[sde]t)?([+-]\d\d(:?\d\d)?)?\s*$"
)


@frozen(eq=False)
class Distinct:
    """A column's texts: tidy, in order of first use, and so not always all different."""

    texts: list[str]
    _codes: pl.Series  # by row
    _places: Integers  # by code: its place in `texts`

    def spread(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """Values by text, as values by row."""
        return pl.Series(values[self._places]).gather(self._codes).to_numpy()

    def where(self, flags: list[bool]) -> Flags:
        """Flags by text, as flags by row."""
        return self.spread(np.array(flags)) if any(flags) else np.zeros(len(self._codes), dtype=bool)

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.places == self.texts.index(text)))

    def places_of(self, rows: Integers) -> Integers:
        """Some rows' places in `texts`."""
        return np.asarray(self._places[self._codes.gather(rows).to_numpy()])

    @property
    def places(self) -> Integers:
        """Each row's place in `texts`."""
        return self.spread(np.arange(len(self.texts)))


def distinct(cells: pl.Series, *, timeless: bool = False) -> Distinct:
    """Encode a column, without its times of day if `timeless`."""
    if not isinstance(cells.dtype, pl.Categorical):
        cells = as_text(cells)
        if timeless and cells.head(100).str.contains(":", literal=True).any():
            cells = cells.str.replace(_TIME_OF_DAY, "")
        cells = cells.cast(pl.Categorical(pl.Categories.random()))
    # polars numbers categories as its threads meet them. First use is an order that never varies.
    seen = cells.unique(maintain_order=True)
    unused = int(seen.to_physical().fill_null(0).to_numpy().max(initial=0)) + 1
    places = np.zeros(unused + 1, dtype=np.int64)
    places[seen.to_physical().fill_null(unused).to_numpy()] = np.arange(len(seen))
    codes = cells.to_physical().fill_null(unused)
    spellings = seen.cast(pl.String).fill_null("")
    if timeless:
        spellings = spellings.str.replace(_TIME_OF_DAY, "")
    return Distinct([tidy(text) for text in spellings.to_list()], codes, places)


def as_text(cells: pl.Series) -> pl.Series:
    """Any column as text, with whole numbers written without a point."""
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def tidy(text: str) -> str:
    """Text with one spelling for each letter, digit and space."""
    return " ".join(
        (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN)).split()
    )


def as_whole(text: str) -> str:
    """A year or an age without the number format that a spreadsheet gave it: 12.0, 1.2E+01, 2,015."""
    if not _WHOLE.fullmatch(text):
        return text
    return f"{float(text):.10g}" if "e" in text.lower() else re.sub(r"[.,]0{1,2}$|[, ]", "", text)


def timeless(text: str) -> str:
    """A date without its time of day."""
    return re.sub(_TIME_OF_DAY, "", text)


def natural_order(text: str) -> list[str | int]:
    """A key that sorts s2 before s10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d{1,18})", text))]
